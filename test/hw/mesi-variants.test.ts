// The weaker baselines: MESI with four hops, and without its E state.
import { describe, expect, test } from 'vitest';
import { explore, STANDARD_SET_UP } from '../../sim/verify/explore/explore.js';
import { stress } from '../../sim/verify/stress/stress.js';
import { load, runScript, store } from '../support/script.js';

const X = 0x10000;
const SEED = 1;
const [FOUR_HOPS, MSI] = [{ mesiHops: 4 }, { mesiStates: 'msi' }];
const BOTH = { ...FOUR_HOPS, ...MSI };

// Tile 0 asks, tile 1 is the home, and tile 3 the other L1. It is a hop from the home, and two from tile 0.
const run = (variant, moves) =>
  runScript('mesi', [load(1, X + 0x800), ...moves], { cores: 4, l2BankSizeBytes: '16KiB', ...variant });
const message = (hops, flits) => 5 * hops + flits + 4;
const PASS = 3;
const hit = (replyFlits) => PASS + message(1, 1) + 10 + message(1, replyFlits) + PASS;
/** The bank's pass that sends the forward, the way there, the L1's pass, the way back, and the pass that takes it. */
const detour = (flits) => PASS + message(1, 1) + PASS + message(1, flits) + PASS;

describe('with four hops', () => {
  test('a dirty line comes by way of the bank, and its old owner keeps a copy', () => {
    const moves = [store(3, X, 7n), load(0, X), load(3, X)];
    const [three, four] = [{}, FOUR_HOPS].map((variant) => run(variant, moves).seen.slice(2));
    expect(three.map(({ cycles }) => cycles)).toEqual([42 + 5 * (1 + 1 + 2), PASS]);
    expect(four).toEqual([hit(9) + detour(9), PASS].map((cycles) => ({ cycles, value: 7n })));
  });

  test('the bank collects the acknowledgements, and then grants the write', () => {
    const { lastCycles, run: result } = run(FOUR_HOPS, [load(3, X), load(0, X), store(0, X)]);
    expect(lastCycles).toBe(hit(1) + detour(1));
    expect(result.messages).toMatchObject({ Inv: 1, PurgeAck: 1, Grant: 1 });
    expect(result.coherenceOperations.byKind).toMatchObject({ Inv: 1, ForwardGetS: 1 });
  });
});

describe('without E', () => {
  const cycles = (moves) => [{}, MSI].map((variant) => run(variant, moves).lastCycles);

  test('the first write of private data must ask', () =>
    expect(cycles([load(0, X), store(0, X)])).toEqual([PASS, hit(1)]));

  test('the second reader is served by the bank', () =>
    expect(cycles([load(3, X), load(0, X)])).toEqual([42 + 5 * (1 + 1 + 2) + 1, hit(9)]));
});

test.each([
  [FOUR_HOPS, 'fast-bus'],
  [MSI, 'narrow'],
  [BOTH, 'tso-pair'],
])(`%j passes the stress test on the chip %s (seed ${SEED})`, (config, chip) => {
  const { failure, chips } = stress({
    protocol: 'mesi',
    chips: [chip],
    config,
    seed: SEED,
    runs: 6,
    accesses: 1000,
  });
  expect(failure).toBeUndefined();
  expect(chips[0].misses).toBeGreaterThan(1000);
});

test('with both, every state of two L1s and a bank is correct', () => {
  const config = { ...BOTH, l1EvictionSlots: 1 };
  const result = explore({ ...STANDARD_SET_UP, config, protocol: 'mesi', maxStates: 1e6 });
  expect(result).toMatchObject({ finished: true, failure: undefined });
  expect(result.states).toBeGreaterThan(100_000);
});
