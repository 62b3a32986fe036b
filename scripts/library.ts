// What `import ... from 'swel'` gives. The language is 'swel/hdl', and the kit for protocols 'swel/protocol'.
// docs/guides/library.md walks through them.
export { emitVerilog } from '../gen/verilog/emit.js';
export type { Chip } from '../hw/chip.js';
export type { Config } from '../hw/config.js';
export { configure, type ConfigInput } from '../hw/configure.js';
export { CheckFailure, InputError } from '../hw/errors.js';
export type { Protocol, ProtocolDefinition } from '../hw/protocol.js';
export { PROTOCOL_NAMES, PROTOCOLS, type ProtocolChoice, type ProtocolName } from '../hw/protocols.js';
export type { Mismatch, Verdict } from '../sim/cosim/cosimulate.js';
export type { Model } from '../sim/cosim/model.js';
export { AssertionFailure, type Simulator } from '../sim/engine/simulator.js';
export { VcdWriter } from '../sim/engine/vcd.js';
export type { Profile, ProfileEntry } from '../sim/harness/profile/profiler.js';
export type { RunOptions, RunResult } from '../sim/harness/run.js';
export { withSpeedups } from '../sim/harness/speedup.js';
export type { Workload } from '../sim/harness/workload.js';
export type { MixEntry } from '../sim/workloads/mix/options.js';
export type { WorkloadSpec } from '../sim/workloads/open.js';
export { buildChip, buildModel, cosimulate, Engine, openWorkload, runWorkload } from './library-checks.js';
export {
  cosimulateWorkload,
  countStorage,
  estimateArea,
  runStudy,
  verifyExplore,
  verifyLitmus,
  verifyStress,
} from './library-jobs.js';
export { loadProtocol } from './protocols/load.js';
