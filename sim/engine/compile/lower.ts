// From definitions to units. An instance that cannot or need not be a unit is merged into its parent.
import { deep } from '../../../hw/hdl/deep.js';
import type { Definition, Instance, Memory, Node, Sram } from '../../../hw/hdl/netlist.js';
import { positionIn } from '../../../hw/hdl/traverse.js';
import { assignmentsOf, guardOf, wordsOf, type Effect } from './effects.js';
import { mergeLanes } from './lanes.js';
import { Ports } from './ports.js';
import { valueUnder } from './region.js';
import { Phase, Unit, type Child, type Probe, type Storage } from './unit.js';
import { vectorOf, Vectors, type Vector } from './vectors.js';
import {
  coneOf,
  isConstant,
  storedBytes,
  surelyDiffers,
  WORD_BYTES,
  type Place,
  type Word,
} from './words.js';

/** A larger memory lies outside its instance's block, which keeps the blocks close together. */
const BLOCK_MEMORY_BYTES = 4096;

export interface LoweringOptions {
  readonly watched: ReadonlySet<string>;
  /** Calling a unit of fewer words would cost more than skipping it saves. */
  readonly smallestUnitWords: number;
}

export function lower(top: Definition, options: LoweringOptions): Unit {
  const units = new Map<Definition, Unit | undefined>();
  const unitOf = (definition: Definition): Unit | undefined => {
    if (!units.has(definition)) {
      const { unit } = new Lowering(definition, Phase.Up, unitOf, options.watched);
      const worthwhile = unit.children.length > 0 || unit.words.count >= options.smallestUnitWords;
      units.set(definition, worthwhile && !hasThroughPath(unit) ? unit : undefined);
    }
    return units.get(definition);
  };
  return new Lowering(top, Phase.Down, unitOf, options.watched).unit;
}

function hasThroughPath({ inputs, outputs, actions }: Unit): boolean {
  const sources = new Set([
    ...outputs.map((driver) => ('inlet' in driver ? driver.inlet : undefined)),
    ...coneOf(wordsOf(actions[Phase.Up].flat())).map((word) => word.place),
  ]);
  return inputs.some((input) => sources.has(input));
}

/** Looks into the concatenations within that are not `known`, since each link of a long chain has nearly all its bits. */
function partsOf(concatenation: Node, known: ReadonlyMap<Node, Vector>): Node[] {
  const [parts, pending]: Node[][] = [[], [concatenation]];
  for (let node; (node = pending.pop());)
    if (node.op !== 'concat' || known.has(node)) parts.push(node);
    else for (const arg of node.args) pending.push(arg);
  return parts.reverse();
}

/** The unit's own definition, or an instance merged into it. */
interface Scope extends Storage {
  readonly definition: Definition;
  readonly prefix: string;
  readonly input: (position: number) => Vector;
  readonly values: Map<Node, Vector>;
  readonly merged: Map<Instance, Scope>;
  readonly children: Map<Instance, Child>;
}

class Lowering {
  readonly unit: Unit;
  private readonly vectors: Vectors;
  private readonly scopes: Scope[] = [];
  private readonly tests = new Set<Word>();
  private readonly ports: Ports;

  constructor(
    definition: Definition,
    outputPhase: Phase,
    private readonly unitOf: (definition: Definition) => Unit | undefined,
    private readonly watched: ReadonlySet<string>,
  ) {
    const unit = (this.unit = new Unit(definition.name));
    this.vectors = new Vectors(unit.words);
    this.ports = new Ports(unit);
    for (const { width } of definition.inputs) unit.inputs.push(this.ports.inlet(width));
    const root = this.open(definition, '', (position) => unit.read(unit.inputs[position]));
    // The memories come after the registers, so that those share few of the host's cache lines.
    for (const scope of this.scopes)
      for (const memory of scope.definition.memories) {
        const { width, depth } = memory;
        scope.memories.set(
          memory.name,
          unit.allocate(width, depth, storedBytes(width) * depth > BLOCK_MEMORY_BYTES),
        );
      }
    for (const output of definition.outputs)
      unit.outputs.push(this.ports.drive(this.value(root, output), outputPhase));
    for (const scope of this.scopes)
      for (const [instance, child] of scope.children)
        for (const input of instance.inputs)
          child.inputs.push(this.ports.drive(this.value(scope, input), Phase.Down));
    for (const scope of this.scopes)
      for (const register of scope.definition.registers)
        this.update(scope.held.get(register.name)!, this.value(scope, register.next));
    for (const scope of this.scopes) {
      for (const memory of scope.definition.memories) this.access(scope, memory);
      this.probe(scope);
    }
  }

  private open(definition: Definition, prefix: string, input: Scope['input']): Scope {
    const { unit } = this;
    const storage: Storage = { held: new Map(), memories: new Map(), counters: new Map() };
    const scope: Scope = {
      ...storage,
      definition,
      prefix,
      input,
      values: new Map(),
      merged: new Map(),
      children: new Map(),
    };
    this.scopes.push(scope);
    unit.storage.set(prefix, storage);
    for (const register of definition.registers)
      scope.held.set(register.name, this.ports.register(register.width));
    for (const memory of definition.memories)
      if (memory.kind === 'sram') scope.held.set(memory.data.name, unit.allocate(memory.width));
    for (const instance of definition.instances) {
      const inner = `${prefix}${instance.name}.`;
      const separate = this.unitOf(instance.definition);
      if (separate) {
        const outputs = instance.outputs.map(({ width }) => this.ports.inlet(width));
        const child = { prefix: inner, unit: separate, inputs: [], outputs };
        scope.children.set(instance, child);
        unit.children.push(child);
      } else {
        const outside = (position: number) => this.value(scope, instance.inputs[position]);
        scope.merged.set(instance, this.open(instance.definition, inner, outside));
      }
    }
    return scope;
  }

  private value(scope: Scope, node: Node): Vector {
    const { values } = scope;
    return values.get(node) ?? deep(() => values.set(node, this.evaluate(scope, node)).get(node)!);
  }

  private word(scope: Scope, node: Node): Word {
    return this.value(scope, node)[0];
  }

  private evaluate(scope: Scope, node: Node): Vector {
    switch (node.op) {
      case 'constant':
        return this.vectors.constant(node.value, node.width);
      case 'input':
        return scope.input(positionIn(scope.definition.inputs, node));
      case 'wire':
        return this.value(scope, node.args[0]);
      case 'register':
      case 'sramData':
        return this.unit.read(scope.held.get(node.name)!);
      case 'read':
        return this.unit.read(scope.memories.get(node.memory.name)!, this.word(scope, node.args[0]));
      case 'port': {
        const child = scope.children.get(node.instance);
        if (child) return this.unit.read(child.outputs[positionIn(node.instance.outputs, node)]);
        return this.value(scope.merged.get(node.instance)!, node.output);
      }
      default: {
        const operands = node.op === 'concat' ? partsOf(node, scope.values) : node.args;
        const args = operands.map((arg) => this.value(scope, arg));
        if (node.op === 'mux') this.tests.add(args[0][0].op === 'not' ? args[0][0].args[0] : args[0][0]);
        return this.vectors.operate(node, args);
      }
    }
  }

  private atClock(effects: Effect[]): void {
    if (effects.length > 0) this.unit.actions[Phase.Clock].push(effects);
  }

  private when(enable: Word, effects: Omit<Effect, 'guard'>[]): void {
    const guard = guardOf(enable, this.tests);
    if (guard) this.atClock(effects.map((effect) => ({ ...effect, guard })));
  }

  private update(place: Place, next: Vector): void {
    const { words } = this.unit;
    this.atClock(
      this.unit.read(place).flatMap((current, i) =>
        assignmentsOf(next[i], current).flatMap((assignment): Effect[] => {
          const { guard, value } = assignment;
          const known = valueUnder(guard, current);
          const before = known === undefined ? current : words.constant(known, current.width);
          const changes = surelyDiffers(value, before);
          return [
            ...this.ports.sendsFor(current, before, assignment),
            { kind: 'update', guard, args: [words.base, value], offset: current.low, place, changes, before },
          ];
        }),
      ),
    );
  }

  private write(enable: Word, place: Place, value: Vector, index?: Word): void {
    const { address, offset } = this.unit.locate(place, index);
    this.when(
      enable,
      value.map((word, i) => ({
        kind: 'update',
        args: [address, word],
        offset: offset + i * WORD_BYTES,
        place,
        changes: !isConstant(enable),
      })),
    );
  }

  private access(scope: Scope, memory: Memory): void {
    const { unit } = this;
    const { words } = unit;
    const contents = scope.memories.get(memory.name)!;
    const [enable, index] = [memory.write.enable, memory.write.address].map((node) => this.word(scope, node));
    const data = this.value(scope, memory.write.data);
    if (memory.kind === 'sram') {
      const readIndex = this.word(scope, memory.read.address);
      let entry = unit.read(contents, readIndex);
      if (memory.readDuringWrite === 'new') {
        const same = words.binary('eq', memory.depth > 1 ? index : readIndex, readIndex);
        entry = this.vectors.mux(words.binary('and', enable, same), data, entry);
      }
      this.deliver(scope, memory, entry);
    }
    const { mask } = memory.write;
    const merged = mask && mergeLanes(words, this.value(scope, mask), data, unit.read(contents, index));
    this.write(enable, contents, merged ?? data, index);
  }

  /** The registers of a pipelined SRAM are in no netlist, but they are state, so each gets a name to be kept under. */
  private deliver(scope: Scope, sram: Sram, fetched: Vector): void {
    const { unit } = this;
    const hidden = (width: number) => {
      const place = unit.allocate(width);
      scope.held.set(`${sram.name} ${place.offset}`, place);
      return place;
    };
    const stages = sram.latencyCycles - 1;
    const entering = [this.word(scope, sram.read.enable)];
    if (stages > 0) {
      const occupied = hidden(stages);
      entering.push(...unit.read(occupied));
      this.update(
        occupied,
        vectorOf(stages, (low, width) => unit.words.extract(entering, low, width)),
      );
    }
    for (let stage = 0, entry = fetched; stage <= stages; stage++) {
      const place = stage < stages ? hidden(sram.width) : scope.held.get(sram.data.name)!;
      this.write(unit.words.extract(entering, stage, 1), place, entry);
      entry = unit.read(place);
    }
  }

  private probe(scope: Scope): void {
    const { assertions, counters, reports } = scope.definition;
    const { prefix } = scope;
    const tell = (enable: Node, probe: Probe) => {
      const { fields } = scope.definition[probe.kind][probe.position];
      const args = fields.map(({ node }) => this.word(scope, node));
      this.when(this.word(scope, enable), [
        { kind: 'event', args, offset: this.unit.probes.push(probe) - 1 },
      ]);
    };
    assertions.forEach((assertion, position) =>
      tell(assertion.failed, { prefix, position, kind: 'assertions' }),
    );
    reports.forEach((report, position) => {
      if (this.watched.has(report.name)) tell(report.enable, { prefix, position, kind: 'reports' });
    });
    for (const { name, enable, amount } of counters) {
      const offset = this.unit.reserve(WORD_BYTES);
      scope.counters.set(name, offset);
      this.when(this.word(scope, enable), [
        { kind: 'count', args: [this.unit.words.base, this.word(scope, amount)], offset },
      ]);
    }
  }
}
