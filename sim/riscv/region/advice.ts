// What to tell a user whose region cannot be found, or whose program does not end after it.
import { InputError } from '../../../hw/errors.js';
import type { MeasureOptions } from '../../harness/measure-options.js';
import { nearest } from '../../text/nearest.js';
import { quote } from '../../text/quote.js';
import type { Launch } from '../linux/process.js';
import type { SymbolTable } from '../symbols.js';
import { mayHaveMarkers } from './markers.js';
import type { Bounds } from './options.js';

const OTHER_MARKERS = "(PARSEC's hooks and gem5's ops will do too)";

/** Outside a window of instructions, a program that may never end runs for no more than this: a second or two. */
export const PATIENCE_INSTRUCTIONS = 500_000_000;

export const notRunToEnd = (program: string): string =>
  `${program} goes on for long after --max-instructions, so it is not run to its end, and its output is incomplete`;

/** Throws InputError if a function that bounds the region is not among the symbols. */
export function checkFunctions(
  program: string,
  symbols: SymbolTable,
  { regionBegin, regionEnd }: Bounds,
): void {
  for (const [flag, name] of [
    ['--region-begin', regionBegin],
    ['--region-end', regionEnd],
  ]) {
    if (name === undefined || symbols.addressOf(name) !== undefined) continue;
    const similar = nearest(name, symbols.names());
    const remedy = similar
      ? `did you mean ${quote(similar)}? One that was inlined needs __attribute__((noinline))`
      : 'it has no symbols, so do not strip it';
    throw new InputError(`${flag} ${quote(name)} is no function of ${program}; ${remedy}`);
  }
}

/** Throws InputError if the executable alone shows that it has no such region. */
export function checkBounds({ argv, dynamic, executable }: Launch, bounds: Bounds): void {
  if (dynamic) return;
  checkFunctions(argv[0], executable.symbols, bounds);
  if (bounds.region === 'markers' && bounds.regionBegin === undefined && !mayHaveMarkers(executable))
    throw new InputError(
      `${argv[0]} has no markers: call swel_region_begin() from swel.h ${OTHER_MARKERS}, or leave out --region markers`,
    );
}

export function checkSkip({ everyRegion }: Bounds, { skipInstructions }: MeasureOptions): void {
  if (everyRegion && skipInstructions)
    throw new InputError('--skip-instructions is for one region, and so excludes --every-region: give one');
}

/** For a program that has ended before its region. */
export function neverBegan(program: string, { region, regionBegin }: Bounds): InputError {
  if (regionBegin !== undefined)
    return new InputError(
      `${program} ended without calling ${regionBegin}: if the calls were inlined, give it __attribute__((noinline))`,
    );
  return new InputError(
    region === 'markers'
      ? `${program} ended without calling swel_region_begin() ${OTHER_MARKERS}: call it, or leave out --region markers`
      : `${program} started no thread once it was warmed up, as its threads depend on timing: leave out --warm-up`,
  );
}
