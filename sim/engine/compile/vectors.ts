// The netlist's operators, at any width, in terms of words.
import type { OperatorNode, SliceNode } from '../../../hw/hdl/netlist.js';
import { isConstant, WORD_BITS, WORD_BYTES, type Word, type Words } from './words.js';

/** Least significant first. Every word but the last is full. */
export type Vector = readonly Word[];

const LIMB_BITS = 32;
const widthOf = (parts: readonly Word[]) => parts.reduce((sum, part) => sum + part.width, 0);

/** Calls `make` for each word of a value of `width` bits. */
export function vectorOf(width: number, make: (low: number, width: number) => Word): Word[] {
  const vector: Word[] = [];
  for (let low = 0; low < width; low += WORD_BITS) vector.push(make(low, Math.min(WORD_BITS, width - low)));
  return vector;
}

export class Vectors {
  constructor(private readonly words: Words) {}

  constant(value: bigint, width: number): Vector {
    return vectorOf(width, (low, bits) => this.words.constant(value >> BigInt(low), bits));
  }

  mux(test: Word, a: Vector, b: Vector): Vector {
    return a.map((word, i) => this.words.mux(test, word, b[i]));
  }

  operate({ op, width, ...node }: OperatorNode | SliceNode, args: readonly Vector[]): Vector {
    const { words } = this;
    const [a, b, c] = args;
    switch (op) {
      case 'not':
        return a.map((word) => words.not(word));
      case 'and':
      case 'or':
      case 'xor':
        return a.map((word, i) => words.binary(op, word, b[i]));
      case 'add':
      case 'sub':
        return this.ripple(op, a, b);
      case 'mul':
        return this.multiply(a, b);
      case 'eq':
        return [
          a.map((word, i) => words.binary('eq', word, b[i])).reduce((x, y) => words.binary('and', x, y)),
        ];
      case 'ltu':
        return [this.less(a, b)];
      case 'lts':
        return [this.less(this.flipSign(a), this.flipSign(b))];
      case 'shl':
      case 'shr':
        return this.shift(op, a, b);
      case 'sra': {
        const signs = this.signs(a, width);
        const flip = (value: Vector) => value.map((word, i) => words.binary('xor', word, signs[i]));
        return flip(this.shift('shr', flip(a), b));
      }
      case 'mux':
        return this.mux(a[0], b, c);
      case 'concat':
        return this.slice(args.toReversed().flat(), 0, width);
      case 'sext':
        return this.slice([...a, ...this.signs(a, width)], 0, width);
      case 'slice':
        return this.slice(a, (node as SliceNode).low, width);
      case 'part':
        return this.part(a, b[0], width);
    }
  }

  private slice(parts: readonly Word[], low: number, width: number): Vector {
    let [first, bottom] = [0, 0];
    return vectorOf(width, (from, bits) => {
      while (bottom + parts[first].width <= low + from) bottom += parts[first++].width;
      return this.words.extract(parts.slice(first, first + bits), low + from - bottom, bits);
    });
  }

  private resize(a: Vector, width: number): Vector {
    return this.slice([...a, ...this.constant(0n, width)], 0, width);
  }

  /** `width` copies of the top bit. */
  private signs(a: Vector, width: number): Vector {
    const { words } = this;
    const sign = words.extract(a, widthOf(a) - 1, 1);
    return vectorOf(width, (_, bits) =>
      words.binary('sub', words.constant(0, bits), words.resize(sign, bits)),
    );
  }

  private flipSign(a: Vector): Vector {
    const top = a[a.length - 1];
    return a.with(
      -1,
      this.words.binary('xor', top, this.words.constant(1n << BigInt(top.width - 1), top.width)),
    );
  }

  private less(a: Vector, b: Vector): Word {
    const { words } = this;
    return a.reduce(
      (below, word, i) =>
        i === 0 ? below : words.mux(words.binary('eq', word, b[i]), below, words.binary('ltu', word, b[i])),
      words.binary('ltu', a[0], b[0]),
    );
  }

  private ripple(op: 'add' | 'sub', a: Vector, b: Vector): Vector {
    const { words } = this;
    const wrapped = (before: Word, after: Word) =>
      op === 'add' ? words.binary('ltu', after, before) : words.binary('ltu', before, after);
    let carry = words.constant(0, 1);
    return a.map((word, i) => {
      const partial = words.binary(op, word, b[i]);
      const result = words.binary(op, partial, words.resize(carry, word.width));
      if (i < a.length - 1) carry = words.binary('or', wrapped(word, partial), wrapped(partial, result));
      return result;
    });
  }

  /** Long multiplication in half words, so that a product and two carries fit in a word. */
  private multiply(a: Vector, b: Vector): Vector {
    const { words } = this;
    if (a.length === 1) return [words.binary('mul', a[0], b[0])];
    const half = (word: Word, low: number) =>
      words.resize(words.slice(words.resize(word, WORD_BITS), low, LIMB_BITS), WORD_BITS);
    const [x, y] = [a, b].map((value) => value.flatMap((word) => [half(word, 0), half(word, LIMB_BITS)]));
    const zero = words.constant(0, WORD_BITS);
    const total = x.map(() => zero);
    x.forEach((limb, i) => {
      let carry = zero;
      for (let j = 0; i + j < total.length; j++) {
        const product = words.binary('mul', limb, y[j]);
        const sum = words.binary('add', words.binary('add', product, total[i + j]), carry);
        [total[i + j], carry] = [half(sum, 0), half(sum, LIMB_BITS)];
      }
    });
    const limbs = total.map((limb) => words.slice(limb, 0, LIMB_BITS));
    return this.slice(limbs, 0, widthOf(a));
  }

  private shift(op: 'shl' | 'shr', a: Vector, amount: Vector): Vector {
    const { words } = this;
    const width = widthOf(a);
    const zero = this.constant(0n, width);
    const by = (value: Vector, bits: number) =>
      op === 'shl'
        ? this.slice([...zero, ...value], width - bits, width)
        : this.slice([...value, ...zero], bits, width);
    if (amount.length === 1 && isConstant(amount[0])) return by(a, Math.min(width, Number(amount[0].value)));

    const amountBits = widthOf(amount);
    const usefulBits = Math.max(width > 32 ? 6 : 5, Math.ceil(Math.log2(width)));
    if (amountBits > usefulBits) {
      const inRange = this.less(amount, this.constant(1n << BigInt(usefulBits), amountBits));
      return this.mux(inRange, this.shift(op, a, this.slice(amount, 0, usefulBits)), zero);
    }
    if (a.length === 1) return [words.binary(op, a[0], amount[0])];

    const fine = words.resize(amount[0], 6);
    const whole = this.resize(a, a.length * WORD_BITS);
    const back = op === 'shl' ? 'shr' : 'shl';
    const moved = whole.map((word, i) => {
      const neighbour = whole[op === 'shl' ? i - 1 : i + 1] as Word | undefined;
      const own = words.binary(op, word, fine);
      if (!neighbour) return own;
      // In two steps, because a shift by all 64 bits would shift by none.
      const spill = words.binary(back, words.binary(back, neighbour, words.constant(1, 6)), words.not(fine));
      return words.binary('or', own, spill);
    });
    let result = this.slice(moved, 0, width);
    for (let bit = 6; bit < amountBits; bit++)
      result = this.mux(words.slice(amount[0], bit, 1), by(result, 2 ** bit), result);
    return result;
  }

  private part(a: Vector, index: Word, width: number): Vector {
    const { words } = this;
    if (isConstant(index)) return this.slice(a, Number(index.value) * width, width);
    if (a.length === 1) {
      const amount = words.binary('mul', words.resize(index, 6), words.constant(width, 6));
      return [words.slice(words.binary('shr', a[0], amount), 0, width)];
    }
    if (width < WORD_BITS && WORD_BITS % width === 0) {
      const fineBits = Math.log2(WORD_BITS / width);
      const word = this.part(a, words.slice(index, fineBits, index.width - fineBits), WORD_BITS);
      return this.part(word, words.slice(index, 0, fineBits), width);
    }
    const stored = width % WORD_BITS === 0 ? this.storedPart(a, index, width, 4) : undefined;
    if (stored) return stored;
    const half = widthOf(a) / 2;
    const [low, high] = [0, half].map((from) => {
      const piece = this.slice(a, from, half);
      return index.width === 1 ? piece : this.part(piece, words.slice(index, 0, index.width - 1), width);
    });
    return this.mux(words.slice(index, index.width - 1, 1), high, low);
  }

  /** Where `a` lies in memory, or is one of a few values that do, only the piece needs loading. */
  private storedPart(a: Vector, index: Word, width: number, muxLevels: number): Vector | undefined {
    const { words } = this;
    const [{ op, args, low, place }] = a;
    if (!a.every((word) => word.op === op && word.args[0] === args[0] && word.place === place))
      return undefined;
    if (op === 'mux' && muxLevels > 0) {
      const arm = (side: number) => a.map((word) => word.args[side]);
      const [x, y] = [1, 2].map((side) => this.storedPart(arm(side), index, width, muxLevels - 1));
      return x && y && this.mux(args[0], x, y);
    }
    if (op !== 'load' || a.some((word, i) => word.low !== low + i * WORD_BYTES)) return undefined;
    const step = words.binary('mul', words.resize(index, 32), words.constant(width / 8, 32));
    const address = words.binary('add', args[0], step);
    return vectorOf(width, (from) => words.load(address, low + from / 8, WORD_BITS, place));
  }
}
