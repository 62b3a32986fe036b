// Mixes of traces and built-in workloads, and the reader of mixes. test/sim/riscv/mix.tools.test.ts has programs.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openWorkload, runWorkload, withSpeedups } from '../../../scripts/library.js';
import { plan } from '../../../scripts/study/plan.js';
import { readStudyFile } from '../../../scripts/study/study-file.js';
import { pointsOf } from '../../../scripts/study/study.js';
import { summarise } from '../../../scripts/text/run.js';
import { mergeChanges } from '../../../sim/workloads/mix/files.js';
import { runWithStory } from '../../../sim/story/recorder.js';
import { scratchFolder } from '../../support/scratch-files.js';

const lines = (count, op) =>
  Array.from({ length: count }, (_, i) => `0 ${op} ${(4096 + 64 * i).toString(16)}\n`).join('');
const FILES = {
  'short.trace': lines(2, 'w'),
  'long.trace': lines(20, 'w') + lines(20, 'r'),
  'pair.trace': '0 w 100\n1 r 100\n',
  'wrong.mjs': 'export default () => ({ *thread() {}, check: () => false });',
  program: '\x7fELF',
};
const tables = (...programs) => programs.map((lines) => `[[programs]]\n${lines}\n`).join('');
const SHORT_AND_LONG = tables('source = "short.trace"', 'source = "long.trace"');

const open = (text, spec, name = 'mix.toml') =>
  openWorkload({ source: join(scratchFolder({ ...FILES, [name]: text }), name), ...spec });
const run = async (text, spec, options) =>
  runWorkload(await open(text, spec), { protocol: 'swel', ...options });

test('programs that use the same addresses share no line, and a profile keeps them apart', async () => {
  const mix = await run(tables('source = "long.trace"\ncopies = 2'), { profile: true });
  expect(mix).toMatchObject({
    config: { cores: 2 },
    broadcasts: 0,
    sharing: { locations: { sharedReadOnly: 0, sharedWritten: 0 } },
    programs: [1, 2].map((copy) => ({
      name: `long.trace#${copy}`,
      firstCore: copy - 1,
      instructions: 40,
      misses: 20,
    })),
  });
  expect(mix.profile.data.map(({ name, sharing }) => [name, sharing]).sort()).toEqual([
    ['long.trace#1: page 0x1000', 'private'],
    ['long.trace#2: page 0x1000', 'private'],
  ]);
});

test('a program that ends early restarts unless told not to, and only its first run counts', async () => {
  const [loaded, once] = await Promise.all(
    [{ profile: true }, { restart: false }].map((spec) => run(SHORT_AND_LONG, spec)),
  );
  for (const { programs, cycles } of [loaded, once])
    expect(programs).toMatchObject([
      { instructions: 2, stores: 2 },
      { instructions: 40, restarts: 0, cycles },
    ]);
  expect(loaded.programs[0].restarts).toBeGreaterThan(8);
  expect(loaded.cores[0].stores).toBeGreaterThan(16);
  expect([once.programs[0].restarts, once.cores[0].stores]).toEqual([0, 2]);
  expect(loaded.profile.functions[1]).toMatchObject({
    name: 'short.trace',
    stallCycles: loaded.programs[0].cycles,
  });
});

test('a program that does nothing is noted, and not restarted', async () => {
  const warnings = [];
  const text = tables('source = "producer-consumer"', 'source = "short.trace"');
  const { programs } = await run(text, {}, { warn: (warning) => warnings.push(warning) });
  expect([programs[0].restarts, warnings]).toEqual([0, [expect.stringContaining('may need more cores')]]);
});

test('each program has its own warm-up and window, and all are timed from one cycle', async () => {
  const text = tables('source = "long.trace"\nwarm-up = 20', 'source = "long.trace"\nskip-instructions = 15');
  const mix = await run(`max-instructions = 10\n${text}`);
  expect(mix.programs).toMatchObject([
    { instructions: 10, loads: 10, misses: 0, cycles: 10 * mix.config.l1LatencyCycles },
    { instructions: 10, loads: 5, misses: 10, cycles: mix.cycles },
  ]);
  const overridden = await run(`max-instructions = 10\n${text}`, { maxInstructions: 3, warmUp: 0 });
  expect(overridden.programs).toMatchObject([{ stores: 3 }, { stores: 3 }]);
});

test('the weighted speed-up is against each program alone, under its protocol and under MESI', async () => {
  const programs = [
    { source: 'stencil', params: { size: 8, steps: 1 } },
    { source: 'private', params: { size: 256 } },
  ];
  const mix = await openWorkload({ source: 'two', programs, weightedSpeedup: true, maxInstructions: 300 });
  // The seed's jitter falls differently on a program that is alone.
  const config = { dramJitterCycles: 50 };
  const runs = withSpeedups(['mesi', 'swel'].map((protocol) => runWorkload(mix, { protocol, config })));
  const [mesi, swel] = runs.map((each) => each.programs);
  const first = await openWorkload({ source: 'one', programs: [programs[0]], maxInstructions: 300 });
  expect(swel[0].aloneCycles).toBe(runWorkload(first, { protocol: 'swel', config }).cycles);
  const [a, b] = swel.map(({ cycles, aloneCycles }) => cycles / aloneCycles);
  expect(a).not.toBe(b);
  expect(runs[1].weightedSpeedup).toBeCloseTo(1 / a + 1 / b, 9);
  expect(runs[1]).toMatchObject({
    fairness: Math.min(a, b) / Math.max(a, b),
    weightedSpeedupOverMesi: mesi[0].aloneCycles / swel[0].cycles + mesi[1].aloneCycles / swel[1].cycles,
  });
  expect(summarise(runs)).toMatch(
    /\nweighted speed-up +[\d.]+ +[\d.]+\n[^]*\nslowdown against running alone.*\nstencil +0 /,
  );
});

test("a story is of one program's line", async () => {
  const mix = await open(SHORT_AND_LONG, { restart: false });
  const story = (line) =>
    runWithStory(mix, { protocol: 'swel' }, { line, fromCycle: 0, maxEvents: 99 }).story;
  const text = JSON.stringify(story('long.trace:0x1000').events);
  expect([text.includes('L1 1'), text.includes('L1 0')]).toEqual([true, false]);
  expect(() => story('0x1000')).toThrow('write it as in "short.trace:0x1000"');
});

describe('an error names the file, the line and the program', () => {
  const second = (lines) => tables('source = "fft"\ncores = 1', lines);
  test.each([
    [second('source = "stencil"\ncores = 0'), /mix.toml:6: program stencil: cores cannot be 0/],
    [
      second('source = "stencil"\ncroes = 2'),
      /mix.toml:6: program stencil: unknown key "croes"; did you mean cores/,
    ],
    [second('source = "no.trace"'), /mix.toml:5: program no.trace: source: cannot read/],
    [second('name = "x"\nsource = "fft"\nparams = { sise = 1 }'), /mix.toml:4: program x: .*sise/],
    [second('source = "fft"\nparams = { size = [64, 256] }'), /mix.toml:6: program fft: params has several/],
    [second('source = "fft"\nargs = ["a"]'), /mix.toml:6: program fft: args is not for a built-in/],
    [second('source = "fft"\nstdout = "a"'), /mix.toml:6: program fft: stdout is only for/],
    [second('source = "./program"'), /mix.toml:4: program program: .*program/],
    [
      second('source = "./program"\nstdout = "mix.toml"'),
      /mix.toml:4: program program: stdout would overwrite/,
    ],
    [second('source = "pair.trace"\ncores = 1'), /mix.toml:4: program pair.trace: the trace has 2 cores/],
    [second('source = "pair.trace"\nserial = true'), /mix.toml:4: program pair.trace: a serial replay/],
    [second('source = "mix.toml"'), /mix.toml:4: program mix.toml: a mix cannot be part of a mix/],
    [second('source = "fft"\ncores = 60\ncopies = 60'), /mix.toml:4: program fft: .* needs 3601 cores/],
    [
      second('source = "short.trace"\nskip-instructions = 9'),
      /mix.toml:4: program short.trace: --skip-instr/,
    ],
    [second('source = "wrong.mjs"'), /mix.toml:4: program wrong.mjs: .*wrong answer/],
    [second('cores = 1'), /mix.toml:4: program number 2: .*no source/],
    [
      'programs = [\n"fft", # , [\n{ source = "fft", cores = "]" },\n]',
      /mix.toml:3: program fft: cores cannot/,
    ],
    [
      '{ "programs": [\n{ "source": "fft", "cores": 1 },\n{ "source": "fft",\n"cores": 0 } ] }',
      /mix.toml:4: program fft/,
    ],
    [`cores = 4\n${SHORT_AND_LONG}`, /mix.toml:1: cores is not part of a mix/],
    [`region = "whole"\n${SHORT_AND_LONG}`, /mix.toml:1: region suits none of the programs/],
    ['workloads = ["fft"]', /mix.toml:1: workloads is for a study/],
    ['', /mix.toml names no programs/],
  ])('%j', (text, message) => expect(run(text)).rejects.toThrow(message));

  test('or the flag', async () => {
    await expect(open(SHORT_AND_LONG, { scheduler: 'pinned' })).rejects.toThrow('is a mix without any');
    await expect(open(SHORT_AND_LONG, { args: ['a'] })).rejects.toThrow("write it in that program's table");
    const three = tables('source = "short.trace"\ncopies = 3');
    await expect(run(three, {}, { config: { cores: 2 } })).rejects.toThrow('needs 3 cores: give --cores 4');
  });
});

test("a study's key follows what a mix runs, and a study's defaults give way to the mix's", () => {
  const study = 'warm-up = 5\nworkloads = ["mix.toml"]\nprotocols = "mesi"';
  const folder = scratchFolder({
    ...FILES,
    'mix.toml': `${SHORT_AND_LONG}warm-up = 7\n`,
    'study.toml': study,
  });
  const read = () => readStudyFile(join(folder, 'study.toml'));
  expect(read().workloads[0].programs.map(({ spec }) => spec.warmUp)).toEqual([5, 7]);
  const keyAfter = (name, more) => {
    writeFileSync(join(folder, name), readFileSync(join(folder, name), 'utf8') + more);
    return plan(pointsOf(read())).points[0].key;
  };
  const keys = [
    ['mix.toml', ''],
    ['mix.toml', '# a comment\n'],
    ['mix.toml', 'cores = 2\n'],
    ['long.trace', '0 r 0\n'],
  ].map((edit) => keyAfter(...edit));
  expect(keys.map((key) => keys.indexOf(key))).toEqual([0, 0, 2, 3]);
});

test('a file that two programs rename into place is kept for each, and once if they agree', () => {
  const saving = (name, byte) => ({
    name,
    changes: [
      { kind: 'create', path: '/tmp', permissions: 0o600, contents: Uint8Array.of(byte) },
      { kind: 'rename', from: '/tmp', path: '/out' },
    ],
  });
  const [files, warnings] = [new Map(), []];
  for (const change of mergeChanges([saving('a', 1), saving('b', 1), saving('c/d', 2)], (text) =>
    warnings.push(text),
  )) {
    if (change.kind !== 'remove') files.set(change.path, change.contents?.[0] ?? files.get(change.from));
    files.delete(change.from);
  }
  expect(Object.fromEntries(files)).toEqual({ '/out': 1, '/out.c_d': 2 });
  expect(warnings).toEqual(['several programs wrote /out, so that of c/d is saved as /out.c_d']);
});
