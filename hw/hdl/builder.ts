// The module under construction: its names, and the assignments and branches that become its muxes.
import { DONT_CARE, driversOf, UNDRIVEN, type Driver, type Statement, type Target } from './drivers.js';
import type { Definition, Named, Node } from './netlist.js';
import { constantNode, operatorNode } from './nodes.js';
import { HdlError, Source } from './source.js';

export { DONT_CARE };

export class Block {
  readonly statements: Statement[] = [];
  /** Assigned here or in a branch within, other than an `elseWhen`. */
  readonly assigned = new Set<Target>();
  /** The arms of the `elseWhen`s that follow from it. Their parent is its own, so that a long chain is not deep. */
  readonly continuations: Block[] = [];

  /** `active` is 1 in the cycles in which the block applies. */
  constructor(
    readonly active: Node,
    readonly parent?: Block,
  ) {}

  assigns(target: Target): boolean {
    const blocks: Block[] = [this];
    for (const block of blocks) blocks.push(...block.continuations);
    return blocks.some(({ assigned }) => assigned.has(target));
  }
}

let current: Builder | undefined;

export function builder(): Builder {
  if (!current) throw new HdlError('hardware can be described only inside defineModule');
  return current;
}

export function checkName(name: string): void {
  if (!/^[A-Za-z_]\w{0,99}$/.test(name))
    throw new HdlError(
      `${JSON.stringify(name)} is not a name: use up to 100 letters, digits and underscores`,
    );
}

export class Builder {
  block = new Block(constantNode(1n, 1));
  prefix = '';
  private readonly names = new Map<string, Source>();
  private readonly defaults = new Map<Target, Driver>();

  constructor(readonly definition: Definition) {}

  /** Runs `body` with this as the current builder, then gives every wire and register its driver. */
  build<T>(body: () => T): T {
    const outer = current;
    // eslint-disable-next-line @typescript-eslint/no-this-alias
    current = this;
    try {
      const result = body();
      this.connectDrivers();
      return result;
    } finally {
      current = outer;
    }
  }

  claim(localName: string, source = new Source()): Named {
    const name = this.prefix + localName;
    checkName(name);
    if (name === 'clock' || name === 'reset') throw new HdlError(`${name} is implicit; choose another name`);
    const earlier = this.names.get(name);
    if (earlier) throw new HdlError(`${name} is already declared at ${earlier}`);
    this.names.set(name, source);
    return { name, source };
  }

  makeAssignable(target: Target, fallback: Driver = UNDRIVEN): void {
    this.defaults.set(target, fallback);
  }

  assign(target: Target, value: Node): void {
    if (!this.defaults.has(target)) throw new HdlError(`${target.name} belongs to another module`);
    if (this.block.assigns(target))
      throw new HdlError(`${target.name} is driven twice: this always overrides an earlier assignment`);
    this.block.statements.push({ target, value });
    for (let block: Block | undefined = this.block; block; block = block.parent) block.assigned.add(target);
  }

  /** Adds a two-way branch to `block`, and returns its arms. An `elseWhen` is one that `continues` a chain. */
  branch(block: Block, test: Node, continues: boolean): [Block, Block] {
    const parent = continues ? block.parent : block;
    const arm = (taken: Node) => new Block(operatorNode('and', 1, [block.active, taken]), parent);
    const [ifTrue, ifFalse] = [arm(test), arm(operatorNode('not', 1, [test]))];
    block.statements.push({ test, ifTrue, ifFalse });
    if (continues) block.continuations.push(ifTrue, ifFalse);
    return [ifTrue, ifFalse];
  }

  within(block: Block, body: () => void): void {
    const outer = this.block;
    this.block = block;
    body();
    this.block = outer;
  }

  private connectDrivers(): void {
    const drivers = driversOf(this.block, (target) => this.defaults.get(target) ?? UNDRIVEN);
    for (const [target, fallback] of this.defaults) {
      const driver = drivers.get(target) ?? fallback;
      if (driver === UNDRIVEN) {
        const how = drivers.has(target) ? 'is undriven in some cycles; give it a default' : 'is undriven';
        throw new HdlError(`${target.name} ${how}`, target.source);
      }
      const node = driver === DONT_CARE ? constantNode(0n, target.width) : driver;
      if (target.op === 'wire') target.args = [node];
      else target.next = node;
    }
  }
}
