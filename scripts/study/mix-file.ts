// Reads a mix from TOML or JSON. Each of its `programs` is written as a workload of a study is.
import { basename, dirname, relative, resolve } from 'node:path';
import { MAX_CORES } from '../../hw/config.js';
import { parseInRange } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';
import { abbreviate } from '../../sim/text/abbreviate.js';
import type { MixEntry } from '../../sim/workloads/mix/options.js';
import { MIX_FILE, workloadKind, type WorkloadSpec } from '../../sim/workloads/open.js';
import { settingNamed } from '../cli/config-file.js';
import { isTable, readDataFile, type DataFile } from '../cli/data-file.js';
import { checkOutputFile } from '../cli/output.js';
import {
  fieldsOf,
  keepOnce,
  keyAmong,
  listOf,
  nameOf,
  unknownField,
  type Field,
  type Fields,
} from './fields.js';
import type { StudyProgram, StudyWorkload } from './study.js';
import {
  checkWorkload,
  entryOf,
  fieldsOfEntry,
  keysFor,
  MIX_KEYS,
  readOptions,
  WORKLOAD_KEYS,
} from './workload-entry.js';

const PROGRAM_KEYS = ['cores', 'copies', 'stdout', 'stderr'];
const STUDY_KEYS = ['protocols', 'seeds', 'max-cycles'];

function fieldsOfMix(file: DataFile, path: string): Fields {
  const keys = ['programs', ...MIX_KEYS];
  const fields: Fields = {};
  for (const field of fieldsOf(file, { value: file.data, place: path })) {
    const known = keyAmong(field.key, keys);
    if (known) keepOnce(fields, known, field);
    else if (keyAmong(field.key, ['workloads']))
      throw new InputError(`${field.place} is for a study, which swel sweep runs: a mix has [[programs]]`);
    else if (settingNamed(field.key) || keyAmong(field.key, STUDY_KEYS))
      throw new InputError(`${field.place} is not part of a mix: give it as a flag, or in a study`);
    else if (keyAmong(field.key, ['source', 'name', ...PROGRAM_KEYS, ...WORKLOAD_KEYS]))
      throw new InputError(`${field.place} is for one program: move it below that program's [[programs]]`);
    else throw unknownField(file, field.key, keys);
  }
  return fields;
}

const countIn = (field?: Field) =>
  field && Number(parseInRange({ kind: 'integer', min: 1, max: MAX_CORES }, field.value, field.place));

/** The part of the file that an entry has, whose errors name the program. */
function partFor(file: DataFile, list: Field, entry: unknown, index: number): DataFile {
  const part = file.entryOf(list.key, index);
  const called = isTable(entry) ? (entry.name ?? entry.source) : entry;
  const name = (typeof called === 'string' && abbreviate(basename(called), 60)) || `number ${index + 1}`;
  return { ...part, placeOf: (...keys) => `${part.placeOf(...keys)}: program ${name}` };
}

function readProgram(file: DataFile, path: string, fields: Fields, defaults: Fields) {
  const { cores, copies, stdout, stderr, ...common } = fields;
  const place = file.placeOf();
  const workload = entryOf(file, path, { place: `${place}: the mix` }, common, defaults);
  const kind = workloadKind(workload.spec.source);
  if (kind === 'mix') throw new InputError(`${place}: a mix cannot be part of a mix: list its programs here`);
  const stream = stdout ?? stderr;
  if (stream && kind !== 'program')
    throw new InputError(`${stream.place} is only for a RISC-V program: leave it out`);
  for (const [name, values] of Object.entries(workload.params))
    if (values.length > 1)
      throw new InputError(`${common.params?.place} has several values of ${name}: give one`);
  checkWorkload(workload, place);
  const pathIn = (field?: Field) => field && resolve(dirname(path), nameOf(field));
  const program = {
    ...workload,
    name: common.source && common.name ? workload.name : basename(workload.name),
    cores: countIn(cores),
    stdout: pathIn(stdout),
    stderr: pathIn(stderr),
  };
  return { program, copies: countIn(copies) ?? 1 };
}

/** Paths in the file start from its folder. `defaults` holds for whatever neither the mix nor a program says. */
export function readMix(
  path: string,
  defaults: Fields = {},
): Pick<Required<StudyWorkload>, 'spec' | 'programs'> {
  const file = readDataFile(path);
  const { programs: list, ...own } = fieldsOfMix(file, path);
  if (!list) throw new InputError(`${path} names no programs: add [[programs]], and below it source = "..."`);
  const shared = { ...defaults, ...own };
  // This also checks the keys that suit none of the programs.
  const { restart, weightedSpeedup } = readOptions(file, dirname(path), shared);
  const programs: StudyProgram[] = [];
  let cores = 0;
  for (const [index, entry] of listOf(list).entries()) {
    const part = partFor(file, list, entry, index);
    const whole = { key: list.key, value: entry, place: `${part.placeOf()}: source` };
    const fields = fieldsOfEntry(part, whole, entry, {
      more: PROGRAM_KEYS,
      misplaced: 'is not part of a mix: give it as a flag, or in a study',
    });
    const { program, copies } = readProgram(part, path, fields, shared);
    const place = file.entryOf(list.key, index).placeOf();
    if ((cores += copies * (program.cores ?? 1)) > MAX_CORES)
      throw new InputError(
        `${part.placeOf()}: with it the mix needs ${cores} cores, and the largest chip has ${MAX_CORES}`,
      );
    programs.push(...Array<StudyProgram>(copies).fill({ ...program, place }));
  }
  const kinds = new Set([...programs.map(({ spec }) => workloadKind(spec.source)), 'mix' as const]);
  for (const [key, field] of Object.entries(own))
    if (![...kinds].some((kind) => keysFor(kind).includes(key)))
      throw new InputError(`${field?.place} suits none of the programs: leave it out`);
  return { spec: { source: path, restart, weightedSpeedup }, programs };
}

/** All of a program but its files and its streams, which a study handles in its own way. */
export const mixEntryOf = ({ name, cores, place, spec, params }: StudyProgram): MixEntry => ({
  ...spec,
  name,
  cores,
  place,
  params: Object.fromEntries(Object.entries(params).map(([key, [value]]) => [key, value])),
});

/** The files that a mix reads. */
export const inputsOfMix = ({ programs = [] }: WorkloadSpec): string[] =>
  programs.flatMap(({ source, stdin }) => (stdin === undefined ? [source] : [source, stdin]));

/** For the file of a mix, the same with its programs, which work in its folder. What `spec` says overrides the file. */
export function withPrograms(spec: WorkloadSpec): WorkloadSpec {
  const { source } = spec;
  if (spec.programs || !MIX_FILE.test(source) || workloadKind(source) !== 'mix') return spec;
  const mix = readMix(source);
  const workingFolder = resolve(spec.workingFolder ?? dirname(source));
  const programs = mix.programs.map((program): MixEntry => {
    const { files, stdin, stdout, stderr } = program;
    if (workloadKind(program.spec.source) !== 'program') return mixEntryOf(program);
    const links = Object.entries(files).filter(([name, path]) => name !== relative(dirname(source), path));
    return { ...mixEntryOf(program), workingFolder, links: Object.fromEntries(links), stdin, stdout, stderr };
  });
  const { restart = mix.spec.restart, weightedSpeedup = mix.spec.weightedSpeedup } = spec;
  const inputs = [
    source,
    ...inputsOfMix({ source, programs }),
    ...mix.programs.flatMap(({ files }) => Object.values(files)),
  ];
  for (const { place, name, ...entry } of programs)
    for (const key of ['stdout', 'stderr'] as const)
      checkOutputFile(`${place}: program ${name}: ${key}`, entry[key], inputs);
  return { ...spec, programs, restart, weightedSpeedup };
}
