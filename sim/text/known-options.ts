import { InputError } from '../../hw/errors.js';
import { nearest } from './nearest.js';
import { quote } from './quote.js';

/** JavaScript would drop a misspelt or misplaced option without a word. */
export function refuseUnknownOptions(
  caller: string,
  options: object | undefined,
  known: readonly string[],
): void {
  const [stray] =
    Object.entries(options ?? {}).find(([key, value]) => value !== undefined && !known.includes(key)) ?? [];
  if (stray !== undefined)
    throw new InputError(`${caller} has no option ${quote(stray)}; did you mean ${nearest(stray, known)}?`);
}
