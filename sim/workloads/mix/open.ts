// Opens the programs of a mix, and gives each its cores.
import { basename } from 'node:path';
import { MAX_CORES } from '../../../hw/config.js';
import { InputError } from '../../../hw/errors.js';
import { measureOptionsOf, type MeasureOptions } from '../../harness/measure-options.js';
import type { Workload } from '../../harness/workload.js';
import { openProgram } from '../../riscv/program.js';
import { refuseUnknownOptions } from '../../text/known-options.js';
import { kindOf, openWorkload, refuseStrayOptions, SPEC_KEYS } from '../open.js';
import { WORKLOAD_OPTIONS, type WorkloadSpec } from '../options.js';
import { MixExecution } from './execution.js';
import type { MixEntry } from './options.js';
import { blame, type Member } from './program.js';
import { Surroundings } from './surroundings.js';

const ENTRY_KEYS = ['name', 'cores', 'stdin', 'stdout', 'stderr', 'place'];

/** What the mix itself says holds for each program that it suits. */
function withOptionsOf(mix: WorkloadSpec, own: WorkloadSpec): WorkloadSpec {
  const kind = kindOf(own);
  const given = WORKLOAD_OPTIONS.flatMap(({ field, kinds }) => {
    const value = mix[field];
    if (value === undefined || field === 'params' || !kinds.includes(kind)) return [];
    return [[field, Array.isArray(value) ? [own[field] ?? [], value].flat() : value]];
  });
  const { workingFolder = mix.workingFolder, hotVisits = mix.hotVisits } = own;
  return { ...own, ...Object.fromEntries(given), ...(kind === 'program' && { workingFolder, hotVisits }) };
}

/** `fft`, `fft`, `lu` become `fft#1`, `fft#2`, `lu`. */
function numbered(labels: readonly string[]): string[] {
  const taken = new Set(labels);
  return labels.map((label) => {
    if (labels.indexOf(label) === labels.lastIndexOf(label)) return label;
    let number = 1;
    while (taken.has(`${label}#${number}`)) number++;
    taken.add(`${label}#${number}`);
    return `${label}#${number}`;
  });
}

function coresFor({ cores }: MixEntry, { cores: needed }: Workload): number {
  if (cores === undefined) return needed ?? 1;
  if (!Number.isInteger(cores) || cores < 1 || cores > MAX_CORES)
    throw new InputError(`cores cannot be ${cores}: give a whole number from 1 to ${MAX_CORES}`);
  if (cores < (needed ?? 1))
    throw new InputError(`the trace has ${needed} cores, and cores is ${cores}: raise it, or leave it out`);
  return cores;
}

export async function openMix(mix: WorkloadSpec): Promise<Workload & MeasureOptions> {
  const { source, programs = [], restart = true } = mix;
  if (programs.length === 0 || programs.length > MAX_CORES)
    throw new InputError(`${source} has ${programs.length} programs: give it from 1 to ${MAX_CORES}`);
  const labels = programs.map(({ name, source }) => name ?? basename(source));
  const names = numbered(labels);
  const surroundings = new Surroundings(mix);
  /** Copies of a trace are read once. */
  const opened = new Map<string, Workload & MeasureOptions>();

  async function open(entry: MixEntry, name: string): Promise<Workload & MeasureOptions> {
    refuseUnknownOptions('a program of a mix', entry, [...SPEC_KEYS, ...ENTRY_KEYS]);
    const own = Object.fromEntries(Object.entries(entry).filter(([key]) => !ENTRY_KEYS.includes(key)));
    const spec = withOptionsOf(mix, own as unknown as WorkloadSpec);
    const kind = kindOf(spec);
    if (kind === 'mix') throw new InputError('a mix cannot be part of a mix: list its programs here');
    if (spec.serial)
      throw new InputError(
        'a serial replay waits for the whole chip, so it cannot be part of a mix: leave serial out',
      );
    if (spec.kernel !== undefined)
      throw new InputError(
        'a mix cannot run under a kernel: give --kernel one program that starts the others',
      );
    if (kind === 'program') {
      refuseStrayOptions(spec, kind);
      return { ...openProgram(spec.source, spec, surroundings.add(name, entry)), ...measureOptionsOf(spec) };
    }
    if ((entry.stdin ?? entry.stdout ?? entry.stderr) !== undefined)
      throw new InputError('only a RISC-V program has stdin, stdout and stderr: leave them out');
    const key = JSON.stringify(spec);
    if (!opened.has(key)) opened.set(key, await openWorkload(spec));
    return opened.get(key)!;
  }

  const members: Member[] = [];
  let cores = 0;
  for (const [i, entry] of programs.entries()) {
    const place = `${entry.place ?? source}: program ${names[i]}`;
    try {
      const workload = await open(entry, names[i]);
      const own = coresFor(entry, workload);
      members.push({
        index: i,
        name: names[i],
        label: labels[i],
        place,
        workload,
        firstCore: cores,
        cores: own,
      });
      cores += own;
    } catch (error) {
      throw blame({ index: i, place }, error);
    }
  }
  const name = basename(source);
  const { profile, intervalCycles } = measureOptionsOf(mix, ...members.map(({ workload }) => workload));
  const together = (some: readonly Member[]): Workload => ({
    name,
    cores,
    start: (context) => new MixExecution(some, context, restart, surroundings),
  });
  return {
    ...together(members),
    ...(mix.weightedSpeedup && { alone: members.map((member) => together([member])) }),
    profile,
    intervalCycles,
  };
}
