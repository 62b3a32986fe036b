// One entry of a study's `workloads`: a name or a path, or a table that says how to run it.
import { existsSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { parseInRange } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';
import { reading } from '../../sim/text/bytes.js';
import { quote } from '../../sim/text/quote.js';
import { workloadKind, type WorkloadKind } from '../../sim/workloads/open.js';
import { WORKLOAD_KINDS, WORKLOAD_OPTIONS, type WorkloadOption } from '../../sim/workloads/options.js';
import { builtInWorkloads, openBuiltIn } from '../../sim/workloads/registry.js';
import { settingNamed } from '../cli/config-file.js';
import { isTable, type DataFile } from '../cli/data-file.js';
import {
  fieldsOf,
  keepOnce,
  keyAmong,
  listOf,
  nameOf,
  textOf,
  unknownField,
  type Field,
  type Fields,
} from './fields.js';
import { combinations, type Choices, type StudyWorkload } from './study.js';

const MAX_PARAMETERS = 1000;
const OPTIONS = WORKLOAD_OPTIONS.filter(({ flagOnly }) => !flagOnly);

/** The kinds of workload that each key is for. */
const KINDS_OF: Readonly<Record<string, readonly WorkloadKind[]>> = {
  params: ['built-in', 'module'],
  args: ['program'],
  stdin: ['program'],
  files: ['module', 'program'],
  ...Object.fromEntries(OPTIONS.map(({ flag, kinds }) => [flag, kinds])),
};
export const WORKLOAD_KEYS = Object.keys(KINDS_OF);
export const keysFor = (kind: WorkloadKind): string[] =>
  WORKLOAD_KEYS.filter((key) => KINDS_OF[key].includes(kind));
/** A mix hands these on to the programs that they suit. */
export const MIX_KEYS = OPTIONS.map(({ flag }) => flag).filter((flag) => flag !== 'serial');

/** What suits every kind of workload may also be said once, for the whole study. */
export const DEFAULT_KEYS = OPTIONS.filter(({ kinds }) => kinds.length === WORKLOAD_KINDS.length).map(
  ({ flag }) => flag,
);

export function isWithin(path: string, folder: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

/** Puts `place` before the message of an InputError. */
export function at<T>(place: () => string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${place()}: ${error.message}`) : error;
  }
}

const textsOf = (field?: Field) => (field ? [field.value].flat().map((value) => textOf(field, value)) : []);

function readEnvironment(file: DataFile, field: Field): string[] {
  if (isTable(field.value)) return fieldsOf(file, field).map((each) => `${each.key}=${textOf(each)}`);
  const settings = textsOf(field);
  const empty = settings.find((setting) => setting.indexOf('=') < 1);
  if (empty !== undefined)
    throw new InputError(`${field.place} ${quote(empty)} sets nothing: write it as NAME=VALUE`);
  return settings;
}

function readArguments(field?: Field): string[] {
  if (typeof field?.value === 'string' && /\s/.test(field.value))
    throw new InputError(`${field.place} could be one argument or several: write a list, as in ["-p", "16"]`);
  return textsOf(field);
}

/** A module's parameters are not known until it is loaded, so they must be spelt as it spells them. */
function readParams(file: DataFile, field: Field | undefined, source: string): Choices {
  const known = Object.keys(builtInWorkloads.find(({ name }) => name === source)?.parameters ?? {});
  const spelt = (key: string) => known.find((name) => name === key.toLowerCase()) ?? key;
  const valuesOf = (param: Field) =>
    listOf(param)
      .map((value) => textOf(param, value).trim())
      .map((text) => (/^\d+$/.test(text) ? Number(text) : text));
  const given = field ? fieldsOf(file, field) : [];
  if (given.length > MAX_PARAMETERS)
    throw new InputError(
      `${field?.place} has more than the limit of ${MAX_PARAMETERS} parameters: remove some`,
    );
  const params: Fields = Object.create(null);
  for (const param of given) keepOnce(params, spelt(param.key), param);
  return Object.fromEntries(
    Object.entries(params).map(([name, param]) => [name, [...new Set(valuesOf(param!))]]),
  );
}

function readOption(file: DataFile, folder: string, option: WorkloadOption, field: Field): unknown {
  const { place } = field;
  if (option.field === 'env') return readEnvironment(file, field);
  if (option.value !== 'list' && Array.isArray(field.value))
    throw new InputError(
      `${place} takes one value: to compare several, list the workload once for each, with a name`,
    );
  if (!option.value || typeof option.byDefault === 'boolean')
    return (
      parseInRange(
        { kind: 'choice', choices: ['true', 'false'] },
        typeof field.value === 'boolean' ? String(field.value) : field.value,
        place,
      ) === 'true'
    );
  const text = option.value === 'list' ? textsOf(field).join() : nameOf(field);
  return option.isPath ? resolve(folder, text) : option.parse ? option.parse(text, place) : text;
}

/** An option that has its default is left out, so that it makes no difference to a point's key. */
export function readOptions(
  file: DataFile,
  folder: string,
  fields: Fields,
  { keepDefaults = false } = {},
): Partial<StudyWorkload['spec']> {
  return Object.fromEntries(
    OPTIONS.flatMap((option) => {
      const field = fields[option.flag];
      const value = field && readOption(file, folder, option, field);
      const isDefault = option.byDefault === undefined ? !value : value === option.byDefault;
      return !field || (isDefault && !keepDefaults) ? [] : [[option.field, value]];
    }),
  );
}

/** Those that are listed, and those that an argument names. One outside the study's folder keeps only its last name. */
function readFiles(folder: string, listed: Field | undefined, args: readonly string[]) {
  const named = args
    .filter((arg) => !isAbsolute(arg))
    .map((arg) => resolve(folder, arg))
    .filter((path) => isWithin(path, folder) && existsSync(path) && statSync(path).isFile());
  const files = new Map<string, string>();
  for (const path of [...textsOf(listed).map((each) => resolve(folder, each)), ...named]) {
    const name = isWithin(path, folder) ? relative(folder, path) : basename(path);
    if ((files.get(name) ?? path) !== path)
      throw new InputError(`${listed?.place} has two files called ${quote(name)}: rename one`);
    files.set(name, path);
  }
  return Object.fromEntries(files);
}

/** The entry may have `more` keys than a workload's. `misplaced` says where a setting of the chip belongs. */
export function fieldsOfEntry(
  file: DataFile,
  list: Field,
  entry: unknown,
  { more = [], misplaced }: { more?: readonly string[]; misplaced: string },
): Fields {
  const keys = ['source', 'name', ...WORKLOAD_KEYS, ...more];
  const { key } = list;
  const whole = {
    key,
    value: entry,
    get place() {
      return list.place;
    },
  };
  if (!isTable(entry)) return { source: whole };
  const fields: Fields = {};
  for (const field of fieldsOf(file, { value: entry, place: '' })) {
    const known = keyAmong(field.key, keys);
    if (known) keepOnce(fields, known, field);
    else if (settingNamed(field.key) || keyAmong(field.key, ['protocols', 'seeds', 'max-cycles']))
      throw new InputError(`${field.place} ${misplaced}`);
    else throw unknownField(file, field.key, keys);
  }
  return fields;
}

/** Of `defaults`, it takes those that suit it. A mix takes none, and its file is not read yet. */
export function entryOf(
  file: DataFile,
  path: string,
  list: Pick<Field, 'place'>,
  fields: Fields,
  defaults: Fields,
): StudyWorkload {
  const sourceField = fields.source ?? fields.name;
  if (!sourceField) throw new InputError(`${list.place} has an entry with no source: add source = "..."`);
  const folder = resolve(dirname(path));
  const written = nameOf(sourceField);
  const asPath = resolve(folder, written);
  const isBuiltIn = (name: string) => builtInWorkloads.some((each) => each.name === name);
  const builtIn = isBuiltIn(written) || (/^[\w-]+$/.test(written) && !existsSync(asPath));
  const source = builtIn ? written.toLowerCase() : asPath;
  const kind = builtIn
    ? 'built-in'
    : at(
        () => sourceField.place,
        () => workloadKind(source),
      );
  if (builtIn && !isBuiltIn(source))
    at(
      () => sourceField.place,
      () => openBuiltIn(source),
    );
  const taken = kind === 'mix' ? MIX_KEYS : keysFor(kind);
  for (const [key, field] of Object.entries(fields))
    if (field && !['source', 'name', ...taken].includes(key))
      throw new InputError(
        `${field.place} is not for a ${kind} workload such as ${quote(written)}, which takes ${taken.join(', ')}: leave it out`,
      );
  const { name, stdin } = fields;
  const args = readArguments(fields.args);
  const suited = Object.fromEntries(kind === 'mix' ? [] : taken.map((key) => [key, defaults[key]]));
  // What is said of a mix overrides its file, even with a default.
  const options = readOptions(file, folder, { ...suited, ...fields }, { keepDefaults: kind === 'mix' });
  return {
    name: fields.source && name ? nameOf(name) : builtIn ? source : written.replace(/^\.\/(?=.)/, ''),
    spec: { source, args, env: [], serial: false, ...options },
    stdin: stdin && resolve(folder, nameOf(stdin)),
    files: readFiles(folder, fields.files, args),
    params: readParams(file, fields.params, source),
  };
}

/** Refuses a parameter that a built-in workload does not allow, and an input that is not there. */
export function checkWorkload(
  { spec: { source }, stdin, files, params }: StudyWorkload,
  place: string,
): void {
  at(
    () => place,
    () => {
      if (!isAbsolute(source)) return combinations(params).forEach((given) => openBuiltIn(source, given));
      for (const path of [source, ...Object.values(files), ...(stdin ? [stdin] : [])]) {
        const status = reading(path, () => statSync(path));
        if (!status.isFile() && (path === stdin || !status.isDirectory()))
          throw new InputError(`${path} is not a regular file, and every point reads it anew: name a file`);
      }
    },
  );
}
