// One protocol's part of a comparison, as a worker thread sees it.
import { isatty } from 'node:tty';
import { parentPort } from 'node:worker_threads';
import { inputFor, type ConfigInput } from '../../../hw/configure.js';
import { protocolName, type ProtocolChoice } from '../../../hw/protocols.js';
import type { RunOptions } from '../../../sim/harness/run.js';
import type { Workload } from '../../../sim/harness/workload.js';
import { printOnHost, type Print } from '../../../sim/riscv/host/output.js';
import { kindOf, openWorkload, runsPrograms, type WorkloadSpec } from '../../../sim/workloads/open.js';
import { failureOf, type Failure } from '../../cli/failure.js';
import { printPastProgress } from '../../cli/progress.js';
import { openProtocol, type ProtocolReference } from '../../protocols/load.js';

/** What a command asks for. */
export interface Order {
  readonly spec: WorkloadSpec;
  readonly protocol: ProtocolReference;
  readonly config: ConfigInput;
  readonly seed: number;
  readonly maxCycles?: number;
  /** Standard output is taken, so a program's own goes to standard error. */
  readonly outputTaken: boolean;
}

/** What the pool adds. */
export interface Job extends Order {
  readonly showOutput: boolean;
  /** Shared. Its one element becomes 1 when the run is to stop. */
  readonly stop: Int32Array;
  readonly lastLine: Int32Array;
}

/** The warnings are repeated because the last news may be overtaken by the outcome. */
export interface Outcome<Run> {
  readonly run?: Run;
  readonly failure?: Failure;
  readonly warnings: readonly string[];
}

export type Status = { readonly text: string; readonly fraction?: number };
export type News = { readonly protocol: string } & ({ warning: string } | { status: Status });

const STATUS_INTERVAL_MS = 200;

export const tell = (news: News): void => parentPort?.postMessage(news);

/** A thread reads a trace once, however many protocols it runs. */
let lastTrace: { key: string; workload: Workload } | undefined;

async function workloadOf({ spec, outputTaken, lastLine }: Job): Promise<Workload> {
  const print: Print = (wanted, bytes) => {
    const descriptor = outputTaken ? 2 : wanted;
    if (isatty(descriptor)) printPastProgress(lastLine, bytes, (piece) => printOnHost(descriptor, piece));
    else printOnHost(descriptor, bytes);
  };
  if (kindOf(spec) !== 'trace') return openWorkload(runsPrograms(spec) ? { ...spec, print } : spec);
  const key = JSON.stringify(spec);
  if (lastTrace?.key !== key) lastTrace = { key, workload: await openWorkload(spec) };
  return lastTrace.workload;
}

export type JobOptions = RunOptions & { readonly protocol: ProtocolChoice; interrupted(): boolean };

/** Opens the job's workload for `work`, which may give no run if it was interrupted. */
export async function carryOut<Run>(
  job: Job,
  work: (workload: Workload, options: JobOptions) => Run | Promise<Run | undefined>,
): Promise<Outcome<Run>> {
  const { seed, maxCycles, showOutput } = job;
  const [choice, protocol] = [openProtocol(job.protocol), protocolName(job.protocol)];
  const warnings: string[] = [];
  let toldAt = 0;
  const options: JobOptions = {
    protocol: choice,
    config: inputFor(job.config, choice),
    seed,
    maxCycles,
    showOutput,
    interrupted: () => Atomics.load(job.stop, 0) === 1,
    warn(warning) {
      warnings.push(warning);
      tell({ protocol, warning });
    },
    onProgress({ cycles, fraction }) {
      if (Date.now() - toldAt < STATUS_INTERVAL_MS) return;
      toldAt = Date.now();
      tell({ protocol, status: { text: `${cycles.toLocaleString('en-US')} cycles`, fraction } });
    },
  };
  if (options.interrupted()) return { warnings };
  try {
    return { run: await work(await workloadOf(job), options), warnings };
  } catch (error) {
    return { failure: failureOf(error), warnings };
  }
}
