// The lines of a trace, with each row of a table on one, even if a quoted cell has line breaks.
import { lineBatches } from '../../text/lines.js';
import { LINE_LIMITS, MAX_ROW_LINES } from './limits.js';

const hasOddQuotes = (line: string) => line.includes('"') && line.split('"').length % 2 === 0;

/** A quote in a comment, or in the middle of a word, opens no cell. */
const leavesCellOpen = (line: string) =>
  hasOddQuotes(line) && /(^|[,;\t|])"/.test(line) && !/#|\/\//.test(line.replace(/"[^"]*("|$)/g, ''));

/** Blank lines follow a row that was joined, so that later lines keep their numbers. A cell that never closes joins nothing. */
export function* rowBatches(path: string): Generator<string[]> {
  let open: string[] = [];
  for (const lines of lineBatches(path, LINE_LIMITS)) {
    const rows: string[] = [];
    for (const line of lines) {
      if (open.length === 0) (leavesCellOpen(line) ? open : rows).push(line);
      else if (hasOddQuotes(line)) {
        rows.push([...open, line].join(' '), ...open.map(() => ''));
        open = [];
      } else if (open.push(line) === MAX_ROW_LINES) rows.push(...open.splice(0));
    }
    yield rows;
  }
  yield open;
}
