// Turns whatever a user's protocol throws into one line that points into the author's own file.
import { SourceMap } from 'node:module';
import { dirname, resolve } from 'node:path';
import { InputError } from '../../hw/errors.js';
import type { Bundle } from './bundle.js';

/** Deep enough to reach the author's frame from inside the pipelines and the language. */
const STACK_FRAMES = 40;
const END_OF_LINE = 1e6;

/** What stack traces call the bundle. */
export const scriptName = ({ hash }: Bundle): string => `protocol-${hash}`;

function describe(error: unknown, bundle: Bundle): string {
  if (!(error instanceof Error)) return `${bundle.path}: ${String(error)}`;
  const map = new SourceMap(JSON.parse(bundle.sourceMap));
  const places = new RegExp(`${scriptName(bundle)}:(\\d+)(?::(\\d+))?`, 'g');
  const original = (_: string, line: string, column?: string) => {
    const entry = map.findEntry(Number(line) - 1, column ? Number(column) - 1 : END_OF_LINE);
    return 'originalSource' in entry
      ? `${resolve(dirname(bundle.path), entry.originalSource)}:${entry.originalLine + 1}`
      : bundle.path;
  };
  const message = error.message.trim().replace(/\s*\n\s*/g, ' ');
  if (message.startsWith(scriptName(bundle))) return message.replace(places, original);
  const [frame] = error.stack?.slice(error.message.length).match(places) ?? [];
  // The language names the innermost place outside itself, which may lie in a shared part.
  const cause = error.name === 'HdlError' ? message.replace(/^.*?:\d+: /, '') : message;
  return `${frame ?? bundle.path}: ${cause}`.replace(places, original);
}

/** Runs a part of the user's code. */
export function asAuthor<Result>(bundle: Bundle, work: () => Result): Result {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = STACK_FRAMES;
  try {
    return work();
  } catch (error) {
    throw new InputError(describe(error, bundle), { cause: error });
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}
