import { count, expose, join, when, wire, type CounterProbe, type Signal, type Value } from '../hdl/index.js';

/** A controller's event counters. Any number of places may count one event, which adds at most one in a cycle. */
export class Counters<Name extends string> {
  readonly probes = {} as Record<Name, CounterProbe>;
  private readonly happens = {} as Record<Name, Signal>;

  constructor(names: readonly Name[]) {
    for (const name of names) {
      this.happens[name] = wire(`counts_${name}`, 1, 0);
      this.probes[name] = count(name, this.happens[name]);
    }
  }

  /** For counters in hardware: an output with a bit for each event, in the order of their names. */
  expose(): Signal {
    return expose('events', join(Object.values<Signal>(this.happens)));
  }

  /** Counts the event if `test` is 1, under the enclosing `when`. */
  add(name: Name, test: Value = 1): void {
    when(test, () => this.happens[name].set(1));
  }
}
