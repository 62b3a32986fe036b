// A bank's reservations. No L1 holds a banished line, so only its bank can tell whether another core has written it since
// a load-reserved.
//
// Every write by another core passes here first: it is performed here, or its L1 needs write permission. A reservation is
// lost to those writes and to the line's eviction. So it outlives banishment and reconstitution.
//
// On a large chip, cores whose numbers end in the same bits share an entry. A load-reserved takes it over, unless it is
// for the same word: of cores that race for one word the first must win, or none would. A core that keeps losing insists
// on the line (see reservation.ts), and then needs no entry.
import {
  all,
  any,
  bitsFor,
  called,
  concat,
  mux,
  NO_RESET,
  register,
  select,
  when,
  wire,
  type Bits,
} from '../hdl/index.js';
import { maskOf, toOneHot } from '../lib/one-hot.js';
import { wordIndex } from './access.js';
import type { Bank } from './bank.js';
import { MemoryOp } from './operations.js';

export class BankReservations {
  /** Control: the other cores lose theirs on the request's word, or on all of its line. */
  readonly breaksWord = wire('breaksWord', 1, 0);
  readonly breaksLine = wire('breaksLine', 1, 0);
  private readonly indexBits: number;
  private readonly valid;
  /** `word` lies within a place, and `tag` is the rest of the core's number. */
  private readonly entries;

  /** `access` is that of the request in Execute. */
  constructor(bank: Bank, access: { op: Bits; offset: Bits }) {
    const { cores, bankReservations } = bank.format.config;
    const count = Math.min(cores, bankReservations);
    this.indexBits = bitsFor(count);
    const { index, tag } = this.split(bank.request.source);
    const word = wordIndex(access.offset);
    const here = called('reserved_here', concat(bank.words.place, word));
    const valid = (this.valid = register('reserved_cores', count));
    this.entries = Array.from({ length: count }, (_, i) => ({
      word: register(`reserved${i}_word`, here.width, NO_RESET),
      tag: register(`reserved${i}_tag`, tag.width, NO_RESET),
    }));

    const shared = count < cores;
    const givesUp = all(shared, access.op.eq(MemoryOp.StoreConditional));
    const lost = this.entries.map((entry, i) =>
      all(
        valid.bit(i),
        entry.word.slice(word.width).eq(bank.words.place),
        any(this.breaksWord.not(), entry.word.slice(0, word.width).eq(word)),
        any(bank.lines.fetches, index.ne(i), entry.tag.ne(tag), givesUp),
      ),
    );
    when(bank.commits, () => {
      const raced = all(shared, this.breaksLine.not(), valid.bit(index), this.field(index, 'word').eq(here));
      const reserves = all(bank.words.retires, access.op.eq(MemoryOp.LoadReserved), raced.not());
      const breaks = called(
        'reserved_breaks',
        all(any(this.breaksWord, this.breaksLine, bank.lines.fetches), valid.nonZero()),
      );
      const kept = mux(breaks, valid.and(maskOf(lost).not()), valid);
      when(any(reserves, breaks), () => valid.set(kept.or(mux(reserves, toOneHot(index, count), 0))));
      when(reserves, () =>
        this.entries.forEach((entry, i) =>
          when(index.eq(i), () => {
            entry.word.set(here);
            entry.tag.set(tag);
          }),
        ),
      );
    });
  }

  held(core: Bits, place: Bits, offset: Bits): Bits {
    const { index, tag } = this.split(core);
    return called(
      'isReserved',
      all(
        this.valid.bit(index),
        this.field(index, 'tag').eq(tag),
        this.field(index, 'word').eq(concat(place, wordIndex(offset))),
      ),
    );
  }

  private split(core: Bits): Record<'index' | 'tag', Bits> {
    return { index: core.slice(0, this.indexBits), tag: core.slice(this.indexBits) };
  }

  private field(index: Bits, name: 'word' | 'tag'): Bits {
    return select(
      index,
      this.entries.map((entry) => entry[name]),
    );
  }
}
