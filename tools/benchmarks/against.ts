// npm run bench -- --against: whole runs of `swel run` in this checkout and in another, taking turns.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CheckFailure, InputError } from '../../hw/errors.js';
import { readTextFile } from '../../sim/text/read.js';
import { median } from './summary.js';

const COMMAND = 'dist/scripts/swel.js';
const OWN_COMMAND = fileURLToPath(new URL('../../scripts/swel.js', import.meta.url));
const MAX_LIST_BYTES = 2 ** 20;

export interface Timing {
  readonly cycles: number;
  readonly cpuSeconds: number;
}

export interface Race {
  readonly run: string;
  readonly own: Timing;
  readonly other: Timing;
  /** The other's CPU time over this checkout's. */
  readonly ratio: number;
}

/** The shell reads the line, which may quote arguments and redirect the input, and counts its child's CPU time. */
function time(command: string, line: string, folder: string, scratch: string): Timing {
  const results = join(scratch, 'run.json');
  const script = `"$1" "$2" run --json "$3" ${line}\nstatus=$?; times >&3; exit $status`;
  const { status, output, error } = spawnSync(
    'sh',
    ['-c', script, 'sh', process.execPath, command, results],
    {
      cwd: folder,
      stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
      encoding: 'utf8',
      maxBuffer: Infinity,
    },
  );
  if (status !== 0)
    throw new CheckFailure(
      `${command} run ${line} failed: ${error?.message ?? output[2]?.trim().split('\n').at(-1)}`,
    );
  const children = [...output[3]!.matchAll(/(\d+)m\s*([\d.,]+)s/g)].slice(2);
  const { runs } = JSON.parse(readFileSync(results, 'utf8')) as { runs: { cycles: number }[] };
  return {
    cycles: runs.reduce((sum, { cycles }) => sum + cycles, 0),
    cpuSeconds: children.reduce(
      (sum, [, minutes, seconds]) => sum + 60 * Number(minutes) + Number(seconds.replace(',', '.')),
      0,
    ),
  };
}

/** `list` is a file with the arguments of one run on each line. They run in its folder. */
export function race(
  checkout: string,
  list: string,
  { repeats, scratch, tell }: { repeats: number; scratch: string; tell: (text: string) => void },
): Race[] {
  const commands = [OWN_COMMAND, resolve(checkout, COMMAND)];
  if (!existsSync(commands[1]))
    throw new InputError(`--against: ${checkout} has no ${COMMAND}; run npm install there`);
  const lines = readTextFile(list, MAX_LIST_BYTES)
    .split(/\r\n?|\n/)
    .map((line) => line.trim())
    .filter((line) => line !== '' && !line.startsWith('#'));
  if (lines.length === 0) throw new InputError(`--runs: ${list} lists no run`);
  return lines.map((run) => {
    tell(run);
    const timings: Timing[][] = [[], []];
    for (let repeat = 0; repeat < repeats; repeat++)
      for (const side of repeat % 2 ? [1, 0] : [0, 1])
        timings[side].push(time(commands[side], run, dirname(list), scratch));
    const [own, other] = timings.map((each) => ({
      cycles: each[0].cycles,
      cpuSeconds: median(each.map(({ cpuSeconds }) => cpuSeconds)),
    }));
    return { run, own, other, ratio: other.cpuSeconds / own.cpuSeconds };
  });
}
