// A litmus test once it is read. None says which outcomes are allowed: consistency.ts works that out.
import { FULL_FENCE, type MemoryOp } from '../../../hw/cache/operations.js';

export interface IntegerType {
  readonly sizeBytes: number;
  readonly signed: boolean;
}

export const narrowed = (value: bigint, { sizeBytes, signed }: IntegerType): bigint =>
  signed ? BigInt.asIntN(8 * sizeBytes, value) : BigInt.asUintN(8 * sizeBytes, value);

export interface Variable {
  readonly name: string;
  /** Its initial contents, in as many 8-byte words as it touches. */
  readonly words: readonly bigint[];
}

/** Bytes that lie within one word of a variable. */
export interface Cell {
  /** Its number among the test's variables. */
  readonly variable: number;
  readonly offset: number;
  readonly sizeBytes: number;
}

export interface Label {
  readonly thread: number;
  readonly name: string;
  /** The instruction that follows it. */
  readonly position: number;
}

// The addresses that a test computes with are the same wherever a trial puts its variables, so that outcomes that
// hold pointers can be compared. They fit in a word, and are unlike the numbers that tests use.
export const VARIABLE_BASE = 0x5e100000n;
export const LABEL_BASE = 0x5e200000n;
export const ADDRESS_STRIDE = 0x1000n;

/** Which variable or label, counting from `base`, an address belongs to. It may be none that exists. */
export const numberAt = (address: bigint, base: bigint): number =>
  address < base ? -1 : Number((address - base) / ADDRESS_STRIDE);

/** Registers are numbered as they are first named, after x0. An operand that is left out is x0. */
export interface Operands {
  readonly line: number;
  readonly rd: number;
  readonly rs1: number;
  readonly rs2: number;
  /** Added to rs2 by a computation, and to rs1 to give an address. */
  readonly constant: bigint;
}

export type Operation =
  | { readonly kind: 'compute'; readonly apply: (a: bigint, b: bigint) => bigint }
  /** To the label whose address is the constant. */
  | { readonly kind: 'branch'; readonly taken: (a: bigint, b: bigint) => boolean }
  /** One that `returns` ends the thread if nothing has set its register. */
  | { readonly kind: 'jump'; readonly link: bigint; readonly returns?: boolean }
  | { readonly kind: 'access'; readonly op: MemoryOp; readonly type: IntegerType }
  | Fence;

/** `sets` is `pred << 4 | succ`. */
export type Fence = { readonly kind: 'fence'; readonly sets: number } | { readonly kind: 'fence.i' };

export const FENCE_ALL = { kind: 'fence', sets: FULL_FENCE } as const satisfies Fence;

export type Instruction = Operands & Operation;

export interface Thread {
  readonly code: readonly Instruction[];
  readonly registers: readonly bigint[];
}

/** Something whose final value is looked at. */
export type Location = { readonly name: string; readonly type: IntegerType } & (
  { readonly thread: number; readonly register: number } | { readonly cell: Cell }
);

/** Takes the final values of a test's locations. */
export type Proposition = (values: readonly bigint[]) => boolean;

export interface Condition {
  readonly quantifier: 'exists' | '~exists' | 'forall';
  readonly holds: Proposition;
  readonly text: string;
}

export interface LitmusTest {
  readonly name: string;
  /** A built-in test has no file and no condition. */
  readonly file?: string;
  readonly condition?: Condition;
  readonly filter?: Proposition;
  readonly variables: readonly Variable[];
  readonly labels: readonly Label[];
  readonly threads: readonly Thread[];
  readonly locations: readonly Location[];
  /** The final values of the locations, as a histogram shows them. */
  readonly outcomeOf: (values: readonly bigint[]) => string;
}
