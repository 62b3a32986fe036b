// The tree of a task's branches, and what is known inside each.
import type { Condition } from './effects.js';
import { isConstant, isZero, type Word } from './words.js';

/** How many levels of logic are searched to see whether what is known decides a test. */
const REASONING_DEPTH = 2;

/** The code that runs when all the conditions from the root down to here hold. */
export class Region {
  /** From the root to this one. */
  private readonly path: readonly Region[];
  readonly depth: number;
  /** Operations here and below. */
  cost = 0;
  readonly branches = new Map<Word, [ifFalse: Region, ifTrue: Region]>();
  private readonly facts: Fact | undefined;

  constructor(
    readonly parent?: Region,
    readonly condition?: Condition,
  ) {
    this.path = [...(parent?.path ?? []), this];
    this.depth = this.path.length - 1;
    this.facts = condition && learn(parent?.facts, condition.test, condition.value);
  }

  /** The region at `depth` on the way here. */
  ancestor(depth: number): Region {
    return depth < this.depth ? this.path[depth] : this;
  }

  contains(other: Region): boolean {
    return other.ancestor(this.depth) === this;
  }

  /** The value of `test` here, if the branches taken have settled it. */
  knows(test: Word, depth = REASONING_DEPTH): boolean | undefined {
    const fact = isConstant(test) ? test.value : valueOf(this.facts, test);
    if (fact !== undefined) return fact === 1n;
    const [a, b, c] = test.args;
    if (test.op === 'eq') {
      const value = isConstant(b) ? valueOf(this.facts, a) : undefined;
      return value === undefined ? undefined : value === b.value;
    }
    if (depth === 0 || (test.op !== 'mux' && test.op !== 'and')) return undefined;
    const first = this.knows(a, depth - 1);
    if (first === undefined) return undefined;
    return test.op === 'and' && !first ? false : this.knows(first ? b : c, depth - 1);
  }

  /** Whether the two are sure never to run in the same cycle. */
  excludes(other: Region): boolean {
    const denies = (a: Region, b: Region) =>
      b.path.some(({ condition }) => condition && a.knows(condition.test) === !condition.value);
    return denies(this, other) || denies(other, this);
  }

  /** Undefined if the condition cannot hold here. */
  within({ test, value }: Condition): Region | undefined {
    let arms = this.branches.get(test);
    if (!arms) {
      const known = this.knows(test);
      if (known !== undefined) return known === value ? this : undefined;
      arms = [new Region(this, { test, value: false }), new Region(this, { test, value: true })];
      this.branches.set(test, arms);
    }
    return arms[Number(value)];
  }
}

/** A word's value, and the facts before it. */
interface Fact {
  readonly word: Word;
  readonly value: bigint;
  readonly earlier: Fact | undefined;
}

function valueOf(facts: Fact | undefined, word: Word): bigint | undefined {
  while (facts && facts.word !== word) facts = facts.earlier;
  return facts?.value;
}

function learn(earlier: Fact | undefined, test: Word, value: boolean): Fact | undefined {
  if (valueOf(earlier, test) !== undefined) return earlier;
  const facts = { word: test, value: value ? 1n : 0n, earlier };
  const { op, args } = test;
  if (op === 'not') return learn(facts, args[0], !value);
  if (op === (value ? 'and' : 'or')) return learn(learn(facts, args[0], value), args[1], value);
  if (value && op === 'eq' && isConstant(args[1]))
    return { word: args[0], value: args[1].value, earlier: facts };
  if (!value || op !== 'mux' || !(isZero(args[1]) || isZero(args[2]))) return facts;
  const side = isZero(args[2]);
  return learn(learn(facts, args[0], side), args[side ? 1 : 2], true);
}

export function commonRegion(a: Region, b: Region): Region {
  let common = a.ancestor(b.depth);
  while (common.parent && !common.contains(b)) common = common.parent;
  return common;
}

/** The value of `word` wherever `guard` holds, if that settles it. */
export const valueUnder = (guard: readonly Condition[], word: Word): bigint | undefined =>
  valueOf(
    guard.reduce<Fact | undefined>((facts, { test, value }) => learn(facts, test, value), undefined),
    word,
  );

/** The words whose values the condition settles. */
export function factsOf({ test, value }: Condition): [Word, bigint][] {
  const facts: [Word, bigint][] = [];
  for (let fact = learn(undefined, test, value); fact; fact = fact.earlier)
    facts.push([fact.word, fact.value]);
  return facts;
}
