// The SRAMs of a set-associative cache: a tag array per way, the LRU order and the data.
import {
  all,
  any,
  bitsFor,
  called,
  concat,
  constant,
  mux,
  named,
  pack,
  probeMemory,
  register,
  select,
  singlePortSram,
  unpack,
  when,
  type Bits,
  type Bundle,
  type Shape,
  type Value,
} from '../hdl/index.js';
import { afterUse, ageOf, initialAges, oldestWay } from '../lib/lru.js';
import { indexOfFirst } from '../lib/one-hot.js';
import { Counters } from './counters.js';
import { entryBits, type CacheLayout } from './layout.js';
import { LINE_BITS } from './operations.js';
import type { ArrayProbes } from './probes.js';

export type EntryShape<Coherence extends Shape> = Record<
  'valid' | 'dirty' | 'tag' | (keyof Coherence & string),
  number
>;

export interface DataArray {
  /** From a read to its line. The other arrays take one. */
  readonly dataCycles: number;
  /** It has a write mask. */
  readonly writesBytes: boolean;
}

/** Addresses here are line numbers within the cache. Each array has one port. */
export class CacheArrays<Coherence extends Shape> {
  readonly shape: EntryShape<Coherence>;
  readonly setBits: number;
  readonly wayBits: number;
  /** The set that `clearSet` works on. */
  readonly sweep;
  private readonly tags;
  private readonly ages;
  private readonly lines;
  /** For the counters. A tag read looks up one set, in all of its ways; a tag write is of one entry. */
  private readonly accesses = new Counters(['tagReads', 'tagWrites', 'dataReads', 'dataWrites']);

  constructor(
    private readonly layout: CacheLayout<Coherence>,
    { dataCycles, writesBytes }: DataArray,
  ) {
    const { sets, ways } = layout;
    const array = (name: string, width: number, depth: number) => singlePortSram(name, { width, depth });
    this.shape = { ...layout.common, ...layout.coherence };
    this.setBits = bitsFor(sets);
    this.wayBits = bitsFor(ways);
    this.tags = Array.from({ length: ways }, (_, way) => array(`tags${way}`, entryBits(layout), sets));
    this.ages = ways > 1 ? array('lru', layout.lruBitsPerSet, sets) : undefined;
    this.lines = singlePortSram('data', {
      width: LINE_BITS,
      depth: sets * ways,
      laneBits: writesBytes ? 8 : LINE_BITS,
      latencyCycles: dataCycles,
    });
    this.sweep = register('sweep', this.setBits);
  }

  get probes(): ArrayProbes {
    return {
      tags: this.tags.map(({ data }) => probeMemory(data)),
      ages: this.ages && probeMemory(this.ages.data),
      lines: probeMemory(this.lines.data),
      counters: this.accesses.probes,
    };
  }

  setOf(address: Bits): Bits {
    return address.slice(0, this.setBits);
  }

  tagOf(address: Bits): Bits {
    return address.slice(this.setBits);
  }

  /** SRAMs have no reset, so a controller starts by clearing a set a cycle. Returns 1 at the last set. */
  clearSet(): Bits {
    for (const way of this.tags) way.write(this.sweep, 0);
    this.ages?.write(this.sweep, initialAges(this.layout.ways));
    this.sweep.set(this.sweep.increment());
    return this.sweep.eq(this.layout.sets - 1);
  }

  /** `search`, `entry` and `touch` see the set from the next cycle on. */
  readSet(address: Bits): void {
    for (const array of [...this.tags, this.ages]) array?.read(this.setOf(address));
    this.accesses.add('tagReads');
  }

  /**
   * On a miss, `way` is the victim: an invalid way if there is one, and otherwise the least recently used. The line
   * `spared` is passed over if the set has another.
   */
  search(address: Bits, spared?: { valid: Bits; line: Bits }): { hit: Bits; way: Bits } {
    const entries = this.tags.map(({ data }) => unpack(this.shape, data));
    const matches = entries.map(({ valid, tag }, way) =>
      called(`way${way}_matches`, valid.and(tag.eq(this.tagOf(address)))),
    );
    const empty = entries.map(({ valid }) => valid.not());
    const oldest = this.ages ? this.leastRecent(this.ages.data, address, spared) : constant(0, 0);
    const hit = named('hit', any(...matches));
    return {
      hit,
      way: named(
        'foundWay',
        mux(hit, indexOfFirst(matches), mux(any(...empty), indexOfFirst(empty), oldest)),
      ),
    };
  }

  private leastRecent(ages: Bits, neighbour: Bits, spared?: { valid: Bits; line: Bits }): Bits {
    const oldest = oldestWay(ages, this.layout.ways);
    if (!spared) return oldest;
    const isSpared = all(spared.valid, this.addressOf(this.entry(oldest), neighbour).eq(spared.line));
    return mux(named('sparesOldest', isSpared), oldestWay(ages, this.layout.ways, 1), oldest);
  }

  entry(way: Bits): Bundle<EntryShape<Coherence>> {
    return unpack(
      this.shape,
      select(
        way,
        this.tags.map(({ data }) => data),
      ),
    );
  }

  /** The address of the line that `entry` holds, in the set of `neighbour`. */
  addressOf(entry: Bundle<EntryShape<Coherence>>, neighbour: Bits): Bits {
    return concat(entry.tag, this.setOf(neighbour));
  }

  writeEntry(address: Bits, way: Bits, entry: Bundle<EntryShape<Coherence>, Value>): void {
    const packed = called('entryToWrite', pack(this.shape, entry));
    this.tags.forEach((array, i) => when(way.eq(i), () => array.write(this.setOf(address), packed)));
    this.accesses.add('tagWrites');
  }

  /** Makes `way` the most recently used. */
  touch(address: Bits, way: Bits): void {
    const { ages } = this;
    if (ages)
      when(ageOf(ages.data, way).nonZero(), () => ages.write(this.setOf(address), afterUse(ages.data, way)));
  }

  /** The last line that `readLine` has delivered. */
  get line(): Bits {
    return this.lines.data;
  }

  readLine(address: Bits, way: Bits): void {
    this.lines.read(concat(this.setOf(address), way));
    this.accesses.add('dataReads');
  }

  writeLine(address: Bits, way: Bits, data: Bits, bytes?: Bits): void {
    this.lines.write(concat(this.setOf(address), way), data, bytes);
    this.accesses.add('dataWrites');
  }
}
