// A bank's reservations, one per core. No L1 holds a banished line, so only its bank can tell whether another core has
// written it since a load-reserved.
//
// Every write by another core passes here first: it is performed here, or its L1 needs write permission. A reservation is
// lost to those writes and to the line's eviction, and to nothing else. So it outlives banishment and reconstitution.
import { all, any, concat, mux, NO_RESET, register, select, when, wire, type Bits } from '../hdl/index.js';
import { maskOf, toOneHot } from '../lib/one-hot.js';
import { wordIndex } from './access.js';
import type { Bank } from './bank.js';
import { MemoryOp } from './operations.js';

export class BankReservations {
  /** Control: the other cores lose theirs on the request's word, or on all of its line. */
  readonly breaksWord = wire('breaksWord', 1, 0);
  readonly breaksLine = wire('breaksLine', 1, 0);
  private readonly valid;
  /** Each is a word within a place. */
  private readonly words;

  /** `access` is that of the request in Execute. */
  constructor(bank: Bank, access: { op: Bits; offset: Bits }) {
    const { cores } = bank.format.config;
    const { source } = bank.request;
    const word = wordIndex(access.offset);
    const here = concat(bank.words.place, word);
    const valid = (this.valid = register('reserved_cores', cores));
    this.words = Array.from({ length: cores }, (_, core) =>
      register(`reserved${core}_word`, here.width, NO_RESET),
    );

    const loses = (reserved: Bits, core: number) =>
      all(
        valid.bit(core),
        reserved.slice(word.width).eq(bank.words.place),
        any(this.breaksWord.not(), reserved.slice(0, word.width).eq(word)),
        any(bank.lines.fetches, source.ne(core)),
      );
    when(bank.commits, () => {
      const reserves = all(bank.words.retires, access.op.eq(MemoryOp.LoadReserved));
      const breaks = all(any(this.breaksWord, this.breaksLine, bank.lines.fetches), valid.nonZero());
      const kept = mux(breaks, valid.and(maskOf(this.words.map(loses)).not()), valid);
      when(any(reserves, breaks), () => valid.set(kept.or(mux(reserves, toOneHot(source, cores), 0))));
      when(reserves, () =>
        this.words.forEach((reserved, core) => when(source.eq(core), () => reserved.set(here))),
      );
    });
  }

  held(core: Bits, place: Bits, offset: Bits): Bits {
    return all(this.valid.bit(core), select(core, this.words).eq(concat(place, wordIndex(offset))));
  }
}
