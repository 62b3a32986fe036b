// The write buffer of section 3.1.7: a core's stores, oldest first. A store stays at the head until it has been
// performed, and only then does the next one start, so other cores see them in order.
import type { ChipConfig } from '../config.js';
import {
  all,
  any,
  connect,
  constant,
  mux,
  named,
  NO_RESET,
  register,
  registers,
  validWhile,
  when,
  widthOf,
  wire,
  type Bits,
  type Bundle,
} from '../hdl/index.js';
import { reduceTree } from '../lib/tree.js';
import { ACCESS, bitMask, byteMask, inPlace, merge, wordIndex, type DataRequest } from './access.js';
import { LINE_ADDRESS_BITS, MemoryOp, WORD_BITS } from './operations.js';

/** `data` lies where its bytes go in the word. */
const ENTRY = { line: LINE_ADDRESS_BITS, offset: ACCESS.offset, lastByte: ACCESS.lastByte, data: WORD_BITS };

/** The flip-flops of one core's entries, each with its valid bit. */
export const storeBufferBits = ({ storeBufferEntries }: ChipConfig): number =>
  storeBufferEntries * (1 + widthOf(ENTRY));

/** What the buffer holds of a load's bytes. */
export interface Forwarding {
  /** All of them are in stores that no other core can have seen. */
  readonly complete: Bits;
  /** Puts the youngest buffered value of each byte over the word that the load found. */
  overlay(word: Bits): Bits;
}

export class StoreBuffer {
  readonly empty: Bits;
  readonly full: Bits;
  /** Its operand is in place. */
  readonly head: DataRequest;
  /** Control: the store on offer joins the buffer, and the head leaves it. */
  readonly pushes = wire('buffer_pushes', 1, 0);
  readonly pops = wire('buffer_pops', 1, 0);
  private readonly entries: readonly (Bundle<typeof ENTRY> & { readonly valid: Bits })[];

  constructor(size: number, offered: DataRequest) {
    const valid = Array.from({ length: size }, (_, i) => register(`buffered${i}_valid`));
    const entries = valid.map((_, i) => registers(`buffered${i}`, ENTRY, NO_RESET));
    const newcomer = { ...offered, data: inPlace(offered).operand };
    // The entries move up, so that their order is their age and the head needs no multiplexer.
    const remains = valid.map((_, i) => mux(this.pops, valid[i + 1] ?? 0, valid[i]));
    entries.forEach((entry, i) => {
      validWhile(valid[i], entry);
      when(this.pops, () => {
        valid[i].set(valid[i + 1] ?? 0);
        if (i + 1 < size) when(valid[i + 1], () => connect(entry, entries[i + 1]));
      });
      when(all(this.pushes, remains[i - 1] ?? 1, remains[i].not()), () => {
        valid[i].set(1);
        connect(entry, newcomer);
      });
    });
    this.entries = entries.map((entry, i) => ({ ...entry, valid: valid[i] }));
    this.empty = named('buffer_empty', valid[0].not());
    this.full = valid[size - 1];
    const [head] = entries;
    this.head = {
      ...head,
      op: constant(MemoryOp.Store, ACCESS.op),
      operand: head.data,
      expected: constant(0, WORD_BITS),
    };
  }

  /**
   * A head that a bank may already have performed can have been overwritten there, and the core may have seen what
   * followed that write. So such a store alone does not answer a load.
   */
  forwardTo(load: DataRequest, headMayBePerformed: Bits): Forwarding {
    const matches = this.entries.map(({ valid, line, offset }) =>
      all(valid, line.eq(load.line), wordIndex(offset).eq(wordIndex(load.offset))),
    );
    const [fromHead, ...fromOthers] = this.entries.map((entry, i) => mux(matches[i], byteMask(entry), 0));
    const certain = reduceTree(
      [mux(named('buffer_headInDoubt', headMayBePerformed), 0, fromHead), ...fromOthers],
      (a, b) => a.or(b),
    );
    const buffered = reduceTree(
      this.entries.map((entry, i) => ({ data: entry.data, mask: mux(matches[i], bitMask(entry), 0) })),
      (older, younger) => ({
        data: merge(older.data, younger.data, younger.mask),
        mask: older.mask.or(younger.mask),
      }),
    );
    const concerned = named('buffer_forwards', any(...matches));
    return {
      complete: all(concerned, byteMask(load).and(certain.not()).isZero()),
      overlay: (word) => mux(concerned, merge(word, buffered.data, buffered.mask), word),
    };
  }
}
