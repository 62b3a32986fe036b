// The start of a trace file: its headings, and enough records to tell its layout from.
import { InputError } from '../../../hw/errors.js';
import { quote } from '../../text/quote.js';
import { headerIn, type Header, type Role } from './columns.js';
import { splitFields, startsAsComment } from './fields.js';
import { ANY_FORMAT, resemblesRecord, shapeOf } from './formats.js';
import { fitsTable, hiddenRecord, tableFor } from './layout.js';
import { Gap } from './gap.js';
import { MAX_HEADINGS } from './limits.js';
import { rowBatches } from './rows.js';

const SAMPLE_RECORDS = 1000;
/** Looking for a header row in a comment is slow, so it ends here. */
const LAST_COMMENTED_HEADER_LINE = 10_000;

export interface Line {
  readonly number: number;
  readonly text: string;
  /** Empty for a blank line or a comment. */
  readonly fields: string[];
}

export interface Opening {
  readonly path: string;
  readonly headings: readonly Line[];
  /** The last line before the records that names columns. */
  readonly header?: Header & { readonly line: Line };
  /** Empty if the file has no record. */
  readonly sample: readonly Line[];
}

/** `recover` gives the fields of a line that seems to have none. */
export function* linesOf(path: string, recover: (text: string) => string[] = () => []): Generator<Line> {
  let number = 0;
  const gap = new Gap(path);
  for (const lines of rowBatches(path))
    for (const text of lines) {
      let fields = splitFields(text);
      if (fields.length === 0 && text !== '') fields = recover(text);
      number++;
      if (fields.length === 0) gap.add(number, text);
      if (text !== '') yield { number, text, fields };
    }
}

/** A comment counts only if it has nothing but the names of columns. */
function headerOn(line: Line): Opening['header'] {
  if (line.fields.length === 0 && line.number > LAST_COMMENTED_HEADER_LINE) return undefined;
  const isComment = startsAsComment(line.text);
  const header = headerIn(isComment ? line.text.replace(/^\s*(#|\/\/)/, '') : line.text);
  return header && (!isComment || header.roles.every(Boolean)) ? { ...header, line } : undefined;
}

/** Whether the line has an address where the user or a header row says that it should. */
const fitsColumns = ({ text }: Line, header: Opening['header'], columns?: readonly Role[]): boolean =>
  fitsTable(tableFor(text, header, columns), text);

export const notATrace = (path: string, { number, text }: Line): InputError =>
  new InputError(`${path}:${number}: ${quote(text)} is not a line of a trace; write ${ANY_FORMAT}`);

export function readOpening(path: string, columns?: readonly Role[]): Opening {
  const headings: Line[] = [];
  const sample: Line[] = [];
  let header: Opening['header'];
  for (const line of linesOf(path, (text) => hiddenRecord(tableFor(text, header, columns), text))) {
    const { fields } = line;
    const isRecord = () => shapeOf(fields) ?? (resemblesRecord(fields) || fitsColumns(line, header, columns));
    if (fields.length > 0 && (sample.length > 0 || isRecord())) {
      if (sample.push(line) === SAMPLE_RECORDS) break;
    } else if (sample.length === 0) {
      header = headerOn(line) ?? header;
      if (fields.length > 0 && headings.push(line) > MAX_HEADINGS) throw notATrace(path, line);
    }
  }
  // An idle core's file may have a header row. Other text with no record after it is not a trace at all.
  if (sample.length === 0 && headings.length > 0 && !headings.some(({ text }) => /addr/i.test(text)))
    throw new InputError(`${path} holds no trace; its lines should read ${ANY_FORMAT}`);
  return { path, headings, header, sample };
}

/** Tells a trace from the other files of a folder, though its first records may be damaged. */
export function holdsRecords(
  path: string,
  { columns, traceFormat }: { columns?: readonly Role[]; traceFormat?: string },
): boolean {
  const { header, sample } = readOpening(path, columns);
  return sample.slice(0, MAX_HEADINGS).some((line) => {
    const shape = shapeOf(line.fields);
    // Any table of figures has rows that start with a small number.
    const sound =
      shape === 'labelled'
        ? line.fields.length === 2 || traceFormat === 'dinero' || isNamedDinero(path)
        : !!shape;
    return sound || fitsColumns(line, header, columns);
  });
}

export const isNamedDinero = (path: string): boolean => /\.x?din(\.gz)?$/i.test(path);
