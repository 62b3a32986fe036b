// State changes at the clock edge, after all logic has seen the old values. Most updates can be written at once all
// the same, because no later statement of the unit that can run with them reads what they overwrite.
import type { Effect } from './effects.js';
import { isInline } from './expressions.js';
import { Region } from './region.js';
import type { Statement, Value } from './schedule.js';
import type { Place, Word } from './words.js';

/** Reads first, and keeps in a local, each register that the statements would otherwise read after updating it. */
export function withOldValuesKept(statements: readonly Statement[]): Statement[] {
  const registers = [...loadsAfterUpdate([statements])].filter(({ args }) => args[0].op === 'base');
  return [...registers.map((word) => ({ kind: 'keep', word }) as const), ...statements];
}

/** The places whose updates must wait, given all that a unit does at the clock edge, in order. */
export const placesReadAfterUpdate = (bodies: readonly Statement[][]): Set<Place> =>
  new Set([...loadsAfterUpdate(bodies)].map(({ place }) => place!));

/** Two words of one entry never overlap. */
const mayOverwrite = ({ args: [address], offset }: Effect, load: Word) =>
  address !== load.args[0] || offset === load.low;

function loadsAfterUpdate(bodies: readonly (readonly Statement[])[]): Set<Word> {
  const late = new Set<Word>();
  const updates = new Map<Place, [Effect, Region][]>();
  const reads = (word: Word, region: Region) => {
    const earlier = (word.place && !late.has(word) && updates.get(word.place)) || [];
    if (earlier.some(([update, where]) => mayOverwrite(update, word) && !region.excludes(where)))
      late.add(word);
  };
  const walk = (block: readonly Statement[], region: Region, keptOutside: readonly Word[]): void => {
    let kept = keptOutside;
    const computes = ({ word, args = [] }: Value): void => {
      if (!kept.includes(word)) reads(word, region);
      args.forEach(uses);
    };
    const uses = (value: Value) => isInline(value) && computes(value);
    for (const statement of block) {
      if (statement.kind === 'effect') {
        const { effect } = statement;
        statement.args.forEach(uses);
        if (effect.kind === 'update' && effect.place)
          (updates.get(effect.place) ?? updates.set(effect.place, []).get(effect.place)!).push([
            effect,
            region,
          ]);
      } else if (statement.kind === 'if') {
        const { test, ifTrue, ifFalse } = statement;
        uses(test);
        walk(ifTrue, new Region(region, { test: test.word, value: true }), kept);
        walk(ifFalse, new Region(region, { test: test.word, value: false }), kept);
      } else if (statement.kind === 'keep') {
        reads(statement.word, region);
        kept = [...kept, statement.word];
      } else if (statement.kind === 'move') {
        if (statement.from) uses(statement.from);
      } else if (!isInline(statement.value)) computes(statement.value);
    }
  };
  for (const body of bodies) walk(body, new Region(), []);
  return late;
}
