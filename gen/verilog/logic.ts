// The combinational logic of one module: which values get a signal of their own, and which bits nothing reads.
import { deep } from '../../hw/hdl/deep.js';
import type { ConstantNode, Memory, Node, ReadNode, WireNode } from '../../hw/hdl/netlist.js';
import { Descriptions, isChoice } from './descriptions.js';
import type { Encodings } from './encodings.js';
import { Expressions, type Context } from './expressions.js';
import type { Labels } from './labels.js';
import type { Scope } from './names.js';
import { block, printStatements, statementsOf, type Printer } from './statements.js';
import { bitsOf, range } from './text.js';
import { mergeTwins } from './twins.js';

/** A tree of this many muxes reads better as `if` and `else` than as `?:`. */
const MIN_BRANCHES = 3;
/** Deeper logic is written in stages, each with a signal, since the parsers of Verilog have stacks too. */
const MOST_LEVELS = 300;

const isNamed = (node: Node) => 'name' in node;

/** So short that it is clearer repeated than named. */
function isBrief(node: Node): boolean {
  for (let levels = 0; levels < 4 && (node.op === 'not' || isChoice(node)); levels++) node = node.args[0];
  return node.op === 'constant' || node.op === 'slice' || isNamed(node);
}

/** A test of two such, which a name could only spell out again. */
const isPlainTest = ({ op, width, args, hint }: Node) =>
  width === 1 && !hint && ['and', 'or', 'eq', 'ltu'].includes(op) && args.every(isBrief);

const mask = (low: number, width: number) => BigInt.asUintN(width, -1n) << BigInt(low);

export class Logic implements Context, Printer {
  readonly expressions = new Expressions(this);
  /** Nodes from the netlist go through this first; `show` and `expect` see to that themselves. */
  readonly merge: (node: Node) => Node;
  readonly show = (node: Node): string => this.expressions.show(this.merge(node));
  private uses = new Map<Node, number>();
  /** Unnamed nodes that a signal carries. */
  private readonly carriers = new Map<Node, string>();
  /** The levels of logic between a node and the signals that it reads, and the nodes at which those became too many. */
  private readonly levels = new Map<Node, number>();
  private readonly stageEnds = new Set<Node>();
  private readonly wireOf = new Map<Node, WireNode>();
  private readonly unreadBits = new Map<string, { width: number; bits: bigint }>();
  private readonly readFiles = new Set<Memory>();
  private readonly descriptions: Descriptions;
  private pending: string[] = [];

  constructor(
    private readonly scope: Scope,
    private readonly labels: Labels,
    private readonly encodings: Encodings,
    wires: readonly WireNode[],
  ) {
    this.merge = mergeTwins(encodings);
    for (const wire of wires.toReversed())
      if (wire.namesValue && !isBrief(wire.args[0])) this.wireOf.set(this.merge(wire.args[0]), wire);
    this.descriptions = new Descriptions(
      this.merge,
      (node) => ('name' in node ? node : this.wireOf.get(node))?.name,
      this.stageEnds,
    );
  }

  /** The value that `signal` is set to, as it is written. */
  driver(signal: Node, value: Node): Node {
    return this.merge(this.encodings.beside(signal, value));
  }

  /** Says which expressions are about to be written, so that what they share is written once. */
  expect(roots: readonly Node[]): void {
    this.uses = new Map();
    const pending = roots.map(this.merge);
    for (const root of pending) this.levelsOf(root);
    for (let node; (node = pending.pop());) {
      const before = this.uses.get(node) ?? 0;
      this.uses.set(node, before + 1);
      // What a negation denies gets the wire, so that one name serves for both.
      const repeats = node.op === 'not' && !this.wireOf.has(node) && !this.stageEnds.has(node);
      if ((before === 0 || repeats) && !isNamed(node) && !this.carriers.has(node))
        for (const arg of node.args) pending.push(arg);
    }
  }

  /** The signals that break up what is expected and too deep. Each comes after those that it reads. */
  stages(): string[] {
    return this.section(() => {
      for (const node of this.stageEnds)
        if (!this.carriers.has(node) && !this.wireOf.has(node)) this.addTemporary(node);
      return [];
    });
  }

  private levelsOf(node: Node): number {
    if (isNamed(node)) return 0;
    return (
      this.levels.get(node) ??
      deep(() => {
        const levels = 1 + node.args.reduce((most, arg) => Math.max(most, this.levelsOf(arg)), 0);
        if (levels >= MOST_LEVELS) this.stageEnds.add(node);
        return this.levels.set(node, levels % MOST_LEVELS).get(node)!;
      })
    );
  }

  /** Whether only one place needs this mux, which may then become a branch there. */
  readonly opens = (mux: Node): boolean =>
    this.uses.get(mux) === 1 && !this.carriers.has(mux) && !this.wireOf.has(mux) && !this.stageEnds.has(mux);

  /** Whether the value is written as statements, which needs a `reg`. */
  branches(node: Node): boolean {
    const muxes = (mux: Node, depth: number): number =>
      1 +
      mux.args
        .slice(1)
        .filter((arm) => depth < MIN_BRANCHES && arm.op === 'mux' && this.opens(arm))
        .reduce((sum, arm) => sum + muxes(arm, depth + 1), 0);
    return node.op === 'mux' && muxes(node, 1) >= MIN_BRANCHES;
  }

  /** Whether `wire` is the place where its value is written out. */
  defines(wire: WireNode): boolean {
    const value = this.merge(wire.args[0]);
    const owner = this.wireOf.get(value);
    return owner
      ? owner === wire
      : !isBrief(value) && this.uses.get(value) === 1 && !this.stageEnds.has(value);
  }

  /** The lines that `write` returns, after the temporaries they need. */
  section(write: () => string[]): string[] {
    this.pending = [];
    const lines = write();
    return [...this.pending, ...lines];
  }

  /** One block drives one signal, or tools would see loops between signals that only share a block. */
  alwaysBlock(name: string, value: Node): string[] {
    const opens = (mux: Node) => mux === value || this.opens(mux);
    return block('always @*', printStatements(statementsOf([{ target: `${name} =`, value }], opens), this));
  }

  constant(node: ConstantNode): string {
    return this.labels.show(node);
  }

  signalFor(node: Node): string | undefined {
    const shared =
      !isBrief(node) && node.op !== 'not' && !isPlainTest(node) && (this.uses.get(node) ?? 0) > 1;
    const has = isNamed(node) || this.carriers.has(node) || this.wireOf.has(node);
    // Icarus 11 miscompiles some operators whose operand is a fixed entry of an array.
    const fixedEntry = node.op === 'read' && node.args[0].op === 'constant';
    const isField = node.op === 'slice' && node.field !== undefined;
    return has || shared || isField || fixedEntry || this.branches(node)
      ? this.indexable(node, 0, node.width)
      : undefined;
  }

  indexable(node: Node, low: number, width: number): string {
    const named = 'name' in node ? node : this.wireOf.get(node);
    const name = named ? this.scope.of(named) : (this.carriers.get(node) ?? this.addTemporary(node));
    this.markRead(name, low, width);
    return name;
  }

  registerFile({ memory }: ReadNode): string {
    this.readFiles.add(memory);
    return this.scope.of(memory);
  }

  isRead(memory: Memory): boolean {
    return this.readFiles.has(memory);
  }

  /** From now on, `takeUnread` reports the bits of this signal that nothing reads. */
  track(name: string, width: number): void {
    this.unreadBits.set(name, { width, bits: mask(0, width) });
  }

  markRead(name: string, low = 0, width = 1): void {
    const unread = this.unreadBits.get(name);
    if (unread) unread.bits &= ~mask(low, width);
  }

  takeUnread(): string[] {
    const pieces = [...this.unreadBits].flatMap(([name, { width, bits }]) => {
      if (bits === mask(0, width)) return [name];
      const digits = bits.toString(2);
      return [...digits.matchAll(/1+/g)].map(({ index, 0: run }) =>
        bitsOf(name, digits.length - index - run.length, run.length),
      );
    });
    this.unreadBits.clear();
    return pieces;
  }

  private addTemporary(node: Node): string {
    const name = this.scope.numbered(this.descriptions.of(node));
    const lines = this.branches(node)
      ? [`reg ${range(node.width)}${name};`, ...this.alwaysBlock(name, node)]
      : [`wire ${range(node.width)}${name} = ${this.expressions.define(node)};`];
    for (const line of lines) this.pending.push(line);
    this.carriers.set(node, name);
    this.track(name, node.width);
    return name;
  }
}
