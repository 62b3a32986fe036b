// Writes one node as a Verilog expression. Operands have the width of their result, so Verilog's rules for
// extending an expression to its context never apply, and every result wraps where the netlist's does.
import { bitsFor, MAX_WIDTH } from '../../hw/hdl/bits.js';
import { deep } from '../../hw/hdl/deep.js';
import type { ConstantNode, Node, ReadNode } from '../../hw/hdl/netlist.js';
import { compute } from '../../hw/hdl/semantics.js';
import { bitsOf, literal } from './text.js';

/** What an expression needs from the module round it. */
export interface Context {
  /** The signal to read in place of writing the node out, if there is one. */
  signalFor(node: Node): string | undefined;
  /** A signal that carries the node, of which these bits are read. Only a signal can be indexed. */
  indexable(node: Node, low: number, width: number): string;
  registerFile(read: ReadNode): string;
  constant(node: ConstantNode): string;
}

/** `operator` is the outermost one, if the text needs parentheses to be an operand. */
interface Expression {
  readonly text: string;
  readonly operator?: string;
}

const INFIX = { and: '&', or: '|', xor: '^', add: '+', sub: '-', mul: '*', eq: '==', ltu: '<' };
const LOGICAL: Record<string, string> = { and: '&&', or: '||' };
const OPPOSITE: Record<string, string> = { eq: '!=', ltu: '>=' };
const CHAINS = ['&', '|', '^', '+', '&&', '||'];
const COMPARISONS = ['==', '!=', '<', '>='];

const MAX_SHIFT_BITS = bitsFor(MAX_WIDTH + 1);

const knownValues = new WeakMap<Node, bigint | undefined>();

/** The value of a node that is constant once the wires in it are seen through. */
function knownValue(node: Node): bigint | undefined {
  if (knownValues.has(node)) return knownValues.get(node);
  return deep(() => knownValues.set(node, evaluate(node)).get(node));
}

function evaluate(node: Node): bigint | undefined {
  if (node.op === 'constant') return node.value;
  if (node.op === 'wire') return knownValue(node.args[0]);
  if ('name' in node || node.op === 'read') return undefined;
  const values = node.args.map(knownValue);
  return values.every((each) => each !== undefined) ? compute(node, values) : undefined;
}

/** Lint tools warn of a comparison whose range decides it. */
const neverLess = ({ op, args: [a, b] }: Node) =>
  op === 'ltu' && (knownValue(b) === 0n || knownValue(a) === BigInt.asUintN(a.width, -1n));

export class Expressions {
  constructor(private readonly context: Context) {}

  /** The node's signal, or else its expression. */
  show(node: Node): string {
    return this.refer(node).text;
  }

  /** The node's expression, even if it has a signal. */
  define(node: Node): string {
    return this.expand(node).text;
  }

  private refer(node: Node): Expression {
    const signal = this.context.signalFor(node);
    return signal ? { text: signal } : this.expand(node);
  }

  private operand(node: Node, bare: (operator: string) => boolean = () => false): string {
    const { text, operator } = this.refer(node);
    return operator === undefined || operator === 'unary' || bare(operator) ? text : `(${text})`;
  }

  private infix(operator: string, [a, b]: Node[]): Expression {
    const logical = operator === '&&' || operator === '||';
    const bare = (inner: string) =>
      (inner === operator && CHAINS.includes(inner)) || (logical && COMPARISONS.includes(inner));
    return { text: `${this.operand(a, bare)} ${operator} ${this.operand(b, bare)}`, operator };
  }

  private expand(node: Node): Expression {
    const [a, b, c] = node.args;
    if (neverLess(node)) return { text: literal(0, 1) };
    switch (node.op) {
      case 'constant':
        return { text: this.context.constant(node) };
      case 'not':
        return this.not(a);
      case 'and':
      case 'or':
      case 'xor':
      case 'add':
      case 'sub':
      case 'mul':
      case 'eq':
      case 'ltu':
        return this.infix((node.width === 1 && LOGICAL[node.op]) || INFIX[node.op], node.args);
      case 'lts':
        return { text: `$signed(${this.show(a)}) < $signed(${this.show(b)})`, operator: '<' };
      case 'shl':
      case 'shr':
      case 'sra':
        return this.shift(node);
      case 'mux': {
        const test = this.operand(a, (inner) => COMPARISONS.includes(inner));
        const ifFalse = this.operand(c, (inner) => inner === '?');
        return { text: `${test} ? ${this.operand(b)} : ${ifFalse}`, operator: '?' };
      }
      case 'concat':
        return { text: this.concat(node.args) };
      case 'sext': {
        if (a.width === 1) return { text: `{${node.width}{${this.show(a)}}}` };
        const name = this.context.indexable(a, 0, a.width);
        return { text: `{{${node.width - a.width}{${bitsOf(name, a.width - 1, 1)}}}, ${name}}` };
      }
      case 'slice':
        return { text: bitsOf(this.context.indexable(a, node.low, node.width), node.low, node.width) };
      case 'part':
        return { text: `${this.context.indexable(a, 0, a.width)}[${this.piece(b, node.width)}]` };
      case 'read':
        return { text: `${this.context.registerFile(node)}[${node.memory.depth > 1 ? this.index(a) : 0}]` };
      default:
        return this.refer(node);
    }
  }

  private not(node: Node): Expression {
    if (node.op in OPPOSITE && !neverLess(node) && !this.context.signalFor(node))
      return this.infix(OPPOSITE[node.op], node.args);
    const { text, operator } = this.refer(node);
    return { text: `${node.width === 1 ? '!' : '~'}${operator ? `(${text})` : text}`, operator: 'unary' };
  }

  private shift({ op, width, args: [value, amount] }: Node): Expression {
    const known = knownValue(amount);
    const by = known === undefined ? this.shiftAmount(amount, width) : String(known < width ? known : width);
    // In an unsigned expression, `>>>` would lose its sign.
    if (op === 'sra') return { text: `$unsigned($signed(${this.show(value)}) >>> ${by})` };
    const operator = op === 'shl' ? '<<' : '>>';
    return { text: `${this.operand(value)} ${operator} ${by}`, operator };
  }

  /** Verilator refuses an amount that it finds to be a huge constant, so a wide one saturates. */
  private shiftAmount(amount: Node, shiftedWidth: number): string {
    if (amount.width <= MAX_SHIFT_BITS) return this.operand(amount);
    const name = this.context.indexable(amount, 0, amount.width);
    const bits = bitsFor(shiftedWidth + 1);
    const huge = `|${bitsOf(name, bits, amount.width - bits)}`;
    return `(${huge} ? ${literal(shiftedWidth, bits)} : ${bitsOf(name, 0, bits)})`;
  }

  private concat(parts: Node[]): string {
    const runs: { part: Node; times: number }[] = [];
    for (const part of parts) {
      if (runs.at(-1)?.part === part) runs[runs.length - 1].times++;
      else runs.push({ part, times: 1 });
    }
    const texts = runs.map(({ part, times }) =>
      times > 1 ? `{${times}{${this.show(part)}}}` : this.operand(part),
    );
    return texts.length === 1 ? texts[0] : `{${texts.join(', ')}}`;
  }

  /** Tools differ on the width in which they compute an index, so braces fix it. */
  index(node: Node): string {
    const { text, operator } = this.refer(node);
    return operator ? `{${text}}` : text;
  }

  private piece(index: Node, width: number): string {
    if (width === 1) return this.index(index);
    const zeros = Math.log2(width);
    if (Number.isInteger(zeros)) return `{${this.operand(index)}, ${literal(0, zeros)}} +: ${width}`;
    return `${this.index(index)} * ${width} +: ${width}`;
  }
}
