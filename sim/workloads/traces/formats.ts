// What the words of each format mean, and what its lines look like.
import type { Role } from './columns.js';
import { isNumeral, parseCore, parseDecimal } from './fields.js';
import type { TraceFormat } from './options.js';

/** To modify is to load and then store. `control` orders a cache to copy back or invalidate, which no core can. */
export type Operation = 'load' | 'store' | 'modify' | 'fetch' | 'compute' | 'control';
export type Vocabulary = ReadonlyMap<string, Operation>;

const words = (lists: Partial<Record<Operation, string>>): Vocabulary =>
  new Map(
    Object.entries(lists).flatMap(([operation, list]) =>
      `${list} ${list.toUpperCase()}`.split(' ').map((word) => [word, operation as Operation] as const),
    ),
  );

/** Data frames write whole numbers with `.0`, and a label may be padded with zeros. */
export const operationIn = (vocabulary: Vocabulary, field: string): Operation | undefined =>
  vocabulary.get(field) ?? vocabulary.get(String(parseDecimal(field) ?? field.toLowerCase()));

export const WRITE_FLAG = words({ load: '0 false', store: '1 true' });

export interface Format {
  readonly vocabulary: Vocabulary;
  /** The operation, as messages show it. */
  readonly shown: string;
  /** Where the format fixes them. */
  readonly columns?: readonly Role[];
  /** The rest of a line is a comment. */
  readonly openEnded?: boolean;
  readonly hexadecimalSizes?: boolean;
  /** Nothing fixes the base of its addresses. */
  readonly anyBase?: boolean;
  /** Its tools write one file for a whole process, and not one for each thread. */
  readonly perProcess?: boolean;
}

const PLAIN = words({ load: 'r rd read l ld load', store: 'w wr write s st store', fetch: 'i fetch ifetch' });
const PAIR = ['op', 'address'] as const;
const SIZED = ['op', 'address', 'size'] as const;

// prettier-ignore
export const FORMATS: Readonly<Record<TraceFormat, Format>> = {
  plain: { vocabulary: PLAIN, shown: 'r|w', anyBase: true },
  compute: { vocabulary: words({ load: '0', store: '1', compute: '2' }), shown: '0|1|2', columns: PAIR, anyBase: true },
  dinero: { vocabulary: words({ load: '0 3', store: '1', fetch: '2', control: '4 5' }), shown: '0 to 5', columns: PAIR, openEnded: true, perProcess: true },
  'dinero-extended': { vocabulary: words({ load: 'r m', store: 'w', fetch: 'i', control: 'c v' }), shown: 'r|w|i|m|c|v', columns: SIZED, openEnded: true, hexadecimalSizes: true, perProcess: true },
  'fetch-load-store': { vocabulary: words({ fetch: '0', load: '2', store: '3' }), shown: '0|2|3', columns: PAIR },
  lackey: { vocabulary: words({ fetch: 'i', load: 'l', store: 's', modify: 'm' }), shown: 'I|L|S|M', columns: SIZED, perProcess: true },
  pinatrace: { vocabulary: PLAIN, shown: 'R|W', perProcess: true },
};

/** It ends every refusal of a line's form. */
export const OTHER_LAYOUTS = 'for another layout, use --columns, --address-base or --trace-format';
export const ANY_FORMAT = `<core> <r|w> <address>, or <r|w> <address>, or as Dinero, lackey or pinatrace write them; ${OTHER_LAYOUTS}`;

const isWord = (field = '') => operationIn(PLAIN, field) !== undefined;
const isLetter = (field = '') => isWord(field) || /^[mcv]$/i.test(field);
export const isLabel = (field = ''): boolean => (parseDecimal(field) ?? Infinity) <= 5;
/** Pin prints a pointer with 0x, or else padded to its full width. */
export const isInstructionPointer = (field: string): boolean => /^(0x[\da-f]+|[\da-f]{8,}):$/i.test(field);

/** What one sound record shows of its format. Only the records together can settle `labelled` and `sized`. */
export type Shape = 'access' | 'numbered' | 'labelled' | 'sized' | 'pin';

export function shapeOf(fields: readonly string[]): Shape | undefined {
  const [first, second = '', third = ''] = fields;
  if (fields.some(isInstructionPointer) && fields.some(isWord)) return 'pin';
  if (fields.length === 3 && parseCore(first) !== undefined && isWord(second) && isNumeral(third))
    return 'numbered';
  if (!isNumeral(second)) return undefined;
  if (isLabel(first)) return fields.length === 2 || /\d/.test(second) ? 'labelled' : undefined;
  if (fields.length === 2) return isWord(first) ? 'access' : undefined;
  return isLetter(first) && isNumeral(third) ? 'sized' : undefined;
}

/** Tells a damaged or foreign record, which is an error, from a title such as "4 cores" or "Run 2", which is not. */
export function resemblesRecord(fields: readonly string[]): boolean {
  const isNumber = (field = '') =>
    /^(0x|[-+]?\d[\d.]*$)/i.test(field) || (/\d/.test(field) && isNumeral(field));
  if (fields.length <= 2 && isWord(fields[0])) return true;
  const at = fields.findIndex(isWord);
  if (at >= 0 && fields.length <= 4 && (isNumber(fields[at - 1]) || isNumber(fields[at + 1]))) return true;
  if (at >= 0 && fields.some((field) => /^0x/i.test(field))) return true;
  return isNumber(fields[0]) && fields.slice(1, 3).some(isNumber);
}
