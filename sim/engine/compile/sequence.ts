// Logic that is too large or too deep to analyse as a whole is cut into short runs, which are compiled one by one.
import { wordsOf, type Action, type Effect } from './effects.js';
import type { Piece } from './pieces.js';
import { coneOf, type Place, type Word } from './words.js';

/** The analyses recurse once for each level of logic, and take quadratic time. */
const MOST_LEVELS = 400;
const MOST_ACTIONS = 1500;
const MOST_EFFECTS = 5000;
/** Words and effects. */
const RUN_LENGTH = 64;

export function isUnwieldy(actions: readonly Action[], mostWords: number): boolean {
  const effects = actions.flat();
  if (actions.length > MOST_ACTIONS || effects.length > MOST_EFFECTS) return true;
  const words = coneOf(wordsOf(effects));
  const levels = new Map<Word, number>();
  for (const word of words)
    levels.set(word, 1 + word.args.reduce((most, arg) => Math.max(most, levels.get(arg)!), 0));
  return words.length > mostWords || [...levels.values()].some((level) => level > MOST_LEVELS);
}

/** At most `most` tasks in the order in which they run, each a list of runs. An action stays within one task. */
export function inSequence(actions: readonly Action[], most: number): Piece[][][] {
  const computed = new Map<Word, Piece>();
  /** Lists of runs, between which a task may end. */
  const stretches: Piece[][][] = [];
  let run: Piece[] = [];
  const add = (what: { word: Word } | { action: Effect[] }, needs: Iterable<Word>, mayEnd: boolean) => {
    if (run.length % RUN_LENGTH === 0) {
      if (mayEnd) stretches.push([]);
      stretches[stretches.length - 1].push((run = []));
    }
    const inputs = new Set<Place | Piece>([...needs].flatMap((word) => computed.get(word) ?? []));
    // The costliest piece goes first.
    const piece = { ...what, inputs, cost: -run.length };
    run.push(piece);
    return piece;
  };
  const isNew = (word: Word) => !computed.has(word) && word.args.some(({ op }) => op !== 'base');
  for (const action of actions) {
    for (const word of coneOf(wordsOf(action), isNew)) computed.set(word, add({ word }, word.args, true));
    action.forEach((effect, i) => add({ action: [effect] }, wordsOf([effect]), i === 0));
  }
  return inGroups(stretches, most);
}

/** Joins neighbours until there are at most `most`. */
export function inGroups<T>(lists: readonly T[][], most: number): T[][] {
  const count = Math.min(most, lists.length);
  const boundary = (i: number) => Math.floor((i * lists.length) / count);
  return Array.from({ length: count }, (_, i) => lists.slice(boundary(i), boundary(i + 1)).flat());
}
