// The area of a single-port SRAM from its shape. docs/findings/storage-and-area.md has the fit and its errors.

export interface SramShape {
  readonly depth: number;
  readonly width: number;
}

/** What a subarray adds to its bit cells, measured in them. */
export interface Periphery {
  /** Sense amplifiers, write drivers and column muxes, along one edge. */
  readonly rows: number;
  /** The decoder and the word lines' drivers, along the other. */
  readonly columns: number;
  /** A factor on the whole, for the well taps and power straps among the cells. */
  readonly straps: number;
}

/** The least squared relative error over every other one of IHP's SG13G2 macros. */
export const FITTED_PERIPHERY: Periphery = { rows: 41, columns: 17, straps: 1.09 };

/** The bounds of those macros. A larger array is made of several subarrays. */
const MAX_SIDE = 512;
const WORDS_PER_ROW = [4, 8, 16];

/** In bit cells, folded in whichever way is smallest. */
export function modelledBitCells({ depth, width }: SramShape, periphery = FITTED_PERIPHERY): number {
  const side = (cells: number, extra: number) => cells + extra * Math.ceil(cells / MAX_SIDE);
  const areas = WORDS_PER_ROW.map(
    (words) => side(Math.ceil(depth / words), periphery.rows) * side(width * words, periphery.columns),
  );
  return periphery.straps * Math.min(...areas);
}
