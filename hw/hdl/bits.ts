// Bit vectors and their operations. Widths must match: nothing is extended or cut unless the author says so.
import type { Node, Operator } from './netlist.js';
import { concatNode, constantNode, operatorNode, sliceNode } from './nodes.js';
import { HdlError } from './source.js';

/** A plain number takes the width that its place needs, and must fit in it. */
export type Value = Bits | number | bigint | boolean;

export const MAX_WIDTH = 65_536;

export function checkWidth(width: number): void {
  if (!Number.isInteger(width) || width < 0 || width > MAX_WIDTH)
    throw new HdlError(`a width is a whole number from 0 to ${MAX_WIDTH}, not ${width}`);
}

/** The bits needed to tell `count` things apart. */
export const bitsFor = (count: number): number => (count <= 1 ? 0 : (count - 1).toString(2).length);

export function constant(value: number | bigint | boolean, width: number): Bits {
  checkWidth(width);
  const whole = typeof value !== 'number' || Number.isSafeInteger(value);
  if (!whole || BigInt.asUintN(width, BigInt(value)) !== BigInt(value))
    throw new HdlError(`${value} does not fit in ${width} unsigned bits`);
  return new Bits(constantNode(BigInt(value), width));
}

/** `value` as exactly `width` bits. `place` says where it is needed, and is called only to report a mismatch. */
export function fit(value: Value, width: number, place: () => string): Bits {
  if (value instanceof Bits) {
    if (value.width === width) return value;
    throw new HdlError(`width mismatch: ${place()} needs ${width} bits, but got ${value}`);
  }
  if (['number', 'bigint', 'boolean'].includes(typeof value)) return constant(value, width);
  throw new HdlError(`${place()} needs a signal or a number, but got ${String(value)}`);
}

export class Bits {
  constructor(readonly node: Node) {}

  get width(): number {
    return this.node.width;
  }

  toString(): string {
    return `${'name' in this.node ? this.node.name : `a ${this.node.op} result`} (${this.width} bits)`;
  }

  not(): Bits {
    return new Bits(operatorNode('not', this.width, [this.node]));
  }
  and(other: Value): Bits {
    return this.binary('and', other);
  }
  or(other: Value): Bits {
    return this.binary('or', other);
  }
  xor(other: Value): Bits {
    return this.binary('xor', other);
  }

  /** Wraps round. Extend an operand first to keep the carry. */
  add(other: Value): Bits {
    return this.binary('add', other);
  }
  sub(other: Value): Bits {
    return this.binary('sub', other);
  }

  /** These wrap round too, even at a width of zero. */
  increment(): Bits {
    return this.add(Math.min(1, this.width));
  }
  decrement(): Bits {
    return this.sub(Math.min(1, this.width));
  }

  /** The whole product, as wide as both operands together. */
  mul(other: Bits): Bits {
    const width = this.width + other.width;
    return this.extend(width).binary('mul', other.extend(width));
  }

  eq(other: Value): Bits {
    return this.binary('eq', other, 1);
  }
  ne(other: Value): Bits {
    return this.eq(other).not();
  }
  lt(other: Value): Bits {
    return this.binary('ltu', other, 1);
  }
  ge(other: Value): Bits {
    return this.lt(other).not();
  }
  gt(other: Value): Bits {
    return this.operand('gt', other).lt(this);
  }
  le(other: Value): Bits {
    return this.gt(other).not();
  }
  signedLt(other: Value): Bits {
    return this.binary('lts', other, 1);
  }

  /** True if the value equals one of `choices`. */
  isOneOf(...choices: Value[]): Bits {
    return choices.reduce<Bits>((some, choice) => some.or(this.eq(choice)), constant(0, 1));
  }
  isZero(): Bits {
    return this.width === 1 ? this.not() : this.eq(0);
  }
  nonZero(): Bits {
    return this.isZero().not();
  }

  shiftLeft(amount: Bits | number): Bits {
    return this.shift('shl', amount);
  }
  shiftRight(amount: Bits | number): Bits {
    return this.shift('shr', amount);
  }
  signedShiftRight(amount: Bits | number): Bits {
    return this.shift('sra', amount);
  }

  /** `width` bits from bit `low` up; by default, all the rest. */
  slice(low: number, width = this.width - low): Bits {
    if (![low, width].every((n) => Number.isInteger(n) && n >= 0) || low + width > this.width)
      throw new HdlError(`${this} has no ${width} bits from bit ${low}`);
    return new Bits(sliceNode(this.node, low, width));
  }

  bit(index: number | Bits): Bits {
    return index instanceof Bits ? this.part(index, 1) : this.slice(index, 1);
  }

  /** Pieces of `width` bits, least significant first. */
  split(width = 1): Bits[] {
    if (this.width % width !== 0) throw new HdlError(`${this} does not split into pieces of ${width} bits`);
    return Array.from({ length: this.width / width }, (_, i) => this.slice(i * width, width));
  }

  /** Piece number `index`. Every index must have its piece. */
  part(index: Bits, width: number): Bits {
    fit(this, width * 2 ** index.width, () => `picking ${width} bits by ${index}`);
    if (index.node.op === 'constant') return this.slice(Number(index.node.value) * width, width);
    return new Bits(operatorNode('part', width, [this.node, index.node]));
  }

  /** With zeros. */
  extend(width: number): Bits {
    return concat(constant(0, this.growth(width)), this);
  }

  signExtend(width: number): Bits {
    if (this.growth(width) === 0) return this;
    return new Bits(operatorNode('sext', width, [this.node]));
  }

  private growth(width: number): number {
    checkWidth(width);
    if (width < this.width) throw new HdlError(`${this} cannot be extended to ${width} bits; slice it`);
    return width - this.width;
  }

  private operand(op: string, other: Value): Bits {
    return fit(other, this.width, () => `${op} with ${this}`);
  }

  private binary(op: Operator, other: Value, width = this.width): Bits {
    return new Bits(operatorNode(op, width, [this.node, this.operand(op, other).node]));
  }

  private shift(op: Operator, amount: Bits | number): Bits {
    const by = amount instanceof Bits ? amount : constant(amount, bitsFor(amount + 1));
    return new Bits(operatorNode(op, this.width, [this.node, by.node]));
  }
}

/** Most significant first, as in Verilog. */
export const concat = (...parts: Bits[]): Bits => join(parts.toReversed());

/** Least significant first: the inverse of `split`. */
export function join(parts: readonly Bits[]): Bits {
  const node = concatNode(parts.map((part) => part.node).reverse());
  checkWidth(node.width);
  return new Bits(node);
}

export const condition = (value: Value): Bits => fit(value, 1, () => 'a condition');

export function mux(test: Value, ifTrue: Value, ifFalse: Value): Bits {
  const sized = [ifTrue, ifFalse].find((value) => value instanceof Bits);
  if (!sized) throw new HdlError('a mux of two plain numbers has no width; make one of them a constant()');
  const arms = [ifTrue, ifFalse].map((value) => fit(value, sized.width, () => `a mux with ${sized}`).node);
  return new Bits(operatorNode('mux', sized.width, [condition(test).node, ...arms]));
}

export const all = (...tests: Value[]): Bits =>
  tests.map(condition).reduce((a, b) => a.and(b), constant(1, 1));
export const any = (...tests: Value[]): Bits =>
  tests.map(condition).reduce((a, b) => a.or(b), constant(0, 1));

/** `choices[index]`. An index past the end gives one of the choices. */
export function select(index: Bits, choices: readonly Bits[]): Bits {
  if (choices.length === 0 || choices.length > 2 ** index.width)
    throw new HdlError(`${index} cannot select among ${choices.length} choices`);
  if (choices.length === 1) return choices[0];
  const top = bitsFor(choices.length) - 1;
  return mux(
    index.bit(top),
    select(index, choices.slice(2 ** top)),
    select(index, choices.slice(0, 2 ** top)),
  );
}
