// The compiler's own form of logic: unsigned words of at most 64 bits, each made once and simplified as it is made.
import type { OperatorNode } from '../../../hw/hdl/netlist.js';
import { compute } from '../../../hw/hdl/semantics.js';

export const WORD_BITS = 64;
export const WORD_BYTES = 8;

/** Storage whose changes are tracked as one: a register, a memory, an inlet or a remembered word. */
export interface Place {
  readonly width: number;
  readonly depth: number;
  /** In the instance's block: of the contents, or of a pointer to them if `indirect`. */
  readonly offset: number;
  readonly indirect: boolean;
  /** For a wide inlet: the offset of a flag that says whether a task has read it since it last changed. */
  readonly readFlag?: number;
}

export const wordsIn = (width: number): number => Math.ceil(width / WORD_BITS);
/** The room that a register, or an entry of a memory, takes. */
export const storedBytes = (width: number): number => (width <= 32 ? 4 : WORD_BYTES * wordsIn(width));

/** As in the netlist, except that a shift's amount is less than 32, or than 64 for a word of over 32 bits. */
export type Binary = 'and' | 'or' | 'xor' | 'add' | 'sub' | 'mul' | 'eq' | 'ltu' | 'shl' | 'shr';

export interface Word {
  /** Greater than the ids of its arguments. */
  readonly id: number;
  /** `base` is the address of the instance's block. `load` reads at `args[0] + low`. */
  readonly op: Binary | 'not' | 'mux' | 'concat' | 'slice' | 'constant' | 'base' | 'load';
  readonly width: number;
  readonly args: readonly Word[];
  readonly low: number;
  readonly value: bigint;
  /** What a load reads, unless that never changes. */
  readonly place: Place | undefined;
}

const ones = (width: number) => BigInt.asUintN(width, -1n);
export const isConstant = (word: Word): boolean => word.op === 'constant';
export const isZero = (word: Word): boolean => isConstant(word) && word.value === 0n;
export const isOnes = (word: Word): boolean => isConstant(word) && word.value === ones(word.width);

export function surelyDiffers(word: Word, other: Word, muxLevels = 6): boolean {
  const [a, b, c] = word.args;
  if (word.op === 'mux')
    return muxLevels > 0 && [b, c].every((arm) => surelyDiffers(arm, other, muxLevels - 1));
  if (word.op === 'add' || word.op === 'sub') return a === other && isConstant(b) && !isZero(b);
  return isConstant(word) && isConstant(other) && word !== other;
}

const COMMUTATIVE = new Set(['and', 'or', 'xor', 'add', 'mul', 'eq']);

export class Words {
  private readonly known = new Map<string, Word>();
  readonly base = this.make('base', 32, []);

  get count(): number {
    return this.known.size;
  }

  constant(value: bigint | number, width: number): Word {
    return this.make('constant', width, [], 0, BigInt.asUintN(width, BigInt(value)));
  }

  load(address: Word, offset: number, width: number, place?: Place): Word {
    return this.make('load', width, [address], offset, 0n, place);
  }

  not(a: Word): Word {
    if (isConstant(a)) return this.constant(~a.value, a.width);
    return a.op === 'not' ? a.args[0] : this.make('not', a.width, [a]);
  }

  binary(op: Binary, a: Word, b: Word): Word {
    const width = op === 'eq' || op === 'ltu' ? 1 : a.width;
    if (isConstant(a) && isConstant(b))
      return this.constant(compute({ op, width } as OperatorNode, [a.value, b.value]), width);
    if (isConstant(a) && COMMUTATIVE.has(op)) return this.binary(op, b, a);
    return this.simpler(op, a, b) ?? this.make(op, width, [a, b]);
  }

  mux(test: Word, ifTrue: Word, ifFalse: Word): Word {
    if (isConstant(test)) return test.value ? ifTrue : ifFalse;
    if (test.op === 'not') return this.mux(test.args[0], ifFalse, ifTrue);
    const a = ifTrue.op === 'mux' && ifTrue.args[0] === test ? ifTrue.args[1] : ifTrue;
    const b = ifFalse.op === 'mux' && ifFalse.args[0] === test ? ifFalse.args[2] : ifFalse;
    if (a === b) return a;
    if (a.width === 1 && isConstant(a) && isConstant(b)) return a.value ? test : this.not(test);
    return this.make('mux', a.width, [test, a, b]);
  }

  slice(a: Word, low: number, width: number): Word {
    if (width === a.width) return a;
    if (isConstant(a)) return this.constant(a.value >> BigInt(low), width);
    if (a.op === 'slice') return this.slice(a.args[0], a.low + low, width);
    return a.op === 'concat' ? this.extract(a.args, low, width) : this.make('slice', width, [a], low);
  }

  /** `width` bits from bit `low` of `parts` laid end to end, least significant first. */
  extract(parts: readonly Word[], low: number, width: number): Word {
    const pieces: Word[] = [];
    let bottom = 0;
    for (const part of parts) {
      const from = Math.max(low, bottom);
      const to = Math.min(low + width, bottom + part.width);
      if (to > from) pieces.push(this.slice(part, from - bottom, to - from));
      bottom += part.width;
    }
    return this.concat(pieces);
  }

  /** Least significant first, unlike the netlist's. */
  concat(parts: readonly Word[]): Word {
    const args: Word[] = [];
    for (const part of parts.flatMap((each) => (each.op === 'concat' ? each.args : each))) {
      const joined = args.length > 0 ? this.joined(args[args.length - 1], part) : undefined;
      if (joined) args[args.length - 1] = joined;
      else args.push(part);
    }
    const width = args.reduce((sum, part) => sum + part.width, 0);
    return args.length === 1 ? args[0] : this.make('concat', width, args);
  }

  /** Cut, or extended with zeros. */
  resize(a: Word, width: number): Word {
    return width <= a.width ? this.slice(a, 0, width) : this.concat([a, this.constant(0, width - a.width)]);
  }

  /** The same operation on other arguments. */
  withArgs(word: Word, args: readonly Word[]): Word {
    if (args.every((arg, i) => arg === word.args[i])) return word;
    const { op, width, low } = word;
    const [a, b, c] = args;
    if (op === 'load' || op === 'base' || op === 'constant') return this.load(a, low, width, word.place);
    if (op === 'not') return this.not(a);
    if (op === 'mux') return this.mux(a, b, c);
    if (op === 'slice') return this.slice(a, low, width);
    return op === 'concat' ? this.concat(args) : this.binary(op, a, b);
  }

  private joined(low: Word, high: Word): Word | undefined {
    const width = low.width + high.width;
    if (isConstant(low) && isConstant(high))
      return this.constant(low.value | (high.value << BigInt(low.width)), width);
    const adjacent = low.op === 'slice' && high.op === 'slice' && low.low + low.width === high.low;
    return adjacent && low.args[0] === high.args[0] ? this.slice(low.args[0], low.low, width) : undefined;
  }

  private simpler(op: Binary, a: Word, b: Word): Word | undefined {
    switch (op) {
      case 'and':
        return isZero(b) ? b : isOnes(b) || a === b ? a : undefined;
      case 'or':
        return isOnes(b) ? b : isZero(b) || a === b ? a : undefined;
      case 'xor':
        return isOnes(b) ? this.not(a) : isZero(b) ? a : undefined;
      case 'mul':
        return isZero(b) ? b : isConstant(b) && b.value === 1n ? a : undefined;
      case 'eq':
        if (a === b) return this.constant(1, 1);
        return a.width === 1 && isConstant(b) ? (b.value ? a : this.not(a)) : undefined;
      case 'ltu':
        return isZero(b) || a === b ? this.constant(0, 1) : undefined;
      default:
        return isZero(b) ? a : undefined;
    }
  }

  private make(
    op: Word['op'],
    width: number,
    args: readonly Word[],
    low = 0,
    value = 0n,
    place?: Place,
  ): Word {
    let key = `${op}${width} ${op === 'constant' ? value : low}`;
    if (COMMUTATIVE.has(op) && args[0].id > args[1].id) key += ` ${args[1].id} ${args[0].id}`;
    else for (const arg of args) key += ` ${arg.id}`;
    let word = this.known.get(key);
    if (!word) this.known.set(key, (word = { id: this.known.size, op, width, args, low, value, place }));
    return word;
  }
}

/** Everything that `roots` depend on, themselves included, each after its arguments. It stops short of what is not `wanted`. */
export function coneOf(roots: Iterable<Word>, wanted: (word: Word) => boolean = () => true): Word[] {
  const [found, cone] = [new Set(roots), [] as Word[]];
  for (const word of found) {
    if (!wanted(word)) continue;
    cone.push(word);
    for (const arg of word.args) found.add(arg);
  }
  return cone.sort((a, b) => a.id - b.id);
}
