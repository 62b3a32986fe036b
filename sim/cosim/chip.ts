// Cosimulation and the test bench for the chip, with its harness round it.
import type { Files } from '../../gen/verilog/emit.js';
import type { Config } from '../../hw/config.js';
import { protocolName, type ProtocolChoice } from '../../hw/protocols.js';
import { Engine } from '../engine/engine.js';
import type { Simulator } from '../engine/simulator.js';
import { configFor, designFor } from '../harness/design.js';
import { runWorkload, type RunOptions, type RunResult } from '../harness/run.js';
import type { Workload } from '../harness/workload.js';
import { cosimulate, type Mismatch } from './cosimulate.js';
import { buildModel, type BuildOptions } from './model.js';
import type { Validity } from './recorder.js';
import { recordTestbench } from './testbench.js';

export interface ChipCosimOptions extends Omit<RunOptions, 'simulator' | 'chip'> {
  readonly protocol: ProtocolChoice;
  /** Starts Verilator's registers and SRAMs from random bits, drawn from the seed. */
  readonly randomPowerUp?: boolean;
  readonly build?: BuildOptions;
}

export interface CosimRun {
  readonly workload: string;
  readonly protocol: string;
  readonly config: Config;
  readonly seed: number;
  readonly randomPowerUp: boolean;
  /** It ended before the workload did. */
  readonly partial: boolean;
  /** As `swel run` counts them: from the start of the cores. */
  readonly cycles: number;
  /** From reset. A mismatch's cycle counts from there too. */
  readonly comparedCycles: number;
  /** The counters, registers and memory entries that were compared at the end. */
  readonly comparedStateValues: number;
  readonly mismatches: number;
  readonly firstMismatches: readonly Mismatch[];
}

/** A field of a response or of a request to memory means something beside its `valid`, and a read has no data. */
export const chipValidity: Validity = (output, simulator) => {
  const [, port, field] = /^(.*_(?:response|dramRequest))_(\w+)$/.exec(output) ?? [];
  if (!port || field === 'valid') return undefined;
  const flags = output.endsWith('dramRequest_data') ? ['valid', 'write'] : ['valid'];
  const tests = flags.map((flag) => simulator.output(`${port}_${flag}`));
  return () => tests.every((test) => test.get() === 1);
};

const recordedRun = (workload: Workload, options: RunOptions, record: (engine: Simulator) => Simulator) =>
  runWorkload(
    { ...workload, alone: undefined },
    { ...options, simulator: (top, how) => record(new Engine(top, how)) },
  );

export async function cosimulateChip(workload: Workload, options: ChipCosimOptions): Promise<CosimRun> {
  const { protocol, seed = 1, randomPowerUp = false } = options;
  const config = configFor(workload, options.config, protocol);
  const model = await buildModel(designFor(config, protocol).chip, { shareCode: true, ...options.build });
  let result: RunResult | undefined;
  let engine: Simulator;
  let startCycle = Infinity;
  const onProgress: RunOptions['onProgress'] = (progress) => {
    startCycle = engine.cycle - progress.cycles;
    options.onProgress?.(progress);
  };
  const verdict = await cosimulate(
    model,
    (record) =>
      (result = recordedRun(workload, { ...options, onProgress }, (made) => record((engine = made)))),
    { randomPowerUp: randomPowerUp ? { seed, validity: chipValidity } : undefined },
  );
  // The engine runs ahead, so it may have finished a run that Verilator did not.
  const reachedEnd = verdict.stateValues > 0;
  return {
    workload: workload.name,
    protocol: protocolName(protocol),
    config,
    seed,
    randomPowerUp,
    partial: !reachedEnd || result!.partial,
    cycles: reachedEnd ? result!.cycles : Math.max(0, verdict.cycles - startCycle),
    comparedCycles: verdict.cycles,
    comparedStateValues: verdict.stateValues,
    mismatches: verdict.mismatches,
    firstMismatches: verdict.firstMismatches,
  };
}

/** A test bench that replays this run of the chip. */
export const chipTestbench = (workload: Workload, options: RunOptions, prefix = ''): Promise<Files> =>
  recordTestbench((record) => recordedRun(workload, options, record), chipValidity, prefix);
