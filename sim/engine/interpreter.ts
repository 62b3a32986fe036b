// The reference semantics of a netlist: slow, and short enough to check by eye.
import { deep } from '../../hw/hdl/deep.js';
import type { Counter, Definition, Field, Instance, Memory, Node } from '../../hw/hdl/netlist.js';
import { compute } from '../../hw/hdl/semantics.js';
import { positionIn, signalsOf } from '../../hw/hdl/traverse.js';
import {
  AssertionFailure,
  type InputPort,
  type OutputPort,
  type Simulator,
  type SimulatorOptions,
} from './simulator.js';

/** One instance, with its state. */
class Scope {
  /** Registers, SRAM outputs and the top's inputs. */
  readonly held = new Map<Node, bigint>();
  readonly settled = new Map<Node, bigint>();
  readonly counts = new Map<Counter, number>();
  readonly children = new Map<Instance, Scope>();
  readonly contents = new Map<Memory, Map<number, bigint>>();
  /** For an SRAM, what it fetched in each of the last cycles and does not show yet, oldest first. */
  readonly fetched = new Map<Memory, (bigint | undefined)[]>();

  constructor(
    readonly definition: Definition,
    readonly prefix = '',
    readonly parent?: { scope: Scope; instance: Instance },
  ) {
    for (const memory of definition.memories) this.contents.set(memory, new Map());
    for (const instance of definition.instances)
      this.children.set(
        instance,
        new Scope(instance.definition, `${prefix}${instance.name}.`, { scope: this, instance }),
      );
  }

  withDescendants(): Scope[] {
    return [this, ...[...this.children.values()].flatMap((child) => child.withDescendants())];
  }

  value(node: Node): bigint {
    return this.settled.get(node) ?? deep(() => this.settled.set(node, this.evaluate(node)).get(node)!);
  }

  address(memory: Memory, node: Node): number {
    return Number(this.value(node)) % memory.depth;
  }

  entry(memory: Memory, address: number): bigint {
    return this.contents.get(memory)?.get(address) ?? 0n;
  }

  /** The entry that this cycle's write leaves. */
  written(memory: Memory): bigint {
    const { address, data, mask } = memory.write;
    if (!mask) return this.value(data);
    const laneBits = BigInt(memory.width / mask.width);
    let bits = 0n;
    for (let lane = 0n; lane < mask.width; lane++)
      if ((this.value(mask) >> lane) & 1n) bits |= ((1n << laneBits) - 1n) << (lane * laneBits);
    return (this.value(data) & bits) | (this.entry(memory, this.address(memory, address)) & ~bits);
  }

  numbers(fields: readonly Field[]): number[] {
    return fields.map((field) => Number(this.value(field.node)));
  }

  private evaluate(node: Node): bigint {
    switch (node.op) {
      case 'constant':
        return node.value;
      case 'input':
        if (!this.parent) return this.held.get(node) ?? 0n;
        return this.parent.scope.value(this.parent.instance.inputs[positionIn(this.definition.inputs, node)]);
      case 'register':
      case 'sramData':
        return this.held.get(node) ?? 0n;
      case 'wire':
        return this.value(node.args[0]);
      case 'port':
        return this.children.get(node.instance)!.value(node.output);
      case 'read':
        return this.entry(node.memory, this.address(node.memory, node.args[0]));
      case 'mux':
        return this.value(node.args[this.value(node.args[0]) ? 1 : 2]);
      default:
        return compute(
          node,
          node.args.map((arg) => this.value(arg)),
        );
    }
  }
}

export class Interpreter implements Simulator {
  cycle = 0;
  private readonly scopes: Scope[];

  constructor(
    readonly top: Definition,
    private readonly options: SimulatorOptions = {},
  ) {
    this.scopes = new Scope(top).withDescendants();
  }

  input(name: string): InputPort {
    const [scope, node] = this.find(name, 'input', (definition) => definition.inputs);
    return {
      set: (value, word = 0) => {
        const shift = BigInt(32 * word);
        this.poke(name, (scope.value(node) & ~(0xffffffffn << shift)) | (BigInt(value >>> 0) << shift));
      },
    };
  }

  output(name: string): OutputPort {
    const [scope, node] = this.find(name, 'output', (definition) => definition.outputs);
    return { get: (word = 0) => Number(BigInt.asIntN(32, scope.value(node) >> BigInt(32 * word))) };
  }

  poke(input: string, value: bigint | number): void {
    const [scope, node] = this.find(input, 'input', (definition) =>
      definition === this.top ? definition.inputs : [],
    );
    scope.held.set(node, BigInt.asUintN(node.width, BigInt(value)));
    this.unsettle();
  }

  peek(path: string): bigint {
    const [scope, node] = this.find(path, 'signal', signalsOf);
    return scope.value(node);
  }

  peekMemory(path: string, address: number): bigint {
    const [scope, memory] = this.find(path, 'memory', (definition) => definition.memories);
    return scope.entry(memory, address);
  }

  counters(): Map<string, number> {
    return new Map(
      this.scopes.flatMap(({ definition, prefix, counts }) =>
        definition.counters.map((counter) => [prefix + counter.name, counts.get(counter) ?? 0] as const),
      ),
    );
  }

  reset(): void {
    this.clockEdge();
    for (const { definition, held, counts } of this.scopes) {
      for (const register of definition.registers)
        if (register.resetValue !== undefined) held.set(register, register.resetValue);
      counts.clear();
    }
    this.cycle = 0;
  }

  tick(): void {
    const deliveries = this.scopes.flatMap((scope) => this.sampleProbes(scope));
    this.clockEdge();
    this.cycle++;
    for (const deliver of deliveries) deliver();
  }

  advance(): number {
    this.tick();
    return 1;
  }

  private sampleProbes(scope: Scope): (() => void)[] {
    const { assertions, counters, reports } = scope.definition;
    const broken = assertions.find((assertion) => scope.value(assertion.failed));
    if (broken) throw new AssertionFailure(broken, scope.prefix, this.cycle, scope.numbers(broken.fields));
    for (const counter of counters)
      if (scope.value(counter.enable))
        scope.counts.set(counter, (scope.counts.get(counter) ?? 0) + Number(scope.value(counter.amount)));
    const { watch = {} } = this.options;
    return reports
      .filter(({ name, enable }) => Object.hasOwn(watch, name) && scope.value(enable))
      .map(({ name, fields }) => {
        const values = scope.numbers(fields).map((value, i) => [fields[i].name, value] as const);
        return () => watch[name](Object.fromEntries(values), scope.prefix);
      });
  }

  /** Samples everything first and changes it afterwards, as flip-flops do. */
  private clockEdge(): void {
    const changes: (() => unknown)[] = [];
    for (const scope of this.scopes) {
      const hold = (node: Node, value: bigint) => changes.push(() => scope.held.set(node, value));
      for (const register of scope.definition.registers) hold(register, scope.value(register.next));
      for (const memory of scope.definition.memories) {
        const written = scope.value(memory.write.enable) ? scope.address(memory, memory.write.address) : -1;
        const data = written < 0 ? 0n : scope.written(memory);
        if (written >= 0) changes.push(() => scope.contents.get(memory)?.set(written, data));
        if (memory.kind !== 'sram') continue;
        const read = scope.value(memory.read.enable) ? scope.address(memory, memory.read.address) : -1;
        const entry = read === written && memory.readDuringWrite === 'new' ? data : scope.entry(memory, read);
        const fetched = [...(scope.fetched.get(memory) ?? []), read < 0 ? undefined : entry];
        const shown = fetched.length === memory.latencyCycles ? fetched.shift() : undefined;
        scope.fetched.set(memory, fetched);
        if (shown !== undefined) hold(memory.data, shown);
      }
    }
    for (const change of changes) change();
    this.unsettle();
  }

  private unsettle(): void {
    for (const scope of this.scopes) scope.settled.clear();
  }

  private find<T extends { name: string }>(
    path: string,
    what: string,
    among: (definition: Definition) => T[],
  ): [Scope, T] {
    const cut = path.lastIndexOf('.') + 1;
    const scope = this.scopes.find(({ prefix }) => prefix === path.slice(0, cut));
    const found = scope && among(scope.definition).find(({ name }) => name === path.slice(cut));
    if (!scope || !found) throw new RangeError(`${this.top.name} has no ${what} named ${path}`);
    return [scope, found];
  }
}
