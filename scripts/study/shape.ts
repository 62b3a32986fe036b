// Checks that JSON has the keys and types that its reader relies on.
import { isTable } from '../cli/data-file.js';

/**
 * A type's name, a list of one shape, or a table. A key that ends in `?` may be missing, and `*` stands for every key
 * that the table does not name. Other keys are let be, since a later release may have added them.
 */
export type Shape = keyof typeof SCALARS | readonly [Shape] | { readonly [key: string]: Shape };

const SCALARS = {
  'a number': (value: unknown) => typeof value === 'number',
  text: (value: unknown) => typeof value === 'string',
  'true or false': (value: unknown) => typeof value === 'boolean',
  'a number or text': (value: unknown) => typeof value === 'number' || typeof value === 'string',
};

/** A table of numbers, whose keys have spaces between them. */
export const numbers = (keys: string): Record<string, Shape> =>
  Object.fromEntries(keys.split(' ').map((key) => [key, 'a number']));

function firstOf<T>(items: Iterable<T>, problemOf: (item: T) => string | undefined): string | undefined {
  for (const item of items) {
    const problem = problemOf(item);
    if (problem) return problem;
  }
  return undefined;
}

/** The first way in which `value`, which is called `name`, departs from `shape`. */
export function departureFrom(shape: Shape, value: unknown, name: string): string | undefined {
  if (value === undefined) return `${name} is missing`;
  if (typeof shape === 'string') return SCALARS[shape](value) ? undefined : `${name} is not ${shape}`;
  if (!isTable(shape))
    return Array.isArray(value)
      ? firstOf(value.keys(), (i) => departureFrom(shape[0], value[i], `${name}[${i}]`))
      : `${name} is not a list`;
  if (!isTable(value)) return `${name || 'its content'} is not a table`;
  const inner = (key: string, own: Shape) => departureFrom(own, value[key], name ? `${name}.${key}` : key);
  return firstOf(Object.entries(shape), ([spelling, own]) => {
    if (spelling === '*')
      return firstOf(Object.keys(value), (key) => (key in shape ? undefined : inner(key, own)));
    const key = spelling.replace(/\?$/, '');
    return key !== spelling && value[key] === undefined ? undefined : inner(key, own);
  });
}
