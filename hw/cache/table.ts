// A protocol controller as a table of states by events. One table yields the logic, the cover points and the docs.
import {
  all,
  any,
  assert,
  called,
  constant,
  cover,
  enumeration,
  HdlError,
  when,
  type Bits,
  type Enumeration,
  type Signal,
} from '../hdl/index.js';
import { decoder, type Arm } from '../hdl/decoder.js';
import { Source } from '../hdl/source.js';

/** Its function name is what the docs show. */
export type Action<Context> = (context: Context) => void;

export interface StateInfo {
  readonly meaning: string;
  /** What a transient state waits for. A stable state has none. */
  readonly waitsFor?: string;
  /** The cause of the wait of a request that puts a line into this state, or finds it so. */
  readonly cause?: string;
}

export interface Transition<State extends string = string, Event extends string = string, Context = never> {
  readonly state: State;
  readonly event: Event;
  actions: readonly Action<Context>[];
  next: State;
  /** The event has no effect in this state, and is tried again later. */
  readonly waits?: true;
}

export interface Impossibility {
  readonly state: string;
  readonly event: string;
  readonly reason: string;
}

/** A table as the docs and the verification see it. */
export interface TableView {
  readonly states: Readonly<Record<string, StateInfo>>;
  /** Each with its meaning. */
  readonly events: Readonly<Record<string, string>>;
  readonly transitions: readonly Transition[];
  readonly impossible: readonly Impossibility[];
  /** The cause of the wait of a request that is served with an action. */
  readonly charges: ReadonlyMap<Action<never>, string>;
}

/** What an entry does, as the docs and the reports name it. */
export const actionNames = ({ actions, waits }: Transition): string =>
  waits ? 'wait' : actions.map(({ name }) => name).join(', ');

/** The cover point of a transition, within its controller. */
export const coverName = ({ state, event }: Pick<Transition, 'state' | 'event'>): string =>
  `on_${state}_${event}`;

/** Stands for every state that has no entry for the event yet. */
export const OTHERWISE = Symbol('the other states');

/** `all` without the names whose condition is false. It keeps its type: a variant's rules must not use them. */
export const onlyIf = <T extends object>(all: T, conditions: Partial<Record<keyof T, boolean>>): T =>
  Object.fromEntries(Object.entries(all).filter(([name]) => conditions[name as keyof T] ?? true)) as T;

const listOf = <T extends string>(items: T | readonly T[]): readonly T[] =>
  typeof items === 'string' ? [items] : items;

/**
 * The actions in one order, each with the name of the wire that selects it. Where two set one signal the later wins, so
 * every entry's own order is kept, even if an action must then stand twice.
 */
function actionSteps<Context>(transitions: readonly Transition<string, string, Context>[]) {
  const steps: { action: Action<Context>; wire: string }[] = [];
  const chosen = new Map<object, string[]>();
  const newStep = (action: Action<Context>) => {
    const stem = `do_${action.name.replace(/\W/g, '_').slice(0, 80) || 'action'}`;
    let wire = stem;
    for (let n = 2; steps.some((step) => step.wire === wire); n++) wire = `${stem}_${n}`;
    return { action, wire };
  };
  for (const transition of transitions.toSorted((a, b) => b.actions.length - a.actions.length)) {
    let last = -1;
    const wires = transition.actions.map((action) => {
      const found = steps.findIndex((step, i) => i > last && step.action === action);
      last = found < 0 ? last + 1 : found;
      if (found < 0) steps.splice(last, 0, newStep(action));
      return steps[last].wire;
    });
    chosen.set(transition, wires);
  }
  return { steps, stepsOf: (transition: object) => chosen.get(transition)! };
}

export class Table<
  State extends string,
  Event extends string,
  Context,
  Info extends StateInfo = StateInfo,
> implements TableView {
  readonly state: Enumeration<State>;
  readonly event: Enumeration<Event>;
  readonly transitions: Transition<State, Event, Context>[] = [];
  readonly impossible: Impossibility[] = [];
  readonly charges = new Map<Action<Context>, string>();
  private readonly source = new Source(Table);
  private given = new Set<string>();

  constructor(
    readonly states: Readonly<Record<State, Info>>,
    readonly events: Readonly<Record<Event, string>>,
  ) {
    this.state = enumeration(Object.keys(states) as State[], 'State');
    this.event = enumeration(Object.keys(events) as Event[], 'Event');
  }

  /** Without `next`, the state stays as it is. */
  readonly on = (
    states: State | readonly State[],
    events: Event | readonly Event[],
    actions: readonly Action<Context>[],
    next?: State,
  ): void => {
    if (next !== undefined) this.check('state', next);
    if (!Array.isArray(actions) || actions.some((action) => typeof action !== 'function'))
      throw new HdlError('the actions of an entry must be a list of functions');
    for (const [state, event] of this.vacant(states, events))
      this.transitions.push({ state, event, actions, next: next ?? state });
  };

  readonly wait = (states: State | readonly State[], events: Event | readonly Event[]): void => {
    for (const [state, event] of this.vacant(states, events))
      this.transitions.push({ state, event, actions: [], next: state, waits: true });
  };

  readonly never = (
    states: State | readonly State[] | typeof OTHERWISE,
    events: Event | readonly Event[],
    reason: string,
  ): void => {
    for (const [state, event] of this.vacant(states, events)) this.impossible.push({ state, event, reason });
  };

  readonly charge = (action: Action<Context>, cause: string): void => void this.charges.set(action, cause);

  /** Adds shared rules. Where the table has an entry already, that one stays. */
  addDefaults(rules: () => void): void {
    this.given = new Set([...this.transitions, ...this.impossible].map(coverName));
    rules();
    this.given.clear();
  }

  /** 1 if `state` is one of those that pass the test. */
  stateIs(state: Bits, test: (info: Info) => unknown): Bits {
    return state.isOneOf(
      ...this.state.names.filter((name) => test(this.states[name])).map((name) => this.state[name]),
    );
  }

  /** 1 if the entry for `state` and `event` passes the test. */
  entryIs(state: Bits, event: Bits, test: (entry: Transition<State, Event, Context>) => unknown): Bits {
    return any(
      ...this.transitions
        .filter(test)
        .map((each) => all(state.eq(this.state[each.state]), event.eq(this.event[each.event]))),
    );
  }

  /**
   * Describes the logic under the enclosing `when`, and returns the next state. `commits` says whether this cycle's
   * transition takes effect: the actions only raise control signals, from which the controller decides that.
   */
  build(context: Context, now: { line: Bits; state: Bits; event: Bits; commits: Bits; waits: Signal }): Bits {
    for (const event of this.event.names)
      for (const state of this.state.names)
        if (!this.has(state, event))
          throw new HdlError(`the table says nothing of event ${event} in state ${state}`, this.source);
    const { steps, stepsOf } = actionSteps(this.transitions);
    const flags = [...steps.map(({ wire }) => wire), 'mustWait', 'impossible'];
    const {
      nextState: next,
      mustWait,
      impossible,
      ...chosen
    } = decoder(
      "The protocol's table: for each event and state, the actions and the next state.",
      { nextState: now.state, ...Object.fromEntries(flags.map((name) => [name, constant(0, 1)])) },
      { subject: now.event, arms: this.event.names.map((event) => this.column(event, now.state, stepsOf)) },
    );
    for (const { wire, action } of steps) when(chosen[wire], () => action(context));
    if (this.transitions.some(({ waits }) => waits)) when(mustWait, () => now.waits.set(1));
    for (const event of this.event.names) {
      const occurs = called(`at${event}`, now.event.eq(this.event[event]));
      // An entry that waits never commits, so it counts as taken each time it is tried.
      for (const cell of this.transitions.filter((each) => each.event === event))
        cover(coverName(cell), all(occurs, now.state.eq(this.state[cell.state]), cell.waits ?? now.commits));
    }
    when(impossible, () =>
      assert(false, 'the protocol has no such transition', {
        line: now.line,
        state: [now.state, this.state],
        event: [now.event, this.event],
      }),
    );
    return next;
  }

  private column(
    event: Event,
    state: Bits,
    stepsOf: (transition: Transition<State, Event, Context>) => string[],
  ): Arm {
    const cells = this.transitions.filter((each) => each.event === event);
    const arms = cells.map((cell) => ({
      labels: [this.state[cell.state]],
      comments: [`${cell.state}: ${this.states[cell.state].meaning}`],
      body: {
        sets: {
          ...Object.fromEntries(stepsOf(cell).map((wire) => [wire, 1])),
          ...(cell.waits && { mustWait: 1 }),
          ...(cell.next !== cell.state && { nextState: this.state[cell.next] }),
        },
      },
    }));
    const reasons = new Set(
      this.impossible.filter((each) => each.event === event).map(({ reason }) => reason),
    );
    const otherwise = { comments: [...reasons], body: { sets: { impossible: 1 } } };
    return {
      labels: [this.event[event]],
      comments: [`${event}: ${this.events[event]}`],
      body: { subject: state, arms, otherwise },
    };
  }

  /** Types would say so too, but a protocol may be in JavaScript, and is loaded unchecked. */
  private check(kind: 'state' | 'event', name: string): void {
    if (!Object.hasOwn(this[`${kind}s`], name))
      throw new HdlError(`the table has no ${kind} ${name}: it has ${this[kind].names.join(', ')}`);
  }

  private has(state: State, event: Event): boolean {
    return [...this.transitions, ...this.impossible].some(
      (entry) => entry.state === state && entry.event === event,
    );
  }

  private vacant(
    states: State | readonly State[] | typeof OTHERWISE,
    events: Event | readonly Event[],
  ): [State, Event][] {
    return listOf(events).flatMap((event) => {
      const chosen =
        states === OTHERWISE
          ? this.state.names.filter((state) => !this.has(state, event))
          : listOf(states).filter((state) => !this.given.has(coverName({ state, event })));
      this.check('event', event);
      for (const state of chosen) this.check('state', state);
      const taken = chosen.find((state) => this.has(state, event));
      if (taken) throw new HdlError(`the table has two entries for event ${event} in state ${taken}`);
      return chosen.map((state): [State, Event] => [state, event]);
    });
  }
}
