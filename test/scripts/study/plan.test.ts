import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { designHash } from '../../../scripts/study/content.js';
import { distinctPoints, plan, shardOf } from '../../../scripts/study/plan.js';
import { ResultStore } from '../../../scripts/study/store.js';
import { readStudyFile } from '../../../scripts/study/study-file.js';
import { pointsOf } from '../../../scripts/study/study.js';
import { scratchFolder } from '../../support/scratch-files.js';

const FILES = {
  'a.trace': '0 r 0x10\n',
  'cores/p0.txt': 'r 0x10\n',
  'main.mjs': "import './lib/helper.mjs';",
  'lib/helper.mjs': "export * from '../deep.mjs'; import '../main.mjs';",
  'deep.mjs': '',
  app: '\x7fELF',
  'data/deep/in.txt': 'a',
  'stdin.txt': 'a',
  'named.txt': 'a',
  'unrelated.txt': 'a',
};
const PROGRAM = 'workloads = { source = "app", files = "data", stdin = "stdin.txt", args = ["named.txt"] }';

function planIn(folder, text) {
  writeFileSync(join(folder, 'study.toml'), text);
  return plan(pointsOf(readStudyFile(join(folder, 'study.toml'))));
}
const keyIn = (folder, text) => planIn(folder, `protocols = "rswel"\n${text}`).points[0].key;

test.each([
  ['a.trace', 'workloads = "a.trace"'],
  ['cores/p0.txt', 'workloads = "cores"'],
  ['cores/p1.txt', 'workloads = "cores"'],
  ['main.mjs', 'workloads = "main.mjs"'],
  ['deep.mjs', 'workloads = "main.mjs"'],
  ...['app', 'data/deep/in.txt', 'stdin.txt', 'named.txt'].map((file) => [file, PROGRAM]),
])('the key covers the content of %s', (file, study) => {
  const folder = scratchFolder(FILES);
  const before = keyIn(folder, study);
  writeFileSync(join(folder, 'unrelated.txt'), 'b');
  expect(keyIn(folder, study)).toBe(before);
  writeFileSync(join(folder, file), `${FILES[file] ?? ''} `);
  expect(keyIn(folder, study)).not.toBe(before);
});

test('every input of a point makes a key of its own', () => {
  const folder = scratchFolder(FILES);
  const keys = [
    ...[
      '',
      'seed = 2',
      'max-cycles = 9',
      'period = 10',
      'cores = 4',
      'clock-ghz = 2',
      'store-buffer = 4',
    ].map((line) => `workloads = "fft"\n${line}`),
    ...['', 'cores = 16', 'cores = 2'].map((line) => `workloads = "a.trace"\n${line}`),
    ...[
      '"stencil"',
      '"fft", params.size = 16',
      '"a.trace", serial = true',
      '"app"',
      '"app", args = 1',
      '"app", env = "A=1"',
      '"app", region = "whole"',
      ...['region-begin = "f"', 'region-end = "f"', 'stack-size = "3MiB"'].map((key) => `"app", ${key}`),
      ...['warm-up = 5', 'warm-up = "all"', 'profile = true'].map((key) => `"fft", ${key}`),
      ...['trace-format = "plain"', 'columns = "core,op,address"', 'address-base = 10'].map(
        (key) => `"a.trace", ${key}`,
      ),
    ].map((entry) => `workloads = { source = ${entry} }`),
  ].map((study) => keyIn(folder, study));
  expect(new Set(keys).size).toBe(keys.length);
});

test('a name, a default that is written out, and the place of a trace make no difference', () => {
  expect(
    keyIn(
      scratchFolder(FILES),
      'l1-size = "32k"\nwarm-up = 0\nprofile = false\nworkloads = { source = "a.trace", name = "b" }',
    ),
  ).toBe(keyIn(scratchFolder(FILES), 'workloads = "a.trace"'));
});

test('MESI and SWEL run once for all periods', () => {
  const planned = planIn(scratchFolder(), 'workloads = "fft"\nperiod = [10, 20, 30]');
  expect([planned.points.length, distinctPoints(planned).length]).toEqual([12, 8]);
});

test("the design's hash covers the code of hw and sim, and no other", () => {
  const code = { 'hw/noc/router.js': '', 'sim/harness/dram.js': '', 'scripts/swel.js': '' };
  const hashes = [undefined, ...Object.keys(code)].map((file) =>
    designHash(scratchFolder({ ...code, ...(file && { [file]: ';' }) })),
  );
  expect(hashes.map((hash) => hash === hashes[0])).toEqual([true, false, false, true]);
});

test.each([1, 2, 3, 7, 10, 11])('%i shards hold each point once', (count) => {
  const points = [...Array(10).keys()];
  const shards = Array.from({ length: count }, (_, i) => shardOf(points, { number: i + 1, count }));
  expect(shards.flat()).toEqual(points);
  expect(Math.max(...shards.map(({ length }) => length))).toBe(Math.ceil(10 / count));
});

test('of two writers of one key the first wins, and a writer that fails leaves nothing', () => {
  const store = new ResultStore(scratchFolder());
  const stored = 'first-release/out/points/089c0d589f301b36d27dce63b47a2b65/result.json';
  const { run } = JSON.parse(readFileSync(new URL(stored, import.meta.url), 'utf8'));
  const result = (cycles) => ({ run: { ...run, cycles }, warnings: [] });
  expect(() =>
    store.save({ key: 'k' }, result(1), (draft) => writeFileSync(join(draft, 'no/such/file'), '')),
  ).toThrow(/cannot write/);
  expect(store.result('k')).toBeUndefined();
  store.save({ key: 'k' }, result(2), () => store.save({ key: 'k' }, result(3)));
  store.clear('k');
  expect(store.result('k').run.cycles).toBe(3);
});
