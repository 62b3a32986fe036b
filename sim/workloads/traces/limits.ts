/** For each file. */
export const LINE_LIMITS = { maxBytes: 2 ** 36, maxLineLength: 10_000 };
/** Title and header lines before a file's first record. Comments and blank lines do not count. */
export const MAX_HEADINGS = 20;
/** For a row whose quoted cells hold line breaks. */
export const MAX_ROW_LINES = 100;
/** Blank lines and comments in a row. A small packed file can hold billions. */
export const MAX_GAP = { lines: 1_000_000, characters: 32 * 2 ** 20 };
/** For one compute record, or the gap between two timestamps. */
export const MAX_COMPUTE_CYCLES = 1_000_000_000;
export const MAX_FOLDER_ENTRIES = 10_000;
export const MAX_ACCESS_BYTES = 65_536;
