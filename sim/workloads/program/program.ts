// A program is a workload made of threads, one to a core, that compute through the simulated memory.
import type { InstructionStream, Workload } from '../../harness/workload.js';
import { WorkloadCore, type Thread } from './core.js';
import { WorkloadMachine } from './machine.js';
import { type GivenParameters, type Parameter, resolveParameters } from './parameters.js';

/** One run of a program, with its data laid out. */
export interface ProgramRun {
  /** Called once for each core. */
  thread(core: WorkloadCore): Thread;
  /** Throws if the answer that the threads left in memory is wrong. */
  check?(): void;
}

export interface Program<Name extends string = string> {
  readonly name: string;
  readonly parameters: Readonly<Record<Name, Parameter>>;
  setUp(machine: WorkloadMachine, values: Readonly<Record<Name, number>>): ProgramRun;
}

export interface BuiltInWorkload<Name extends string = string> extends Program<Name> {
  readonly description: string;
  /** Values for a run of a few thousand accesses. */
  readonly smallParameters: Readonly<Record<string, number>>;
}

/** Lets the compiler infer the names of the parameters, and insists on `size`. */
export function builtIn<Name extends string>(workload: BuiltInWorkload<Name | 'size'>): BuiltInWorkload {
  return workload;
}

function streamOf(id: number, start: (core: WorkloadCore) => Thread): InstructionStream {
  const core = new WorkloadCore(id);
  const thread = start(core);
  return { next: (step) => core.advance(thread, step) };
}

export function openProgram(program: Program, given: GivenParameters): Workload {
  const values = resolveParameters(program.name, program.parameters, given);
  return {
    name: program.name,
    start(context) {
      const machine = new WorkloadMachine(context);
      const run = program.setUp(machine, values);
      const streams = Array.from({ length: context.cores }, (_, id) =>
        streamOf(id, (core) => run.thread(core)),
      );
      machine.running = true;
      return {
        streams,
        setUp: () => (machine.hasInput ? [streamOf(0, (core) => machine.writeInput(core))] : []),
        dataAt: (address) => machine.symbolAt(address),
        symbolAt: (address) => machine.symbolAt(address),
        addressOf: (name) => machine.addressOf(name),
        finish: () => run.check?.(),
      };
    },
  };
}
