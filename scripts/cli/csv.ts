import { stringify } from 'csv-stringify/sync';

export type Cell = string | number | undefined;

/** Text that starts like a formula gets an apostrophe. It is also quoted, for a spreadsheet that splits at semicolons. */
export const csv = (rows: Cell[][]): string =>
  stringify(rows, { escape_formulas: true, quoted_match: /[;\t\r]/ });
