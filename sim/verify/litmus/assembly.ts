// Reads the columns of RISC-V assembly in a litmus file.
import { MemoryOp } from '../../../hw/cache/operations.js';
import { MAX_CORES } from '../../../hw/config.js';
import { quote } from '../../text/quote.js';
import type { Symbols } from './symbols.js';
import { FENCE_ALL, type Instruction, type Operands, type Operation } from './test.js';
import type { Tokens } from './tokens.js';

const MAX_INSTRUCTIONS = 1000;

/**
 * An operation, and a letter for each operand:
 * d, a and b are rd, rs1 and rs2; m is an address, and z one with no offset; l is a label, and v a label or a variable;
 * i is an immediate of 12 bits, u an upper one and n any number; s and w are the shift amounts of 64 and 32 bits.
 */
type Form = readonly [operands: string, operation: Operation];
type Binary<T> = (a: bigint, b: bigint) => T;

const unsigned = (value: bigint) => BigInt.asUintN(64, value);
const word = (value: bigint) => BigInt.asIntN(32, value);

const ARITHMETIC = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  slt: (a, b) => BigInt(a < b),
  sltu: (a, b) => BigInt(unsigned(a) < unsigned(b)),
  sll: (a, b) => a << (b & 63n),
  srl: (a, b) => unsigned(a) >> (b & 63n),
  sra: (a, b) => a >> (b & 63n),
  addw: (a, b) => word(a + b),
  subw: (a, b) => word(a - b),
  sllw: (a, b) => word(a << (b & 31n)),
  srlw: (a, b) => word(BigInt.asUintN(32, a) >> (b & 31n)),
  sraw: (a, b) => word(a) >> (b & 31n),
} satisfies Record<string, Binary<bigint>>;

/** The other instructions that compute, as one of those above and its operands. */
// prettier-ignore
const VARIANTS: Record<string, [keyof typeof ARITHMETIC, string]> = {
  addi: ['add', 'dai'], andi: ['and', 'dai'], ori: ['or', 'dai'], xori: ['xor', 'dai'],
  slti: ['slt', 'dai'], sltiu: ['sltu', 'dai'], addiw: ['addw', 'dai'],
  slli: ['sll', 'das'], srli: ['srl', 'das'], srai: ['sra', 'das'],
  slliw: ['sllw', 'daw'], srliw: ['srlw', 'daw'], sraiw: ['sraw', 'daw'],
  li: ['add', 'dn'], lui: ['add', 'du'], la: ['add', 'dv'], mv: ['add', 'da'], 'sext.w': ['addw', 'da'], nop: ['add', ''],
};

const COMPARISONS: Record<string, Binary<boolean>> = {
  beq: (a, b) => a === b,
  bne: (a, b) => a !== b,
  blt: (a, b) => a < b,
  bge: (a, b) => a >= b,
  bltu: (a, b) => unsigned(a) < unsigned(b),
  bgeu: (a, b) => unsigned(a) >= unsigned(b),
};

const ATOMICS: Record<string, [MemoryOp, string]> = {
  lr: [MemoryOp.LoadReserved, 'dz'],
  sc: [MemoryOp.StoreConditional, 'dbz'],
  amoswap: [MemoryOp.Swap, 'dbz'],
  amoadd: [MemoryOp.Add, 'dbz'],
  amoand: [MemoryOp.And, 'dbz'],
  amoor: [MemoryOp.Or, 'dbz'],
  amoxor: [MemoryOp.Xor, 'dbz'],
  amomin: [MemoryOp.Min, 'dbz'],
  amomax: [MemoryOp.Max, 'dbz'],
  amominu: [MemoryOp.MinUnsigned, 'dbz'],
  amomaxu: [MemoryOp.MaxUnsigned, 'dbz'],
  amocas: [MemoryOp.CompareSwap, 'dbz'],
};

const FORMS = new Map<string, Form>([
  ['j', ['l', { kind: 'jump', link: 0n }]],
  ['jal', ['dl', { kind: 'jump', link: 0n }]],
  ['jalr', ['dai', { kind: 'jump', link: 0n }]],
  ['ret', ['', { kind: 'jump', link: 0n, returns: true }]],
  ['fence', ['', FENCE_ALL]],
  // Stores leave in order anyway, which leaves `r,rw` of it.
  ['fence.tso', ['', { kind: 'fence', sets: 0x23 }]],
  ['fence.i', ['', { kind: 'fence.i' }]],
]);
for (const [name, apply] of Object.entries(ARITHMETIC)) FORMS.set(name, ['dab', { kind: 'compute', apply }]);
for (const [name, [base, operands]] of Object.entries(VARIANTS))
  FORMS.set(name, [operands, { kind: 'compute', apply: ARITHMETIC[base] }]);
for (const [name, taken] of Object.entries(COMPARISONS)) {
  FORMS.set(name, ['abl', { kind: 'branch', taken }]);
  if (!name.endsWith('u')) FORMS.set(`${name}z`, ['al', { kind: 'branch', taken }]);
}
for (const [letter, sizeBytes] of Object.entries({ b: 1, h: 2, w: 4, d: 8 })) {
  const access = (op: MemoryOp, signed = true): Operation => ({
    kind: 'access',
    op,
    type: { sizeBytes, signed },
  });
  FORMS.set(`l${letter}`, ['dm', access(MemoryOp.Load)]);
  FORMS.set(`s${letter}`, ['bm', access(MemoryOp.Store)]);
  if (sizeBytes < 8) FORMS.set(`l${letter}u`, ['dm', access(MemoryOp.Load, false)]);
  if (sizeBytes >= 4)
    for (const [name, [op, operands]] of Object.entries(ATOMICS))
      FORMS.set(`${name}.${letter}`, [operands, access(op)]);
}

const RANGES: Partial<Record<string, [bigint, bigint]>> = {
  i: [-2048n, 2047n],
  u: [0n, 0xfffffn],
  s: [0n, 63n],
  w: [0n, 31n],
};

function readOperands(
  tokens: Tokens,
  symbols: Symbols,
  thread: number,
  letters: string,
  line: number,
): Operands {
  const operands = { line, rd: 0, rs1: 0, rs2: 0, constant: 0n };
  const number = (letter: string) =>
    tokens.peek() === '&' && tokens.isName(1)
      ? tokens.fail(`placeholders such as ${quote(`&${tokens.peek(1)}`)} are not supported; give a number`)
      : tokens.number(...(RANGES[letter] ?? []));
  [...letters].forEach((letter, i) => {
    if (i > 0) tokens.expect(',');
    if (letter === 'd') operands.rd = symbols.readRegister();
    else if (letter === 'a') operands.rs1 = symbols.readRegister();
    else if (letter === 'b') operands.rs2 = symbols.readRegister();
    else if (
      letter === 'l' ||
      (letter === 'v' && tokens.peek(1) !== ':' && tokens.isName() && tokens.precedesColon(tokens.peek()))
    )
      operands.constant = symbols.labelAddress(thread, tokens.name('a label'));
    else if (letter === 'v') operands.constant = symbols.readValue()();
    else if (letter === 'u') operands.constant = word(number(letter) << 12n);
    else if (letter === 'm' || letter === 'z') {
      if (tokens.isNumber()) operands.constant = number('i');
      if (letter === 'z' && operands.constant !== 0n) tokens.fail('the address of an atomic takes no offset');
      tokens.expect('(');
      operands.rs1 = symbols.readRegister();
      tokens.expect(')');
    } else operands.constant = number(letter);
  });
  return operands;
}

function readFenceSet(tokens: Tokens): number {
  if (!/^(?=.)i?o?r?w?$/i.test(tokens.peek())) tokens.unexpected('r, w or rw');
  return [...tokens.take().toLowerCase()].reduce((set, letter) => set | (8 >> 'iorw'.indexOf(letter)), 0);
}

/** Adds one instruction to a thread's code, with the fence that its ordering bits may call for. */
function readInstruction(tokens: Tokens, symbols: Symbols, thread: number, code: Instruction[]): void {
  const { line } = tokens;
  const mnemonic = tokens.name('an instruction');
  const [, name, ordering = ''] = /^(.*?)(\.aq|\.rl|\.aq\.?rl)?$/.exec(mnemonic.toLowerCase())!;
  const [letters, operation] = FORMS.get(name) ?? [];
  if (letters === undefined || !operation || (ordering && operation.kind !== 'access'))
    return tokens.fail(
      `the instruction ${quote(mnemonic)} is not supported; docs/guides/litmus.md lists those that are`,
      line,
    );
  const operands = readOperands(tokens, symbols, thread, letters, line);
  const add = (what: Operation) => void code.push({ ...operands, ...what });

  if (name === 'fence' && tokens.isName()) {
    const earlier = readFenceSet(tokens);
    tokens.expect(',');
    add({ kind: 'fence', sets: (earlier << 4) | readFenceSet(tokens) });
  } else if (name === 'ret') {
    code.push({ ...operands, ...operation, rs1: symbols.register('x1') });
  } else if (operation.kind === 'jump' && operands.rd !== 0) {
    const next = code.length + 1;
    add({ kind: 'jump', link: symbols.defineLabel(thread, `+${4 * next}`, next) });
  } else if (operation.kind === 'access') {
    // Under TSO every load acquires and every store releases, and atomics do both.
    if (operation.op === MemoryOp.Load && ordering.endsWith('rl')) add(FENCE_ALL);
    add(operation);
    if (operation.op === MemoryOp.Store && ordering.startsWith('.aq')) add(FENCE_ALL);
  } else add(operation);
  if (code.length > MAX_INSTRUCTIONS)
    tokens.fail(`P${thread} has more than the limit of ${MAX_INSTRUCTIONS} instructions`, line);
}

/** Each thread's code. It ends at the end of the file, or before one of the words `after`. */
export function readProgram(tokens: Tokens, symbols: Symbols, after: readonly string[]): Instruction[][] {
  const threads: Instruction[][] = [];
  tokens.accept(';');
  do {
    if (threads.length === MAX_CORES) tokens.fail(`the test has more than the limit of ${MAX_CORES} threads`);
    tokens.expect(`P${threads.length}`);
    threads.push([]);
  } while (tokens.accept('|'));
  tokens.expect(';');

  while (tokens.peek() !== '' && !after.includes(tokens.peek()))
    threads.forEach((code, thread) => {
      while (tokens.isName() && tokens.peek(1) === ':') {
        symbols.defineLabel(thread, tokens.peek(), code.length);
        tokens.take();
        tokens.take();
      }
      if (!['|', ';'].includes(tokens.peek())) readInstruction(tokens, symbols, thread, code);
      const [end, other] = thread === threads.length - 1 ? [';', '|'] : ['|', ';'];
      if (tokens.peek() === other)
        tokens.fail(
          `this row has too ${other === '|' ? 'many' : 'few'} columns; give one for each of the ${threads.length} threads`,
        );
      tokens.expect(end);
    });
  return threads;
}
