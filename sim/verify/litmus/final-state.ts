// Reads the end of a litmus file: the locations to show, the filter and the condition.
import type { RegisterSetting } from './initial-state.js';
import { registerNamed, type Declaration, type Symbols } from './symbols.js';
import { narrowed, type Condition, type Instruction, type Location, type Proposition } from './test.js';
import type { Tokens } from './tokens.js';
import { refuseUnsupported } from './unsupported.js';

/** The words with which it may begin. */
export const FINAL_WORDS = ['locations', 'filter', 'exists', '~', 'forall', 'final', 'observed', 'Observed'];

const AFTER_CONDITION = ['', ';', 'with'];

const MAX_DEPTH = 200;
const SPACED = new Map([
  ['/\\', ' /\\ '],
  ['\\/', ' \\/ '],
  ['=>', ' => '],
  ['not', 'not '],
]);
const textOf = (words: readonly string[]) => words.map((each) => SPACED.get(each) ?? each).join('');
const WHOLE_REGISTER = { sizeBytes: 8, signed: true };

const every =
  (terms: Proposition[]): Proposition =>
  (values) =>
    terms.every((term) => term(values));
const some =
  (terms: Proposition[]): Proposition =>
  (values) =>
    terms.some((term) => term(values));
const not =
  (term: Proposition): Proposition =>
  (values) =>
    !term(values);

export class FinalState {
  readonly locations: Location[] = [];
  /** The numbers of the locations that an outcome shows: all but those that only the filter names. */
  readonly shown = new Set<number>();
  readonly filter?: Proposition;
  readonly condition: Condition;
  private showing = true;
  private depth = 0;

  constructor(
    private readonly tokens: Tokens,
    private readonly symbols: Symbols,
    private readonly program: readonly (readonly Instruction[])[],
    private readonly settings: readonly RegisterSetting[],
  ) {
    if (tokens.accept('locations')) this.readList();
    if (tokens.accept('filter')) {
      this.showing = false;
      this.filter = this.readProposition();
      this.showing = true;
    }
    this.condition = this.readCondition();
    tokens.accept(';');
    // What follows "with" is what the author expects of other tools' models.
    if (tokens.peek() !== '' && !tokens.accept('with')) tokens.unexpected('/\\, \\/ or the end of the file');
  }

  private readList(): void {
    const { tokens } = this;
    tokens.expect('[');
    while (!tokens.accept(']')) {
      this.readLocations();
      // A type here only tells litmus7 how to print.
      if (tokens.isName()) tokens.take();
      tokens.accept('*');
      if (tokens.peek() !== ']') tokens.expect(';');
    }
  }

  private readCondition(): Condition {
    const { tokens } = this;
    if (AFTER_CONDITION.includes(tokens.peek()))
      return { quantifier: 'forall', holds: every([]), text: '(true)' };
    if (tokens.accept('observed', 'Observed')) return this.readObserved();
    const negated = tokens.accept('~', 'not');
    const word = negated ? tokens.accept('exists') : tokens.accept('exists', 'final', 'forall');
    // A proposition in brackets with no word before it is one that may hold.
    if (!word && (negated || tokens.peek() !== '(')) tokens.unexpected('exists, ~exists or forall');
    const [holds, words] = tokens.recording(() => this.readProposition());
    return {
      quantifier: negated ? '~exists' : word === 'forall' ? word : 'exists',
      holds,
      text: textOf(words),
    };
  }

  /** `observed x=1; y=1; and x=2;` asks whether any of the states that it lists can occur. */
  private readObserved(): Condition {
    const { tokens } = this;
    const states: [Proposition, string[]][][] = [];
    do {
      const terms = [];
      while (![...AFTER_CONDITION, 'and'].includes(tokens.peek())) {
        terms.push(tokens.recording(() => this.readComparison()));
        if (tokens.peek() !== '') tokens.expect(';');
      }
      states.push(terms);
    } while (tokens.accept('and'));
    const texts = states.map((terms) => terms.map(([, words]) => textOf(words)).join(' /\\ ') || 'true');
    return {
      quantifier: 'exists',
      holds: some(states.map((terms) => every(terms.map(([holds]) => holds)))),
      text: `(${texts.join(' \\/ ')})`,
    };
  }

  /** As in herd, "or" binds least, then "and", then "implies". */
  private readProposition(): Proposition {
    const list = (sign: string, read: () => Proposition) => {
      const terms = [read()];
      while (this.tokens.accept(sign)) terms.push(read());
      return terms;
    };
    const implication = () => {
      const terms = list('=>', () => this.readTerm());
      return terms.length === 1 ? terms[0] : some([...terms.slice(0, -1).map(not), ...terms.slice(-1)]);
    };
    return some(list('\\/', () => every(list('/\\', implication))));
  }

  private readTerm(): Proposition {
    const { tokens } = this;
    if (tokens.accept('true')) return every([]);
    if (tokens.accept('false')) return some([]);
    const opening = tokens.accept('(', '~', 'not');
    if (!opening) return this.readComparison();
    if (++this.depth > MAX_DEPTH) tokens.fail(`the condition nests deeper than the limit of ${MAX_DEPTH}`);
    const term = opening === '(' ? this.readProposition() : not(this.readTerm());
    if (opening === '(') tokens.expect(')');
    this.depth--;
    return term;
  }

  private readComparison(): Proposition {
    const { tokens, symbols } = this;
    const { numbers, array } = this.readLocations();
    const sign = tokens.accept('=', '==', '!=', '<>') ?? tokens.unexpected('"="');
    refuseUnsupported(tokens, 'value');
    if (!array && tokens.peek() === '{')
      tokens.fail(`${this.locations[numbers[0]].name} is not an array, so compare it with one value`);
    let equal: Proposition;
    if (
      !array &&
      (/^[[*%]/.test(tokens.peek()) || (tokens.peek(1) === ':' && registerNamed(tokens.peek(2))))
    ) {
      tokens.accept('*');
      const [other] = this.readLocations().numbers;
      equal = (values) => values[numbers[0]] === values[other];
    } else {
      const given = array ? symbols.readElements(array) : [symbols.readValue()];
      const wanted = numbers.map((number, i) => narrowed(given[i](), this.locations[number].type));
      equal = (values) => numbers.every((number, i) => values[number] === wanted[i]);
    }
    return sign.startsWith('=') ? equal : not(equal);
  }

  /** A register, a variable or an element; or all the elements of an array. */
  private readLocations(): { numbers: number[]; array?: Declaration } {
    const { tokens, symbols } = this;
    refuseUnsupported(tokens, 'location');
    const thread =
      symbols.readThread() ?? (tokens.peek().startsWith('%') ? this.userOf(tokens.peek()) : undefined);
    if (thread !== undefined) {
      if (thread >= this.program.length) tokens.fail(`there is no thread P${thread}`);
      const register = symbols.readRegister();
      const declared = this.settings.find(
        (each) => each.type && (each.thread ?? thread) === thread && each.register === register,
      );
      const name = `${thread}:${symbols.registers[register]}`;
      return { numbers: [this.numberOf({ name, type: declared?.type ?? WHOLE_REGISTER, thread, register })] };
    }
    const bracketed = tokens.accept('[');
    refuseUnsupported(tokens, 'location');
    const variable = symbols.variable(tokens.name('a variable, or a register such as 0:x5'));
    const index = symbols.readIndex(variable)?.();
    if (bracketed) tokens.expect(']');
    const { name, type, isArray } = variable;
    const element = (i: number) => {
      const cell = { variable: variable.number, offset: i * type.sizeBytes, sizeBytes: type.sizeBytes };
      return this.numberOf({ name: isArray ? `${name}[${i}]` : name, type, cell });
    };
    return isArray && index === undefined
      ? { numbers: variable.values.map((_, i) => element(i)), array: variable }
      : { numbers: [element(index ?? 0)] };
  }

  /** The thread whose code has a symbolic register. */
  private userOf(name: string): number {
    const register = this.symbols.registers.indexOf(name);
    const uses = ({ rd, rs1, rs2 }: Instruction) => [rd, rs1, rs2].includes(register);
    const users = this.program.flatMap((code, thread) => (code.some(uses) ? [thread] : []));
    if (users.length === 1) return users[0];
    return this.tokens.fail(`${users.length} threads use ${name}; name one, as in 0:${name}`);
  }

  private numberOf(location: Location): number {
    const known = this.locations.findIndex(({ name }) => name === location.name);
    const number = known >= 0 ? known : this.locations.push(location) - 1;
    if (this.showing) this.shown.add(number);
    return number;
  }
}
