// Reads the files of --liberty.
import { libertyError, type LibertyFile } from '../../../gen/area/liberty-syntax.js';
import { textChunks } from '../../../sim/text/decode.js';

const MAX_LIBERTY_BYTES = 256 * 2 ** 20;
/** Only a licence stands before the library. This spares a long search of some other large file. */
const MAX_PREAMBLE_CHARACTERS = 2 ** 20;

/** Bytes that are not UTF-8 are common in its comments, and do no harm. */
function readLiberty(path: string): LibertyFile {
  let text = '';
  for (const chunk of textChunks(path, MAX_LIBERTY_BYTES)) {
    const passesLimit =
      text.length <= MAX_PREAMBLE_CHARACTERS && text.length + chunk.length > MAX_PREAMBLE_CHARACTERS;
    text += chunk;
    if (passesLimit && !text.includes('library'))
      throw libertyError(
        { path, text },
        0,
        `no library starts in its first ${MAX_PREAMBLE_CHARACTERS} characters`,
      );
  }
  return { path, text };
}

/** One at a time, since each may be large. */
export function* libertyFiles(paths: readonly string[]): Generator<LibertyFile> {
  for (const path of new Set(paths)) yield readLiberty(path);
}
