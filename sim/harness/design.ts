// Chips ready to simulate. Elaborating and compiling one takes far longer than a short run, so the last few are kept.
import { buildChip, type Chip } from '../../hw/chip.js';
import { MAX_CORES, type Config } from '../../hw/config.js';
import { configure, type ConfigInput } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';
import type { Protocol } from '../../hw/protocol.js';
import { PROTOCOL_NAMES, PROTOCOLS, type ProtocolName } from '../../hw/protocols.js';
import type { Workload } from './workload.js';

export interface Design {
  readonly protocol: Protocol;
  readonly chip: Chip;
}

const KEPT = 8;
const recent = new Map<string, Design>();
/** Settings that the harness applies, and that leave the netlist as it is. */
const OUTSIDE_THE_CHIP = /^(period|dram.*|clockGhz|.*EnergyJoules)$/;

/** The result is shared. To change a design, make your own with `buildChip`. */
export function designFor(config: Config, name: ProtocolName): Design {
  if (!Object.hasOwn(PROTOCOLS, name))
    throw new InputError(
      `there is no protocol ${JSON.stringify(name)}: choose from ${PROTOCOL_NAMES.join(', ')}`,
    );
  const key = JSON.stringify([
    name,
    Object.entries(config).filter(([setting]) => !OUTSIDE_THE_CHIP.test(setting)),
  ]);
  let design = recent.get(key);
  if (!design) {
    const protocol = PROTOCOLS[name](config);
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
): Config {
  if (cores === undefined) return configure(input);
  if (cores > MAX_CORES)
    throw new InputError(`${name} needs ${cores} cores, and the largest chip has ${MAX_CORES}`);
  const smallest = Math.max(2, 2 ** Math.ceil(Math.log2(cores)));
  const config = configure({ ...input, cores: input.cores ?? smallest });
  if (config.cores < cores)
    throw new InputError(`${name} needs ${cores} cores: give --cores ${smallest} or more`);
  return config;
}
