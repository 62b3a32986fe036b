// Orders a task's placed words and effects into statements, opening each branch as few times as possible.
import type { Effect } from './effects.js';
import { place, type Copy, type Placement } from './placement.js';
import type { Region } from './region.js';
import type { Word } from './words.js';

/** A word, as computed in one region. */
export interface Value {
  readonly word: Word;
  /** Undefined if `move` statements set it. */
  readonly args: readonly Value[] | undefined;
  uses: number;
}

export type Statement =
  | { readonly kind: 'compute'; readonly value: Value }
  /** Loads a register's word. The rest of the block reads that copy. */
  | { readonly kind: 'keep'; readonly word: Word }
  | { readonly kind: 'move'; readonly to: Value; readonly from: Value | undefined }
  | { readonly kind: 'effect'; readonly effect: Effect; readonly args: readonly Value[] }
  | {
      readonly kind: 'if';
      readonly test: Value;
      readonly ifTrue: Statement[];
      readonly ifFalse: Statement[];
    };

/** A statement to be ordered or, without one, a point that others wait for. */
interface Step {
  readonly region: Region;
  readonly after: readonly Step[];
  readonly statement: Statement | undefined;
  mark: number;
}

interface Computed {
  readonly value: Value;
  readonly step: Step;
}

export function schedule(effects: readonly Effect[]): Statement[] {
  return new Scheduler(place(effects)).statements();
}

/** The statements after which `value`, which is `word`, can be used once. */
export function scheduleValue(word: Word): { statements: Statement[]; value: Value } {
  const statements = schedule([{ kind: 'event', guard: [], args: [word], offset: 0 }]);
  const use = statements.pop() as Extract<Statement, { kind: 'effect' }>;
  return { statements, value: use.args[0] };
}

class Scheduler {
  /** Each after those that it waits for. */
  private readonly steps: Step[] = [];
  private readonly computed = new Map<Copy, Computed>();
  private readonly entries = new Map<Region, Step>();
  private marks = 0;

  constructor(private readonly placement: Placement) {}

  statements(): Statement[] {
    const lastUpdates = new Map<string, Step>();
    for (const [effect, region] of this.placement.effects) {
      const args = effect.args.map((arg) => this.use(arg, region));
      const target = `${effect.kind} ${effect.outlet?.listener ?? effect.args.at(0)?.id} ${effect.offset}`;
      const overridden = lastUpdates.get(target);
      const after = [...args.map(({ step }) => step), ...(overridden ? [overridden] : [])];
      lastUpdates.set(
        target,
        this.step(region, after, { kind: 'effect', effect, args: args.map(({ value }) => value) }),
      );
    }
    return this.order(this.steps, this.placement.root, []);
  }

  private step(region: Region, after: Step[], statement?: Statement): Step {
    const entry = this.entry(region);
    if (entry) after.push(entry);
    const step = { region, after, statement, mark: 0 };
    this.steps.push(step);
    return step;
  }

  /** What must be known before `region` can be entered. */
  private entry(region: Region): Step | undefined {
    const { parent, condition } = region;
    if (!parent || !condition) return undefined;
    let step = this.entries.get(region);
    if (!step) this.entries.set(region, (step = this.step(parent, [this.find(condition.test, parent).step])));
    return step;
  }

  private use(word: Word, region: Region): Computed {
    const found = this.find(word, region);
    found.value.uses++;
    return found;
  }

  private find(word: Word, region: Region): Computed {
    const copy = this.placement.copies.get(word)!.find((each) => each.region.contains(region))!;
    let found = this.computed.get(copy);
    if (!found) this.computed.set(copy, (found = this.compute(copy)));
    return found;
  }

  private compute({ word, region, arms }: Copy): Computed {
    if (arms?.length === 1 && arms[0].word) return this.find(arms[0].word, region);
    if (arms) {
      const value: Value = { word, args: undefined, uses: 0 };
      const moves = arms.map((arm) => {
        const from = arm.word && this.use(arm.word, arm.region);
        return this.step(arm.region, from ? [from.step] : [], { kind: 'move', to: value, from: from?.value });
      });
      return { value, step: this.step(region, moves) };
    }
    const args = word.args.map((arg) => this.use(arg, region));
    const value: Value = { word, args: args.map((arg) => arg.value), uses: 0 };
    const after = args.map(({ step }) => step);
    return { value, step: this.step(region, after, { kind: 'compute', value }) };
  }

  /** Whatever else `steps` wait for is done already. */
  private order(steps: readonly Step[], region: Region, statements: Statement[]): Statement[] {
    const armOf = (step: Step) =>
      step.region === region ? undefined : step.region.ancestor(region.depth + 1);
    for (let pending = steps, next = 0; next < pending.length;) {
      const first = pending[next];
      const test = armOf(first)?.condition?.test;
      if (!test) {
        if (first.statement) statements.push(first.statement);
        next++;
        continue;
      }
      const { before, inside, later } = this.split(
        pending.slice(next),
        (step) => armOf(step)?.condition?.test === test,
      );
      this.order(before, region, statements);
      const [ifFalse, ifTrue] = region.branches.get(test)!.map((arm) =>
        this.order(
          inside.filter((step) => armOf(step) === arm),
          arm,
          [],
        ),
      );
      if (ifTrue.length + ifFalse.length > 0)
        statements.push({ kind: 'if', test: this.use(test, region).value, ifTrue, ifFalse });
      [pending, next] = [later, 0];
    }
    return statements;
  }

  /** Gathers all the steps of a branch that can run in one visit to it, and what must come before them. */
  private split(steps: Step[], inBranch: (step: Step) => boolean) {
    const [inside, later, before] = [++this.marks, ++this.marks, ++this.marks];
    for (const step of steps) {
      const member = inBranch(step);
      step.mark = member ? inside : 0;
      for (const { mark } of step.after)
        if (mark === later || (mark === inside && !member)) step.mark = later;
    }
    for (let i = steps.length - 1; i >= 0; i--)
      if (steps[i].mark === inside || steps[i].mark === before)
        for (const needed of steps[i].after) if (needed.mark !== inside) needed.mark = before;
    const parts: Record<'before' | 'inside' | 'later', Step[]> = { before: [], inside: [], later: [] };
    for (const step of steps)
      (step.mark === before ? parts.before : step.mark === inside ? parts.inside : parts.later).push(step);
    return parts;
  }
}
