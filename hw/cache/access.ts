// The datapath of one access. Its bytes stay where they lie in their word, so no shift comes between a data array and
// the adder: the operands are moved there beforehand, and only what a core gets back is moved down.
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
  named,
  scope,
  type Bits,
  type Bundle,
} from '../hdl/index.js';
import { fastSum } from '../lib/adder.js';
import { firstMatch } from '../lib/one-hot.js';
import {
  ATOMIC_OPS,
  LINE_ADDRESS_BITS,
  LINE_BYTES,
  LINE_WORDS,
  MemoryOp,
  WORD_BITS,
  WORD_BYTES,
} from './operations.js';

/** `lastByte` is the size less one. The bytes lie within one aligned word. */
export const ACCESS = { op: 4, offset: bitsFor(LINE_BYTES), lastByte: bitsFor(WORD_BYTES) };
/**
 * At a core's port each sits in the low bytes, and after `inPlace` in the bytes of the access. The rest are ignored.
 * `expected` is for compare-and-swap.
 */
export const OPERANDS = { operand: WORD_BITS, expected: WORD_BITS };
export const DATA_REQUEST = { line: LINE_ADDRESS_BITS, ...ACCESS, ...OPERANDS };
export type DataRequest = Bundle<typeof DATA_REQUEST>;
/** The bytes of a line that an access covers. */
export type Extent = Record<'offset' | 'lastByte', Bits>;

/** A value that is compared with one of these has their names throughout the Verilog. */
export const Op = enumeration(Object.keys(MemoryOp) as (keyof typeof MemoryOp)[], 'Op');

export const onlyReads = (op: Bits): Bits => op.isOneOf(Op.Load, Op.LoadReserved);
export const isAtomic = (op: Bits): Bits => all(op.ge(ATOMIC_OPS[0]), op.le(ATOMIC_OPS.at(-1)!));

const inBits = (bytes: Bits) => concat(bytes, constant(0, 3));
const firstByte = (offset: Bits) => offset.slice(0, bitsFor(WORD_BYTES));
const ones = (width: number) => constant(0, width).not();
const sizeMask = (lastByte: Bits) => ones(WORD_BITS).shiftRight(inBits(lastByte.not()));

export const wordIndex = (offset: Bits): Bits => offset.slice(bitsFor(WORD_BYTES), bitsFor(LINE_WORDS));

export const crossesWord = ({ offset, lastByte }: Extent): Bits => lastByte.gt(firstByte(offset).not());

/** An access's part of its word, with a bit for each byte, and with one for each bit. */
export const byteMask = ({ offset, lastByte }: Extent): Bits =>
  ones(WORD_BYTES).shiftRight(lastByte.not()).shiftLeft(firstByte(offset));
export const bitMask = ({ offset, lastByte }: Extent): Bits =>
  sizeMask(lastByte).shiftLeft(inBits(firstByte(offset)));

/** From a mask of a word's bytes to one of its line's. */
export const lineMask = (bytes: Bits, offset: Bits): Bits =>
  bytes.extend(LINE_BYTES).shiftLeft(inBits(wordIndex(offset)));

export function inPlace(request: DataRequest): DataRequest {
  const move = (operand: Bits) =>
    called('inPlace', operand.shiftLeft(inBits(firstByte(request.offset))), operand);
  return { ...request, operand: move(request.operand), expected: move(request.expected) };
}

/** The access's bytes of `word`, moved down and zero-extended. */
export const bytesOf = (word: Bits, { offset, lastByte }: Extent): Bits =>
  word.shiftRight(inBits(firstByte(offset))).and(sizeMask(lastByte));

export const wordOf = (line: Bits, offset: Bits): Bits => line.part(wordIndex(offset), WORD_BITS);

export const withWord = (line: Bits, offset: Bits, word: Bits): Bits =>
  join(line.split(WORD_BITS).map((old, i) => mux(wordIndex(offset).eq(i), word, old)));

/** `fresh` in the bits of `mask`, and `old` in the others. */
export const merge = (old: Bits, fresh: Bits, mask: Bits): Bits => old.and(mask.not()).or(fresh.and(mask));

export interface Written {
  /** The word after the access. */
  readonly word: Bits;
  /** Its bytes that the access covers. Those of a store, or of a store-conditional that may, do not depend on `before`. */
  readonly bytes: Bits;
}

/** What a store or an atomic makes of the word `before`. `reserved` says whether a store-conditional may store. */
export function accessUnit(
  before: Bits,
  access: Bundle<typeof ACCESS & typeof OPERANDS>,
  reserved: Bits,
): Written {
  return scope('alu', () => {
    const { operand, expected } = access;
    const is = (...ops: Bits[]) => access.op.isOneOf(...ops);
    const mask = named('mask', bitMask(access));
    const old = named('old', before.and(mask));

    // Flipping the sign bits turns a signed comparison into an unsigned one.
    const flip = called('flip', mux(is(Op.Min, Op.Max), mask.and(mask.shiftRight(1).not()), 0));
    const lower = called('lower', old.xor(flip).lt(operand.and(mask).xor(flip)));
    const keepsOld = any(
      all(is(Op.StoreConditional), reserved.not()),
      all(is(Op.CompareSwap), old.ne(expected.and(mask))),
      all(is(Op.Min, Op.MinUnsigned), lower),
      all(is(Op.Max, Op.MaxUnsigned), lower.not()),
    );
    // The operand is zero below its bytes, so no carry enters them.
    const result = firstMatch(
      [is(Op.Add), is(Op.And), is(Op.Or), is(Op.Xor)],
      [fastSum('sum', before, operand), old.and(operand), old.or(operand), old.xor(operand), operand],
    );
    return {
      word: named(
        'after',
        mux(named('keepsOld', keepsOld), before, merge(before, called('result', result), mask)),
      ),
      bytes: named('bytes', byteMask(access)),
    };
  });
}
