// What exists in simulation only, and costs no area. Each applies under the enclosing `when`.
import { Bits, condition, constant, type Value } from './bits.js';
import { builder, checkName } from './builder.js';
import type { Counter, Field } from './netlist.js';
import { HdlError, Source } from './source.js';

/** Values to show, each with the names of its values if it has any. */
export type Shown = Readonly<Record<string, Bits | readonly [Bits, { readonly names: readonly string[] }]>>;

/**
 * Where a simulator keeps a signal, a memory or a counter. A module returns these among its ports, and `instance` puts
 * the instance's name before each path. A signal without bits has an empty path.
 */
export class Probe<Kind extends 'signal' | 'memory' | 'counter' = 'signal'> {
  constructor(
    readonly kind: Kind,
    readonly path: string,
  ) {}

  within(instance: string): Probe<Kind> {
    return new Probe(this.kind, this.path && `${instance}.${this.path}`);
  }
}
export type MemoryProbe = Probe<'memory'>;
export type CounterProbe = Probe<'counter'>;

export function probe({ node, width }: Bits): Probe {
  if (width > 0 && !('name' in node)) throw new HdlError('only a named signal can be probed: use `named`');
  return new Probe('signal', 'name' in node ? node.name : '');
}

/** `read` is any value read from the memory. */
export function probeMemory({ node }: Bits): MemoryProbe {
  if (!('memory' in node)) throw new HdlError('only a value read from a memory names one to probe');
  return new Probe('memory', node.memory.name);
}

const active = () => new Bits(builder().block.active);

function narrow(what: string, bits: Bits, limit: number): Bits {
  if (bits.width > limit) throw new HdlError(`${what} is wider than ${limit} bits`);
  return bits.extend(Math.max(1, bits.width));
}

const fieldsOf = (shown: Shown): Field[] =>
  Object.entries(shown).map(([name, value]) => {
    const [bits, labels] = value instanceof Bits ? [value] : [value[0], value[1].names];
    return { name, node: narrow(name, bits, 53).node, labels };
  });

function check(assumed: boolean, holds: Value, message: string, shown: Shown): void {
  const failed = active().and(condition(holds).not()).node;
  if (failed.op === 'constant' && failed.value === 0n) return;
  builder().definition.assertions.push({
    assumed,
    failed,
    message,
    fields: fieldsOf(shown),
    source: new Source(),
  });
}

/** Stops the simulation in a cycle in which `holds` is 0. */
export const assert = (holds: Value, message: string, shown: Shown = {}): void =>
  check(false, holds, message, shown);

/** The same, for a rule that the design's inputs must keep. A proof considers only the runs that keep it. */
export const assume = (holds: Value, message: string, shown: Shown = {}): void =>
  check(true, holds, message, shown);

function counter(kind: Counter['kind'], name: string, test: Value, amount: Bits): CounterProbe {
  const enable = active().and(condition(test)).node;
  const named = builder().claim(name);
  builder().definition.counters.push({ kind, ...named, enable, amount: narrow(name, amount, 32).node });
  return new Probe('counter', named.name);
}

/** A statistic: adds `amount` in each cycle in which `test` is 1. */
export const count = (name: string, test: Value = true, amount = constant(1, 1)): CounterProbe =>
  counter('event', name, test, amount);

/** Counts something that tests ought to reach. */
export const cover = (name: string, test: Value = true): void =>
  void counter('cover', name, test, constant(1, 1));

/** Hands values to the host, if it watches `name`. */
export function report(name: string, shown: Shown): void {
  checkName(name);
  builder().definition.reports.push({ name, enable: active().node, fields: fieldsOf(shown) });
}
