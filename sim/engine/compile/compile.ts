// From a netlist to a WebAssembly module and the layout of its memory.
import type { Definition } from '../../../hw/hdl/netlist.js';
import { encodeModule, type Routine } from '../../wasm/module.js';
import { emitPhase } from './dispatch.js';
import { kernel, KERNEL } from './kernel.js';
import { HEADER } from './layout.js';
import { link } from './link.js';
import { lower, type LoweringOptions } from './lower.js';
import { partition, type Plan } from './partition.js';
import { programOf, type Program } from './program.js';
import { dropUnreadOutlets } from './prune.js';
import { isUnwieldy } from './sequence.js';
import { TableSpace } from './tables.js';
import { tabulate } from './tabulate.js';
import { Phase, PHASES, unitsOf, type Unit } from './unit.js';

export interface CompileOptions extends LoweringOptions {
  readonly mostAnalysedWords: number;
}

export function compile(top: Definition, options: CompileOptions): Program {
  const unit = lower(top, options);
  dropUnreadOutlets(unit);
  const tables = new TableSpace(HEADER.bytes);
  const plans = new Map<Unit, Plan>();
  for (const each of unitsOf(unit)) {
    const unwieldy = each.actions.some((actions) => isUnwieldy(actions, options.mostAnalysedWords));
    if (!unwieldy) tabulate(each, tables);
    plans.set(each, partition(each, unwieldy));
  }
  const linked = link(top, unit, tables, plans);

  const routines: Routine[] = [];
  const addRoutine = (plan: Plan, phase: Phase) => {
    if (plan.phaseBits[phase] === 0n) return undefined;
    const name = `${plan.unit.name}.${Object.keys(Phase)[phase].toLowerCase()}`;
    return emitPhase(plan, phase, linked.hostOnly, (code, task) => {
      routines.push({ name: task ? `${name}.task${plan.tasks.indexOf(task)}` : name, code });
      return KERNEL.count + routines.length - 1;
    });
  };
  const numbers = new Map(
    [...plans.values()].map((plan) => [plan, PHASES.map((phase) => addRoutine(plan, phase))]),
  );
  const groups = linked.groups.map((group) => ({ ...group, routines: numbers.get(group.plan)! }));
  return programOf(top, linked, encodeModule([...kernel({ ...linked, groups }), ...routines]));
}
