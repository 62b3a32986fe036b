// The syntax of a Liberty file: groups, which hold attributes and further groups.
import { InputError } from '../../hw/errors.js';

const MAX_NESTING = 32;

export interface LibertyFile {
  readonly path: string;
  /** With LF line ends. */
  readonly text: string;
}

export interface Group {
  readonly kind: string;
  readonly names: readonly string[];
  /** `name : value` has one value, and `name (a, b)` has several. */
  readonly attributes: Map<string, readonly string[]>;
  readonly groups: Group[];
  /** Where it begins in the text. */
  readonly offset: number;
}

export const attributeOf = (group: Group | undefined, name: string): string | undefined =>
  group?.attributes.get(name)?.[0];

export const groupsOf = (group: Group, kind: string): Group[] =>
  group.groups.filter((each) => each.kind === kind);

export function libertyError({ path, text }: LibertyFile, offset: number, problem: string): InputError {
  let line = 1;
  for (let at = text.indexOf('\n'); at >= 0 && at < offset; at = text.indexOf('\n', at + 1)) line++;
  return new InputError(`${path}:${line}: this is not a usable Liberty file: ${problem}`);
}

const SPACE = /[\s\\]+|\/\/.*/y;
const WORD = /[^\s\\"(){}:;,]+/y;
const PUNCTUATION = '(){}:;,';

class Tokens {
  /** A mark of punctuation, 'value' for a word or a string, or 'end'. */
  kind = '';
  value = '';
  offset = 0;
  startsLine = false;
  private at = 0;

  constructor(private readonly file: LibertyFile) {
    this.advance();
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.file.text)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }

  private between(opening: string, closing: string, what: string): string {
    const start = this.at + opening.length;
    const end = this.file.text.indexOf(closing, start);
    if (end < 0) throw libertyError(this.file, this.at, `this ${what} is never closed`);
    this.at = end + closing.length;
    return this.file.text.slice(start, end);
  }

  advance(): void {
    const { text } = this.file;
    this.startsLine = false;
    for (;;) {
      const comment = text.startsWith('/*', this.at);
      const skipped = comment ? this.between('/*', '*/', 'comment') : this.match(SPACE);
      if (skipped === undefined) break;
      this.startsLine ||= skipped.includes('\n') && !skipped.includes('\\');
    }
    const first = text[(this.offset = this.at)];
    if (first === undefined) this.kind = 'end';
    else if (PUNCTUATION.includes(first)) this.kind = text[this.at++];
    else {
      this.kind = 'value';
      this.value = first === '"' ? this.between('"', '"', 'string') : this.match(WORD)!;
    }
  }

  /** Steps over the token if it is of that kind. */
  take(kind: string): boolean {
    const found = this.kind === kind;
    if (found) this.advance();
    return found;
  }
}

/** The file's outermost groups. Only groups of the `wanted` kinds are kept, since most of a library is about power. */
export function parseLiberty(file: LibertyFile, wanted: ReadonlySet<string>): Group[] {
  const tokens = new Tokens(file);
  const top: Group = { kind: '', names: [], attributes: new Map(), groups: [], offset: 0 };
  const open = [top];
  const unexpected = (instead: string, opening: number) =>
    tokens.kind === 'end'
      ? libertyError(file, opening, 'it ends inside what this line opens; copy it again')
      : libertyError(file, tokens.offset, `${instead} should come here`);

  /** An expression needs no quotes, and the semicolon is often left out. */
  const restOfLine = () => {
    let value = '';
    do {
      value += tokens.kind === 'value' ? tokens.value : tokens.kind;
      tokens.advance();
      value += ' ';
    } while (!tokens.startsLine && ['value', '(', ')'].includes(tokens.kind));
    return value.trim();
  };
  const list = (opening: number) => {
    const values: string[] = [];
    for (; !tokens.take(')'); tokens.advance())
      if (tokens.kind === 'value') values.push(tokens.value);
      else if (!',:'.includes(tokens.kind)) throw unexpected('a value or )', opening);
    return values;
  };

  while (open.length > 1 || tokens.kind !== 'end') {
    const group = open.at(-1)!;
    const { value: name, offset } = tokens;
    if (tokens.take(';')) continue;
    if (group !== top && tokens.take('}')) open.pop();
    else if (!tokens.take('value')) throw unexpected('a name', group.offset);
    else if (tokens.take(':')) {
      if (!['value', '('].includes(tokens.kind)) throw unexpected('a value', offset);
      group.attributes.set(name, [restOfLine()]);
    } else if (tokens.take('(')) {
      const names = list(offset);
      if (tokens.take('{')) {
        const inner: Group = { kind: name, names, attributes: new Map(), groups: [], offset };
        if (wanted.has(name)) group.groups.push(inner);
        if (open.push(inner) > MAX_NESTING)
          throw libertyError(file, offset, `its groups are nested more than ${MAX_NESTING} deep`);
      } else group.attributes.set(name, names);
    } else throw unexpected(`a colon or a bracket after ${JSON.stringify(name.slice(0, 60))}`, offset);
  }
  return top.groups;
}
