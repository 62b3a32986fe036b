// The units that `swel verify formal` proves, and the small chip that they are taken from.
import { configure, type ConfigInput } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';
import { defineModule } from '../../hw/hdl/index.js';
import type { Definition } from '../../hw/hdl/netlist.js';
import { definitionsOf } from '../../hw/hdl/traverse.js';
import { protocolFor, type ProtocolChoice } from '../../hw/protocols.js';
import { axiLiteUnit, axiMasterUnit, dmaReadUnit, dmaWriteUnit, memoryArbiterUnit } from './axi-units.js';
import type { ProofUnit } from './bench.js';
import { busUnit, queueUnit, storeBufferUnit } from './chip-units.js';
import { dmaShareUnit, obiDataUnit, obiFetchUnit } from './core-units.js';
import { interfaceUnit, routerPathUnit, routerUnit } from './network-units.js';

export const PROOF_UNITS = {
  queue: queueUnit,
  'store-buffer': storeBufferUnit,
  bus: busUnit,
  router: routerUnit,
  'router-path': routerPathUnit,
  'network-interface': interfaceUnit,
  'obi-data': obiDataUnit,
  'obi-fetch': obiFetchUnit,
  'dma-share': dmaShareUnit,
  'memory-arbiter': memoryArbiterUnit,
  'axi-master': axiMasterUnit,
  'axi-lite': axiLiteUnit,
  'dma-read': dmaReadUnit,
  'dma-write': dmaWriteUnit,
} as const satisfies Record<string, ProofUnit>;
export type UnitName = keyof typeof PROOF_UNITS;
export const UNIT_NAMES = Object.keys(PROOF_UNITS) as UnitName[];

/** Not at the edge of its byte, its word or its half of one. */
export const DEFAULT_BIT = 109;
/** Those that can change a unit, by itself or through its protocol's messages. */
export const PROVED_SETTINGS =
  /^(cores|holdCycles|storeBuffer|consistency|router|link|buffer|localPath|bus|writePolicy|banishedReply|mesi)(?!.*Joules)/;

const SMALL_CHIP = { cores: 2, bufferFlits: 1, linkLatencyCycles: 0, l2BankSizeBytes: 4096 };

export interface BenchOptions {
  readonly protocol: ProtocolChoice;
  readonly config?: ConfigInput;
  readonly bit: number;
  /** Seeds the unit's fault. */
  readonly faulty?: boolean;
}

/** Undefined if the protocol has no such unit. */
export function proofBench(
  name: UnitName,
  { protocol: choice, config: given, bit, faulty }: BenchOptions,
): Definition | undefined {
  const unit: ProofUnit = PROOF_UNITS[name];
  const config = configure({ ...SMALL_CHIP, ...unit.chip, ...given }, choice);
  const protocol = protocolFor(config, choice);
  if (unit.exists?.(protocol) === false) return undefined;
  const bench = defineModule('bench', () => unit.describe({ protocol, config, bit }));
  try {
    if (faulty) unit.fault.edit.netlist!(definitionsOf(bench));
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new InputError(`the fault of ${name} does not apply with these settings (${error.message})`);
  }
  return bench;
}
