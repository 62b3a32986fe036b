// RISC-V Linux programs as workloads.
import { basename } from 'node:path';
import type { Execution, RunContext, Workload } from '../harness/workload.js';
import { executionsOf } from './execution.js';
import { applyChanges, type FileChange } from './host/file-changes.js';
import { Output, printOnHost, type Print } from './host/output.js';
import { deferChanges } from './host/shared-host.js';
import type { InputSpool } from './host/standard-input.js';
import { refuseKernelOptions } from './kernel/options.js';
import type { ProgramOptions } from './options.js';
import { prepare } from './prepare.js';

export { isElf } from './elf-magic.js';
export { commitFiles, type SharedHost, shareHost } from './host/shared-host.js';

/** Where a program's input comes from, and where its output and its files go. */
export interface Connections {
  readonly input?: InputSpool;
  readonly print: Print;
  /** Called as a run ends. */
  readonly save: (changes: FileChange[]) => void;
}

export const connectionsOf = ({ host, print = printOnHost }: ProgramOptions): Connections => ({
  input: host?.input,
  print,
  save: host ? (changes) => deferChanges(host, changes) : applyChanges,
});

/** `execute` starts one run. Of the runs of a comparison, only one prints and saves. */
export function workloadOf(
  path: string,
  execute: (context: RunContext, print: Print, save: Connections['save']) => Execution,
  { print, save }: Connections,
): Workload {
  const ignore = () => {};
  return {
    name: basename(path),
    start: (context) =>
      context.showOutput ? execute(context, print, save) : execute(context, ignore, ignore),
  };
}

/** Without a kernel. Throws InputError if the file or the options will not do. */
export function openProgram(
  path: string,
  options: ProgramOptions = {},
  connections = connectionsOf(options),
): Workload {
  refuseKernelOptions(options);
  const execute = executionsOf({ ...prepare(path, options), input: connections.input }, options);
  return workloadOf(path, (context, print, save) => execute(context, new Output(print), save), connections);
}
