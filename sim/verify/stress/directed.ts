// Races that random traffic meets too rarely. Each is run at every offset of one side against the other.
import { FULL_FENCE, MemoryOp } from '../../../hw/cache/operations.js';
import type { ConfigInput } from '../../../hw/configure.js';
import { action, FETCH, FLUSH, inPhases, type Action, type Place } from '../script.js';
import { upTo } from '../up-to.js';
import type { FixedChip } from './chips.js';

export interface DirectedCase {
  readonly chip: FixedChip;
  readonly timing?: ConfigInput;
  /** From the first to the last, in cycles. */
  readonly offsets: readonly [number, number];
  actions(offset: number): Action[];
}

export const DIRECTED_TIMING: ConfigInput = { dramLatencyCycles: 20, period: 'inf' };
export const COUNTER_ROUNDS = 6;
const [SPINS, RESERVING_SPINS] = [600, 7000];

// On the chips of four cores and fewer, an L1 holds one line and a bank two.
const [X, Y, Z] = [0, 1, 2].map((index) => ({ bank: 0, index }));
const ELSEWHERE = { bank: 3, index: 0 };

const load = (core: number, place: Place, word = 0) =>
  action(core, MemoryOp.Load, place, { offset: 8 * word });
const store = (core: number, place: Place, low: number, word = 0) =>
  action(core, MemoryOp.Store, place, { low, offset: 8 * word });
const swap = (core: number, place: Place, low: number) => action(core, MemoryOp.Swap, place, { low });
const reserve = (core: number, place: Place) => action(core, MemoryOp.LoadReserved, place);
const conditional = (core: number, place: Place, low: number) =>
  action(core, MemoryOp.StoreConditional, place, { low });
const fence = (core: number) => action(core, MemoryOp.Fence, X, { low: FULL_FENCE });

/** The second side starts `offset` cycles after the first. */
function race(offset: number, first: Action | Action[], second: Action | Action[]): Action[] {
  const after = (delayCycles: number, side: Action | Action[]) =>
    [side].flat().map((each, i) => (i === 0 ? { ...each, delayCycles } : each));
  return [...after(Math.max(0, -offset), first), ...after(Math.max(0, offset), second)];
}

const allRead = (place: Place) => upTo(4).flatMap((core) => [load(core, place), load(core, place, 1)]);

const onFastBus = (
  offsets: DirectedCase['offsets'],
  phases: (offset: number) => (Action | Action[])[],
  timing?: ConfigInput,
): DirectedCase => ({
  chip: 'fast-bus',
  timing,
  offsets,
  actions: (offset) => inPhases(...phases(offset), allRead(X)),
});

export const DIRECTED_CASES = {
  'a broadcast against the dirty token': onFastBus([-30, 30], (offset) => [
    store(3, X, 1),
    race(offset, load(0, X), store(3, X, 2, 1)),
  ]),
  'a broadcast against a fill': onFastBus([-30, 30], (offset) => [
    load(1, X),
    race(offset, [load(3, X), { ...load(3, X), delayCycles: 80 }], store(0, X, 1)),
  ]),
  'a broadcast against a grant': onFastBus([-30, 30], (offset) => [
    load(3, X),
    race(offset, store(3, X, 1), store(0, X, 2, 1)),
  ]),
  'an L2 eviction of a shared line against a write': onFastBus([-30, 30], (offset) => [
    load(1, X),
    load(3, X),
    load(0, Y),
    race(offset, load(0, Z), store(2, X, 1)),
    load(3, X),
  ]),
  'a dirty eviction against a remote write': onFastBus([0, 100], (offset) => [
    store(3, X, 1),
    race(offset, [load(3, ELSEWHERE), load(3, X)], store(0, X, 2, 1)),
  ]),
  'a dirty eviction against a remote read': onFastBus([0, 100], (offset) => [
    store(3, X, 1),
    race(offset, [load(3, ELSEWHERE), store(3, X, 2, 1)], load(0, X)),
  ]),
  'two sharers write different words': onFastBus([-40, 40], (offset) => [
    load(1, X),
    load(3, X),
    race(offset, store(1, X, 1), store(3, X, 2, 1)),
  ]),
  'an L2 eviction against a voluntary eviction': onFastBus([0, 100], (offset) => [
    store(3, X, 1),
    load(0, Y),
    race(offset, load(3, ELSEWHERE), load(0, Z)),
  ]),
  'a request against a line from DRAM': onFastBus([0, 50], (offset) => [
    race(offset, store(0, X, 1), load(1, X)),
  ]),
  'two swaps': onFastBus([-40, 40], (offset) => [load(1, X), race(offset, swap(1, X, 1), swap(2, X, 2))]),
  'a reconstitution against a write': onFastBus(
    [-40, 40],
    (offset) => [store(1, X, 1), store(2, X, 2), race(offset, [load(3, X), load(3, X)], store(0, X, 3))],
    { period: 0 },
  ),
  'a fetch against a store to its line': onFastBus([-40, 40], (offset) => [
    action(1, FETCH, X),
    store(3, X, 1),
    race(offset, [action(1, FLUSH, X), action(1, FETCH, X)], store(3, X, 2)),
    [action(2, FLUSH, X), action(2, FETCH, X)],
  ]),
  'two store-conditionals': onFastBus([-40, 40], (offset) => [
    [reserve(1, X), reserve(3, X)],
    race(offset, [conditional(1, X, 1), reserve(1, X), conditional(1, X, 2)], conditional(3, X, 3)),
  ]),
  // The reader comes after the hold, and leaves core 3 a copy that it may not write.
  'a late store-conditional against a write and a read': onFastBus([-40, 40], (offset) => [
    reserve(3, X),
    load(1, X),
    race(offset, conditional(3, X, 1), [store(1, X, 2, 1), load(0, X)]),
  ]),
  // The writer and the reader are nearer to the bank, so the line is shared again, by two others, when core 3's turn comes.
  'a store-conditional for a line that others now share': onFastBus([-5, 5], (offset) => [
    reserve(3, X),
    load(0, X),
    race(offset, conditional(3, X, 1), [store(0, X, 2, 1), load(1, X)]),
  ]),
  'a store-conditional against a write of the same value': onFastBus([-40, 80], (offset) => [
    store(1, X, 1),
    store(2, X, 1),
    race(offset, [reserve(3, X), conditional(3, X, 2)], store(0, X, 1)),
  ]),
  'a store-conditional against an L2 eviction': onFastBus([0, 100], (offset) => [
    load(1, X),
    reserve(3, X),
    load(0, Y),
    race(offset, [load(0, Z), load(0, Y)], conditional(3, X, 1)),
  ]),
  // Core 3's store is performed, and overwritten by core 0, long before core 3 hears of either.
  'a load of a buffered store that its bank has performed': {
    chip: 'tso-four',
    offsets: [20, 50],
    actions: (offset) =>
      inPhases(store(1, X, 1), store(2, X, 2), [
        store(3, X, 3),
        ...upTo(30).map(() => load(3, X)),
        { ...store(0, X, 4), delayCycles: offset },
      ]),
  },
  'a fill against an upgrade of the oldest line': {
    chip: 'tso-four',
    offsets: [0, 20],
    actions: (offset) =>
      inPhases(
        [store(1, X, 7, 1), action(1, FETCH, ELSEWHERE)],
        [load(3, X), load(3, Y)],
        [store(3, X, 1), { ...load(3, Y), delayCycles: 6 }, { ...load(3, ELSEWHERE), delayCycles: offset }],
        allRead(X),
      ),
  },
  'two stores, each before a fence and a load': {
    chip: 'tso-four',
    offsets: [-10, 10],
    actions: (offset) =>
      inPhases(
        [load(1, Y), load(2, X)],
        race(offset, [store(1, X, 1), fence(1), load(1, Y)], [store(2, Y, 1), fence(2), load(2, X)]),
      ),
  },
  'a load of a line whose write waits for the bus': {
    chip: 'tso-slow-bus',
    offsets: [40, 120],
    actions: (offset) =>
      inPhases(
        load(1, X),
        load(3, X),
        [store(3, X, 1), { ...load(3, X, 1), delayCycles: offset }],
        allRead(X),
      ),
  },
  'a buffered store to a line whose load a broadcast overtook': {
    chip: 'tso-slow-bus',
    offsets: [50, 90],
    actions: (offset) =>
      inPhases(
        [load(1, X), load(2, X), action(0, FETCH, Y)],
        race(offset, store(1, X, 1), [store(3, Y, 2), store(3, X, 3, 1), load(3, X)]),
        allRead(X),
      ),
  },
  'a buffered store to a line whose load an invalidation overtook': {
    chip: 'tso-four',
    offsets: [0, 30],
    actions: (offset) =>
      inPhases(
        [load(1, X), action(0, FETCH, Y)],
        [load(3, X), load(3, ELSEWHERE), load(3, { ...ELSEWHERE, index: 1 })],
        race(offset, store(1, X, 1), [store(3, Y, 2), store(3, X, 3, 1), load(3, X)]),
        allRead(X),
      ),
  },
  'a store-conditional against the eviction of its line from the L2': onFastBus([0, 30], (offset) => [
    reserve(1, X),
    load(2, X),
    action(0, FETCH, Y),
    race(offset, load(3, Z), conditional(1, X, 1)),
  ]),
  // Core 15's invalidation is the last to leave the bank.
  "a store-conditional's refusal against its invalidation": {
    chip: 'sixteen',
    offsets: [24, 32],
    actions: (offset) =>
      inPhases(
        reserve(15, X),
        upTo(15).map((core) => load(core, X)),
        race(offset, conditional(15, X, 1), store(0, X, 2, 1)),
      ),
  },
  'sixteen cores on one counter': {
    chip: 'sixteen',
    timing: { period: 10 },
    offsets: [0, 11],
    // Every core tries every step, so exactly one must win each.
    actions: (offset) =>
      inPhases(
        upTo(16).flatMap((core) =>
          upTo(COUNTER_ROUNDS).map((step) =>
            action(core, MemoryOp.CompareSwap, X, {
              expected: step,
              low: step + 1,
              delayCycles: (core * offset) % 37,
            }),
          ),
        ),
        load(0, X),
      ),
  },
  'sixteen cores spin on one line for longer than any may wait': {
    chip: 'sixteen',
    offsets: [0, 0],
    actions: () =>
      upTo(16).flatMap((core) =>
        upTo(SPINS).map((spin) => (spin % 16 === core ? store(core, X, spin) : load(core, X))),
      ),
  },
  'one core spins on load-reserved for longer than any may wait': {
    chip: 'pair',
    offsets: [0, 0],
    actions: () => [
      ...upTo(RESERVING_SPINS).map(() => reserve(0, X)),
      { ...store(1, X, 1, 1), delayCycles: 100 },
    ],
  },
  'two corners of 64 tiles, and the rest idle': {
    chip: 'sixty-four',
    timing: { period: 10 },
    offsets: [60, 79],
    actions: (offset) =>
      inPhases(
        load(63, X),
        race(
          offset,
          [store(63, X, 1), action(63, FETCH, X), load(63, X, 1)],
          [store(0, X, 2, 1), load(0, X)],
        ),
        [load(7, X), load(56, X, 1)],
      ),
  },
} satisfies Record<string, DirectedCase>;

export const offsetsOf = ({ offsets: [first, last] }: DirectedCase): number[] =>
  upTo(last - first + 1).map((i) => first + i);
