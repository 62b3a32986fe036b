import { describe, expect, test } from 'vitest';
import { MemoryOp } from '../../../hw/cache/operations.js';
import { configure } from '../../../hw/configure.js';
import { Random } from '../../../sim/harness/random.js';
import { Coverage } from '../../../sim/verify/coverage.js';
import { explore, STANDARD_SET_UP, systemFor } from '../../../sim/verify/explore/explore.js';
import { benchFor } from '../../../sim/verify/faults/inject.js';
import { behindBuffers } from '../../../sim/verify/history/behind-buffers.js';
import { checkLinearizable } from '../../../sim/verify/history/linearizability.js';
import { action, FETCH, FLUSH, inPhases } from '../../../sim/verify/script.js';
import { CHIPS, FIXED_CHIPS } from '../../../sim/verify/stress/chips.js';
import { stress } from '../../../sim/verify/stress/stress.js';
import { randomScript } from '../../../sim/verify/stress/traffic.js';
import { runTrial } from '../../../sim/verify/trial.js';
import { upTo } from '../../../sim/verify/up-to.js';

const SEED = 1;
const [RUNS, ACCESSES] = [12, 1000];

describe.each([
  [
    'mesi',
    ['pair', 'fast-bus', 'narrow', 'slow-mesh', 'sixteen', 'sixty-four', 'tso-pair', 'tso-four', 'sc-buffer'],
  ],
  ['swel', ['pair', 'narrow', 'sixteen', 'tso-narrow']],
  ['rswel', ['fast-bus', 'narrow', 'slow-mesh', 'tso-four', 'tso-slow-bus']],
  ['rswel-tuned', ['pair', 'slow-bus']],
  ['hswel', ['fast-bus', 'narrow', 'slow-bus', 'tso-slow-bus']],
  ['coarse', ['fast-bus', 'narrow', 'sixteen', 'tso-four']],
  ['pointers', ['fast-bus', 'narrow', 'sixteen', 'tso-four', 'tso-pair']],
])('%s', (protocol, chips) => {
  const coverage = new Coverage();

  test.each(chips)(`passes its directed cases and random runs on the chip %s (seed ${SEED})`, (chip) => {
    const {
      failure,
      chips: [totals],
    } = stress({ protocol, chips: [chip], seed: SEED, runs: RUNS, accesses: ACCESSES, coverage });
    expect(failure).toBeUndefined();
    expect(totals.undecided).toBe(0);
    expect(totals.accesses).toBeGreaterThan(RUNS * ACCESSES);
    expect(totals.misses).toBeGreaterThan(totals.accesses / 5);
  });

  if (protocol === 'mesi')
    test('survives a purge for a copy that is gone, and then a recall that overtakes the new one', () => {
      const load = (core, bank, index, delayCycles = 0) =>
        action(core, MemoryOp.Load, { bank, index }, { delayCycles });
      const dropSilently = [load(3, 3, 0), load(3, 3, 1)];
      const race = [load(0, 0, 2), load(3, 0, 0, 20), load(2, 0, 2, 40)];
      const { violation, tallies } = runTrial(
        benchFor(configure({ ...CHIPS.narrow, dramLatencyCycles: 1 }), protocol),
        {
          actions: inPhases(load(1, 0, 0), load(3, 0, 0), dropSilently, race),
        },
      );
      expect(violation).toBeUndefined();
      expect(tallies.l1.of({ state: 'ReadingInvalidated', event: 'Recall' })).toBe(1);
      coverage.add(tallies);
    });

  // An invalidation overtakes the acknowledgement of an eviction only if two reads and a write fit between them.
  if (['coarse', 'pointers'].includes(protocol))
    test(`has no fault on a walk of three L1s in which evictions are acknowledged late (seed ${SEED})`, () => {
      const random = new Random(SEED);
      const { system, tallies } = systemFor({ ...STANDARD_SET_UP, l1s: 3, config: { l2Ways: 4 }, protocol });
      let state = new Uint32Array(system.width);
      for (let step = 0; step < 40_000; step++) {
        const [usual, late] = [[], []];
        system.successors(state, (next) => {
          if (system.problem) expect.fail(`${system.describeMove()}: ${system.problem.message}`);
          if (next.every((value, i) => value === state[i])) return;
          (/is offered PutAck/.test(system.describeMove()) ? late : usual).push(next.slice());
        });
        state = random.pick(
          usual.length === 0 || (late.length > 0 && random.fraction() < 0.01) ? late : usual,
        );
      }
      for (const evicting of ['Evicting', 'EvictingForwarded'])
        expect(tallies.l1.of({ state: evicting, event: 'Inv' })).toBeGreaterThan(0);
      coverage.add(tallies);
    });

  // Its complete search with evictions has five million states, and is left to the campaign.
  if (protocol === 'hswel')
    test('has no fault in any state of one line, or early in those of three, and has then taken every table entry', () => {
      const search = (setUp, maxStates) =>
        explore({ ...STANDARD_SET_UP, ...setUp, protocol, maxStates, coverage });
      expect(search({ ownLines: 0 }, 1e6)).toMatchObject({ finished: true, failure: undefined });
      expect(search({ config: { l1EvictionSlots: 1, l2RequestSlots: 2 } }, 1.2e6).failure).toBeUndefined();
      expect(coverage.summary().missed).toEqual([]);
    });

  // RSWEL's tables hold all of SWEL's, and the tuner lies outside the controllers.
  if (['swel', 'rswel-tuned', 'hswel'].includes(protocol)) return;

  test('has no fault in any state of two L1s and a bank, and with that every table entry has been taken', () => {
    // A directory needs a second slot for a new owner to evict a line whose transfer is not over.
    const config = { l1EvictionSlots: 1, l2RequestSlots: protocol === 'rswel' ? 1 : 2 };
    const result = explore({ ...STANDARD_SET_UP, config, protocol, maxStates: 5e6, coverage });
    expect(result.failure).toBeUndefined();
    expect(result.finished).toBe(true);
    expect(coverage.summary().missed).toEqual([]);
  });
});

test('between them, the chips have every option and every smallest size', () => {
  const configs = FIXED_CHIPS.map((chip) => configure(CHIPS[chip]));
  const extremes = {
    cores: [2, 64],
    writePolicy: ['write-back', 'write-through'],
    banishedReply: ['line', 'word'],
    placement: ['first-touch', 'interleaved'],
    bufferFlits: [1],
    l2RequestSlots: [1],
    l1EvictionSlots: [1],
    l1SizeBytes: [64],
    l2Ways: [1],
    epochCycles: [16],
    linkLatencyCycles: [0],
    storeBufferEntries: [0, 1],
    consistency: ['sc', 'tso'],
  };
  for (const [key, values] of Object.entries(extremes))
    expect(configs.map((config) => config[key])).toEqual(expect.arrayContaining(values));
});

test('all rows of 64 tiles get about the same share of a busy corner bank', () => {
  const bench = benchFor(configure(CHIPS['sixty-four']), 'mesi');
  const actions = upTo(64).flatMap((core) =>
    upTo(30).map((i) => action(core, MemoryOp.Add, { bank: 0, index: (core + 7 * i) % 64 }, { low: 1 })),
  );
  const { history, violation, cycles } = runTrial(
    { ...bench, config: { ...bench.config, dramLatencyCycles: 20 } },
    { actions },
  );
  expect(violation).toBeUndefined();
  const early = history.filter(({ respondedAt }) => respondedAt < cycles / 3);
  const served = upTo(8).map((row) => early.filter(({ action }) => action.core >> 3 === row).length);
  // The bank's own row has two of its router's inputs to itself. With equal turns, the last row would get 1/64 of the second's.
  expect(Math.min(...served)).toBeGreaterThan(Math.max(...served.slice(1)) / 2);
});

test.each([
  ['hswel', { cores: 256, busLatency: 'scaled' }],
  ['rswel', { cores: 128, placement: 'interleaved', writePolicy: 'write-through' }],
])(`%s passes with %j, where a header omits bits (seed ${SEED})`, (protocol, config) => {
  const options = { chips: ['sixty-four'], directed: false, seed: SEED, runs: 2, accesses: 1500 };
  const { failure, chips } = stress({ protocol, config, ...options });
  expect(failure).toBeUndefined();
  expect(chips[0].misses).toBeGreaterThan(500);
});

describe(`random traffic (seed ${SEED})`, () => {
  const config = configure(CHIPS.pair);

  test('has every operation and size, and each stays within its word', () => {
    const random = new Random(SEED);
    const actions = Array.from({ length: 30 }, () => randomScript(config, random, 300).actions).flat();
    expect(new Set(actions.map(({ op }) => op))).toEqual(new Set([FETCH, FLUSH, ...Object.values(MemoryOp)]));
    expect(new Set(actions.map(({ sizeBytes }) => sizeBytes)).size).toBe(8);
    expect(actions.filter(({ offset, sizeBytes }) => (offset % 8) + sizeBytes > 8)).toEqual([]);
  });

  test('gives the same totals for the same seed, and others for another', () => {
    const totals = (seed) =>
      stress({ protocol: 'rswel-tuned', chips: ['pair'], seed, runs: 2, accesses: 300 }).chips;
    expect(totals(SEED)).toEqual(totals(SEED));
    expect(totals(SEED + 1)).not.toEqual(totals(SEED));
  });

  test("leaves a history in which the search finds any load that is given the word's first value", () => {
    const trial = runTrial(benchFor(config, 'rswel-tuned'), randomScript(config, new Random(SEED), 2000));
    const history = behindBuffers(config, trial.history, []).accesses;
    const late = history
      .filter(({ action, loadedLow, loadedHigh }) => action.op === MemoryOp.Load && loadedLow && loadedHigh)
      .slice(-20);
    expect(late).toHaveLength(20);
    for (const victim of late) {
      const stale = history.map((each) =>
        each === victim ? { ...each, loadedLow: 0, loadedHigh: 0 } : each,
      );
      expect(checkLinearizable(stale).unexplained?.requestedAt).toBe(victim.requestedAt);
    }
  });
});
