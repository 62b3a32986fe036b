// Reads a TOML or JSON file of keys and values, whichever its content is.
import { parse as parseJson, printParseErrorCode, visit, type ParseError } from 'jsonc-parser';
import { parse as parseToml, TomlError } from 'smol-toml';
import { InputError } from '../../hw/errors.js';
import { readTextFile } from '../../sim/text/read.js';

export const MAX_DATA_FILE_BYTES = 2 ** 20;
const MAX_NESTING = 32;
const MAX_KEY_LENGTH = 256;

export interface DataFile {
  readonly data: Readonly<Record<string, unknown>>;
  /** 'path:line' of a key, given after the names of the tables that it is in; or just the path. */
  placeOf(...keys: string[]): string;
  /** The same file, in which `placeOf` looks only at one entry of a list, and else gives the entry's own place. */
  entryOf(list: string, index: number): DataFile;
}

export const isTable = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);

/** The keys that lead to the first table or list for which `isWanted` holds. It looks no deeper than the limit. */
function findKeys(
  value: unknown,
  isWanted: (inner: object, depth: number) => boolean,
  depth = 1,
): string[] | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (isWanted(value, depth)) return [];
  if (depth > MAX_NESTING) return undefined;
  for (const [key, inner] of Object.entries(value)) {
    const keys = findKeys(inner, isWanted, depth + 1);
    if (keys) return Array.isArray(value) ? keys : [key, ...keys];
  }
  return undefined;
}

const tooDeep = (_: object, depth: number) => depth > MAX_NESTING;
export const isTooDeep = (value: unknown): boolean => findKeys(value, tooDeep) !== undefined;

const lineAt = (text: string, offset: number) => text.slice(0, offset).split('\n').length;

function fromJson(path: string, source: string): unknown {
  // JSON has no comments, but people write them in either style.
  const text = source.replace(/^[^\S\n]*#.*$/gm, (comment) => ' '.repeat(comment.length));
  const open: Set<string>[] = [];
  const enter = (offset: number) => {
    if (open.push(new Set()) > MAX_NESTING)
      throw new InputError(
        `${path}:${lineAt(text, offset)}: nested more than ${MAX_NESTING} deep; flatten it`,
      );
  };
  visit(text, {
    onObjectBegin: enter,
    onArrayBegin: enter,
    onObjectEnd: () => void open.pop(),
    onArrayEnd: () => void open.pop(),
    onObjectProperty(key, offset) {
      if (open.at(-1)?.has(key))
        throw new InputError(
          `${path}:${lineAt(text, offset)}: ${JSON.stringify(key)} is given twice; keep one`,
        );
      if (key === '__proto__')
        throw new InputError(`${path}:${lineAt(text, offset)}: ${key} cannot be a key; remove it`);
      open.at(-1)?.add(key);
    },
  });
  const errors: ParseError[] = [];
  const value: unknown = parseJson(text, errors, { allowTrailingComma: true });
  if (errors.length === 0) return value;
  const cause = printParseErrorCode(errors[0].error)
    .replace(/\B[A-Z]/g, ' $&')
    .toLowerCase();
  throw new InputError(
    `${path}:${lineAt(text, errors[0].offset)}: this is not valid JSON (${cause}); put keys and text in double quotes`,
  );
}

function fromToml(path: string, text: string): unknown {
  try {
    return parseToml(text, { maxDepth: MAX_NESTING });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const cause = error.message.split('\n')[0].replace('Invalid TOML document: ', '');
    const line = text.split('\n').at(error.line - 1) ?? '';
    if (line.replace(/"[^"]*"|'[^']*'|#.*/g, '').includes('\u00a0'))
      throw new InputError(
        `${path}:${error.line}: this line has a no-break space; type a plain space in its place`,
      );
    throw new InputError(
      `${path}:${error.line}: this is not valid TOML (${cause}); write key = value, with text such as "32KiB" in quotes`,
    );
  }
}

const TOKEN =
  /"""[^]*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|(?:#|\/\/).*|\/\*[^]*?\*\/|[\w-]+|\n|\S/g;

/** The line on which each entry of a top-level list starts, whether it is a [[table]] or stands in brackets. */
function linesOfEntries(text: string, list: string): number[] {
  const starts: number[] = [];
  let [line, depth] = [1, 0];
  let listDepth: number | undefined;
  let last = ['', ''];
  for (const [token] of text.matchAll(TOKEN)) {
    const [beforeLast, previous] = last;
    const word = token.replace(/^["']|["']$/g, '');
    if (!/^(\n|#|\/[/*])/.test(token)) {
      const isHeader = word === list && depth === 2 && beforeLast + previous === '[[';
      if (isHeader || (depth === listDepth && '[,'.includes(previous) && token !== ']')) starts.push(line);
      if ('[{'.includes(token)) depth++;
      if (token === '[' && depth <= 2 && beforeLast === list && '=:'.includes(previous)) listDepth = depth;
      if (']}'.includes(token) && depth-- === listDepth) break;
      last = [previous, word || token];
    }
    line += token.split('\n').length - 1;
  }
  return starts;
}

export function readDataFile(path: string): DataFile {
  const text = readTextFile(path, MAX_DATA_FILE_BYTES);
  const lines = text
    .split('\n')
    .flatMap((line, i) => (/^\s*(#|\/\/|$)/.test(line) ? [] : [{ line, number: i + 1 }]));
  const start = lines.at(0)?.line.trimStart() ?? '';
  const data =
    /^(\{|\/\*)/.test(start) || (start[0] === '[' && /\.json$/i.test(path))
      ? fromJson(path, text)
      : fromToml(path, text);
  if (!isTable(data)) throw new InputError(`${path}: this is not a set of keys and values; start it with {`);
  const entryLines = new Map<string, number[]>();
  const within = (bounds: () => { first?: number; next?: number }): DataFile => ({
    data,
    placeOf(...keys) {
      const { first, next = Infinity } = bounds();
      const own = lines.filter(({ number }) => number === first || (number > (first ?? 0) && number < next));
      const after = (from: number, key: string) => {
        const pattern = new RegExp(`(^|[^\\w-])${key.replace(/[^\w-]/g, '.')}["']?\\s*[=:\\].]`);
        return from < 0 ? from : own.findIndex(({ line }, i) => i >= from && pattern.test(line));
      };
      const found = own[keys.reduce(after, 0)]?.number ?? first;
      return found === undefined ? path : `${path}:${found}`;
    },
    entryOf: (list, index) =>
      within(() => {
        if (!entryLines.has(list)) entryLines.set(list, linesOfEntries(text, list));
        const [first, next] = entryLines.get(list)!.slice(index, index + 2);
        return { first, next };
      }),
  });
  const file = within(() => ({}));
  const { placeOf } = file;
  const isLong = (key: string) => key.length > MAX_KEY_LENGTH;
  const withLongKey = findKeys(data, (inner) => isTable(inner) && Object.keys(inner).some(isLong));
  if (withLongKey) {
    const place = withLongKey.length > 0 ? placeOf(...withLongKey) : path;
    throw new InputError(
      `${place}: a key is longer than the limit of ${MAX_KEY_LENGTH} characters; shorten it`,
    );
  }
  // TOML's parser limits brackets, but not the dots in a key.
  const deep = findKeys(data, tooDeep);
  if (deep) throw new InputError(`${placeOf(...deep)}: nested more than ${MAX_NESTING} deep; flatten it`);
  return file;
}
