// Reads what stands between a litmus file's braces.
import { quote } from '../../text/quote.js';
import type { Later, Symbols } from './symbols.js';
import type { IntegerType } from './test.js';
import type { Tokens } from './tokens.js';
import { refuseUnsupported } from './unsupported.js';

export interface RegisterSetting {
  readonly line: number;
  /** A symbolic register without one is set in every thread. */
  readonly thread?: number;
  readonly register: number;
  readonly type?: IntegerType;
  readonly value?: bigint;
}

const POINTER = { sizeBytes: 8, signed: false };
const SIZES = { char: 1, short: 2, int: 4, long: 8 };
const TYPES = new Map<string, IntegerType>([
  ...Object.entries(SIZES).flatMap(([name, sizeBytes]): [string, IntegerType][] => [
    [name, { sizeBytes, signed: true }],
    [`int${8 * sizeBytes}_t`, { sizeBytes, signed: true }],
    [`uint${8 * sizeBytes}_t`, { sizeBytes, signed: false }],
  ]),
  ['unsigned', { sizeBytes: 4, signed: false }],
  ['atomic_t', { sizeBytes: 4, signed: true }],
  ['intptr_t', { sizeBytes: 8, signed: true }],
  ['uintptr_t', POINTER],
]);

function readType(tokens: Tokens): IntegerType | undefined {
  tokens.accept('_Atomic');
  const pointsTo = tokens.isName() && tokens.peek(1) === '*';
  const locationFollows =
    tokens.isName(1) ||
    tokens.isNumber(1) ||
    tokens.peek(1).startsWith('%') ||
    (tokens.peek(1) === '[' && tokens.isName(2));
  const declares = tokens.isName() && locationFollows;
  const type = declares ? TYPES.get(tokens.peek()) : undefined;
  if (declares && !type)
    tokens.fail(`the type ${quote(tokens.peek())} is not supported; use int, or int8_t to uint64_t`);
  if (declares || pointsTo) tokens.take();
  return tokens.accept('*') ? POINTER : type;
}

function readScalar(tokens: Tokens, symbols: Symbols): Later<bigint> {
  if (!tokens.accept('ATOMIC_INIT')) return symbols.readValue();
  tokens.expect('(');
  const value = symbols.readValue();
  tokens.expect(')');
  return value;
}

/** Returns what gives the variable its values. */
function readVariable(tokens: Tokens, symbols: Symbols, type: IntegerType | undefined): Later<void> {
  const bracketed = tokens.accept('[');
  refuseUnsupported(tokens, 'location');
  const variable = symbols.variable(tokens.name('a variable, or a register such as 0:x5'));
  if (bracketed) tokens.expect(']');
  if (type && variable.isArray) tokens.fail(`the array ${variable.name} is declared twice`);
  variable.type = type ?? variable.type;
  if (tokens.peek() === '[') {
    if (!type) tokens.fail(`an element cannot be set alone; write int ${variable.name}[2]={1,2}`);
    symbols.readLength(variable);
  }
  if (!tokens.accept('=')) return () => {};
  const values = variable.isArray ? symbols.readElements(variable) : [readScalar(tokens, symbols)];
  return () => values.forEach((value, i) => (variable.values[i] = value()));
}

/** The variables go to `symbols`. */
export function readInitialState(tokens: Tokens, symbols: Symbols): RegisterSetting[] {
  const variables: Later<void>[] = [];
  const settings: Later<RegisterSetting>[] = [];
  tokens.expect('{');
  while (!tokens.accept('}')) {
    if (tokens.accept(';')) continue;
    const { line } = tokens;
    const type = readType(tokens);
    refuseUnsupported(tokens, 'location');
    const thread = symbols.readThread();
    if (thread === undefined && !tokens.peek().startsWith('%'))
      variables.push(readVariable(tokens, symbols, type));
    else {
      const register = symbols.readRegister();
      const value = tokens.accept('=') ? readScalar(tokens, symbols) : undefined;
      settings.push(() => ({ line, thread, register, type, value: value?.() }));
    }
    if (tokens.peek() !== '}') tokens.expect(';');
  }
  for (const setValues of variables) setValues();
  return settings.map((setting) => setting());
}
