// The words of a trace line, and what each can mean.

/** Besides ASCII's blanks and control characters: quotes, CSV's separators and the no-break space. */
const SEPARATORS = new Uint8Array(256).fill(1, 0, 33);
for (const character of '"\',;\u00a0') SEPARATORS[character.charCodeAt(0)] = 1;
const [HASH, SLASH] = [...'#/'].map((character) => character.charCodeAt(0));

/** What a spreadsheet leaves in a failed cell. Taken for a comment, it would lose its record unseen. */
const SPREADSHEET_ERROR = /^"?#(N\/A|[A-Z/0]+[!?])"?[,;\t]/;

/** Valgrind's own messages, and lackey's superblocks. */
const VALGRIND_LINE = /^(==|--|\*\*)[\d:. ]+\1|^SB [\da-f]{8,}$/;

/** Splits a line up to its comment. Spaces that pad an address after its 0x do not split it. */
export function splitFields(line: string): string[] {
  const fields: string[] = [];
  if (VALGRIND_LINE.test(line)) return fields;
  let start = 0;
  for (let at = 0; at <= line.length; at++) {
    const code = at < line.length ? line.charCodeAt(at) : HASH;
    const ends = code === HASH || (code === SLASH && line.charCodeAt(at + 1) === SLASH);
    if (!ends && (code > 255 || SEPARATORS[code] === 0)) continue;
    if (at > start) {
      const last = fields.length > 0 ? fields[fields.length - 1] : '';
      if (last === '0x' || last === '0X') fields[fields.length - 1] += line.slice(start, at);
      else fields.push(line.slice(start, at));
    }
    if (ends) break;
    start = at + 1;
  }
  return fields.length === 0 && SPREADSHEET_ERROR.test(line) ? line.split(/[,;\t]/) : fields;
}

/** As `splitFields`, but with the marks of comments as ordinary characters. */
export const splitPastComments = (line: string): string[] => line.match(/[^\s"',;]+/g) ?? [];

/** Whether the line starts with the mark of a comment, in no quotes and after no empty cell. */
export const startsAsComment = (line: string): boolean => /^\s*(#|\/\/)/.test(line);

/** The first of these that a line has outside quotes. */
export function delimiterIn(line: string): string | undefined {
  const bare = line.replace(/"[^"]*"/g, '');
  return [...'\t;,|'].find((delimiter) => bare.includes(delimiter));
}

/** Splits a row of a table, whose cells may be empty, or hold spaces, or in quotes the delimiter. */
export function splitCells(line: string, delimiter: string): string[] {
  const pieces = line.split(delimiter);
  if (!line.includes('"')) return pieces;
  const cells: string[] = [];
  let inQuotes = false;
  for (const piece of pieces) {
    cells.push(inQuotes ? cells.pop() + delimiter + piece : piece);
    if (piece.split('"').length % 2 === 0) inQuotes = !inQuotes;
  }
  return cells.map((cell) => cell.replaceAll('"', ''));
}

/** Data frames write whole numbers with `.0`. */
export function parseDecimal(field: string): number | undefined {
  return /^\d+(\.0)?$/.test(field) ? Number(field) : undefined;
}

/** As in 3, P3, cpu3, [3] or 3: */
export function parseCore(field: string): number | undefined {
  return (
    parseDecimal(field) ??
    parseDecimal(/^\[?(?:(?:[pct]|cpu|core|proc|tid|thread)[-_=:]?)?(\d+)\]?:?$/i.exec(field)?.[1] ?? '')
  );
}

const DIGIT_VALUES = Int8Array.from({ length: 128 }, (_, code) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(code).toLowerCase()),
);

/** A 64-bit number in two halves. One object is parsed into again and again. */
export class WideNumber {
  low = 0;
  high = 0;

  /** With `decimal`, only a number with 0x is hexadecimal. */
  constructor(private readonly decimal = false) {}

  /** Exact below 2^53. */
  get value(): number {
    return (this.high >>> 0) * 2 ** 32 + (this.low >>> 0);
  }

  /** False if the field is no such number. */
  parse(field: string): boolean {
    const prefixed = field.length > 2 && field[0] === '0' && (field[1] === 'x' || field[1] === 'X');
    if (this.decimal && !prefixed) return this.parseDecimal(field);
    let low = 0;
    let high = 0;
    for (let at = prefixed ? 2 : 0; at < field.length; at++) {
      const digit = DIGIT_VALUES[field.charCodeAt(at)] ?? -1;
      if (digit < 0 || high >>> 28 !== 0) return false;
      high = (high << 4) | (low >>> 28);
      low = (low << 4) | digit;
    }
    this.low = low;
    this.high = high;
    return field !== '';
  }

  private parseDecimal(field: string): boolean {
    const digits = /^(\d+)(\.0)?$/.exec(field)?.[1];
    return digits !== undefined && this.parse(`0x${BigInt(digits).toString(16)}`);
  }
}

/** In either base, since the base is settled later. */
export const isNumeral = (field: string): boolean =>
  new WideNumber().parse(field) || new WideNumber(true).parse(field);
