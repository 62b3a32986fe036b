// RISC-V programs under a real kernel, as workloads.
import type { Workload } from '../../harness/workload.js';
import type { ProgramOptions } from '../options.js';
import { prepare } from '../prepare.js';
import { connectionsOf, workloadOf } from '../program.js';
import { kernelExecutionsOf } from './execution.js';

/** Throws InputError if the files or the options will not do. */
export function openUnderKernel(path: string, kernel: string, options: ProgramOptions): Workload {
  const connections = connectionsOf(options);
  const launch = { ...prepare(path, options), input: connections.input };
  return workloadOf(path, kernelExecutionsOf(launch, kernel, options), connections);
}
