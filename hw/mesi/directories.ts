// The ways in which an L2 entry can record who holds its line. Only the full vector is exact. The others name a superset
// of the sharers, so an invalidation also goes to L1s that hold nothing, and each of those acknowledges it.
import {
  all,
  any,
  bitsFor,
  called,
  concat,
  constant,
  enumeration,
  join,
  mux,
  type Bits,
  type Shape,
  type Value,
} from 'swel/hdl';
import { countOnes, maskOf, toOneHot, type Entry } from 'swel/protocol';

type Fields = Readonly<Record<string, Value>>;

export interface Directory {
  readonly bits: Shape;
  /** The bits of a line that no L1 holds. */
  readonly nobody: Readonly<Record<string, number>>;
  /** Whether `holders` are only cores that asked for the line, and whether `surelyShares` can ever be 1. */
  readonly exact: boolean;
  readonly namesSharers: boolean;
  isOwned(entry: Entry): Bits;
  isUncached(entry: Entry): Bits;
  /** The mask of the cores that may hold the line. */
  holders(entry: Entry): Bits;
  /** For a shared line: no write has come between this core's last read and now. */
  surelyShares(entry: Entry, core: Bits): Bits;
  ownedBy(core: Bits): Fields;
  /** The line becomes shared, by its holders so far and this core. */
  withSharer(entry: Entry, core: Bits): Fields;
  /** While the bank waits for all holders to drop the line, the entry keeps track of their acknowledgements. */
  readonly purge: {
    start?(entry: Entry): Fields;
    acknowledgedBy(entry: Entry, core: Bits): Fields;
    isLast(entry: Entry, core: Bits): Bits;
  };
}

/** A bit for each core. */
export function fullVector(cores: number): Directory {
  const only = (core: Bits) => toOneHot(core, cores);
  return {
    bits: { owned: 1, sharers: cores },
    nobody: { owned: 0, sharers: 0 },
    exact: true,
    namesSharers: true,
    isOwned: ({ owned }) => owned,
    isUncached: ({ sharers }) => sharers.isZero(),
    holders: ({ sharers }) => sharers,
    surelyShares: ({ sharers }, core) => sharers.bit(core),
    ownedBy: (core) => ({ owned: 1, sharers: only(core) }),
    withSharer: ({ sharers }, core) => ({ owned: 0, sharers: called('withSharer', sharers.or(only(core))) }),
    purge: {
      acknowledgedBy: ({ sharers }, core) => ({ owned: 0, sharers: sharers.and(only(core).not()) }),
      isLast: ({ sharers }, core) => sharers.eq(only(core)),
    },
  };
}

/** A field that can name a core can also count the acknowledgements still to come, less one. */
const countingIn = (holders: Directory['holders'], cores: number): Directory['purge'] => ({
  start: (entry) => ({
    sharers: countOnes(holders(entry)).decrement().slice(0, bitsFor(cores)).extend(entry.sharers.width),
  }),
  acknowledgedBy: ({ sharers }) => ({ sharers: sharers.decrement() }),
  isLast: ({ sharers }) => sharers.isZero(),
});

/** A bit for each of `groups` runs of neighbouring cores (Gupta, Weber and Mowry, 1990). The same bits name an owner. */
export function coarseVector(cores: number, groups: number): Directory {
  if (groups >= cores) return fullVector(cores);
  const width = Math.max(groups, bitsFor(cores));
  const everyCore = Array.from({ length: cores }, (_, core) => core);
  const groupOf = (core: number) => Math.floor((core * groups) / cores);
  const groupBit = (core: Bits) =>
    maskOf(
      Array.from({ length: groups }, (_, group) =>
        core.isOneOf(...everyCore.filter((each) => groupOf(each) === group)),
      ),
    ).extend(width);
  const ownerIn = ({ sharers }: Entry) => sharers.slice(0, bitsFor(cores));
  const holders = (entry: Entry) =>
    mux(
      entry.owned,
      toOneHot(ownerIn(entry), cores),
      maskOf(everyCore.map((core) => entry.sharers.bit(groupOf(core)))),
    );
  return {
    bits: { owned: 1, sharers: width },
    nobody: { owned: 0, sharers: 0 },
    exact: false,
    namesSharers: false,
    isOwned: ({ owned }) => owned,
    isUncached: ({ sharers }) => sharers.isZero(),
    holders,
    surelyShares: () => constant(0, 1),
    ownedBy: (core) => ({ owned: 1, sharers: core.extend(width) }),
    withSharer: (entry, core) => ({
      owned: 0,
      sharers: mux(entry.owned, groupBit(ownerIn(entry)), entry.sharers).or(groupBit(core)),
    }),
    purge: countingIn(holders, cores),
  };
}

const Mode = enumeration(['Uncached', 'Owned', 'Listed', 'Overflowed'], 'Mode');

/**
 * The numbers of the last `count` sharers, newest first; any that are not needed repeat the oldest. With one sharer more,
 * every core may hold the line (Agarwal, Simoni, Hennessy and Horowitz, 1988). Those still named need no data to write.
 */
export function limitedPointers(cores: number, count: number): Directory {
  const pointersIn = ({ sharers }: Entry) => sharers.split(bitsFor(cores));
  const only = (core: Bits) => join(new Array<Bits>(count).fill(core));
  const isUncached = ({ mode }: Entry) => mode.eq(Mode.Uncached);
  const names = (entry: Entry, core: Bits) => any(...pointersIn(entry).map((pointer) => pointer.eq(core)));
  const holders = (entry: Entry) => {
    const listed = pointersIn(entry)
      .map((pointer) => toOneHot(pointer, cores))
      .reduce((mask, bit) => mask.or(bit));
    return mux(entry.mode.eq(Mode.Overflowed), constant(0, cores).not(), mux(isUncached(entry), 0, listed));
  };
  return {
    bits: { mode: Mode.width, sharers: count * bitsFor(cores) },
    nobody: { mode: 0, sharers: 0 },
    exact: false,
    namesSharers: true,
    isOwned: ({ mode }) => mode.eq(Mode.Owned),
    isUncached,
    holders,
    surelyShares: names,
    ownedBy: (core) => ({ mode: Mode.Owned, sharers: only(core) }),
    withSharer(entry, core) {
      const pointers = pointersIn(entry);
      const known = names(entry, core);
      const hasRoom = count > 1 ? pointers[count - 1].eq(pointers[count - 2]) : constant(0, 1);
      const overflows = any(entry.mode.eq(Mode.Overflowed), all(known.not(), hasRoom.not()));
      const pushed = concat(join(pointers.slice(0, -1)), core);
      return {
        mode: mux(all(isUncached(entry).not(), overflows), Mode.Overflowed, Mode.Listed),
        sharers: mux(isUncached(entry), only(core), mux(known, entry.sharers, pushed)),
      };
    },
    purge: countingIn(holders, cores),
  };
}
