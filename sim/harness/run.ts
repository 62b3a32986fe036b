// Runs one workload on one chip.
import { buildChip, type Chip } from '../../hw/chip.js';
import type { Config } from '../../hw/config.js';
import type { ConfigInput } from '../../hw/configure.js';
import { CheckFailure, InputError } from '../../hw/errors.js';
import type { Protocol } from '../../hw/protocol.js';
import { isBuilt, protocolName, type ProtocolChoice } from '../../hw/protocols.js';
import { AssertionFailure } from '../engine/simulator.js';
import { configFor, designFor, type Design } from './design.js';
import { Machine, type MachineOptions } from './machine.js';
import { measureOptionsOf, type MeasureOptions } from './measure-options.js';
import { configOfOwn } from './own-config.js';
import { withAloneRuns, type MixFigures } from './speedup.js';
import { statisticsOf, type Statistics } from './statistics.js';
import type { Workload } from './workload.js';

export interface RunOptions extends MachineOptions {
  /** A built-in name, a definition, or a protocol object of your own, which brings its configuration with it. */
  readonly protocol: ProtocolChoice | Protocol;
  /** For a protocol of your own, it may differ from that only in settings that leave the chip as it is. */
  readonly config?: ConfigInput;
  /** The chip to run, if it was built from that protocol of your own already. */
  readonly chip?: Chip;
}

export interface RunResult extends Statistics, MixFigures {
  workload: string;
  protocol: string;
  config: Config;
  seed: number;
  /** The run was interrupted or reached its cycle limit, so the figures are those so far. */
  partial: boolean;
  /** Spent simulating cycles; building the chip, warm-up and untimed phases are left out. */
  hostSeconds: number;
  /** MESI's cycles over these, in a comparison in which both runs finished. */
  speedupOverMesi?: number;
}

function designToRun(workload: Workload, { protocol, chip, config: input }: RunOptions) {
  if (isBuilt(protocol)) {
    const config = configOfOwn(protocol, input);
    // This refuses a protocol object that was made for too few cores.
    configFor(workload, { cores: config.cores });
    return { config, design: { protocol, chip: chip ?? buildChip(config, protocol) } };
  }
  if (chip)
    throw new InputError(
      `the option chip is for a protocol of your own made for one chip, and ${protocolName(protocol)} is not: leave it out`,
    );
  const config = configFor(workload, input, protocol);
  return { config, design: designFor(config, protocol) };
}

function runOn(workload: Workload, config: Config, design: Design, options: MachineOptions): RunResult {
  const { seed = 1 } = options;
  const machine = new Machine(workload, config, design, { ...options, seed });
  try {
    const finished = machine.run();
    machine.resumeRegion();
    // A run that was stopped in its warm-up has no figures yet.
    if (machine.warmingUp) machine.beginRegion();
    const hostSeconds = (performance.now() - machine.start.hostMilliseconds) / 1000;
    const statistics = statisticsOf(machine);
    if (finished) {
      machine.schedule.finish?.();
      machine.execution.review?.();
    }
    const partial = !finished || (options.interrupted?.() ?? false);
    return {
      workload: workload.name,
      protocol: design.protocol.name,
      config,
      seed,
      partial,
      hostSeconds,
      ...statistics,
    };
  } catch (error) {
    throw error instanceof AssertionFailure ? new CheckFailure(error.message, { cause: error }) : error;
  } finally {
    machine.execution.close?.();
  }
}

/** Throws CheckFailure if a check or the workload fails, and InputError if the two cannot be put together. */
export function runWorkload(workload: Workload & MeasureOptions, given: RunOptions): RunResult {
  if (!given.protocol) throw new InputError("no protocol is given: name one, as in protocol: 'mesi'");
  const { config, design } = designToRun(workload, given);
  const options = { ...given, ...measureOptionsOf(given, workload) };
  const run = runOn(workload, config, design, options);
  if (!workload.alone) return run;
  const stopped = () => (
    options.warn?.('a run was stopped before its end, so there is no weighted speed-up'),
    run
  );
  if (run.partial) return stopped();
  // What watches or records the chip is for the mix itself.
  const unwatched = { simulator: undefined, watch: undefined, eachCycle: undefined, onWrite: undefined };
  const quietly = { ...options, ...unwatched, showOutput: false, profile: false, intervalCycles: undefined };
  const alone: RunResult[] = [];
  for (const program of workload.alone) {
    alone.push(runOn(program, config, design, quietly));
    if (alone.at(-1)!.partial) return stopped();
  }
  return withAloneRuns(run, alone);
}
