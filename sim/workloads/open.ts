// Finds out what a user's WORKLOAD argument is, and opens it.
import { existsSync, statSync } from 'node:fs';
import { InputError } from '../../hw/errors.js';
import { measureOptionsOf, type MeasureOptions } from '../harness/measure-options.js';
import type { Workload } from '../harness/workload.js';
import { isElf } from '../riscv/elf-magic.js';
import { firstBytes, reading } from '../text/bytes.js';
import { refuseUnknownOptions } from '../text/known-options.js';
import { openWorkloadModule } from './module.js';
import { WORKLOAD_OPTIONS, type WorkloadKind, type WorkloadSpec } from './options.js';
import { builtInWorkloads, openBuiltIn } from './registry.js';

export type { WorkloadKind, WorkloadSpec };

export const MIX_FILE = /\.(toml|json)(\.gz)?$/i;

/** Reading from a pipe would take those bytes away from the trace reader. */
const startsLikeElf = (path: string) => statSync(path).isFile() && isElf(firstBytes(path, 4));

/** A built-in name wins over a file of the same name, which ./name reaches. */
export function workloadKind(source: string): WorkloadKind {
  if (builtInWorkloads.some(({ name }) => name === source)) return 'built-in';
  if (/^[\w-]*$/.test(source) && !existsSync(source)) return 'built-in';
  if (/\.[cm]?[jt]s$/.test(source)) return 'module';
  if (reading(source, () => startsLikeElf(source))) return 'program';
  return MIX_FILE.test(source) && !statSync(source).isDirectory() ? 'mix' : 'trace';
}

export const kindOf = ({ source, programs }: WorkloadSpec): WorkloadKind =>
  programs ? 'mix' : workloadKind(source);

/** Whether it is a RISC-V program, or a mix with one. */
export const runsPrograms = (spec: WorkloadSpec): boolean =>
  (spec.programs ?? [spec]).some((each) => kindOf(each) === 'program');

const PLURALS: Readonly<Record<WorkloadKind, string>> = {
  'built-in': 'built-in workloads',
  module: 'modules',
  program: 'RISC-V programs',
  trace: 'traces',
  mix: 'mixes',
};

/** The options for programs that have no flag. */
const LIBRARY_ONLY = ['hotVisits', 'workingFolder', 'links', 'host', 'print'] as const;
export const SPEC_KEYS = [
  'source',
  'args',
  'programs',
  ...LIBRARY_ONLY,
  ...WORKLOAD_OPTIONS.map(({ field }) => field),
];

/** A mix takes the options that suit any of its programs, but for those that can only be meant for one. */
export function refuseStrayOptions(spec: WorkloadSpec, kind: WorkloadKind): void {
  const check = (option: string, field: keyof WorkloadSpec, kinds: readonly WorkloadKind[]) => {
    const value = spec[field];
    const given =
      field === 'restart'
        ? value !== undefined
        : value && (typeof value !== 'object' || Object.keys(value).length > 0);
    if (!given || kinds.includes(kind)) return;
    if (kind === 'mix' && ['params', 'args', 'links'].includes(field))
      throw new InputError(
        `${option} is for one program, and ${spec.source} is a mix: write it in that program's table`,
      );
    if (kind === 'mix' && (field === 'host' || field === 'print')) return;
    if (spec.programs?.some((program) => kinds.includes(kindOf(program)))) return;
    const what = kind === 'built-in' ? 'built-in workload' : kind === 'mix' ? 'mix without any' : kind;
    throw new InputError(
      `${option} is for ${kinds.map((each) => PLURALS[each]).join(' and ')}, and ${spec.source} is a ${what}: leave it out`,
    );
  };
  for (const { flag, field, kinds } of WORKLOAD_OPTIONS) check(`--${flag}`, field, kinds);
  check('an argument after the workload', 'args', ['program']);
  for (const field of LIBRARY_ONLY) check(field, field, ['program']);
}

/** The readers of programs and traces are loaded only when needed. */
async function open(spec: WorkloadSpec): Promise<Workload> {
  const { source, params } = spec;
  const kind = kindOf(spec);
  const builtIn = kind === 'built-in' ? openBuiltIn(source, params) : undefined;
  refuseStrayOptions(spec, kind);
  if (builtIn) return builtIn;
  if (kind === 'mix') return (await import('./mix/open.js')).openMix(spec);
  if (kind === 'module') return openWorkloadModule(source, params);
  if (kind === 'program' && spec.kernel !== undefined)
    return (await import('../riscv/kernel/program.js')).openUnderKernel(source, spec.kernel, spec);
  if (kind === 'program') return (await import('../riscv/program.js')).openProgram(source, spec);
  return (await import('./traces/open.js')).openTrace(source, spec);
}

/** Throws InputError if it cannot be read. Its MeasureOptions hold for each run that does not give its own. */
export async function openWorkload(spec: WorkloadSpec): Promise<Workload & MeasureOptions> {
  refuseUnknownOptions('openWorkload', spec, SPEC_KEYS);
  const workload = await open(spec);
  // A mix has handed the options on to its programs.
  return spec.programs ? workload : { ...workload, ...measureOptionsOf(spec) };
}
