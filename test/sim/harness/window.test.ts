// Windows of instructions and the counters by interval, for traces and built-in workloads.
import { describe, expect, test } from 'vitest';
import { intervalsCsv } from '../../../scripts/text/intervals.js';
import { runWorkload } from '../../../sim/harness/run.js';
import { openProgram } from '../../../sim/workloads/program/program.js';
import { openBuiltIn } from '../../../sim/workloads/registry.js';
import { openTrace } from '../../../sim/workloads/traces/open.js';
import { scratchFile } from '../../support/scratch-files.js';

const sum = (values) => values.reduce((a, b) => a + b, 0);

function run(workload, options) {
  const warnings = [];
  const warn = (text) => warnings.push(text);
  const result = runWorkload(workload, { protocol: 'swel', config: { cores: 2 }, warn, ...options });
  expect(sum(Object.values(result.time))).toBe(2 * result.cycles);
  return { ...result, warnings };
}

/** Core 0 reads ten lines, writes them, and then reads ten others. */
const PHASES = ['r 1', 'w 1', 'r 2']
  .flatMap((start) =>
    Array.from({ length: 10 }, (_, i) => `0 ${start}${(64 * i).toString(16).padStart(3, '0')}\n`),
  )
  .join('');
const stencil = () => openBuiltIn('stencil', { size: 16, steps: 2 });
const twoThreads = (thread) =>
  openProgram(
    { name: 'pair', parameters: {}, setUp: (machine) => ({ thread: thread(machine.array('flag', 64)) }) },
    {},
  );

describe.each([true, false])('a window of a trace with serial %s', (serial) => {
  const window = (options) => run(openTrace(scratchFile(PHASES), { serial }), options);

  test.each([
    [{ maxInstructions: 12 }, { loads: 10, stores: 2, loadMisses: 10, storeMisses: 0 }],
    [
      { skipInstructions: 10, maxInstructions: 10 },
      { loads: 0, stores: 10, storeMisses: 10 },
    ],
    [
      { skipInstructions: 10, maxInstructions: 10, warmUp: 4 },
      { loads: 0, stores: 10, storeMisses: 6 },
    ],
    [
      { skipInstructions: 10, maxInstructions: 10, warmUp: 'all' },
      { loads: 0, stores: 10, storeMisses: 0 },
    ],
    [
      { skipInstructions: 5, maxInstructions: 10, warmUp: 15 },
      { loads: 5, stores: 5, storeMisses: 0 },
    ],
    [{ skipInstructions: 23 }, { loads: 7, stores: 0 }],
  ])('%j holds just those accesses', (options, counts) => {
    const instructions = counts.loads + counts.stores;
    expect(window(options)).toMatchObject({
      partial: false,
      instructions,
      cores: [counts, {}],
      warnings: [],
    });
  });

  test('that the trace is too short for is refused, or else noted', () => {
    for (const options of [{ skipInstructions: 30 }, { skipInstructions: 99, warmUp: 80 }])
      expect(() => window(options)).toThrow(/--skip-instructions \d+ leaves nothing.* only 30 instructions/);
    expect(window({ maxInstructions: 30 }).warnings).toEqual([]);
    expect(window({ maxInstructions: 31 }).warnings).toEqual([
      expect.stringContaining('is timed to its end'),
    ]);
    expect(() => window({ maxInstructions: 0 })).toThrow('--max-instructions cannot be 0');
  });
});

test('a window cuts a stretch of computing at both ends', () => {
  const workload = twoThreads(
    () =>
      function* (core) {
        if (core.id === 0) yield core.compute(1e6);
      },
  );
  const options = { skipInstructions: 1234, maxInstructions: 500 };
  expect(run(workload, options)).toMatchObject({ cycles: 500, instructions: 500, partial: false });
  expect(run(workload, { skipInstructions: 1e6 - 7 }).cycles).toBe(7);
});

test('cores that compute side by side share a window', () => {
  const workload = twoThreads(
    () =>
      function* (core) {
        yield core.compute(1e6);
      },
  );
  const { cores, cycles } = run(workload, { skipInstructions: 99, maxInstructions: 20_000 });
  for (const count of [cycles, ...cores.map(({ instructions }) => instructions)])
    expect(count / 10_000).toBeCloseTo(1, 1);
});

test.each([1, 333, 2001])(
  'a kernel still gets its answer after %i untimed instructions',
  (skipInstructions) => {
    expect(run(stencil(), { skipInstructions }).cycles).toBeLessThanOrEqual(run(stencil()).cycles);
  },
);

test('threads that spin get a warning, whether or not the wait ends, and those that work get none', () => {
  const waiting = (cycles, wait) =>
    twoThreads(
      (flag) =>
        function* (core) {
          yield* core.id === 1 ? wait(core, flag) : [core.compute(cycles)];
          yield core.store(flag, 0, 1);
          for (;;) yield core.store(flag, 8 + 8 * core.id, 1);
        },
    );
  const spin = (core, flag) => core.waitFor(flag, 0, 1);
  function* work(core, flag) {
    for (let i = 0; i < 500; i++) yield core.load(flag, 24 + (i % 32));
  }
  function* counting(core, flag) {
    while ((yield core.load(flag, 0)) === 0) yield core.store(flag, 24, (yield core.load(flag, 24)) + 1);
  }
  const [counted, ended, open, working] = [
    run(waiting(3000, counting), { maxInstructions: 6000 }),
    run(waiting(3000, spin), { maxInstructions: 6000 }),
    run(waiting(9000, spin), { maxInstructions: 11_000 }),
    run(waiting(3000, work), { maxInstructions: 6000 }),
  ];
  // A turn of the loop has three instructions, and takes a hit and two cycles.
  const turns = (ended.spinInstructions / 3) * (ended.config.l1LatencyCycles + 2);
  expect(turns / 3000).toBeCloseTo(1, 0);
  for (const { warnings } of [counted, ended, open])
    expect(warnings).toEqual([expect.stringContaining('pair spin')]);
  expect(working).toMatchObject({ spinInstructions: 0, warnings: [] });
});

describe('the counters by interval', () => {
  test('add up to the totals, and change no other figure', () => {
    const options = { warmUp: 500 };
    const { intervals, ...result } = run(stencil(), { ...options, intervalCycles: 700 });
    expect({ ...result, hostSeconds: 0 }).toEqual({ ...run(stencil(), options), hostSeconds: 0 });
    const totals = Object.fromEntries(
      Object.entries(intervals.counters).map(([name, each]) => [name, sum(each)]),
    );
    expect(totals).toMatchObject({
      cycles: result.cycles,
      instructions: result.instructions,
      broadcasts: result.broadcasts,
      l2Requests: result.l2.requests,
      networkLoad: result.network.load,
      'time.dram': result.time.dram,
      'messages.Read': result.messages.Read,
    });
    expect(new Set(intervals.counters.cycles.slice(0, -1))).toEqual(new Set([700]));
  });

  test('show when each thing happened, as CSV', () => {
    const workload = twoThreads(
      (flag) =>
        function* (core) {
          yield core.compute(2100 * core.id + 10);
          yield core.load(flag, 8 * core.id);
        },
    );
    const rows = intervalsCsv([run(workload, { intervalCycles: 1000 })])
      .trim()
      .split('\n')
      .map((row) => row.split(','));
    const column = (name) => rows.slice(1).map((row) => row[rows[0].indexOf(name)]);
    expect(['startCycle', 'loadMisses'].map(column)).toEqual([
      ['0', '1000', '2000'],
      ['1', '0', '1'],
    ]);
  });
});
