// What it takes to banish a line: a bank that performs loads, stores and atomics itself.
//
// A load's word goes from the data array into its reply, and a store writes its bytes under a mask, so neither waits in
// the pipeline. An atomic holds it until the array has delivered, unless the last atomic was on the same word.
import {
  all,
  any,
  bitsFor,
  called,
  concat,
  constant,
  join,
  mux,
  named,
  NO_RESET,
  register,
  report,
  unpack,
  validWhile,
  when,
  wire,
  type Bits,
  type Bundle,
} from '../hdl/index.js';
import {
  accessUnit,
  byteMask,
  isAtomic,
  lineMask,
  OPERANDS,
  wordIndex,
  type ACCESS,
  type Extent,
} from './access.js';
import { BankReservations } from './bank-reservations.js';
import type { Bank } from './bank.js';
import { LINE_WORDS, MemoryOp, WORD_BITS } from './operations.js';

/** Bytes that an L1 has written, in place in their word. They are stored while `valid` is 1. */
export interface WordWrittenThrough {
  readonly valid: Bits;
  readonly extent: Extent;
  readonly word: Bits;
}

/** A word that a transition writes, if `valid` is 1. `atomic` says that all of `word` is known. */
type WordWrite = Record<'valid' | 'offset' | 'word' | 'atomic', Bits>;

/** A copy of the word that the last atomic left, for as long as nothing else writes it. */
function lastAtomicWord(bank: Bank) {
  const placeOf = (offset: Bits) => called('wordPlace', concat(bank.words.place, wordIndex(offset)));
  const valid = register('lastAtomic_valid');
  const place = register('lastAtomic_place', bank.words.place.width + bitsFor(LINE_WORDS), NO_RESET);
  const word = register('lastAtomic_word', WORD_BITS, NO_RESET);
  validWhile(valid, place, word);
  const isAt = (offset: Bits) => all(valid, place.eq(placeOf(offset)));
  return {
    word,
    isAt,
    /** Call when a transition commits. */
    follow(write: WordWrite) {
      const inLine = all(bank.lines.overwrites, valid, place.slice(bitsFor(LINE_WORDS)).eq(bank.words.place));
      const overwritten = named('lastAtomic_overwritten', any(inLine, all(write.valid, isAt(write.offset))));
      when(overwritten, () => valid.set(0));
      when(write.atomic, () => {
        valid.set(1);
        place.set(placeOf(write.offset));
        word.set(write.word);
      });
    },
  };
}

export class BankAccess {
  private readonly reservations: BankReservations;
  private readonly banishes = wire('banishes', 1, 0);
  private readonly writes = wire('writesHere', 1, 0);

  /** `access` is that of the request in Execute, whose payload is its operands. */
  constructor(
    private readonly bank: Bank,
    private readonly access: Bundle<typeof ACCESS>,
    through?: WordWrittenThrough,
  ) {
    const { words, request } = bank;
    this.reservations = new BankReservations(bank, access);
    const reserved = this.reservations.held(request.source, bank.words.place, access.offset);
    const stores = called(
      'storesHere',
      all(this.writes, any(access.op.ne(MemoryOp.StoreConditional), reserved)),
    );
    this.reservations.breaksWord.set(stores);

    const last = words.slow ? lastAtomicWord(bank) : undefined;
    const again = named('atomicAgain', last?.isAt(access.offset) ?? constant(0, 1));
    const atomic = called('atomicHere', all(this.writes, isAtomic(access.op)));
    const before = named('wordBefore', mux(again, last?.word ?? 0, words.select(wordIndex(access.offset))));
    when(all(atomic, again.not()), words.awaitLine);
    when(this.writes, () => words.replyWith(mux(atomic, before, reserved.not().extend(WORD_BITS))));

    // A store-conditional that fails writes nothing here, so the unit need not know.
    const own = accessUnit(before, { ...access, ...unpack(OPERANDS, request.data) }, constant(1, 1));
    const either = (theirs: (write: WordWrittenThrough) => Bits, ours: Bits) =>
      through ? mux(through.valid, theirs(through), ours) : ours;
    const write = {
      valid: any(stores, through?.valid ?? 0),
      offset: either(({ extent }) => extent.offset, access.offset),
      word: either(({ word }) => word, own.word),
      atomic,
    };
    const bytes = lineMask(
      either(({ extent }) => byteMask(extent), own.bytes),
      write.offset,
    );
    when(bank.commits, () => {
      const everyWord = join(new Array<Bits>(LINE_WORDS).fill(write.word));
      when(write.valid, () => words.write(everyWord, bytes));
      last?.follow(write);
      when(stores, () => report('performed', { core: request.source }));
      when(this.banishes, () => report('banished', { line: bank.line }));
    });
  }

  /** Control, for the statistics: the line becomes banished. */
  noteBanishment(): void {
    this.banishes.set(1);
    this.bank.count('banishments');
  }

  /** Control: the requester may now write the line, unseen by the bank. */
  breakReservations(): void {
    this.reservations.breaksLine.set(1);
  }

  /** For Lookup: the core has a reservation on that word of the line that has been found. */
  isReserved(core: Bits, offset: Bits): Bits {
    return this.reservations.held(core, this.bank.words.placeFound, offset);
  }

  /** Control: answers with the word that the request reads. */
  read(answer: Bits): void {
    this.bank.words.replyWithSelected();
    this.bank.answer(answer);
  }

  /** Control: performs the request's write. A plain store is only acknowledged. */
  write(answer: Bits, acknowledgement: Bits): void {
    this.writes.set(1);
    this.bank.change({ dirty: 1 });
    this.bank.answer(mux(this.access.op.eq(MemoryOp.Store), acknowledgement, answer));
  }
}
