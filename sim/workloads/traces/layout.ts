// All that is needed to read the records of one file.
import type { Header, Role } from './columns.js';
import {
  delimiterIn,
  isNumeral,
  splitCells,
  splitFields,
  splitPastComments,
  startsAsComment,
} from './fields.js';
import { FORMATS, shapeOf } from './formats.js';
import type { TraceFormat } from './options.js';

export interface Table {
  readonly columns: readonly Role[];
  /** What parts the cells, if they may be empty or hold spaces. */
  readonly delimiter?: string;
  /** Further fields may follow, and are passed over. */
  readonly openEnded?: boolean;
}

export interface Layout extends Table {
  readonly format: TraceFormat;
  /** Only the column's place suggests that it holds cores, so a large number there may well be a time. */
  readonly coresGuessed?: boolean;
  readonly decimal?: boolean;
}

/** A line's fields, one for each column. Undefined if there are too few or too many. */
export function fieldsUnder(table: Table, line: string, loose = splitFields(line)): string[] | undefined {
  const { columns, delimiter, openEnded } = table;
  if (delimiter) {
    const cells = splitCells(line, delimiter);
    const complete = cells.length >= columns.length;
    if (
      complete &&
      (openEnded || cells.slice(columns.length).every((cell) => splitFields(cell).length === 0))
    )
      return columns.map((role, i) =>
        role === 'skip' ? '' : splitFields(cells[i]).join(' ') || cells[i].trim(),
      );
  }
  return loose.length === columns.length || (openEnded && loose.length > columns.length) ? loose : undefined;
}

/** Whether the line has an address where the table has that column. */
export function fitsTable(table: Table | undefined, line: string): boolean {
  const address = table && fieldsUnder(table, line)?.[table.columns.indexOf('address')];
  return address !== undefined && /\d/.test(address) && isNumeral(address);
}

/** No one writes a note that starts so: it is a row with an instruction's address, commented out. */
const COMMENTED_POINTER = /^\s*(#|\/\/)\s*0x/i;

/** The fields of a record that `splitFields` took for a comment because of a cell's text. Otherwise none. */
export function hiddenRecord(table: Table | undefined, line: string): string[] {
  if (startsAsComment(line)) {
    const mayBeText = table?.columns[0] === 'skip' && !COMMENTED_POINTER.test(line);
    return mayBeText && fitsTable(table, line) ? splitPastComments(line) : [];
  }
  const fields = splitPastComments(line);
  if (fields.length < 2) return [];
  // A spreadsheet quotes a comment that has a comma, and that is still one cell.
  const hasMoreCells = /^\s*"[^"]*"[\s,;]+"?[^\s",;]/.test(line);
  const unmarked = () => splitFields(line.replace(/#|\/\//g, ''));
  return fitsTable(table, line) || (hasMoreCells && shapeOf(unmarked())) ? fields : [];
}

/** The table that --columns or else a header row describes, given one of its records. */
export function tableFor(record: string, header?: Header, columns?: readonly Role[]): Table | undefined {
  if (!columns)
    return header && { columns: header.roles.map((role) => role ?? 'skip'), delimiter: header.delimiter };
  const delimiter = header?.delimiter ?? delimiterIn(record);
  const isTable = delimiter && splitCells(record, delimiter).length >= columns.length;
  return { columns, delimiter: isTable ? delimiter : undefined, openEnded: true };
}

/** The form of its lines, as messages show it. */
export function describeLayout({ columns, format }: Pick<Layout, 'columns' | 'format'>): string {
  const shown: Partial<Record<Role, string>> = {
    op: FORMATS[format].shown,
    write: '0|1',
    time: 'timestamp',
    skip: 'any',
    address: format === 'compute' ? 'address or cycles' : 'address',
  };
  return columns.map((role) => `<${shown[role] ?? role}>`).join(' ');
}
