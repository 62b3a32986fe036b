// The keys and values of a study file, each with its place for an error message.
import { InputError } from '../../hw/errors.js';
import { foldKey } from '../../hw/own-settings.js';
import { nearest } from '../../sim/text/nearest.js';
import { quote } from '../../sim/text/quote.js';
import { isTable, type DataFile } from '../cli/data-file.js';

export interface Field {
  readonly key: string;
  readonly value: unknown;
  /** The file, the line and the key. */
  readonly place: string;
}

export type Fields = Partial<Record<string, Field>>;

export function fieldsOf(file: DataFile, { value, place }: Omit<Field, 'key'>, prefix = ''): Field[] {
  if (!isTable(value)) throw new InputError(`${place} must be a table: write it as { key = value }`);
  return Object.entries(value).map(([key, each]) => ({
    key: prefix + key,
    value: each,
    // Finding the line means a search of the file, so it waits for an error.
    get place() {
      return `${file.placeOf(key)}: ${prefix}${key}`;
    },
  }));
}

/** The one of `known` that a key means. Letter case, dashes, underscores and a plural make no difference. */
export function keyAmong<Key extends string>(key: string, known: readonly Key[]): Key | undefined {
  const stem = (name: string) => foldKey(name).replace(/s$/, '');
  return known.find((each) => stem(each) === stem(key));
}

export const unknownField = (file: DataFile, key: string, known: readonly string[]): InputError =>
  new InputError(`${file.placeOf(key)}: unknown key ${quote(key)}; did you mean ${nearest(key, known)}?`);

export function keepOnce<Key extends string>(
  fields: Partial<Record<Key, Field>>,
  key: Key,
  field: Field,
): void {
  if (fields[key]) throw new InputError(`${field.place} is given twice, in two spellings; keep one`);
  fields[key] = field;
}

/** A single value counts as a list of one. */
export function listOf(field: Field): unknown[] {
  const values = [field.value].flat();
  if (values.length === 0) throw new InputError(`${field.place} is an empty list: give it a value`);
  return values;
}

export function textOf(field: Field, value: unknown = field.value): string {
  if (typeof value === 'number' || (typeof value === 'string' && !value.includes('\0'))) return String(value);
  throw new InputError(
    `${field.place} cannot be ${JSON.stringify(value).slice(0, 60)}: give text, in quotes`,
  );
}

export function nameOf(field: Field): string {
  const name = textOf(field).trim();
  if (name === '') throw new InputError(`${field.place} is empty: give it some text, or leave it out`);
  return name;
}
