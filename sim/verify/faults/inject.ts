// Builds hardware with a seeded fault. It has no assertions, so the fault must be caught by what the hardware does.
import { buildChip } from '../../../hw/chip.js';
import type { Config } from '../../../hw/config.js';
import { InputError } from '../../../hw/errors.js';
import type { Definition } from '../../../hw/hdl/netlist.js';
import { definitionsOf } from '../../../hw/hdl/traverse.js';
import type { Protocol } from '../../../hw/protocol.js';
import { protocolFor, type ProtocolChoice } from '../../../hw/protocols.js';
import { designFor, type Design } from '../../harness/design.js';
import type { Bench } from '../trial.js';
import { FAULTS } from './catalogue.js';

export type FaultName = keyof typeof FAULTS;
export const FAULT_NAMES = Object.keys(FAULTS) as FaultName[];

/** An edit throws RangeError if what it is to change is not there. */
function applying(fault: FaultName, edit: () => void): void {
  try {
    edit();
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    const { protocol, chip } = FAULTS[fault];
    throw new InputError(
      `the fault ${fault} does not apply here (${error.message}): try swel verify stress --protocol ${protocol} --chip ${chip}`,
    );
  }
}

export function protocolWith(fault: FaultName | undefined, config: Config, choice: ProtocolChoice): Protocol {
  const protocol = protocolFor(config, choice);
  if (fault) applying(fault, () => FAULTS[fault].edits.forEach(({ tables }) => tables?.(protocol)));
  return protocol;
}

/** Call before the netlists' first engine. */
export function damage(fault: FaultName, tops: readonly Definition[]): void {
  const definitions = tops.flatMap(definitionsOf);
  applying(fault, () => FAULTS[fault].edits.forEach(({ netlist }) => netlist?.(definitions)));
  for (const { assertions } of definitions) assertions.length = 0;
}

/** The last faulty design, and the sound one that stands for its settings. */
let last: { sound: Design; fault: FaultName; design: Design } | undefined;

export function benchFor(config: Config, choice: ProtocolChoice, fault?: FaultName): Bench {
  const sound = designFor(config, choice);
  if (!fault) return { config, design: sound };
  if (last?.sound !== sound || last.fault !== fault) {
    const protocol = protocolWith(fault, config, choice);
    const chip = buildChip(config, protocol);
    damage(fault, [chip]);
    last = { sound, fault, design: { protocol, chip } };
  }
  return { config, design: last.design };
}
