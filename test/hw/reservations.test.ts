// Load-reserved and store-conditional.
import { describe, expect, test } from 'vitest';
import { MemoryOp } from '../../hw/cache/operations.js';
import { runWorkload } from '../../sim/harness/run.js';
import { StepKind } from '../../sim/harness/workload.js';
import { CHIPS } from '../../sim/verify/stress/chips.js';
import { load, runScript, store } from '../support/script.js';

const X = 0x10000;
const reserve = (core, address = X) => load(core, address, { op: MemoryOp.LoadReserved });
const conditional = (core, address = X) => store(core, address, 9n, { op: MemoryOp.StoreConditional });
const CHIP = CHIPS['fast-bus'];

const STARTS = {
  cold: [],
  written: [store(0, X, 0n)],
  shared: [load(1, X), load(2, X)],
  banished: [1, 2, 1, 2].map((core) => store(core, X, 0n)),
};

describe.each([
  ['mesi', 'inf'],
  ['swel', 'inf'],
  ['rswel', 0],
  ['hswel', 'inf'],
])('%s', (protocol, period) => {
  /** Whether core 0's store-conditional stored, by its result and by memory alike. */
  function stores(start, between, last = conditional(0)) {
    const { seen } = runScript(
      protocol,
      [...STARTS[start], reserve(0), ...between, last, load(3, last.address)],
      { ...CHIP, period },
    );
    const [result, after] = seen.slice(-2).map(({ value }) => value);
    expect([result, after]).toEqual(result === 0n ? [0n, 9n] : [1n, 0n]);
    return result === 0n;
  }

  test.each(Object.keys(STARTS))('on a %s line only an undisturbed pair stores', (start) => {
    expect(stores(start, [])).toBe(true);
    expect(stores(start, [store(1, X, 0n)])).toBe(false);
    expect(stores(start, [store(1, X, 5n), store(1, X, 0n), load(0, X)])).toBe(false);
    expect(stores(start, [], conditional(0, X + 8))).toBe(false);
    expect(stores(start, [reserve(0, X + 64)])).toBe(false);
  });

  test('a reader does not break a reservation on a line that cores share', () => {
    expect(stores('shared', [load(3, X)])).toBe(true);
    expect(stores('banished', [load(1, X), load(2, X)])).toBe(true);
  });

  test.each([0, 1, 2])(
    '%i cores spin on a counter that the others increment, and no increment takes over three tries',
    (spinners) => {
      const [ROUNDS, writers] = [40, 4 - spinners];
      let [tries, total] = [0, 0];
      function* thread(core, step) {
        const access = (op, low = 0) =>
          Object.assign(step, { kind: StepKind.Access, op, low, high: 0, offset: 0 });
        for (let done = 0; core < writers && done < ROUNDS; tries++) {
          yield access(MemoryOp.LoadReserved);
          yield access(MemoryOp.StoreConditional, step.loadedLow + 1);
          if (step.loadedLow === 0) done++;
        }
        do yield access(MemoryOp.Load);
        while ((total = step.loadedLow) < writers * ROUNDS);
        step.kind = StepKind.Done;
      }
      const stream = (core, running = undefined) => ({
        next: (step) => (running ??= thread(core, step)).next(),
      });
      const workload = {
        name: 'counter',
        start: () => ({ streams: [0, 1, 2, 3].map((core) => stream(core)) }),
      };
      const run = runWorkload(workload, { protocol, config: { ...CHIP, period }, maxCycles: 1e6 });
      expect(run.partial).toBe(false);
      expect(total).toBe(writers * ROUNDS);
      expect(tries).toBeLessThanOrEqual(protocol === 'mesi' ? total : 3 * total);
      if (protocol === 'swel') expect(tries).toBeGreaterThan(total);
      const counted = (key) => run.cores.reduce((sum, core) => sum + core[key], 0);
      expect([counted('storeConditionals'), counted('storeConditionalFailures')]).toEqual([
        tries,
        tries - total,
      ]);
    },
  );
});

test("a write to another word of a banished line leaves SWEL's reservation alone", () => {
  const moves = [...STARTS.banished, reserve(0), store(1, X + 8), conditional(0)];
  expect(runScript('swel', moves, CHIP).seen.at(-1).value).toBe(0n);
});

describe('cores that share an entry of a bank', () => {
  const config = { ...CHIP, bankReservations: 2 };
  const results = (...moves) =>
    runScript('swel', [...STARTS.banished, ...moves], config)
      .seen.slice(STARTS.banished.length)
      .filter((_, i) => moves[i].op === MemoryOp.StoreConditional)
      .map(({ value }) => Number(value));

  test('race for one word, and the first wins', () => {
    expect(results(reserve(0), reserve(2), conditional(2), conditional(0))).toEqual([1, 0]);
    expect(results(reserve(0), conditional(0), reserve(2), conditional(2))).toEqual([0, 0]);
  });

  test('take it from each other for another word, and leave the other entry alone', () => {
    const other = (core, word) => [reserve(core, X + 8 * word), conditional(core, X + 8 * word)];
    expect(results(reserve(0), ...other(2, 1), conditional(0))).toEqual([0, 1]);
    expect(results(reserve(0), ...other(1, 1), conditional(0))).toEqual([0, 0]);
  });

  test("never use each other's reservation", () => {
    expect(results(reserve(0), store(1, X), reserve(2), conditional(0), conditional(2))).toEqual([1, 0]);
  });
});

describe('the hold', () => {
  const [RESERVES_AT, CHIP_HOLD] = [4000, 80];
  /** Core 0 owns the line, and core 1 stores to it just after core 0's load-reserved. */
  function race(next, gapCycles, config = {}) {
    const moves = [
      store(0, X, 0n),
      { ...reserve(0), at: RESERVES_AT },
      { ...next, at: RESERVES_AT + 3 + gapCycles },
      store(1, X + 8, 1n, { at: RESERVES_AT }),
    ];
    const [, , { value }, { cycles }] = runScript('mesi', moves, { ...CHIP, ...config }).seen;
    return { value, rivalCycles: cycles };
  }
  const unheld = () => race(load(0, X), 0).rivalCycles;

  test('lasts as long as its setting says, and no longer', () => {
    expect(race(conditional(0), CHIP_HOLD - 1).value).toBe(0n);
    expect(race(conditional(0), CHIP_HOLD).value).toBe(1n);
    expect(race(conditional(0), 1000).rivalCycles).toBeLessThanOrEqual(unheld() + CHIP_HOLD);
  });

  test('ends when the core asks for anything but a store-conditional', () => {
    expect(race(load(0, X), 50).rivalCycles).toBeLessThan(race(load(0, X), 1000).rivalCycles - 25);
  });

  test('covers a store-conditional that a slow L1 has not yet started', () => {
    expect(race(conditional(0), 32 + CHIP_HOLD - 4, { l1LatencyCycles: 32 }).value).toBe(0n);
  });
});

describe('the watchdog', () => {
  /** Core 0 retries until it succeeds, while core 1 stores to another word of the line. */
  function retrying(between) {
    let succeeded = false;
    function* thread(core, step) {
      const access = (op, offset) => Object.assign(step, { kind: StepKind.Access, op, offset });
      while (!succeeded) {
        if (core === 1) yield access(MemoryOp.Store, 8);
        else {
          yield access(MemoryOp.LoadReserved, 0);
          for (let i = 0; i < between; i++) yield access(MemoryOp.Load, 16);
          yield access(MemoryOp.StoreConditional, 0);
          succeeded = tries++ > 2 && step.loadedLow === 0;
        }
      }
      step.kind = StepKind.Done;
    }
    let tries = 0;
    const stream = (core, running = undefined) => ({
      next: (step) => (running ??= thread(core, step)).next(),
    });
    return { name: 'retrying', start: () => ({ streams: [stream(0), stream(1)] }) };
  }
  const options = { protocol: 'mesi', config: CHIPS.pair, maxCycles: 2e6 };

  test('reports a constrained loop that never succeeds as a livelock', () => {
    expect(runWorkload(retrying(0), options).cycles).toBeLessThan(2000);
    expect(() => runWorkload(retrying(0), { ...options, config: { ...CHIPS.pair, holdCycles: 0 } })).toThrow(
      /^stuck at cycle \d+ in a livelock: core 0's 8-byte StoreConditional at 0x0 .* 1000 times in a row/,
    );
  });

  test('only warns of a loop with another access in it, to which nothing is promised', () => {
    const warnings = [];
    const run = runWorkload(retrying(1), {
      ...options,
      warn: (text) => warnings.push(text),
      interrupted: () => warnings.length > 0,
    });
    expect(run.partial).toBe(true);
    expect(warnings).toEqual([expect.stringMatching(/^core 0's .* has failed 10000 times in a row/)]);
  });
});
