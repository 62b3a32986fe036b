// Reads a study from TOML or JSON. Its settings are spelt as in the file of --config, and each may be a list.
import { basename, dirname } from 'node:path';
import { SETTINGS, type Range, type SettingKey } from '../../hw/config.js';
import { parseInRange } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';
import { foldKey } from '../../hw/own-settings.js';
import { PAPER_PROTOCOLS } from '../../hw/protocols.js';
import { quote } from '../../sim/text/quote.js';
import { refuseStrayOptions, workloadKind } from '../../sim/workloads/open.js';
import { ownSettingNamed, SEED_RANGE, settingNamed, startsSetting, unknownKey } from '../cli/config-file.js';
import { isTable, readDataFile, type DataFile } from '../cli/data-file.js';
import { SCHEMA } from '../cli/output.js';
import { formatNumber } from '../cli/table.js';
import { parseOwnSetting, parseProtocols } from '../protocols/choices.js';
import type { ProtocolReference } from '../protocols/load.js';
import { fieldsOf, keepOnce, keyAmong, listOf, nameOf, type Field, type Fields } from './fields.js';
import { mixEntryOf, readMix } from './mix-file.js';
import { readPlot } from './plot.js';
import {
  checkSize,
  MAX_POINTS,
  type Choices,
  type Study,
  type StudyWorkload,
  type Value,
  type Variant,
} from './study.js';
import { at, checkWorkload, DEFAULT_KEYS, entryOf, fieldsOfEntry, WORKLOAD_KEYS } from './workload-entry.js';

const STUDY_KEYS = [
  'title',
  'workloads',
  'protocols',
  'seeds',
  'variants',
  'max-cycles',
  'plot',
  'schema',
  ...DEFAULT_KEYS,
];
const CYCLES_RANGE: Range = { kind: 'integer', min: 1, max: Number.MAX_SAFE_INTEGER };
/** Tables that only group their keys. Any other table's name is the start of its keys: `ways` under [l1]. */
const GROUPS = ['config', 'settings'];

function valuesOf(field: Field, range: Range): Value[] {
  const { place } = field;
  return [...new Set(listOf(field).map((value) => parseInRange(range, value, place)))];
}

/** Parts a table into its settings and the fields named in `others`. The settings are read once the protocols are known. */
function readTable<Key extends string>(file: DataFile, table: Omit<Field, 'key'>, others: readonly Key[]) {
  const fields: Partial<Record<Key, Field>> = {};
  const given: Partial<Record<SettingKey, Field>> = {};
  const own: (readonly [name: string, field: Field])[] = [];
  const read = (field: Field) => {
    const [setting, other] = [settingNamed(field.key), keyAmong(field.key, others)];
    const isGroup = GROUPS.includes(foldKey(field.key));
    if (setting) keepOnce(given, setting, field);
    else if (ownSettingNamed(field.key)) own.push([ownSettingNamed(field.key)!, field]);
    else if (other) keepOnce(fields, other, field);
    else if (isTable(field.value) && (isGroup || startsSetting(field.key)))
      fieldsOf(file, field, isGroup ? '' : `${field.key}-`).forEach(read);
    else if (keyAmong(field.key, WORKLOAD_KEYS))
      throw new InputError(`${field.place} is for one workload: move it into that workload's table`);
    else throw unknownKey(field.place.slice(0, -field.key.length - 2), field.key, [...others, ...GROUPS]);
  };
  fieldsOf(file, table).forEach(read);
  const settings = (protocols: readonly ProtocolReference[]): Choices =>
    Object.fromEntries([
      ...Object.entries(given).map(([key, field]) => [
        key,
        valuesOf(field, SETTINGS[key as SettingKey].range),
      ]),
      ...own.map(([name, field]) => {
        const { place } = field;
        const parsed = listOf(field).map((value) => parseOwnSetting(name, value, place, protocols));
        return [parsed[0][0], [...new Set(parsed.map(([, value]) => value))]];
      }),
    ]);
  return { fields, settings };
}

/** Each takes some work to read, so too many are refused unread. */
function entriesOf(field: Field): unknown[] {
  const entries = listOf(field);
  if (entries.length <= MAX_POINTS) return entries;
  throw new InputError(
    `${field.place} has more entries than the limit of ${formatNumber(MAX_POINTS)} points: split the study`,
  );
}

function readVariants(file: DataFile, field: Field, protocols: readonly ProtocolReference[]): Variant[] {
  const { place } = field;
  return entriesOf(field).map((value) => {
    const { fields, settings } = readTable(file, { value, place }, ['name']);
    if (!fields.name) throw new InputError(`${place} has an entry with no name: add name = "..."`);
    return { name: nameOf(fields.name), settings: settings(protocols) };
  });
}

/** `defaults` has the study's own `DEFAULT_KEYS`. */
function readWorkload(
  file: DataFile,
  path: string,
  list: Field,
  entry: unknown,
  defaults: Fields,
): StudyWorkload {
  const misplaced = 'is for the whole study: move it above the first workload';
  const workload = entryOf(file, path, list, fieldsOfEntry(file, list, entry, { misplaced }), defaults);
  if (workloadKind(workload.spec.source) !== 'mix') return workload;
  const { spec, programs } = readMix(workload.spec.source, defaults);
  at(
    () => file.placeOf(),
    () => refuseStrayOptions({ ...workload.spec, programs: programs.map(mixEntryOf) }, 'mix'),
  );
  return { ...workload, spec: { ...spec, ...workload.spec }, programs };
}

function checkDistinct(field: Field, named: readonly { name?: string }[]): void {
  const seen = new Set<string | undefined>();
  for (const { name = '' } of named) {
    if (seen.has(name))
      throw new InputError(`${field.place} has two entries called ${quote(name)}: give each its own name`);
    seen.add(name);
  }
}

/** `overriding` replaces its protocols. Paths in the file start from its folder. Whatever is wrong with it is refused here, before any simulation. */
export function readStudyFile(path: string, overriding?: readonly ProtocolReference[]): Study {
  const file = readDataFile(path);
  const { fields, settings } = readTable(file, { value: file.data, place: path }, STUDY_KEYS);
  const { title, workloads, protocols, seeds, variants, schema, 'max-cycles': maxCycles } = fields;
  if (schema && schema.value !== SCHEMA)
    throw new InputError(`${schema.place} is not ${SCHEMA}, the one that this release reads: upgrade swel`);
  if (!workloads) throw new InputError(`${path} names no workloads: add workloads = ["stencil", "my.trace"]`);
  const defaults = Object.fromEntries(DEFAULT_KEYS.map((key) => [key, fields[key]]));
  const listed = protocols
    ? parseProtocols(protocols.value, protocols.place, dirname(path))
    : PAPER_PROTOCOLS;
  const declaring = [...(overriding ?? []), ...listed];
  const study: Study = {
    title: title ? nameOf(title) : basename(path).replace(/(?<=.)(\.toml|\.json)?(\.gz)?$/i, ''),
    isTitled: title !== undefined,
    workloads: entriesOf(workloads).map((entry, i) =>
      readWorkload(file.entryOf(workloads.key, i), path, workloads, entry, defaults),
    ),
    protocols: overriding ?? listed,
    settings: settings(declaring),
    variants: variants ? readVariants(file, variants, declaring) : [{ settings: {} }],
    seeds: seeds ? valuesOf(seeds, SEED_RANGE).map(Number) : [1],
    maxCycles: maxCycles && Number(parseInRange(CYCLES_RANGE, maxCycles.value, maxCycles.place)),
    plot: fields.plot && readPlot(fields.plot),
  };
  checkSize(study, path);
  checkDistinct(workloads, study.workloads);
  if (variants) checkDistinct(variants, study.variants);
  const { place } = workloads;
  for (const workload of study.workloads) checkWorkload(workload, place);
  return study;
}
