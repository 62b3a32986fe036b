// Yosys works bit by bit, and the top of a large chip is a million bits of wire with hardly a gate. A bus that only runs
// from one port to another has no area and no delay, so one bit can stand for it.
import type { Definition, Node } from '../../hw/hdl/netlist.js';
import { clockedNodes, signalsOf } from '../../hw/hdl/traverse.js';
import { range } from '../verilog/text.js';

const LEAST_BITS = 64;
const WIRING: readonly Node['op'][] = ['input', 'wire', 'port', 'constant'];

/** The widths of which every signal is such a bus. */
export function widthsOnlyWired(definition: Definition): number[] {
  const signals = signalsOf(definition);
  const widths = new Set(signals.map(({ width }) => width).filter((width) => width >= LEAST_BITS));
  for (const { width } of clockedNodes(definition)) widths.delete(width);
  const nodes = new Set<Node>([...signals, ...clockedNodes(definition)]);
  const read = new Set<Node>();
  for (const { inputs } of definition.instances) for (const port of inputs) nodes.add(port);
  for (const { op, width, args } of nodes) {
    if (!WIRING.includes(op)) widths.delete(width);
    for (const arg of args) {
      // A second reader may take buffers.
      if (op !== 'wire' || (read.has(arg) && arg.op !== 'constant')) widths.delete(arg.width);
      read.add(arg);
      nodes.add(arg);
    }
  }
  return [...widths];
}

/** The Verilog, with each signal of these widths declared as one bit. */
export const narrowed = (text: string, widths: readonly number[]): string =>
  widths.reduce((rest, width) => rest.replaceAll(`wire ${range(width)}`, 'wire '), text);
