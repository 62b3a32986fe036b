import { InputError } from '../../../hw/errors.js';
import { MAX_GAP } from './limits.js';

/** The latest run of blank lines and comments in a file. */
export class Gap {
  private first = 0;
  private last = -1;
  private characters = 0;

  constructor(private readonly path: string) {}

  /** Throws InputError once the run is past its limit. */
  add(lineNumber: number, text: string): void {
    if (lineNumber !== this.last + 1) [this.first, this.characters] = [lineNumber, 0];
    this.last = lineNumber;
    this.characters += text.length;
    if (lineNumber - this.first >= MAX_GAP.lines || this.characters > MAX_GAP.characters)
      throw new InputError(
        `${this.path}:${this.first}: the blank lines and comments from here on pass the limit of ${MAX_GAP.lines} lines or ${MAX_GAP.characters} characters in a row; remove them, or check that this is the right file`,
      );
  }
}
