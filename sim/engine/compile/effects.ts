// What a unit's code does with the words that it computes, and under which conditions.
import { isConstant, isZero, type Place, type Word } from './words.js';

/** An enable of more conditions, or a register of more muxes, is computed as a value. */
const MOST_CONDITIONS = 64;
const MOST_MUXES = 300;

/** Holds when the one-bit `test` equals `value`. */
export interface Condition {
  readonly test: Word;
  readonly value: boolean;
}

/** A value that a unit computes for other instances, or for the host. */
export interface Outlet {
  readonly width: number;
  /** Where the instance's block has its first listener. */
  readonly listener: number;
}

export interface Effect {
  /**
   * - `update` (address, value): state takes the value at the clock edge.
   * - `result` (address, value): a remembered word takes the value at once.
   * - `send` (value, and perhaps the last value): a word of an outlet goes to its listeners once the phase is over.
   * - `count` (address, amount): adds to a counter.
   * - `event` (fields): tells the host of probe number `offset`.
   */
  readonly kind: 'update' | 'result' | 'send' | 'count' | 'event';
  /** All must hold. Outermost first. */
  readonly guard: readonly Condition[];
  readonly args: readonly Word[];
  readonly offset: number;
  readonly place?: Place;
  readonly outlet?: Outlet;
  /** An update that all but always changes its place, and so wakes the readers without comparing. */
  readonly changes?: boolean;
  /** For an update of a register: its word as the guard knows it. */
  readonly before?: Word;
}

/** Effects that stay together and in order, such as all the updates of one register. */
export type Action = readonly Effect[];

export function wordsOf(action: Action): Set<Word> {
  const words = new Set<Word>();
  for (const { guard, args } of action) {
    for (const { test } of guard) words.add(test);
    for (const arg of args) words.add(arg);
  }
  return words;
}

/** The words whose changes call for another run. A send looks at the last value only to save work. */
export const triggersOf = (action: Action): Set<Word> =>
  wordsOf(action.map((effect) => (effect.outlet ? { ...effect, args: effect.args.slice(0, 1) } : effect)));

/**
 * Recovers the nest of `when`s behind an enable; undefined if it never holds. The members of `tests` stay whole, so
 * that the guard shares its branches with the muxes that they steer.
 */
export function guardOf(enable: Word, tests: ReadonlySet<Word>): Condition[] | undefined {
  const guard: Condition[] = [];
  const pending: Condition[] = [{ test: enable, value: true }];
  const both = (first: Word, value: boolean, second: Word) =>
    pending.push({ test: second, value: true }, { test: first, value });
  for (let next; (next = pending.pop());) {
    if (guard.length + pending.length >= MOST_CONDITIONS) return [{ test: enable, value: true }];
    const { test, value } = next;
    const [a, b, c] = test.args;
    const opens = value && !tests.has(test);
    if (isConstant(test)) {
      if (isZero(test) === value) return undefined;
    } else if (test.op === 'not') pending.push({ test: a, value: !value });
    else if (opens && test.op === 'and') both(a, true, b);
    else if (opens && test.op === 'mux' && isZero(c)) both(a, true, b);
    else if (opens && test.op === 'mux' && isZero(b)) both(a, false, c);
    else guard.push(next);
  }
  return guard;
}

export interface Assignment {
  readonly guard: readonly Condition[];
  readonly value: Word;
  /** An earlier assignment may have applied in the same cycle. */
  readonly overrides: boolean;
}

/** Turns a register's muxes back into assignments, of which the last that applies wins, and none where it holds. */
export function assignmentsOf(next: Word, current: Word): Assignment[] {
  const muxes = new Set([next]);
  for (const { args } of muxes) {
    for (const arm of args.slice(1)) if (arm.op === 'mux') muxes.add(arm);
    if (muxes.size > MOST_MUXES) return [{ guard: [], value: next, overrides: false }];
  }
  // For a mux that may hold the register: the nearest word that every way of holding it passes through.
  const fallbacks = new Map<Word, Word | undefined>();
  const mayHold = (word: Word) => word === current || fallbackOf(word) !== undefined;
  const fallbackOf = (word: Word): Word | undefined => {
    if (word.op !== 'mux') return undefined;
    if (!fallbacks.has(word)) {
      const arms = word.args.slice(1).filter(mayHold);
      let [a, b] = [arms.at(0), arms.at(-1)];
      while (a && b && a !== b) [a, b] = a.id > b.id ? [fallbackOf(a), b] : [a, fallbackOf(b)];
      fallbacks.set(word, a);
    }
    return fallbacks.get(word);
  };

  const assignments: Assignment[] = [];
  const expanded = new Set<Word>();
  const assign = (word: Word, assigned: Word, guard: readonly Condition[], overrides: boolean): void => {
    if (word === assigned) return;
    const fallback = fallbackOf(word);
    // Expanding a mux only once keeps the code linear in size, however its arms are shared.
    if (!fallback || expanded.has(word)) return void assignments.push({ guard, value: word, overrides });
    expanded.add(word);
    const [test, ifTrue, ifFalse] = word.args;
    const shared = mayHold(ifTrue) && mayHold(ifFalse);
    const earlier = assignments.length;
    if (shared) assign(fallback, assigned, guard, overrides);
    const armsOverride = overrides || assignments.length > earlier;
    assign(ifTrue, shared ? fallback : assigned, [...guard, { test, value: true }], armsOverride);
    assign(ifFalse, shared ? fallback : assigned, [...guard, { test, value: false }], armsOverride);
  };
  assign(next, current, [], false);
  return assignments;
}
