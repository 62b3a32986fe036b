import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { COMMAND, swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';

const TRACE = '0 w 1000\n2 r 1008\n0 r 1010\n1 r 2000\n';
const ENDLESS = ['producer-consumer', '--param', 'size=100000000', '--cores', '2'];
const runsOf = (cwd, name = 'out.json') => JSON.parse(readFileSync(join(cwd, name), 'utf8')).runs;

test('a trace runs under all four protocols on the smallest chip that holds it', () => {
  const cwd = scratchFolder({ 'my.trace': TRACE });
  const { status, stdout, stderr } = swel(['run', 'my.trace', '--serial', '--json', 'results/out.json'], {
    cwd,
  });
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatch(
    /^my\.trace on 4 cores.*\n\nSWEL takes \d+ more cycles than MESI(.+\n)+\n +mesi +swel +rswel +rswel-tuned\ncycles /,
  );
  expect(Math.max(...stdout.split('\n').map((line) => line.length))).toBeLessThanOrEqual(100);
  const [mesi, plain] = runsOf(cwd, 'results/out.json');
  const counts = {
    workload: 'my.trace',
    instructions: 4,
    backInvalidations: 0,
    reconstitutions: 0,
    partial: false,
    config: { cores: 4 },
  };
  expect(mesi).toMatchObject({ ...counts, protocol: 'mesi', broadcasts: 0, hostSeconds: expect.any(Number) });
  expect(plain).toMatchObject({
    ...counts,
    protocol: 'swel',
    broadcasts: 1,
    speedupOverMesi: mesi.cycles / plain.cycles,
  });
  expect(mesi.cores[0]).toMatchObject({
    loads: 1,
    stores: 1,
    loadMisses: 0,
    storeMisses: 1,
    invalidations: 0,
    evictions: 0,
  });
  expect(plain.cores[0]).toMatchObject({
    loads: 1,
    stores: 1,
    loadMisses: 1,
    storeMisses: 1,
    invalidations: 1,
    evictions: 0,
  });
  expect(readdirSync(join(cwd, 'results'))).toEqual(['out.json']);
});

test('a flag overrides the file, --json - is nothing but JSON, and a seed repeats', () => {
  const cwd = scratchFolder({ 'chip.toml': 'cores = 2\nl1-ways = 2\nseed = 5\nprotocol = "rswel"\n' });
  const run = (...more) => {
    const document = JSON.parse(
      swel(
        [
          'run',
          'migratory',
          '--param',
          'size=5',
          '--config',
          'chip.toml',
          '--l1-ways',
          '8',
          '--json',
          '-',
          ...more,
        ],
        { cwd },
      ).stdout,
    );
    expect([document.schema, document.runs.length]).toEqual([1, 1]);
    return { ...document.runs[0], hostSeconds: 0 };
  };
  const first = run();
  expect(first).toMatchObject({ protocol: 'rswel', seed: 5, config: { cores: 2, l1Ways: 8 } });
  expect(run('--seed', '5')).toEqual(first);
  expect(run('--seed', '6').cycles).not.toBe(first.cycles);
});

test('a cycle limit keeps the figures so far, and each protocol gets its waveform', () => {
  const cwd = scratchFolder();
  const { status, stdout } = swel(
    [
      'run',
      ...ENDLESS,
      '--protocol',
      'mesi,swel',
      '--max-cycles',
      '40',
      '--vcd',
      'w.vcd',
      '--json',
      'out.json',
    ],
    { cwd },
  );
  expect(status).toBe(0);
  expect(stdout).toMatch(/cycles +40\* +40\*\n[^]*\* partial/);
  expect(runsOf(cwd).map(({ partial, speedupOverMesi }) => [partial, speedupOverMesi])).toEqual([
    [true, undefined],
    [true, undefined],
  ]);
  for (const name of ['w.mesi.vcd', 'w.swel.vcd'])
    expect(readFileSync(join(cwd, name), 'utf8')).toMatch(/\$scope module tile1 \$end[^]*\$enddefinitions/);
});

test('Ctrl-C keeps the figures so far', async () => {
  const cwd = scratchFolder();
  // The waveform shows that cycles are being simulated.
  const child = spawn(
    process.execPath,
    [COMMAND, 'run', ...ENDLESS, '--protocol', 'swel', '--vcd', 'w.vcd', '--json', 'out.json'],
    { cwd },
  );
  const exit = once(child, 'exit');
  while (child.exitCode === null && !statSync(join(cwd, 'w.vcd'), { throwIfNoEntry: false })?.size)
    await setTimeout(20);
  child.kill('SIGINT');
  expect(await exit).toEqual([130, null]);
  expect(runsOf(cwd)).toMatchObject([{ partial: true, protocol: 'swel' }]);
});

test('a wrong answer under one protocol is status 1, and loses none of the others', () => {
  const module = `let runs = 0;
    export default () => ({ *thread(core) { yield core.compute(1); }, check: () => runs++ === 0 });`;
  const cwd = scratchFolder({ 'flaky.mjs': module });
  const { status, stderr } = swel(
    ['run', 'flaky.mjs', '--cores', '2', '--protocol', 'mesi,swel', '--jobs', '1', '--json', 'out.json'],
    { cwd },
  );
  expect(status).toBe(1);
  expect(stderr).toMatch(/^swel: under swel: .*wrong answer.*\n$/);
  expect(runsOf(cwd).map(({ protocol }) => protocol)).toEqual(['mesi']);
});

test.each([
  [['fft', '--cores', '3'], '--cores cannot be "3": give a power of two from 2 to 256'],
  [['fft', '--l1-size', '64'], '--l1-size 64B is too small for 4 ways'],
  [['fft', '--protocol', 'mesi,moesi'], '--protocol cannot be "moesi": choose from'],
  [['fft', '--corse', '4'], "unknown option '--corse' (Did you mean --cores?)"],
  [['./app', '-p16'], "unknown option '-p16'; put -- before a program's own arguments"],
  [['fft', '--param', 'size'], 'write it as NAME=VALUE'],
  [['fft', '--serial'], '--serial is for traces, and fft is a built-in workload'],
  [['fft', '--config', 'none.toml'], 'cannot read none.toml: no such file or directory'],
  [['ftt'], 'did you mean fft?'],
  [[], "missing required argument 'workload'"],
  [['no/such.trace'], 'cannot read no/such.trace: no such file or directory; check the path'],
  [['bad.trace'], 'bad.trace:2: '],
  [['my.trace', '--cores', '2'], 'my.trace needs 3 cores: give --cores 4 or more'],
  [['my.trace', '--json', 'my.trace'], '--json would overwrite the input my.trace'],
  [[...ENDLESS, '--json', 'my.trace/out.json'], '--json cannot write my.trace/out.json'],
  [[...ENDLESS, '--vcd', '.', '--protocol', 'mesi'], '--vcd needs a file'],
])('%j gets one line and status 2', (args, message) => {
  const cwd = scratchFolder({ 'my.trace': TRACE, 'bad.trace': '0 r 10\n0 q 20\n1 r 30\n' });
  const { status, stdout, stderr } = swel(['run', ...args], { cwd });
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr).toMatch(/^swel: .*\n$/);
  expect(stderr).toContain(message);
  expect(readFileSync(join(cwd, 'my.trace'), 'utf8')).toBe(TRACE);
});
