// Makes netlist nodes, folding what is known already. Callers have checked the widths.
// A value of no bits is the constant 0 and never reaches a netlist, so parameters can shrink a field to nothing.
import type { ConstantNode, Node, Operator, OperatorNode, SliceNode } from './netlist.js';
import { compute } from './semantics.js';

export const constantNode = (value: bigint, width: number): ConstantNode => ({
  op: 'constant',
  width,
  args: [],
  value,
});

const isConstant = (node: Node): node is ConstantNode => node.op === 'constant';
const isZero = (node: Node) => isConstant(node) && node.value === 0n;
const isOnes = (node: Node) => isConstant(node) && node.value === BigInt.asUintN(node.width, -1n);

function folded(node: OperatorNode | SliceNode): Node {
  if (node.width === 0) return constantNode(0n, 0);
  if (!node.args.every(isConstant)) return node;
  return constantNode(
    compute(
      node,
      node.args.map((arg) => arg.value),
    ),
    node.width,
  );
}

function simpler(op: Operator, [a, b, c]: Node[]): Node | undefined {
  switch (op) {
    case 'not':
      return a.op === 'not' ? a.args[0] : undefined;
    case 'and':
      return isZero(a) || isOnes(b) ? a : isZero(b) || isOnes(a) ? b : undefined;
    case 'or':
      return isOnes(a) || isZero(b) ? a : isOnes(b) || isZero(a) ? b : undefined;
    case 'xor':
    case 'add':
      return isZero(b) ? a : isZero(a) ? b : undefined;
    case 'sub':
    case 'shl':
    case 'shr':
    case 'sra':
      return isZero(b) ? a : undefined;
    case 'ltu':
      return isZero(b) || isOnes(a) ? constantNode(0n, 1) : undefined;
    case 'mux':
      if (isConstant(a)) return a.value ? b : c;
      if (b === c || (isConstant(b) && isConstant(c) && b.value === c.value)) return b;
      return b.width === 1 && isOnes(b) && isZero(c) ? a : undefined;
    default:
      return undefined;
  }
}

export function operatorNode(op: Operator, width: number, args: Node[]): Node {
  return simpler(op, args) ?? folded({ op, width, args });
}

export function concatNode(parts: readonly Node[]): Node {
  const args = parts.filter((part) => part.width > 0);
  if (args.length === 1) return args[0];
  return folded({ op: 'concat', width: args.reduce((sum, part) => sum + part.width, 0), args });
}

/** For a concatenation, the lowest bit of each part. */
const partLows = new WeakMap<Node, number[]>();

/** The parts of a concatenation that have some of its bits from `low` up to `high`, each with its own lowest bit. */
function partsWithin(node: Node, low: number, high: number): [Node, number][] {
  let top = node.width;
  const lows = partLows.get(node) ?? node.args.map((part) => (top -= part.width));
  partLows.set(node, lows);
  let first = 0;
  for (let last = lows.length - 1; first < last;) {
    const middle = (first + last) >> 1;
    if (lows[middle] < high) last = middle;
    else first = middle + 1;
  }
  const parts: [Node, number][] = [];
  for (let i = first; i < lows.length && lows[i] + node.args[i].width > low; i++)
    parts.push([node.args[i], lows[i]]);
  return parts;
}

/** `fieldName` says that these bits are a field of a bundle. */
export function sliceNode(node: Node, low: number, width: number, fieldName?: string): Node {
  if (width === node.width) return node;
  if (node.op !== 'concat' || width === 0) {
    const [whole, start, outer] =
      node.op === 'slice' ? [node.args[0], node.low + low, node.field] : [node, low];
    const field = fieldName === undefined ? outer : { name: fieldName, low: start, width };
    return folded({ op: 'slice', width, args: [whole], low: start, field });
  }
  const pieces: Node[] = [];
  const pending: [Node, number][] = [[node, 0]];
  for (let next; (next = pending.pop());) {
    const [part, bottom] = next;
    const [from, to] = [Math.max(low - bottom, 0), Math.min(low + width - bottom, part.width)];
    if (part.op === 'concat' && to - from < part.width)
      for (const [inner, at] of partsWithin(part, from, to)) pending.push([inner, bottom + at]);
    else pieces.push(sliceNode(part, from, to - from, to - from === width ? fieldName : undefined));
  }
  return concatNode(pieces.reverse());
}
