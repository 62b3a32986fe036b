// The tables of docs/findings/results.md, from runs of the built-in workloads.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { formatNumber, formatPercent } from '../../scripts/cli/table.js';
import { protocolLabel } from '../../scripts/html/series.js';
import type { RunResult } from '../../sim/harness/run.js';
import { builtInWorkloads } from '../../sim/workloads/registry.js';
import { markdownTable } from './markdown.js';
import { measured, protocolsIn, swelJson, withCommits } from './measured.js';

const runsOf = (args: readonly string[]) =>
  (swelJson([...args, '--jobs', '1']) as { runs: RunResult[] }).runs;

function figuresOf(workload: string, protocols = 'all') {
  const command = `run ${workload} --protocol ${protocols}`;
  return measured(command, () =>
    Object.fromEntries(
      runsOf(command.split(' ')).map(({ protocol, cycles, speedupOverMesi, writeThroughs }) => [
        protocol,
        { cycles, speedupOverMesi, writeThroughs },
      ]),
    ),
  );
}

/** Each case is a label, and a workload with its flags. */
const speedupTable = (heading: string, cases: readonly (readonly [string, string])[]) =>
  withCommits(() => {
    const figures = cases.map(([, workload]) => figuresOf(workload));
    const others = protocolsIn(figures).filter((name) => name !== 'mesi');
    return markdownTable(
      [heading, 'MESI, cycles', ...others.map(protocolLabel)],
      figures.map((runs, i) => [
        cases[i][0],
        formatNumber(runs.mesi.cycles),
        ...others.map((name) => formatNumber(runs[name].speedupOverMesi!, 2)),
      ]),
    );
  });

const withFlags = (workload: string, ...flags: string[]) =>
  speedupTable('flags', [
    ['none', workload],
    ...flags.map((each) => [`\`${each}\``, `${workload} ${each}`] as const),
  ]);

/** One line's accesses in order. Tile 0 is its home, and tile 8 is two hops away. */
const ACCESSES = [
  ['0 r 0x1000', ''],
  ['0 r 0x1000', 'L1 hit'],
  ['0 w 0x1000', 'first store to a private line that was loaded before'],
  ['8 r 0x1000', ''],
  ['0 w 0x1000', 'the writer stores to a line that the reader has loaded'],
  ['8 r 0x1000', 'the reader loads that line again'],
  ['8 r 0x1008', 'the reader loads another word of it'],
];

/** The latencies of the first `count` accesses added up, under MESI and SWEL. */
function totalLatencies(count: number): number[] {
  const folder = mkdtempSync(join(tmpdir(), 'swel-manual-'));
  const trace = join(folder, 'accesses.trace');
  try {
    writeFileSync(
      trace,
      ACCESSES.slice(0, count)
        .map(([access]) => `${access}\n`)
        .join(''),
    );
    const runs = runsOf(['run', trace, '--serial', '--cores', '16', '--protocol', 'mesi,swel']);
    return runs.map(({ latency }) => Math.round(latency.meanCycles * count));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function accessTable(): string {
  const totals = measured('run single accesses', () => ACCESSES.map((_, i) => totalLatencies(i + 1)));
  const rows = ACCESSES.flatMap(([, label], i) =>
    label ? [[label, ...totals[i].map((total, protocol) => String(total - totals[i - 1][protocol]))]] : [],
  );
  return markdownTable(['access', 'MESI, cycles', 'SWEL, cycles'], rows);
}

function writeBackTable(): string {
  const workloads = ['option-pricing', 'bucket-sort', 'private', 'fft', 'stencil', 'particles', 'annealing'];
  const rows = workloads.map((name) => {
    const through = figuresOf(`${name} --write-policy write-through`, 'swel').swel.writeThroughs;
    const back = figuresOf(name).swel.writeThroughs;
    return [`\`${name}\``, formatNumber(through), formatNumber(back), formatPercent(1 - back / through)];
  });
  return markdownTable(['workload', 'write-through', 'write-back', 'saved'], rows);
}

export const WORKLOAD_PARTS = {
  accesses: withCommits(accessTable),
  private: withFlags('private', '--param words=2048 --param size=16', '--store-buffer 8 --consistency tso'),
  'producer-consumer': withFlags(
    'producer-consumer',
    ...[2, 4, 8].map((words) => `--param words=${words}`),
    '--placement interleaved',
    '--period 1000',
  ),
  'read-many': withFlags('write-once-read-many', '--param work=20', '--param work=80'),
  'write-back': withCommits(writeBackTable),
  'built-in': speedupTable(
    'workload',
    builtInWorkloads.map(({ name }) => [`\`${name}\``, name]),
  ),
};
