// The compiled code keeps no wires. This works them out from its state on demand, and again only after a change.
import { deep } from '../../hw/hdl/deep.js';
import type { Definition, Instance, NamedNode, Node } from '../../hw/hdl/netlist.js';
import { compute } from '../../hw/hdl/semantics.js';
import { positionIn, signalsOf } from '../../hw/hdl/traverse.js';
import type { Span } from './compile/program.js';
import type { Runtime } from './ports.js';
import type { PlacedInstance } from './program.js';
import { readValue, strideOf } from './state.js';

/** A node's value in one instance. */
class Cell {
  value: bigint | undefined;
  readonly readers = new Set<Cell>();

  constructor(readonly evaluate: (reader: Cell) => bigint) {}

  read(reader?: Cell): bigint {
    if (reader) this.readers.add(reader);
    return this.value ?? deep(() => (this.value = this.evaluate(this)));
  }

  forget(): void {
    const stale: Cell[] = [this];
    for (let cell; (cell = stale.pop());) {
      if (cell.value === undefined) continue;
      cell.value = undefined;
      for (const reader of cell.readers) stale.push(reader);
    }
  }
}

interface Scope {
  readonly prefix: string;
  readonly state: PlacedInstance;
  readonly cells: Map<Node, Cell>;
  instances?: Map<string, Instance>;
}

const signals = new WeakMap<Definition, Map<string, NamedNode>>();

function signalNamed(definition: Definition, name: string): NamedNode | undefined {
  if (!signals.has(definition))
    signals.set(definition, new Map(signalsOf(definition).map((node) => [node.name, node])));
  return signals.get(definition)?.get(name);
}

export class Inspector {
  private readonly scopes = new Map<string, Scope>();
  private readonly byPath = new Map<string, Cell>();
  /** The cells that read the engine's memory, by position. */
  private readonly stored = new Map<number, Cell>();
  /** Each 32-bit word that those read: its position, its last value and its cell. */
  private readonly watched = { positions: [] as number[], values: [] as number[], cells: [] as Cell[] };

  constructor(
    private readonly instances: ReadonlyMap<string, PlacedInstance>,
    private readonly runtime: Runtime,
  ) {}

  /** Undefined if there is no such signal. */
  reader(path: string): (() => bigint) | undefined {
    const cell = this.byPath.get(path) ?? this.find(path);
    return (
      cell &&
      (() => {
        if (this.runtime.changed) this.forgetChanged();
        return cell.read();
      })
    );
  }

  private find(path: string): Cell | undefined {
    const cut = path.lastIndexOf('.') + 1;
    const state = this.instances.get(path.slice(0, cut));
    const node = state && signalNamed(state.definition, path.slice(cut));
    const cell = node && this.cell(this.scope(path.slice(0, cut)), node);
    if (cell) this.byPath.set(path, cell);
    return cell;
  }

  private forgetChanged(): void {
    const { memory } = this.runtime;
    const { positions, values, cells } = this.watched;
    for (let i = 0; i < positions.length; i++) {
      if (memory[positions[i]] === values[i]) continue;
      values[i] = memory[positions[i]];
      cells[i].forget();
    }
    this.runtime.changed = false;
  }

  private scope(prefix: string): Scope {
    let scope = this.scopes.get(prefix);
    if (!scope)
      this.scopes.set(prefix, (scope = { prefix, state: this.instances.get(prefix)!, cells: new Map() }));
    return scope;
  }

  private parentOf({ prefix }: Scope): [Scope, Instance] {
    const cut = prefix.lastIndexOf('.', prefix.length - 2) + 1;
    const parent = this.scope(prefix.slice(0, cut));
    parent.instances ??= new Map(parent.state.definition.instances.map((each) => [each.name, each]));
    return [parent, parent.instances.get(prefix.slice(cut, -1))!];
  }

  private entry(span: Span, entry: number): Cell {
    const start = span.position + entry * strideOf(span);
    let cell = this.stored.get(start);
    if (cell) return cell;
    const { memory } = this.runtime;
    this.stored.set(start, (cell = new Cell(() => readValue(memory, span, entry))));
    for (let position = start; position < start + strideOf(span); position++) {
      this.watched.positions.push(position);
      this.watched.values.push(memory[position]);
      this.watched.cells.push(cell);
    }
    return cell;
  }

  private cell(scope: Scope, node: Node): Cell {
    const { cells } = scope;
    return cells.get(node) ?? deep(() => cells.set(node, this.makeCell(scope, node)).get(node)!);
  }

  private makeCell(scope: Scope, node: Node): Cell {
    const { held, memories, definition } = scope.state;
    switch (node.op) {
      case 'constant':
        return new Cell(() => node.value);
      case 'wire':
        return this.cell(scope, node.args[0]);
      case 'port':
        return this.cell(this.scope(`${scope.prefix}${node.instance.name}.`), node.output);
      case 'input':
      case 'register':
      case 'sramData': {
        const span = held.get(node.name);
        if (span) return this.entry(span, 0);
        const [parent, instance] = this.parentOf(scope);
        return this.cell(parent, instance.inputs[positionIn(definition.inputs, node)]);
      }
    }
    const args = node.args.map((arg) => this.cell(scope, arg));
    if (node.op === 'mux') return new Cell((self) => args[args[0].read(self) ? 1 : 2].read(self));
    if (node.op !== 'read')
      return new Cell((self) =>
        compute(
          node,
          args.map((arg) => arg.read(self)),
        ),
      );
    const span = memories.get(node.memory.name)!;
    return new Cell((self) => this.entry(span, Number(args[0].read(self)) % span.depth).read(self));
  }
}
