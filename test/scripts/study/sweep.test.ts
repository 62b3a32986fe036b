import { parse } from 'csv-parse/sync';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { COMMAND, swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { keysIn, PING_PONG, resultsIn, simulatedIn, SMALL_CHIP } from './support.js';

const sweep = (cwd, out = 'out', ...more) =>
  swel(['sweep', 'study.toml', '--out', out, '--jobs', '1', ...more], { cwd });
const csvIn = (folder) => parse(readFileSync(join(folder, 'results.csv')), { columns: true });
const moduleWith = (setUp) => `export default (machine, { gate }) => { ${setUp}; return { *thread() {} }; };`;

test('a sweep that is killed, and then interrupted, resumes to the results of an unbroken one', async () => {
  const cwd = scratchFolder({
    'study.toml': `${SMALL_CHIP}protocols = "swel"\nworkloads = ["a.trace", { source = "gate.mjs", params.gate = [1, 2] }, { source = "fft", params.size = 16 }]`,
    'a.trace': PING_PONG,
    'gate.mjs': `export const parameters = { gate: 0 };
      ${moduleWith('if (process.env.HOLD_AT == gate) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)')}`,
  });
  const out = join(cwd, 'out');
  const endAt = async (gate, signal) => {
    const env = { ...process.env, HOLD_AT: gate, TMPDIR: cwd };
    const child = spawn(process.execPath, [COMMAND, 'sweep', 'study.toml', '--out', 'out', '--jobs', '1'], {
      cwd,
      env,
      stdio: 'ignore',
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    await vi.waitFor(() => expect(keysIn(out)).toHaveLength(gate), { timeout: 120_000 });
    child.kill(signal);
    return once(child, 'exit');
  };
  expect(await endAt(1, 'SIGKILL')).toEqual([null, 'SIGKILL']);
  expect(await endAt(2, 'SIGINT')).toEqual([130, null]);
  expect(resultsIn(out).points.map((point) => point.status)).toEqual(['done', 'done', 'pending', 'pending']);

  expect(sweep(cwd)).toMatchObject({ status: 0, stderr: 'swel: 2 simulations to run, 2 done already\n' });
  sweep(cwd, 'unbroken');
  expect(simulatedIn(out)).toEqual(simulatedIn(join(cwd, 'unbroken')));
});

test('a point is what swel run gives, in the JSON and the CSV, and is redone only when stale or damaged', () => {
  const cwd = scratchFolder({
    'study.toml': `${SMALL_CHIP}protocols = ["mesi", "swel"]\nworkloads = ["a.trace", "b.trace"]\nperiod = [7, 9]\nseed = 5\nprofile = true`,
    'a.trace': PING_PONG,
    'b.trace': '0 w 0x40\n',
  });
  const out = join(cwd, 'out');
  expect(sweep(cwd, 'out', '--shard', '2/2')).toMatchObject({ status: 0, stdout: '' });
  const half = sweep(cwd, 'out', '--report-only');
  expect(half.stdout).toContain('4 of 8 points done, 4 still to run.');
  expect(half.status).toBe(1);
  expect(sweep(cwd).stderr).toMatch(
    /^swel: period .* has no effect .*\nswel: 2 simulations to run, 2 done already\n$/,
  );

  const flags =
    '--cores 2 --l2-bank-size 16KiB --period 9 --seed 5 --protocol mesi,swel --profile --jobs 1 --json -';
  const { runs } = JSON.parse(swel(['run', 'a.trace', ...flags.split(' ')], { cwd }).stdout);
  const points = simulatedIn(out).filter(
    ({ workload, settings }) => workload === 'a.trace' && settings.period === 9,
  );
  expect(points.map(({ run }) => run)).toEqual(runs.map((run) => ({ ...run, hostSeconds: 0 })));
  expect(
    csvIn(out)
      .filter((row) => row.workload === 'a.trace' && row.period === '9')
      .map((row) => [row.protocol, +row.cycles, +row.speedupOverMesi, +row.l2BankSizeBytes]),
  ).toEqual(runs.map((run) => [run.protocol, run.cycles, run.speedupOverMesi, 16384]));
  expect(runs[0].profile.data).not.toEqual([]);
  for (const row of csvIn(out)) {
    const causes = Object.keys(row).filter((name) => name.startsWith('time.'));
    expect(causes.reduce((sum, name) => sum + Number(row[name]), 0)).toBe(2 * row.cycles);
  }

  appendFileSync(join(cwd, 'b.trace'), '0 r 0x40\n');
  writeFileSync(join(out, 'points', points[0].key, 'result.json'), '{"schema":');
  expect(sweep(cwd).stderr).toMatch(
    /also holds 2 results of other inputs.*\n.*3 simulations to run, 1 done already/,
  );
  expect(resultsIn(out).points.map(({ run }) => run.l1.accesses)).toEqual([40, 2, 40, 2, 40, 2, 40, 2]);
});

test('a point that fails, however it does, loses no other, and is tried again', () => {
  const cwd = scratchFolder({
    'study.toml': `${SMALL_CHIP}protocols = "mesi"\nworkloads = ["bad.trace", "exits.mjs", "edits.mjs", "a.trace", "fft"]\nl1-size = ["1KiB", 64]\nmax-cycles = 9000`,
    'a.trace': PING_PONG,
    'bad.trace': '0 r 0x10\n0 jump 0x10\n',
    'exits.mjs':
      moduleWith("if (existsSync('broken')) process.exit(3)") + "\nimport { existsSync } from 'node:fs';",
    'edits.mjs':
      moduleWith("appendFileSync('edits.mjs', ' ')") + "\nimport { appendFileSync } from 'node:fs';",
    broken: '',
  });
  const outcomes = () => resultsIn(join(cwd, 'out')).points.map(({ status, failure }) => failure ?? status);
  const { status, stderr } = sweep(cwd);
  expect(outcomes().slice(0, 5)).toEqual([
    expect.stringContaining('bad.trace:2'),
    expect.stringContaining('its worker stopped'),
    expect.stringContaining('its files changed'),
    'done',
    'partial',
  ]);
  expect(outcomes()[8]).toContain('too small for 4 ways');
  expect(stderr).toContain('swel: a.trace (mesi, l1-size 64B): ');
  expect(status).toBe(1);
  rmSync(join(cwd, 'broken'));
  sweep(cwd);
  expect(outcomes()[1]).toBe('done');
});

test("a study's warm-up is the default of its workloads, and reaches their runs", () => {
  const cwd = scratchFolder({
    'study.toml': `${SMALL_CHIP}protocols = "mesi"\nwarm-up = 10\nworkloads = ["a.trace", { source = "a.trace", name = "cold", warm-up = 0 }]`,
    'a.trace': 'r 0xa0\n'.repeat(30),
  });
  sweep(cwd);
  expect(resultsIn(join(cwd, 'out')).points.map(({ run }) => run.l1.misses)).toEqual([0, 1]);

  // A report with no figures does not cost the last one.
  const last = resultsIn(join(cwd, 'out'));
  appendFileSync(join(cwd, 'a.trace'), 'r 0xa0\n');
  expect(sweep(cwd, 'out', '--report-only').stdout).toContain('0 of 2 points done');
  expect(resultsIn(join(cwd, 'out/releases', last.design.slice(0, 12)))).toEqual(last);
});

test('no name becomes a formula in the CSV', () => {
  const names = ['=1+1', '+1', '-1+1', '@SUM(A1)', 'a,"b"\n=c', 'a;=b'];
  const cwd = scratchFolder({
    'study.toml': JSON.stringify({
      protocols: 'mesi',
      workloads: names.map((name) => ({ name, source: 'fft' })),
      variants: { name: '=2' },
    }),
  });
  sweep(cwd, 'out', '--report-only');
  const rows = csvIn(join(cwd, 'out'));
  expect(rows.map((row) => row.workload)).toEqual(["'=1+1", "'+1", "'-1+1", "'@SUM(A1)", ...names.slice(4)]);
  expect(rows[0].variant).toBe("'=2");
  expect(readFileSync(join(cwd, 'out/results.csv'), 'utf8')).toContain('\n"a;=b",');
  expect(resultsIn(join(cwd, 'out')).points.map((point) => point.workload)).toEqual(names);
});

test.each([
  ['study.toml', [], /--out needs a folder/],
  ['out', ['--shard', '3/2'], /--shard cannot be "3\/2"/],
  ['out', ['--shard', '1/2', '--slurm', '2'], /exclude one another/],
  ['out', ['--sbatch=--time=1'], /--sbatch needs --slurm/],
  ['out', ['--slurm', '4%0'], /after % in --slurm cannot be "0"/],
  ['out', ['--slurm', '4', '--sbatch=--array=%2'], /write --slurm 50%10/],
  ['data/out', [], /lies among a workload's inputs/],
])('--out %s %j is refused before any work', (out, flags, message) => {
  const cwd = scratchFolder({
    'study.toml': 'workloads = { source = "a.mjs", files = "data" }',
    'a.mjs': '',
    'data/a': '',
  });
  expect(sweep(cwd, out, ...flags)).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
  expect(existsSync(join(cwd, out, 'points'))).toBe(false);
});
