// Compiles a task apart for each value of the words that steer much of it, such as a controller's phase. Each version
// then has only the logic that matters to it, and tests nothing twice.
import { wordsOf, type Condition, type Effect } from './effects.js';
import { withOldValuesKept } from './hazards.js';
import { costOf } from './placement.js';
import { factsOf } from './region.js';
import { schedule, scheduleValue, type Statement } from './schedule.js';
import { coneOf, isConstant, isZero, surelyDiffers, type Word, type Words } from './words.js';

/** The fewest branches and muxes that a word must decide, and how many of the best such words are tried. */
const LEAST_USES = 4;
const MOST_CANDIDATES = 3;
const MOST_SUBJECT_BITS = 3;
/** The versions may be larger than the task by this share of its size, for each version but the first. */
const MOST_GROWTH = { two: 0.25, more: 0.5 };
const MOST_LEVELS = 4;
const LEAST_SIZE = 100;
const EFFECT_SIZE = 3;

/** The task where `test` holds and that of no earlier version does. */
interface Version {
  readonly test: Word;
  readonly effects: readonly Effect[];
}

const sizeOf = (effects: readonly Effect[], cone = coneOf(wordsOf(effects))) =>
  cone.reduce((sum, word) => sum + costOf(word), EFFECT_SIZE * effects.length);

export function specialise(words: Words, effects: readonly Effect[], levels = 0): Statement[] {
  const cone = coneOf(wordsOf(effects));
  const size = sizeOf(effects, cone);
  const [best] = (levels < MOST_LEVELS && size >= LEAST_SIZE ? subjectsOf(effects, cone) : [])
    .map((subject) => {
      const versions = versionsOf(words, effects, subject);
      const total = versions.reduce((sum, version) => sum + sizeOf(version.effects), 0);
      return { versions, growth: (total / size - 1) / (versions.length - 1) };
    })
    .filter(
      ({ versions, growth }) =>
        versions.length > 1 && growth <= MOST_GROWTH[versions.length > 2 ? 'more' : 'two'],
    )
    .sort((a, b) => b.versions.length - a.versions.length || a.growth - b.growth);
  if (!best) return withOldValuesKept(schedule(effects));
  const bodies = best.versions.map((version) => specialise(words, version.effects, levels + 1));
  return bodies.reduceRight((ifFalse, ifTrue, i) => {
    const { statements, value } = scheduleValue(best.versions[i].test);
    return [...statements, { kind: 'if', test: value, ifTrue, ifFalse }];
  });
}

/** Tests, and narrow registers that tests compare with constants. The one that decides most comes first. */
export function subjectsOf(effects: readonly Effect[], cone: readonly Word[]): Word[] {
  const uses = new Map<Word, number>();
  const use = (test: Word) => {
    const [a, b] = test.args;
    const compares = test.op === 'eq' && a.op === 'load' && a.width <= MOST_SUBJECT_BITS && isConstant(b);
    const subject = compares ? a : test;
    uses.set(subject, (uses.get(subject) ?? 0) + 1);
  };
  for (const { guard } of effects) if (guard.length > 0) use(guard[0].test);
  for (const { op, width, args } of cone) if (op === 'mux' || (op === 'and' && width === 1)) use(args[0]);
  return [...uses]
    .filter(([, count]) => count >= LEAST_USES)
    .sort((a, b) => b[1] - a[1])
    .slice(0, MOST_CANDIDATES)
    .map(([subject]) => subject);
}

/** Values of the subject that leave the same effects share a version. */
function versionsOf(words: Words, effects: readonly Effect[], subject: Word): Version[] {
  const versions = new Map<string, Version>();
  for (let value = 0; value < 2 ** subject.width; value++) {
    const test = words.binary('eq', subject, words.constant(value, subject.width));
    const left = given(words, effects, { test, value: true });
    const key = left.map(signatureOf).join();
    const earlier = versions.get(key);
    versions.set(key, { test: earlier ? words.binary('or', earlier.test, test) : test, effects: left });
  }
  return [...versions.values()];
}

function signatureOf({ kind, offset, outlet, changes, before, guard, args }: Effect): string {
  const conditions = guard.map(({ test, value }) => `${test.id}${value}`);
  return [kind, offset, outlet?.listener, changes, before?.id, conditions, args.map(({ id }) => id)].join(
    ' ',
  );
}

/** What is left of the effects where the condition holds. */
function given(words: Words, effects: readonly Effect[], condition: Condition): Effect[] {
  const rewritten = new Map<Word, Word>();
  for (const [word, value] of factsOf(condition)) rewritten.set(word, words.constant(value, word.width));
  const rewrite = (word: Word): Word => {
    let result = rewritten.get(word);
    if (!result) rewritten.set(word, (result = words.withArgs(word, word.args.map(rewrite))));
    return result;
  };
  const written = new Set<number>();
  return effects.flatMap((effect) => {
    const guard: Condition[] = [];
    for (const each of effect.guard) {
      const test = rewrite(each.test);
      if (!isConstant(test)) guard.push({ test, value: each.value });
      else if (isZero(test) === each.value) return [];
    }
    const args = effect.args.map(rewrite);
    if (effect.kind === 'send' && args[0] === args[1]) return [];
    if (!effect.before) return { ...effect, guard, args };
    const before = rewrite(effect.before);
    if (args[1] === before && !written.has(effect.offset)) return [];
    written.add(effect.offset);
    return { ...effect, guard, args, before, changes: effect.changes || surelyDiffers(args[1], before) };
  });
}
