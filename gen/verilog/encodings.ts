// Which values of a design belong to an enumeration, so that a plain number beside one can be given its name.
import { createHash } from 'node:crypto';
import type { Definition, Encoding, Memory, Node } from '../../hw/hdl/netlist.js';
import { clockedNodes, definitionsOf, probedNodes } from '../../hw/hdl/traverse.js';

/** The operations that pass a value on as it is. */
const CARRIERS = ['input', 'wire', 'register', 'port', 'mux', 'slice', 'read', 'sramData'];

/** The search for what was packed into some bits gives up past these. It only finds names for numbers. */
const MOST_PLACES = 2000;
const MOST_NESTED_SEARCHES = 100;

const keys = new WeakMap<Encoding, string>();

/** Enumerations that were declared alike are one. */
export function keyOf(encoding: Encoding): string {
  if (!keys.has(encoding))
    keys.set(
      encoding,
      createHash('sha256')
        .update(JSON.stringify([encoding.name, encoding.names]))
        .digest('base64'),
    );
  return keys.get(encoding)!;
}

/** Values that are copied to one another or compared. */
class Family {
  parent: Family = this;
  readonly encodings = new Map<string, Encoding>();
  /** One of them comes from arithmetic or logic, so it may be a number that only shares a wire with the others. */
  computed = false;
  /** Those that are cut from a wider value, and whether their origins have been looked into. */
  slices: Node[] = [];
  traced = false;

  get root(): Family {
    let root = this.parent;
    while (root.parent !== root) root = root.parent = root.parent.parent;
    return root;
  }

  absorb(other: Family): void {
    if (other === this) return;
    other.parent = this;
    this.computed ||= other.computed;
    if (other.slices.length > this.slices.length) [this.slices, other.slices] = [other.slices, this.slices];
    for (const slice of other.slices.splice(0)) this.slices.push(slice);
    for (const [key, encoding] of other.encodings) this.encodings.set(key, encoding);
  }

  get encoding(): Encoding | undefined {
    return this.encodings.size === 1 && !this.computed ? [...this.encodings.values()][0] : undefined;
  }
}

type Holder = Node | Memory;

export class Encodings {
  private readonly families = new Map<Holder, Family>();
  /** What each holder is a plain copy of, in this cycle or an earlier one. */
  private readonly sources = new Map<Holder, Holder[]>();
  private isEmpty = true;
  private searches = 0;

  constructor(top: Definition) {
    const definitions = definitionsOf(top);
    for (const definition of definitions) this.join(definition);
    for (const { assertions, reports } of definitions)
      for (const { node, labels } of [...assertions, ...reports].flatMap((probe) => probe.fields))
        if (labels && this.familyOf(node).encodings.size === 0) this.mark(node, { names: labels });
  }

  /** Undefined if it has none, or might have several. */
  of(node: Node): Encoding | undefined {
    if (node.op === 'constant') return node.encoding;
    if (this.isEmpty) return undefined;
    const family = this.familyOf(node);
    const untraced = family.encodings.size === 0 && !family.computed && !family.traced;
    if (untraced && this.searches < MOST_NESTED_SEARCHES) {
      family.traced = true;
      this.searches++;
      for (const slice of family.slices) this.mark(slice, this.packedInto(slice));
      this.searches--;
    }
    return family.encoding;
  }

  /** `value` as it is written where `signal` is set to it or compared with it. */
  beside(signal: Node, value: Node): Node {
    return value.op === 'constant' && !value.encoding ? { ...value, encoding: this.of(signal) } : value;
  }

  private familyOf(holder: Holder): Family {
    return (this.families.get(holder) ?? this.families.set(holder, new Family()).get(holder)!).root;
  }

  private mark(holder: Holder, encoding: Encoding | undefined): void {
    if (!encoding) return;
    this.familyOf(holder).encodings.set(keyOf(encoding), encoding);
    this.isEmpty = false;
  }

  /** A constant joins no family, since unrelated values may share it. */
  private relate(a: Holder, b: Holder): void {
    if ('op' in b && b.op === 'constant') this.mark(a, b.encoding);
    else if ('op' in a && a.op === 'constant') this.mark(b, a.encoding);
    else this.familyOf(a).absorb(this.familyOf(b));
  }

  private copy(to: Holder, from: Holder): void {
    this.relate(to, from);
    (this.sources.get(to) ?? this.sources.set(to, []).get(to)!).push(from);
  }

  private join(definition: Definition): void {
    for (const register of definition.registers) {
      this.copy(register, register.next);
      this.mark(register, register.resetEncoding);
    }
    for (const memory of definition.memories) {
      this.copy(memory, memory.write.data);
      if (memory.kind === 'sram') this.copy(memory.data, memory);
    }
    for (const child of definition.instances) {
      child.inputs.forEach((wire, i) => this.copy(child.definition.inputs[i], wire));
      for (const port of child.outputs) this.copy(port, port.output);
    }
    const { wires, outputs } = definition;
    const nodes = new Set([...wires, ...outputs, ...clockedNodes(definition), ...probedNodes(definition)]);
    for (const node of nodes) {
      const [a, b, c] = node.args;
      for (const arg of node.args) nodes.add(arg);
      if (node.op === 'constant') continue;
      if (!CARRIERS.includes(node.op)) this.familyOf(node).computed = true;
      if (node.op === 'wire') this.copy(node, a);
      else if (node.op === 'mux') for (const arm of [b, c]) this.copy(node, arm);
      else if (node.op === 'read') this.copy(node, node.memory);
      else if (node.op === 'eq') this.relate(a, b);
      else if (node.op === 'slice') this.familyOf(node).slices.push(node);
    }
  }

  /** Some bits of a wider value have an encoding if all that is ever packed into just those bits has it. */
  private packedInto(slice: Node): Encoding | undefined {
    const packed = new Family();
    const seen = new Map<Holder, Set<number>>();
    const places: [Holder, number][] = [[slice, 0]];
    for (const [holder, low] of places) {
      const lows = seen.get(holder) ?? seen.set(holder, new Set()).get(holder)!;
      if (lows.has(low)) continue;
      lows.add(low);
      const node = 'op' in holder ? holder : undefined;
      const known = node?.width === slice.width ? this.of(node) : undefined;
      const next = known ? [] : this.originsOf(holder, low, slice.width);
      if (known) packed.encodings.set(keyOf(known), known);
      if (!next || places.length + next.length > MOST_PLACES) return undefined;
      places.push(...next);
    }
    return packed.encoding;
  }

  /** Where these bits come from. Undefined if they are computed, or come from outside the design. */
  private originsOf(holder: Holder, low: number, width: number): [Holder, number][] | undefined {
    if ('op' in holder && holder.op === 'constant') return [];
    if ('op' in holder && holder.op === 'slice') return [[holder.args[0], holder.low + low]];
    if (!('op' in holder) || holder.op !== 'concat')
      return this.sources.get(holder)?.map((source) => [source, low]);
    let bottom = holder.width;
    for (const part of holder.args) {
      bottom -= part.width;
      if (low >= bottom) return low + width <= bottom + part.width ? [[part, low - bottom]] : undefined;
    }
    return undefined;
  }
}
