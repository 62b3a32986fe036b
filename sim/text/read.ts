import { InputError } from '../../hw/errors.js';
import { textChunks } from './decode.js';

/** A quoted string, or a comment. One that is never closed takes the rest of the line, so no search starts twice. */
const STRING_OR_COMMENT = /"(?:[^"\\]|\\.)*"?|'[^']*'?|(#.*)/g;

/**
 * A small text file, in UTF-8 or UTF-16 and perhaps packed with gzip, with LF line ends and no byte-order mark.
 * Which code page any other bytes are in cannot be known, so they are refused unless they stand in a # comment.
 */
export function readTextFile(path: string, maxBytes: number): string {
  const text = [...textChunks(path, maxBytes)].join('');
  const undecodable = (line: string) =>
    line.includes('\ufffd') &&
    line.replace(STRING_OR_COMMENT, (match, comment) => (comment ? '' : match)).includes('\ufffd');
  const line = text.split('\n').findIndex(undecodable) + 1;
  if (line > 0) throw new InputError(`${path}:${line}: this line is not valid UTF-8; save the file as UTF-8`);
  return text;
}
