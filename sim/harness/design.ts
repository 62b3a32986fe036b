// Chips ready to simulate. Elaborating and compiling one takes far longer than a short run, so the last few are kept.
import { buildChip, type Chip } from '../../hw/chip.js';
import { MAX_CORES, type Config } from '../../hw/config.js';
import { configure, type ConfigInput } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';
import type { Protocol, ProtocolDefinition } from '../../hw/protocol.js';
import { definitionOf, protocolFor, type ProtocolChoice } from '../../hw/protocols.js';
import { shapesTheChip } from './own-config.js';
import type { Workload } from './workload.js';

export interface Design {
  readonly protocol: Protocol;
  readonly chip: Chip;
}

const KEPT = 8;
const recent = new Map<string, Design>();
/** Two definitions may have one name. */
const serials = new WeakMap<ProtocolDefinition, number>();
let nextSerial = 0;

/** The result is shared. To change a design, make your own with `buildChip`. */
export function designFor(config: Config, choice: ProtocolChoice): Design {
  const definition = definitionOf(choice);
  if (!serials.has(definition)) serials.set(definition, nextSerial++);
  const key = JSON.stringify([
    serials.get(definition),
    Object.entries(config).filter(([setting]) => shapesTheChip(setting)),
  ]);
  let design = recent.get(key);
  if (!design) {
    const protocol = protocolFor(config, definition);
    design = { protocol, chip: buildChip(config, protocol) };
  }
  recent.delete(key);
  recent.set(key, design);
  if (recent.size > KEPT) recent.delete([...recent.keys()][0]);
  return design;
}

/** A workload with a fixed number of cores, such as a trace, gets the smallest chip that holds it unless told otherwise. */
export function configFor(
  { name, cores }: Pick<Workload, 'name' | 'cores'>,
  input: ConfigInput = {},
  protocol?: ProtocolChoice,
): Config {
  if (cores === undefined) return configure(input, protocol);
  if (cores > MAX_CORES)
    throw new InputError(`${name} needs ${cores} cores, and the largest chip has ${MAX_CORES}`);
  const smallest = Math.max(2, 2 ** Math.ceil(Math.log2(cores)));
  const config = configure({ ...input, cores: input.cores ?? smallest }, protocol);
  if (config.cores < cores)
    throw new InputError(`${name} needs ${cores} cores: give --cores ${smallest} or more`);
  return config;
}
