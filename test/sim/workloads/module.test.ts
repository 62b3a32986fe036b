import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { MemoryOp } from '../../../hw/cache/operations.js';
import { CheckFailure, InputError } from '../../../hw/errors.js';
import { openWorkloadModule } from '../../../sim/workloads/module.js';
import { builtInWorkloads } from '../../../sim/workloads/registry.js';
import { runOnIdealMemory } from '../../support/ideal-memory.js';
import { scratchFile, scratchFolder } from '../../support/scratch-files.js';

const manual = readFileSync(new URL('../../../docs/guides/workloads.md', import.meta.url), 'utf8');
const example = /```js\n(.*?)```/s.exec(manual)[1];
const open = (source, params = {}, name = 'mine.mjs') =>
  openWorkloadModule(scratchFile(source, name), params);

/** A module whose thread is `body`, on line 4. */
const withThread = (body, check = '') => `export default (machine) => {
  const a = machine.array('a', 4), small = machine.array('small', 2, 'int32'), real = machine.array('real', 1, 'float64');
  return { *thread(core) {
    ${body}
  }, check() { ${check} } };
};`;

test("the manual's example runs, takes its parameter, and catches a spoiled load", async () => {
  const workload = await open(example, { size: '50' }, 'histogram.mjs');
  expect(workload.name).toBe('histogram');
  let adds = 0;
  runOnIdealMemory(workload, { cores: 4, onAccess: (_, step) => (adds += step.op === MemoryOp.Add) });
  expect(adds).toBe(4 * (50 + 1));
  const onAccess = (_, step) => step.sizeBytes === 4 && (step.loadedLow = 0);
  expect(() => runOnIdealMemory(workload, { onAccess })).toThrow(/wrong answer: element 0 of largest/);
  await expect(open(example, { sise: 1 })).rejects.toThrow(/did you mean size\?/);
});

test('the manual lists every built-in workload', () => {
  expect(builtInWorkloads.filter(({ name }) => !new RegExp(`^\\| \`${name}\``, 'm').test(manual))).toEqual(
    [],
  );
});

test('values of every type survive memory, and atomics give the old value', async () => {
  const body = `
    yield core.store(a, 0, -(2 ** 40) - 5); yield core.store(small, 1, -7); yield core.store(real, 0, 0.1);
    const seen = [
      yield core.add(a, 0, 2 ** 41), yield core.compareSwap(a, 0, -5, 1), yield core.compareSwap(a, 0, 2 ** 40 - 5, 2),
      yield core.swap(small, 1, 3), yield core.load(small, 0), yield core.load(real, 0), yield core.compute(0),
    ];
    assert.deepEqual(seen, [-(2 ** 40) - 5, 2 ** 40 - 5, 2 ** 40 - 5, -7, 0, 0.1, 0]);`;
  const check = 'a.expect(0, 2); small.expect(1, 3); real.expect(0, 0.1)';
  const workload = await open(`import assert from 'node:assert/strict'; ${withThread(body, check)}`);
  expect(runOnIdealMemory(workload, { cores: 1 }).instructions).toBe(9);
});

test('a CommonJS module, with an awkward name, runs too', async () => {
  const workload = await open(
    'module.exports = () => ({ *thread(core) { yield core.compute(9); } });',
    {},
    'a b.cjs',
  );
  expect(runOnIdealMemory(workload, { cores: 2 }).instructions).toBe(18);
});

test.each([
  ['core.load(a, 0); yield core.load(a, 1);', /mine.mjs:4: a thread must yield each request once/],
  ['core.store(a, 0, 1);', /must yield each request once/],
  ['yield core.lock(a, 0);', /yield\* for lock/],
  ['const request = core.load(a, 0); yield request; yield request;', /must yield each request once/],
  ['yield core.load(a, 4);', /mine.mjs:4: index 4 is outside a, which has 4 elements/],
  ['yield core.load(a, 0.5);', /index 0.5 is outside/],
  ['yield core.load(0x1000);', /mine.mjs:4: an access needs an array/],
  ['yield core.store(a, 0);', /a holds integers, and undefined is none/],
  ['yield core.add(real, 0, 1);', /need integers/],
  ['yield core.compute(-1);', /whole number of cycles/],
  ['a.set(0, 1);', /must use core.store/],
  ['nothing();', /mine.mjs:4: nothing is not defined$/],
])('the thread %j fails the run in one line', async (body, message) => {
  const workload = await open(withThread(body));
  expect(() => runOnIdealMemory(workload)).toThrow(CheckFailure);
  expect(() => runOnIdealMemory(workload)).toThrow(message);
});

test.each([
  ['return false', /check\(\) returned false/],
  ['throw new Error("two\\nlines")', /mine.mjs:5: two lines$/],
])('the check %j fails the run', async (check, message) => {
  const workload = await open(withThread('', check));
  expect(() => runOnIdealMemory(workload)).toThrow(CheckFailure);
  expect(() => runOnIdealMemory(workload)).toThrow(message);
});

test.each([
  ['export const nothing = 1;', /default export must be a function/],
  ['export default () => ({});', /default export must be a function/],
  ['export default () => ({ thread() {} });', /thread must be a generator/],
  ['export default () => ({ async *thread() {} });', /thread must be a generator/],
  ['export default () => ({ *thread() {}, async check() { throw 1; } });', /check must not be async/],
  ['export default (machine) => machine.array("a", 1, "byte");', /use int32, int64 or float64/],
  ['export default (machine) => machine.array("a", -1);', /has the length -1/],
  ['export default (machine) => machine.barrier(99);', /a barrier for 99 threads/],
  [
    'export const parameters = { size: { default: "big" } }; export default () => {};',
    /the default of size is not/,
  ],
  ['throw new Error("broken");', /mine.mjs:1: broken; the module did not load/],
  ['export default {{', /mine.mjs/],
])('the module %j is refused', async (source, message) => {
  const running = open(source).then(runOnIdealMemory);
  await expect(running).rejects.toThrow(InputError);
  await expect(running).rejects.toThrow(message);
});

test('a missing module is named', async () => {
  await expect(openWorkloadModule(`${scratchFolder()}/none.mjs`)).rejects.toThrow(/none.mjs: no such file/);
});
