// The netlist: what elaboration produces, and all that the simulators and generators read.
// It has one clock and one synchronous reset, both implicit. Every value is an unsigned bit vector.
import type { Source } from './source.js';

/**
 * Operand widths equal the result's, except as noted. Arithmetic wraps.
 * - `eq`, `ltu`, `lts`: two operands of one width give one bit.
 * - `shl`, `shr`, `sra`: the amount has any width; shifting past the width leaves zeros or the sign.
 * - `mux`: a one-bit condition, the value if it is 1, the value if it is 0.
 * - `concat`: most significant operand first.
 * - `sext`: one narrower operand.
 * - `part`: piece number `args[1]` of `args[0]`, which is exactly `2 ** args[1].width` pieces long.
 */
export type Operator =
  | 'not'
  | 'and'
  | 'or'
  | 'xor'
  | 'add'
  | 'sub'
  | 'mul'
  | 'eq'
  | 'ltu'
  | 'lts'
  | 'shl'
  | 'shr'
  | 'sra'
  | 'mux'
  | 'concat'
  | 'sext'
  | 'part';

interface NodeBase {
  /** At least 1. */
  readonly width: number;
  /** What the value depends on within the cycle. */
  args: Node[];
  /** What to call it in the Verilog, if it needs a wire there: `name`, after the name of `parent`. */
  hint?: { readonly name: string; readonly parent?: Node };
}

/** An enumeration: names for the values 0, 1, 2 and so on. */
export interface Encoding {
  readonly name?: string;
  readonly names: readonly string[];
}

/** Names are unique within a definition, across signals, memories, instances and counters. */
export interface Named {
  readonly name: string;
  readonly source: Source;
}

export interface OperatorNode extends NodeBase {
  readonly op: Operator;
}

/** Constants belong to no definition, and several may share one. */
export interface ConstantNode extends NodeBase {
  readonly op: 'constant';
  readonly value: bigint;
  readonly encoding?: Encoding;
}

export interface SliceNode extends NodeBase {
  readonly op: 'slice';
  readonly low: number;
  /** The field of a packed bundle that these bits are, or lie in. */
  readonly field?: { readonly name: string; readonly low: number; readonly width: number };
}

export interface InputNode extends NodeBase, Named {
  readonly op: 'input';
}

/** A name for `args[0]`. Outputs, and the inputs of instances, are wires too. */
export interface WireNode extends NodeBase, Named {
  readonly op: 'wire';
  /** It is the name of its value wherever that is used. Any other wire only happens to carry its value. */
  namesValue?: true;
}

export interface RegisterNode extends NodeBase, Named {
  readonly op: 'register';
  /** A tree of muxes, whose leaves are the register itself where it holds. */
  next: Node;
  /** Without one, the register ignores reset. */
  resetValue: bigint | undefined;
  readonly resetEncoding?: Encoding;
  /** See lifetimes.ts. Without it, the value always matters. */
  lifetime?: RegisterNode | 'scratch';
}

/** An output of an instance, as its parent sees it. */
export interface PortNode extends NodeBase, Named {
  readonly op: 'port';
  readonly instance: Instance;
  readonly output: WireNode;
}

/** The entry of a register file at `args[0]`, before this cycle's write. */
export interface ReadNode extends NodeBase {
  readonly op: 'read';
  readonly memory: RegisterFile;
}

/** An SRAM's output: the entry that its last enabled read fetched. It holds until the next one. */
export interface SramDataNode extends NodeBase, Named {
  readonly op: 'sramData';
  readonly memory: Sram;
}

export type NamedNode = InputNode | WireNode | RegisterNode | PortNode | SramDataNode;
export type Node = OperatorNode | ConstantNode | SliceNode | ReadNode | NamedNode;

/** Memories ignore reset. An address is `max(1, log2(depth))` bits wide, and ignored if the depth is 1. */
interface MemoryBase extends Named {
  readonly width: number;
  /** A power of two. */
  readonly depth: number;
  /** Only a single-port SRAM may have a mask. Its bits enable equal lanes of the entry, the lowest first. */
  write: { enable: Node; address: Node; data: Node; mask?: Node };
}

/** Flip-flops with any number of combinational reads. */
export interface RegisterFile extends MemoryBase {
  readonly kind: 'registerFile';
}

export interface Sram extends MemoryBase {
  readonly kind: 'sram';
  /** With one port, `read` and `write` have the same address, and an assertion keeps them out of the same cycle. */
  readonly ports: 1 | 2;
  /** A read fetches its entry at once, and `data` shows it so many cycles later. Another may start in each cycle. */
  readonly latencyCycles: number;
  read: { enable: Node; address: Node };
  data: SramDataNode;
  /** What a read fetches from an address that is written in the same cycle. */
  readonly readDuringWrite: 'old' | 'new';
}

export type Memory = RegisterFile | Sram;

export interface Instance extends Named {
  readonly definition: Definition;
  /** The parent's wires that drive the definition's inputs, in the same order. */
  readonly inputs: WireNode[];
  /** In the order of the definition's outputs. */
  readonly outputs: PortNode[];
}

/** A value that an assertion or a report shows. At most 53 bits wide, so that a number holds it. */
export interface Field {
  readonly name: string;
  node: Node;
  /** Names for the values 0, 1, 2 and so on. */
  readonly labels?: readonly string[];
}

// The next three exist in simulation only. They are sampled at the clock edge, unless reset is high.

export interface Assertion {
  /** A rule for the world outside. A simulator checks it like any other; a proof takes it for granted. */
  readonly assumed: boolean;
  failed: Node;
  readonly message: string;
  readonly fields: readonly Field[];
  readonly source: Source;
}

/** Adds `amount` (at most 32 bits wide) in each enabled cycle. Reset clears it. */
export interface Counter extends Named {
  /** A cover point only says that something happened; an event is a statistic. */
  readonly kind: 'event' | 'cover';
  enable: Node;
  amount: Node;
}

/** Tells the host of an event, if the host is watching. Reports may share a name. They are not in the Verilog. */
export interface Report {
  readonly name: string;
  enable: Node;
  readonly fields: readonly Field[];
}

export type DecoderBody =
  | readonly { readonly wire: WireNode; readonly value: Node }[]
  | { readonly subject: Node; readonly arms: readonly DecoderArm[] };

/** The last has no labels, and takes every other value. */
export interface DecoderArm {
  readonly labels: readonly Node[];
  readonly comments: readonly string[];
  readonly body: DecoderBody;
}

/** How to write some wires in the Verilog. It says the same as their drivers, and simulators read only those. */
export interface Decoder {
  readonly comment: string;
  readonly outputs: readonly { readonly wire: WireNode; readonly fallback: Node; readonly driver: Node }[];
  readonly body: DecoderBody;
}

export interface Definition {
  readonly name: string;
  readonly inputs: InputNode[];
  readonly outputs: WireNode[];
  /** Every wire that is not an output, in the order declared. */
  readonly wires: WireNode[];
  readonly registers: RegisterNode[];
  readonly memories: Memory[];
  readonly instances: Instance[];
  readonly assertions: Assertion[];
  readonly counters: Counter[];
  readonly reports: Report[];
  readonly decoders: Decoder[];
}
