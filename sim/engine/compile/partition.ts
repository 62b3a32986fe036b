// Divides a unit's work into tasks, each of which runs only after something that it reads has changed.
import { cluster } from './clusters.js';
import { triggersOf, type Action, type Effect } from './effects.js';
import { piecesOf, type Piece } from './pieces.js';
import { inSequence } from './sequence.js';
import { Phase, PHASES, type Unit } from './unit.js';
import { coneOf, WORD_BITS, type Place, type Word } from './words.js';

export interface Task {
  readonly phase: Phase;
  /** Its bit in the instance's set of tasks that must run. */
  readonly bit: bigint;
  /** Each is compiled as one function. Only unwieldy logic has more than one. */
  readonly runs: readonly (readonly Effect[])[];
}

export interface Plan {
  readonly unit: Unit;
  readonly unwieldy: boolean;
  /** In the order in which they run. */
  readonly tasks: readonly Task[];
  /** The bits of the tasks that read each place. */
  readonly readers: ReadonlyMap<Place, bigint>;
  /** The bits of each phase's tasks. */
  readonly phaseBits: readonly bigint[];
}

/** Of the 64 tasks that a unit can have, those for each phase before the clock's. */
const MOST_SETTLING_TASKS = 16;
/** Clustering takes cubic time. */
const MOST_PIECES = 2000;

export function partition(unit: Unit, unwieldy: boolean): Plan {
  const tasks: Task[] = [];
  const readers = new Map<Place, bigint>();
  const phaseBits = PHASES.map(() => 0n);
  const add = (phase: Phase, groups: readonly Piece[][][], wakes: boolean) => {
    const remembered = remember(unit, groups.flat());
    for (const group of groups) {
      const bit = 1n << BigInt(tasks.length);
      const runs = group.map((pieces) => effectsOf(unit, pieces, remembered));
      tasks.push({ phase, bit, runs });
      phaseBits[phase] |= bit;
      for (const { place } of wakes ? coneOf(triggersOf(runs.flat())) : [])
        if (place) readers.set(place, (readers.get(place) ?? 0n) | bit);
    }
  };
  if (unit.refresh.length > 0) add(Phase.Up, inSequence([unit.refresh], 1), false);
  for (const phase of PHASES) {
    const most = phase === Phase.Clock ? WORD_BITS - tasks.length : MOST_SETTLING_TASKS;
    add(phase, tasksOf(unit.actions[phase], most, unwieldy), true);
  }
  return { unit, unwieldy, tasks, readers, phaseBits };
}

function tasksOf(actions: readonly Action[], most: number, unwieldy: boolean): Piece[][][] {
  const pieces = unwieldy ? undefined : piecesOf(actions);
  if (!pieces || pieces.length > MOST_PIECES) return inSequence(actions, most);
  return readersFirst(cluster(pieces, most)).map((group) => [group]);
}

/** Keeps each group after those whose words it needs. Otherwise it tries to put a place's readers before its writer. */
function readersFirst(groups: readonly Piece[][]): Piece[][] {
  const left = groups.map((pieces) => ({
    pieces,
    reads: new Set(pieces.flatMap(({ inputs }) => [...inputs])),
    writes: [...new Set(pieces.flatMap(({ action = [] }) => action.flatMap(({ place }) => place ?? [])))],
  }));
  return groups.map(() => {
    const costs = left.map((own) => {
      const others = left.filter((other) => other !== own);
      if (others.some(({ pieces }) => pieces.some((piece) => own.reads.has(piece)))) return Infinity;
      return own.writes.filter((place) => others.some(({ reads }) => reads.has(place))).length;
    });
    return left.splice(costs.indexOf(Math.min(...costs)), 1)[0].pieces;
  });
}

type Remembered = Map<Word, Place>;

/** Finds room for the words that pass from one task to another. */
function remember(unit: Unit, groups: readonly Piece[][]): Remembered {
  const remembered: Remembered = new Map();
  for (const pieces of groups) {
    const own = new Set<Piece | Place>(pieces);
    for (const input of pieces.flatMap(({ inputs }) => [...inputs]))
      if ('word' in input && input.word && !own.has(input) && !remembered.has(input.word))
        remembered.set(input.word, unit.allocate(input.word.width));
  }
  return remembered;
}

/** What a task does, with loads in place of the words that other tasks compute. */
function effectsOf(unit: Unit, pieces: readonly Piece[], remembered: Remembered): Effect[] {
  const own = new Set(pieces.map(({ word }) => word));
  const rewritten = new Map<Word, Word>();
  const rewrite = (word: Word): Word => {
    let result = rewritten.get(word);
    if (!result) {
      const kept = own.has(word) ? undefined : remembered.get(word);
      result = kept ? unit.read(kept)[0] : unit.words.withArgs(word, word.args.map(rewrite));
      rewritten.set(word, result);
    }
    return result;
  };
  const keep = (word: Word): Effect[] => {
    const place = remembered.get(word);
    return place
      ? [{ kind: 'result', guard: [], args: [unit.words.base, word], offset: place.offset, place }]
      : [];
  };
  // Plain registers come last, and a pipeline's from its end, so that fewer of their updates must wait.
  return pieces
    .toReversed()
    .sort((a, b) => b.cost - a.cost)
    .flatMap(({ action = [], word }) => (word ? keep(word) : action))
    .map((effect) => ({
      ...effect,
      guard: effect.guard.map(({ test, value }) => ({ test: rewrite(test), value })),
      args: effect.args.map(rewrite),
    }));
}
