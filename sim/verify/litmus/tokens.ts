// Splits a litmus file into words, numbers and signs, and knows the line of each.
import { InputError } from '../../../hw/errors.js';
import { quote } from '../../text/quote.js';

/** As in herd, a name may hold - and /. It does not take the / of a /\ that follows it. */
const TOKEN =
  /\s+|\(\*|-?\d\w*|%?[a-z_.$](?:[\w.$-]|\/(?!\\))*|"[^"\n]*"|`[^`\n]*`|\/\\|\\\/|==|!=|<>|=>|<<|[^]/iuy;
/** herd lets a number stand between backquotes. */
const NUMBER = /^(`?)(-?)(\d+|0x[\da-f]+|0o[0-7]+|0b[01]+)\1$/i;
const NAME = /^[a-z_.$]/i;

/** Where the comment that opens at `start` ends, or -1 if it never does. Comments nest. */
export function endOfComment(text: string, start: number): number {
  const marks = /\(\*|\*\)/g;
  marks.lastIndex = start;
  for (let depth = 0, mark; (mark = marks.exec(text));) {
    depth += mark[0] === '(*' ? 1 : -1;
    if (depth === 0) return marks.lastIndex;
  }
  return -1;
}

export class Tokens {
  private readonly texts: string[] = [];
  private readonly lines: number[] = [];
  private position = 0;
  private beforeColons: ReadonlySet<string> | undefined;

  /** Reads from `start` to the end, or to the `<<` after which herd reads no further. */
  constructor(
    readonly file: string,
    text: string,
    start: number,
  ) {
    const breaksIn = (piece: string) => (piece.includes('\n') ? piece.split('\n').length - 1 : 0);
    let line = 1 + breaksIn(text.slice(0, start));
    for (let at = start; at < text.length;) {
      TOKEN.lastIndex = at;
      let [token] = TOKEN.exec(text)!;
      if (token === '<<') break;
      if (token === '(*') {
        const end = endOfComment(text, at);
        if (end < 0) this.fail('this comment never ends; close it with *)', line);
        token = text.slice(at, end);
      } else if (token.trim() !== '') {
        this.texts.push(token);
        this.lines.push(line);
      }
      line += breaksIn(token);
      at += token.length;
    }
  }

  /** That of the next token, or of the last one at the end. */
  get line(): number {
    return this.lines[Math.min(this.position, this.lines.length - 1)];
  }

  /** Empty at the end. */
  peek(ahead = 0): string {
    return this.texts[this.position + ahead] ?? '';
  }

  isNumber(ahead = 0): boolean {
    return NUMBER.test(this.peek(ahead));
  }

  isName(ahead = 0): boolean {
    return NAME.test(this.peek(ahead));
  }

  /** Whether a colon follows this word anywhere in the file, as it does a label where that is defined. */
  precedesColon(word: string): boolean {
    this.beforeColons ??= new Set(this.texts.filter((_, i) => this.texts[i + 1] === ':'));
    return this.beforeColons.has(word);
  }

  take(): string {
    return this.texts[this.position++];
  }

  /** Takes the next token if it is one of these. */
  accept(...choices: string[]): string | undefined {
    return choices.includes(this.peek()) ? this.take() : undefined;
  }

  expect(token: string): void {
    if (!this.accept(token)) this.unexpected(quote(token));
  }

  name(what: string): string {
    return this.isName() ? this.take() : this.unexpected(what);
  }

  number(min = -(2n ** 63n), max = 2n ** 64n - 1n): bigint {
    if (!this.isNumber()) this.unexpected('a number');
    const text = this.peek();
    const [, , sign, digits] = NUMBER.exec(text)!;
    const value = sign ? -BigInt(digits) : BigInt(digits);
    if (value < min || value > max) this.fail(`${quote(text)} is out of range; give ${min} to ${max}`);
    this.take();
    return value;
  }

  /** What `read` returns, and the tokens that it took. */
  recording<T>(read: () => T): [T, string[]] {
    const start = this.position;
    return [read(), this.texts.slice(start, this.position)];
  }

  unexpected(what: string): never {
    const found = this.peek() === '' ? 'the end of the file' : quote(this.peek());
    return this.fail(`expected ${what}, but found ${found}`);
  }

  fail(cause: string, line = this.line): never {
    throw new InputError(`${this.file}:${line}: ${cause}`);
  }
}
