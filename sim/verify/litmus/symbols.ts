// The registers, variables and labels that a litmus file names, with their types and initial values.
import { LINE_BYTES, WORD_BYTES } from '../../../hw/cache/operations.js';
import { quote } from '../../text/quote.js';
import { ADDRESS_STRIDE, LABEL_BASE, VARIABLE_BASE } from './test.js';
import type { IntegerType, Label, Variable } from './test.js';
import type { Tokens } from './tokens.js';
import { refuseUnsupported } from './unsupported.js';

const MAX_VARIABLES = 32;
const MAX_LABELS = 1000;
const MAX_REGISTERS = 64;

const ABI_NAMES =
  'zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6';
const REGISTER_NAMES = new Map<string, string>([
  ['fp', 'x8'],
  ...ABI_NAMES.split(' ').flatMap((name, i) => [name, `x${i}`].map((each) => [each, `x${i}`] as const)),
]);

/** x0 to x31, or one of herd's symbolic registers, which start with a percent sign. */
export const registerNamed = (text: string): string | undefined =>
  /^%./.test(text) ? text : REGISTER_NAMES.get(text.toLowerCase());

export interface Declaration {
  readonly number: number;
  readonly name: string;
  type: IntegerType;
  isArray: boolean;
  /** One for each element. */
  values: bigint[];
}

/** The initial state may name an array's element before it declares the array. */
export type Later<T> = () => T;

export class Symbols {
  readonly registers = ['x0'];
  private readonly declarations = new Map<string, Declaration>();
  private readonly mentions = new Map<string, Omit<Label, 'position'> & { number: number; line: number }>();
  private readonly positions = new Map<bigint, number>();

  constructor(private readonly tokens: Tokens) {}

  /** Takes a register's name, and gives its number. */
  readRegister(): number {
    const name = registerNamed(this.tokens.peek()) ?? this.tokens.unexpected('a register');
    const number = this.register(name);
    this.tokens.take();
    return number;
  }

  register(name: string): number {
    if (!this.registers.includes(name)) this.registers.push(name);
    this.limit(this.registers.length, MAX_REGISTERS, 'registers');
    return this.registers.indexOf(name);
  }

  /** As in herd, a variable that was not declared is an int that starts at 0. */
  variable(name: string): Declaration {
    const { declarations } = this;
    if (!declarations.has(name)) {
      const type = { sizeBytes: 4, signed: true };
      declarations.set(name, { number: declarations.size, name, type, isArray: false, values: [0n] });
      this.limit(declarations.size, MAX_VARIABLES, 'variables');
    }
    return declarations.get(name)!;
  }

  /** Takes the `[2]` after an array's name, if it is there. */
  readIndex(variable: Declaration): Later<number> | undefined {
    const { tokens } = this;
    if (!tokens.accept('[')) return undefined;
    const { line } = tokens;
    const index = Number(tokens.number(0n));
    tokens.expect(']');
    return () =>
      index < variable.values.length ? index : tokens.fail(`${variable.name} has no element ${index}`, line);
  }

  /** Takes the `1:` or `P1:` before a register or a label, if it is there. */
  readThread(): number | undefined {
    const { tokens } = this;
    if (tokens.peek(1) !== ':' || !/^P?\d+$/.test(tokens.peek())) return undefined;
    const thread = Number(tokens.take().replace('P', ''));
    tokens.take();
    return thread;
  }

  /** Takes a number, or the address of a variable or of a label. */
  readValue(): Later<bigint> {
    const { tokens } = this;
    refuseUnsupported(tokens, 'value');
    const known = this.readLabel() ?? (tokens.isNumber() ? tokens.number() : undefined);
    if (known !== undefined) return () => known;
    tokens.accept('&');
    const variable = this.variable(tokens.name('a number or a variable'));
    const index = this.readIndex(variable);
    const start = VARIABLE_BASE + BigInt(variable.number) * ADDRESS_STRIDE;
    return () => start + BigInt((index?.() ?? 0) * variable.type.sizeBytes);
  }

  /** Takes `P1:L` or `label:"P1:L"`, if it is there. */
  private readLabel(): bigint | undefined {
    const { tokens } = this;
    const thread = this.readThread();
    if (thread !== undefined) return this.labelAddress(thread, tokens.name('a label'));
    if (tokens.peek() !== 'label' || tokens.peek(1) !== ':') return undefined;
    tokens.take();
    tokens.take();
    const [, owner, name] =
      /^"P?(\d+):(.+)"$/.exec(tokens.peek()) ?? tokens.unexpected('a label such as "P1:L"');
    const address = this.labelAddress(Number(owner), name);
    tokens.take();
    return address;
  }

  /** Takes the `{1, 2}` that an array holds. */
  readElements({ name, values }: Declaration): Later<bigint>[] {
    const { tokens } = this;
    refuseUnsupported(tokens, 'value');
    tokens.expect('{');
    const elements = [this.readValue()];
    while (tokens.accept(',')) elements.push(this.readValue());
    if (elements.length !== values.length)
      tokens.fail(`${name} has ${values.length} elements, but ${elements.length} are given`);
    tokens.expect('}');
    return elements;
  }

  /** Takes the `[4]` that makes a variable an array. */
  readLength(variable: Declaration): void {
    this.tokens.expect('[');
    const length = Number(this.tokens.number(1n));
    this.limit(length * variable.type.sizeBytes, LINE_BYTES, `bytes in the array ${variable.name}`);
    variable.values = Array.from({ length }, () => 0n);
    variable.isArray = true;
    this.tokens.expect(']');
  }

  labelAddress(thread: number, name: string): bigint {
    const { mentions } = this;
    const key = `${thread}:${name}`;
    if (!mentions.has(key))
      mentions.set(key, { number: mentions.size, thread, name, line: this.tokens.line });
    this.limit(mentions.size, MAX_LABELS, 'labels');
    return LABEL_BASE + BigInt(mentions.get(key)!.number) * ADDRESS_STRIDE;
  }

  defineLabel(thread: number, name: string, position: number): bigint {
    const address = this.labelAddress(thread, name);
    if (this.positions.has(address)) this.tokens.fail(`P${thread} has the label ${quote(name)} twice`);
    this.positions.set(address, position);
    return address;
  }

  /** For when the whole file is read. */
  labels(): Label[] {
    return [...this.mentions.values()].map(({ thread, name, line }) => ({
      thread,
      name,
      position:
        this.positions.get(this.labelAddress(thread, name)) ??
        this.tokens.fail(`P${thread} has no label ${quote(name)}`, line),
    }));
  }

  /** For when the whole file is read. */
  variables(): Variable[] {
    return [...this.declarations.values()].map(({ name, type: { sizeBytes }, values }) => {
      const bits = values.reduceRight(
        (higher, value) => (higher << BigInt(8 * sizeBytes)) | BigInt.asUintN(8 * sizeBytes, value),
        0n,
      );
      const length = Math.ceil((values.length * sizeBytes) / WORD_BYTES);
      return { name, words: Array.from({ length }, (_, i) => BigInt.asUintN(64, bits >> BigInt(64 * i))) };
    });
  }

  private limit(count: number, most: number, what: string): void {
    if (count > most) this.tokens.fail(`the test has more than the limit of ${most} ${what}`);
  }
}
