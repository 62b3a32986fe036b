// Finds a netlist's compiled program: in this process, in the caller's store, or else by compiling it.
import type { Definition } from '../../hw/hdl/netlist.js';
import { instancesOf } from '../../hw/hdl/traverse.js';
import { compile, type CompileOptions } from './compile/compile.js';
import type { InstanceState, Program, Span } from './compile/program.js';
import { fingerprint } from './fingerprint.js';

export interface ProgramStore {
  /** Returns the program that it has under the key, or else what `make` gives. */
  find(key: string, make: () => Program): Program;
}

export type PlacedInstance = InstanceState & { readonly definition: Definition };

/** The simulators of one netlist all share it. */
export interface LoadedProgram extends Program {
  readonly module: WebAssembly.Module;
  readonly instances: ReadonlyMap<string, PlacedInstance>;
  /** All that a snapshot holds. */
  readonly state: readonly Span[];
}

const programs = new WeakMap<Definition, Map<string, LoadedProgram>>();

function load(top: Definition, program: Program): LoadedProgram {
  const instances = new Map<string, PlacedInstance>();
  for (const { prefix, definition } of instancesOf(top))
    instances.set(prefix, { ...program.instances.get(prefix)!, definition });
  const state = [...instances.values()].flatMap(({ held, memories }) => [
    ...held.values(),
    ...memories.values(),
  ]);
  return { ...program, instances, state, module: new WebAssembly.Module(program.code) };
}

/** A netlist must not change once it has been simulated. */
export function programFor(top: Definition, options: CompileOptions, store?: ProgramStore): LoadedProgram {
  const known = programs.get(top) ?? new Map<string, LoadedProgram>();
  const key = JSON.stringify([
    options.smallestUnitWords,
    options.mostAnalysedWords,
    ...[...options.watched].sort(),
  ]);
  const make = () => compile(top, options);
  const program = known.get(key) ?? load(top, store ? store.find(fingerprint(top, key), make) : make());
  programs.set(top, known.set(key, program));
  return program;
}
