// Reads a RISC-V litmus test in the format of herd and litmus7.
import { basename } from 'node:path';
import { InputError } from '../../../hw/errors.js';
import { quote } from '../../text/quote.js';
import { readProgram } from './assembly.js';
import { FINAL_WORDS, FinalState } from './final-state.js';
import { readInitialState, type RegisterSetting } from './initial-state.js';
import { Symbols } from './symbols.js';
import { ADDRESS_STRIDE, LABEL_BASE, numberAt, VARIABLE_BASE } from './test.js';
import type { Label, LitmusTest, Location, Variable } from './test.js';
import { endOfComment, Tokens } from './tokens.js';

const OTHER_ARCHITECTURES = /^(AArch64|ARM|PPC|X86(_64)?|MIPS|BPF|C|CPP|C\+\+|LISA|Bell|Java|ASL)$/i;

export class OtherArchitecture extends InputError {}

/** The test's name, and where its initial state starts. All between is for people and for other tools. */
function readHeader(file: string, text: string): { name: string; start: number } {
  const { 0: whole, 1: blank, 2: architecture, 3: given } = /^(\s*)(\S*)[^\S\n]*([^\s"{;(]*)/.exec(text)!;
  const place = `${file}:${blank.split('\n').length}`;
  if (OTHER_ARCHITECTURES.test(architecture))
    throw new OtherArchitecture(`${place}: this test is for ${architecture}; give one for RISCV`);
  if (!/^RISC-?V$/i.test(architecture) || given === '')
    throw new InputError(
      `${place}: a litmus test starts with RISCV and its name, but ${whole.trim() ? `this starts with ${quote(whole.trim())}` : 'this file is empty'}`,
    );
  const name = (given === '--' ? basename(file) : given).replace(/(?<=.)\.litmus(\.gz)?$/, '');
  const notable = /\{|\(\*|"[^"]*"|^[^\S\n]*[\w./-]+[^\S\n]*=.*/gm;
  notable.lastIndex = whole.length;
  // herd overlooks a comment here that never ends, and public tests rely on that.
  let commentsEnd = true;
  for (let found; (found = notable.exec(text));) {
    if (found[0] === '{') return { name, start: found.index };
    if (found[0] !== '(*' || !commentsEnd) continue;
    const end = endOfComment(text, found.index);
    if (end < 0) commentsEnd = false;
    else notable.lastIndex = end;
  }
  throw new InputError(`${place}: the test has no initial state; put one between { and }`);
}

/** An address is shown by its name. */
function describeValue(value: bigint, variables: readonly Variable[], labels: readonly Label[]): string {
  if (value < VARIABLE_BASE) return `${value}`;
  const variable: Variable | undefined = variables[numberAt(value, VARIABLE_BASE)];
  const label: Label | undefined = labels[numberAt(value, LABEL_BASE)];
  const name = variable?.name ?? (label && `P${label.thread}:${label.name}`);
  const offset = value % ADDRESS_STRIDE;
  return name === undefined ? `${value}` : offset === 0n ? name : `${name}+${offset}`;
}

/** litmus7's order: registers by thread and number, and then variables. */
const sortKey = (location: Location) =>
  `${'cell' in location ? 1 : 0}${location.name.replace(/(?<=^|:x|\[)\d+/g, (digits) => digits.padStart(2, '0'))}`;

function registersOf(thread: number, count: number, settings: readonly RegisterSetting[]): bigint[] {
  const registers = Array.from({ length: count }, () => 0n);
  for (const { thread: owner = thread, register, value } of settings)
    if (owner === thread && register !== 0 && value !== undefined)
      registers[register] = BigInt.asIntN(64, value);
  return registers;
}

export function parseLitmus(file: string, text: string): LitmusTest {
  const { name, start } = readHeader(file, text);
  const tokens = new Tokens(file, text, start);
  const symbols = new Symbols(tokens);
  const settings = readInitialState(tokens, symbols);
  const program = readProgram(tokens, symbols, FINAL_WORDS);
  const stray = settings.find(({ thread = 0 }) => thread >= program.length);
  if (stray) tokens.fail(`there is no thread P${stray.thread}`, stray.line);
  const { locations, shown, filter, condition } = new FinalState(tokens, symbols, program, settings);
  const [variables, labels] = [symbols.variables(), symbols.labels()];

  const keys = locations.map(sortKey);
  const all = [...locations.keys()].sort((a, b) => (keys[a] < keys[b] ? -1 : 1));
  const some = all.filter((number) => shown.has(number));
  const describe = (numbers: readonly number[], values: readonly bigint[]) =>
    numbers.map((i) => `${locations[i].name}=${describeValue(values[i], variables, labels)};`).join(' ');
  return {
    name,
    file,
    variables,
    labels,
    threads: program.map((code, i) => ({
      code,
      registers: registersOf(i, symbols.registers.length, settings),
    })),
    locations,
    filter,
    condition,
    outcomeOf: (values) =>
      filter?.(values) === false ? `${describe(all, values)} (filtered out)` : describe(some, values),
  };
}
