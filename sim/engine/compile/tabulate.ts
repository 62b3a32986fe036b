// Replaces logic that decodes a few narrow words, such as a state and an event, by look-ups.
import { wordsOf, type Action, type Condition, type Effect } from './effects.js';
import { subjectsOf } from './specialise.js';
import { bitsOf, ENTRY_BITS, Table, type Keys, type TableSpace } from './tables.js';
import { PHASES, type Unit } from './unit.js';
import { coneOf, isConstant, type Word } from './words.js';

/** A lone bit is as quick to test as to put into an index. */
const KEY_BITS = { least: 2, most: 6 };
const MOST_KEYS = 2;
const MOST_INDEX_BITS = 10;
/** For each key, the fewest operations that are worth a look-up. */
const LEAST_WORK = 4;
/** The fewest muxes in a choice, or counters in a family, that are. */
const LEAST_CASES = 5;
const OFFSET_BITS = 16;

function join(sets: readonly (Keys | undefined)[]): Keys | undefined {
  if (!sets.every((keys) => keys !== undefined)) return undefined;
  const keys = [...new Set(sets.flat())].sort((a, b) => a.id - b.id);
  return keys.length <= MOST_KEYS && bitsOf(keys) <= MOST_INDEX_BITS ? keys : undefined;
}

const nameOf = (keys: Keys) => keys.map(({ id }) => id).join();

export function tabulate(unit: Unit, space: TableSpace): void {
  const tabulator = new Tabulator(unit, space);
  for (const phase of PHASES) unit.actions[phase] = tabulator.actions(unit.actions[phase]);
}

class Tabulator {
  /** For each word that is a function of few enough keys. A key is one of itself. */
  private readonly keys = new Map<Word, Keys | undefined>();
  private readonly tables = new Map<string, Table>();
  private readonly replaced = new Map<Word, Word>();

  constructor(
    private readonly unit: Unit,
    private readonly space: TableSpace,
  ) {
    const effects = unit.actions.flat(2);
    const cone = coneOf(wordsOf(effects));
    // Tasks are compiled apart for its values, which would not simplify a look-up.
    const [phase] = subjectsOf(effects, cone);
    for (const word of cone) {
      const { op, width, args } = word;
      const computed = op !== 'load' && op !== 'base' && width <= ENTRY_BITS;
      const mayBeKey = width >= KEY_BITS.least && width <= KEY_BITS.most && word !== phase;
      const keys = computed ? join(args.map((arg) => this.keys.get(arg))) : undefined;
      this.keys.set(word, keys ?? (mayBeKey ? [word] : undefined));
    }
  }

  actions(actions: readonly Action[]): Action[] {
    const families = new Map<string, { keys: Keys; members: Effect[] }>();
    for (const [effect] of actions) {
      if (effect.kind !== 'count') continue;
      const keys = effect.guard.reduceRight<Keys>(
        (some, { test }) => join([some, this.keys.get(test)]) ?? some,
        [],
      );
      const others = this.conditions(effect, keys, false).map(({ test, value }) => `${test.id}${value}`);
      const name = [nameOf(keys), effect.args[1].id, ...others].join(' ');
      if (keys.length > 0)
        families.set(name, { keys, members: [...(families.get(name)?.members ?? []), effect] });
    }
    const gone = new Set<Effect>();
    const counts = [...families.values()]
      .filter(({ members }) => members.length >= LEAST_CASES)
      .map(({ keys, members }) => [this.countOneOf(members, keys, gone)]);
    const rest = actions.filter(([effect]) => !gone.has(effect));
    return [...rest.map((action) => action.map((effect) => this.effect(effect))), ...counts];
  }

  private effect(effect: Effect): Effect {
    const guard = effect.guard.map(({ test, value }) => ({ test: this.replace(test), value }));
    return { ...effect, guard, args: effect.args.map((arg) => this.replace(arg)) };
  }

  private decides(keys: Keys, word: Word): boolean {
    return this.keys.get(word)?.every((key) => keys.includes(key)) ?? false;
  }

  private conditions({ guard }: Effect, keys: Keys, decided: boolean): Condition[] {
    return guard.filter(({ test }) => this.decides(keys, test) === decided);
  }

  /** One count, whose address is looked up. It stands for the members that exclude one another, which it adds to `gone`. */
  private countOneOf(members: readonly Effect[], keys: Keys, gone: Set<Effect>): Effect {
    const { words } = this.unit;
    const table = this.tableOf(keys);
    const offsets = table.column(() => 0);
    for (const member of members) {
      const tests = this.conditions(member, keys, true).map(({ test, value }) => ({
        values: table.valuesOf(test),
        value,
      }));
      const indices = [...offsets.keys()].filter((i) =>
        tests.every(({ values, value }) => values[i] === Number(value)),
      );
      if (member.offset >= 2 ** OFFSET_BITS || indices.some((i) => offsets[i] > 0)) continue;
      for (const i of indices) offsets[i] = member.offset;
      gone.add(member);
    }
    const offset = table.lookUp(offsets, OFFSET_BITS);
    const { guard, args } = this.effect({ ...members[0], guard: this.conditions(members[0], keys, false) });
    return {
      kind: 'count',
      guard: [...guard, { test: words.binary('eq', offset, words.constant(0, OFFSET_BITS)), value: false }],
      args: [words.binary('add', words.base, words.resize(offset, 32)), args[1]],
      offset: 0,
    };
  }

  private tableOf(keys: Keys): Table {
    const { words } = this.unit;
    const table =
      this.tables.get(nameOf(keys)) ??
      new Table(words, this.space, keys, words.concat(keys.map((key) => this.replace(key))));
    this.tables.set(nameOf(keys), table);
    return table;
  }

  private replace(word: Word): Word {
    let result = this.replaced.get(word);
    if (!result) {
      const keys = this.keys.get(word);
      result = keys && keys[0] !== word ? this.asLookUp(word, keys) : this.asChoice(word);
      result ??= this.unit.words.withArgs(
        word,
        word.args.map((arg) => this.replace(arg)),
      );
      this.replaced.set(word, result);
    }
    return result;
  }

  private asLookUp(word: Word, keys: Keys): Word | undefined {
    const work = new Set([word]);
    for (const { args } of work)
      for (const arg of args) if (!isConstant(arg) && !keys.includes(arg)) work.add(arg);
    if (keys.length === 0 || work.size < LEAST_WORK * keys.length) return undefined;
    const table = this.tableOf(keys);
    return table.lookUp(table.valuesOf(word), word.width);
  }

  /** A tree of muxes that the keys steer ends in few different values. A look-up says which, or gives the value. */
  private asChoice(word: Word): Word | undefined {
    const { words } = this.unit;
    let keys: Keys = [];
    const muxes = new Set<Word>();
    const reached = new Set([word]);
    for (const each of reached) {
      if (each.op !== 'mux') continue;
      const [test, ...arms] = each.args;
      const more = join([keys, this.keys.get(test)]);
      if (!more) continue;
      keys = more;
      muxes.add(each);
      for (const arm of arms) reached.add(arm);
    }
    if (muxes.size < LEAST_CASES || keys.includes(word)) return undefined;

    const table = this.tableOf(keys);
    const endAt = (i: number, from: Word): Word =>
      muxes.has(from) ? endAt(i, from.args[table.valuesOf(from.args[0])[i] ? 1 : 2]) : from;
    const ends = Array.from({ length: table.length }, (_, i) => endAt(i, word));
    const others = [...new Set(ends)].filter((end) => !this.decides(keys, end));
    if (2 * others.length > muxes.size) return undefined;
    const endsIn = (some: readonly Word[]) =>
      table.lookUp(
        table.column((i) => Number(some.includes(ends[i]))),
        1,
      );
    const [last, ...rest] = others;
    const computed =
      last &&
      rest.reduce((later, end) => words.mux(endsIn([end]), this.replace(end), later), this.replace(last));
    if (ends.every((end) => others.includes(end))) return computed;
    const looked = table.lookUp(
      table.column((i) => (others.includes(ends[i]) ? 0 : table.valuesOf(ends[i])[i])),
      word.width,
    );
    return last ? words.mux(endsIn(others), computed, looked) : looked;
  }
}
