// Finds out what a user's WORKLOAD argument is, and opens it.
import { existsSync, statSync } from 'node:fs';
import { InputError } from '../../hw/errors.js';
import type { MeasureOptions } from '../harness/measure-options.js';
import type { Workload } from '../harness/workload.js';
import { isElf } from '../riscv/elf-magic.js';
import { firstBytes, reading } from '../text/bytes.js';
import { refuseUnknownOptions } from '../text/known-options.js';
import { openWorkloadModule } from './module.js';
import { WORKLOAD_OPTIONS, type WorkloadKind, type WorkloadSpec } from './options.js';
import { builtInWorkloads, openBuiltIn } from './registry.js';

export type { WorkloadKind, WorkloadSpec };

/** Reading from a pipe would take those bytes away from the trace reader. */
const startsLikeElf = (path: string) => statSync(path).isFile() && isElf(firstBytes(path, 4));

/** A built-in name wins over a file of the same name, which ./name reaches. */
export function workloadKind(source: string): WorkloadKind {
  if (builtInWorkloads.some(({ name }) => name === source)) return 'built-in';
  if (/^[\w-]*$/.test(source) && !existsSync(source)) return 'built-in';
  if (/\.[cm]?[jt]s$/.test(source)) return 'module';
  return reading(source, () => startsLikeElf(source)) ? 'program' : 'trace';
}

const PLURALS: Readonly<Record<WorkloadKind, string>> = {
  'built-in': 'built-in workloads',
  module: 'modules',
  program: 'RISC-V programs',
  trace: 'traces',
};

/** The options for programs that have no flag. */
const LIBRARY_ONLY = ['hotVisits', 'workingFolder', 'host', 'print'] as const;
export const SPEC_KEYS = ['source', 'args', ...LIBRARY_ONLY, ...WORKLOAD_OPTIONS.map(({ field }) => field)];

function refuseStrayOptions(spec: WorkloadSpec, kind: WorkloadKind): void {
  const check = (option: string, value: unknown, kinds: readonly WorkloadKind[]) => {
    const given = value && (typeof value !== 'object' || Object.keys(value).length > 0);
    if (given && !kinds.includes(kind))
      throw new InputError(
        `${option} is for ${kinds.map((each) => PLURALS[each]).join(' and ')}, and ${spec.source} is a ${kind === 'built-in' ? 'built-in workload' : kind}: leave it out`,
      );
  };
  for (const { flag, field, kinds } of WORKLOAD_OPTIONS) check(`--${flag}`, spec[field], kinds);
  check('an argument after the workload', spec.args, ['program']);
  for (const field of LIBRARY_ONLY) check(field, spec[field], ['program']);
}

/** The readers of programs and traces are loaded only when needed. */
async function open(spec: WorkloadSpec): Promise<Workload> {
  const { source, params } = spec;
  const kind = workloadKind(source);
  const builtIn = kind === 'built-in' ? openBuiltIn(source, params) : undefined;
  refuseStrayOptions(spec, kind);
  if (builtIn) return builtIn;
  if (kind === 'module') return openWorkloadModule(source, params);
  if (kind === 'program') return (await import('../riscv/program.js')).openProgram(source, spec);
  return (await import('./traces/open.js')).openTrace(source, spec);
}

/** Throws InputError if it cannot be read. Its `warmUp` and `profile` hold for each run that does not give its own. */
export async function openWorkload(spec: WorkloadSpec): Promise<Workload & MeasureOptions> {
  refuseUnknownOptions('openWorkload', spec, SPEC_KEYS);
  return { ...(await open(spec)), warmUp: spec.warmUp, profile: spec.profile };
}
