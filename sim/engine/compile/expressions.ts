// Code for values. Bits beyond a value's width are always zero.
import type { Value } from './schedule.js';
import { I32, I64, type FunctionBuilder, type Type } from '../../wasm/code.js';
import { isConstant, isOnes, isZero, type Word } from './words.js';

export const typeOf = ({ width }: Word): Type => (width > 32 ? I64 : I32);
const maskOf = (width: number) => BigInt.asUintN(width, -1n);

/** The first parameter of a unit's functions. */
export const BASE = 0;

/** Computed where it is used, and so never in a local. */
export const isInline = ({ word, args, uses }: Value): boolean =>
  args !== undefined && (uses === 1 || word.args.length === 0);

export class Expressions {
  private readonly held = new Map<Value, { local: number; usesLeft: number }>();
  /** The locals with the old values of registers. */
  private readonly kept = new Map<Word, number>();
  /** Compiling a function takes time in proportion to its locals times its branches, so locals are reused. */
  private readonly spare = { [I32]: [] as number[], [I64]: [] as number[] };

  constructor(private readonly code: FunctionBuilder) {}

  /** Moves the top of the stack into `value`. */
  assign(value: Value): void {
    const type = typeOf(value.word);
    let home = this.held.get(value);
    if (!home) {
      home = { local: this.spare[type].pop() ?? this.code.local(type), usesLeft: value.uses };
      this.held.set(value, home);
    }
    this.code.set(home.local);
  }

  keep(word: Word): void {
    const type = typeOf(word);
    const local = this.spare[type].pop() ?? this.code.local(type);
    this.code.get(BASE).load(type, word.low).set(local);
    this.kept.set(word, local);
  }

  release(word: Word): void {
    this.spare[typeOf(word)].push(this.kept.get(word)!);
    this.kept.delete(word);
  }

  /** Counts as one of the value's uses. */
  push(value: Value, type = typeOf(value.word)): FunctionBuilder {
    const own = typeOf(value.word);
    if (isConstant(value.word)) return this.code.constant(type, value.word.value);
    const home = this.held.get(value);
    if (home) {
      this.code.get(home.local);
      if (--home.usesLeft === 0) this.spare[own].push(home.local);
    } else this.compute(value);
    return this.code.convert(own, type);
  }

  compute({ word, args = [] }: Value): FunctionBuilder {
    const { code } = this;
    const { op, width, low } = word;
    const type = typeOf(word);
    const [a, b] = args;
    const trim = () => (width === 32 || width === 64 ? code : code.with(type, 'and', maskOf(width)));
    switch (op) {
      case 'constant':
        return code.constant(type, word.value);
      case 'base':
        return code.get(BASE);
      case 'load':
        if (word.place?.readFlag !== undefined)
          code.get(BASE).constant(I32, 1).store(I32, word.place.readFlag);
        return this.kept.has(word) ? code.get(this.kept.get(word)!) : this.push(a).load(type, low);
      case 'not':
        return this.push(a).with(type, 'xor', maskOf(width));
      case 'eq':
      case 'ltu':
        this.push(a);
        return this.push(b).op(typeOf(a.word), op);
      case 'and':
      case 'or':
      case 'xor':
      case 'shr':
        this.push(a);
        return this.push(b, type).op(type, op);
      case 'add':
      case 'sub':
      case 'mul':
      case 'shl':
        this.push(a);
        this.push(b, type).op(type, op);
        return trim();
      case 'slice':
        this.push(a);
        if (low > 0) code.with(typeOf(a.word), 'shr', low);
        code.convert(typeOf(a.word), type);
        return low + width === a.word.width ? code : trim();
      case 'concat':
        return this.concat(args, type);
      case 'mux':
        return this.select(args);
    }
  }

  private concat(parts: readonly Value[], type: Type): FunctionBuilder {
    let [low, pushed] = [0, 0];
    for (const part of parts) {
      if (!isZero(part.word)) {
        this.push(part, type);
        if (low > 0) this.code.with(type, 'shl', low);
        if (pushed++ > 0) this.code.op(type, 'or');
      }
      low += part.word.width;
    }
    return pushed > 0 ? this.code : this.code.constant(type, 0);
  }

  private select([test, ifTrue, ifFalse]: readonly Value[]): FunctionBuilder {
    const fixed = [ifTrue, ifFalse].find(({ word }) => word.width === 1 && isConstant(word));
    if (fixed) {
      this.push(test);
      if ((fixed === ifTrue) !== isOnes(fixed.word)) this.code.with(I32, 'xor', 1);
      return this.push(fixed === ifTrue ? ifFalse : ifTrue).op(I32, isOnes(fixed.word) ? 'or' : 'and');
    }
    this.push(ifTrue);
    this.push(ifFalse);
    return this.push(test).select();
  }
}
