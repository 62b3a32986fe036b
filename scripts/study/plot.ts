// The figures that a study's page draws along each axis. They go by the names of their columns in results.csv.
import { InputError } from '../../hw/errors.js';
import { foldKey } from '../../hw/own-settings.js';
import { nearest } from '../../sim/text/nearest.js';
import { quote } from '../../sim/text/quote.js';
import { NAMED_FIGURES } from './csv.js';
import { listOf, textOf, type Field } from './fields.js';
import type { Figure } from './seeds.js';

const CAUSE = /^time\.(\w+)$/;
/** Each makes a chart for every workload and axis. */
const MAX_PLOTS = 12;

export function readPlot(field: Field): string[] {
  const known = Object.keys(NAMED_FIGURES);
  const names = listOf(field).map((value) => {
    const text = textOf(field, value).trim();
    const name = CAUSE.test(text) ? text : known.find((each) => foldKey(each) === foldKey(text));
    if (name) return name;
    throw new InputError(
      `${field.place} cannot be ${quote(text)}: name a figure of results.csv, such as ${nearest(text, known)}`,
    );
  });
  if (names.length > MAX_PLOTS)
    throw new InputError(`${field.place} has more than the limit of ${MAX_PLOTS} figures: shorten the list`);
  return [...new Set(names)];
}

/** Which causes there are depends on the protocol, so a protocol without the cause has no such figure. */
export function figureNamed(name: string): Figure {
  const cause = CAUSE.exec(name)?.[1];
  return cause === undefined
    ? NAMED_FIGURES[name]
    : ({ time = {} }) => (Object.hasOwn(time, cause) ? time[cause] : undefined);
}
