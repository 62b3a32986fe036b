// The expressions as the Verilog has them. What an author built more than once is there once, a plain number beside an
// enumeration is one of its members, and some bits of a bundle's field are taken from the field.
import { deep } from '../../hw/hdl/deep.js';
import type { Node } from '../../hw/hdl/netlist.js';
import { keyOf, type Encodings } from './encodings.js';
import { byMembers } from './selections.js';

const COMPARISONS = ['eq', 'ltu'];

/** Returns a function that gives one node for all that are built alike. The netlist stays as it is. */
export function mergeTwins(encodings: Encodings): (node: Node) => Node {
  const merged = new Map<Node, Node>();
  const choices = new Map<Node, Node>();
  const byShape = new Map<string, Node>();
  const numbers = new Map<object, number>();
  const numberOf = (item: object) => numbers.get(item) ?? numbers.set(item, numbers.size).size - 1;

  function detail(node: Node): string {
    if (node.op === 'constant') return `${node.value} ${node.encoding ? keyOf(node.encoding) : ''}`;
    if (node.op === 'slice') return `${node.low} ${node.field?.name}`;
    return node.op === 'read' ? String(numberOf(node.memory)) : '';
  }

  function operandsOf(node: Node): Node[] {
    const { args } = node;
    if (node.op === 'mux') return args.map((arg, i) => (i === 0 ? arg : encodings.beside(node, arg)));
    if (COMPARISONS.includes(node.op)) return args.map((arg, i) => encodings.beside(args[1 - i], arg));
    return args;
  }

  function rebuilt(node: Node): Node {
    if (node.op !== 'slice' || !node.field || node.field.width === node.width)
      return { ...node, args: operandsOf(node).map(merge) };
    const { low, width } = node.field;
    const field = merge({ ...node, low, width, hint: undefined });
    return { ...node, args: [field], low: node.low - low, field: undefined };
  }

  function merge(node: Node): Node {
    if ('name' in node) return node;
    return merged.get(node) ?? deep(() => keep(node, rebuilt(rewritten(node))));
  }

  /** Remembered, so that `deep` finds the same operands when it runs a step again. */
  function rewritten(node: Node): Node {
    if (node.op !== 'mux') return node;
    return choices.get(node) ?? choices.set(node, byMembers(node, encodings)).get(node)!;
  }

  function keep(node: Node, result: Node): Node {
    // A mux that two trees shared could be a branch of neither.
    if (result.op !== 'mux') {
      const shape = `${result.op} ${result.width} ${detail(result)} ${result.args.map(numberOf)}`;
      result = byShape.get(shape) ?? result;
      byShape.set(shape, result);
      result.hint ??= node.hint;
    }
    merged.set(node, result).set(result, result);
    return result;
  }
  return merge;
}
