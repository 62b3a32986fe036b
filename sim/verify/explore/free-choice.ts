// Takes a protocol's guess out of its netlists, so that a search covers every policy at once.
import type { BankPorts } from '../../../hw/cache/bank.js';
import type { L1Ports } from '../../../hw/cache/l1.js';
import { Bits } from '../../../hw/hdl/bits.js';
import type { Module, Probe } from '../../../hw/hdl/index.js';
import type { Definition, InputNode } from '../../../hw/hdl/netlist.js';
import { constantNode } from '../../../hw/hdl/nodes.js';
import { signalsOf } from '../../../hw/hdl/traverse.js';

/** The bank's new input, which stands for its guess. */
export const CHOICE = 'freeChoice';

const nodeOf = (definition: Definition, { path }: Probe) =>
  signalsOf(definition).find(({ name }) => name === path)!;

/** Call before the netlists' first engine. Only the first `sharedLines` get a yes: the others are only ever read, by one core. */
export function freeChoice(l1: Module<L1Ports>, bank: Module<BankPorts>, sharedLines: number): void {
  const { guess, line } = bank.ports.probes;
  if (!guess) return;
  const decision = nodeOf(bank, guess);
  const choice: InputNode = { op: 'input', width: 1, args: [], name: CHOICE, source: decision.source };
  bank.inputs.push(choice);
  decision.args = [new Bits(choice).and(new Bits(nodeOf(bank, line)).lt(sharedLines)).node];
  for (const controller of [l1, bank])
    for (const hint of controller.ports.probes.hints.filter(({ path }) => path !== '')) {
      const wire = nodeOf(controller, hint);
      wire.args = [constantNode(0n, wire.width)];
    }
}
