// The decoder against GNU binutils.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Random } from '../../../sim/harness/random.js';
import { decodeCompressed } from '../../../sim/riscv/cpu/compressed.js';
import { decode } from '../../../sim/riscv/cpu/decode.js';
import { Op } from '../../../sim/riscv/cpu/instruction.js';
import { missingExtensionOf, PRIVILEGED } from '../../../sim/riscv/cpu/missing-extensions.js';
import { assemble, buildFile, tool } from './support.js';

/** objdump takes the extensions that it knows from the object file's attributes. */
function disassemble(encodings, extensions = '_zba_zbb_zbs') {
  const source = [...encodings]
    .map((bits) => `.insn ${encodings.BYTES_PER_ELEMENT}, ${bits >>> 0}\n`)
    .join('');
  tool('as', [`-march=rv64gc${extensions}`, buildFile('code.s', source), '-o', 'code.o']);
  const listing = tool('objdump', ['-d', '-z', 'code.o']);
  const lines = [...listing.matchAll(/^ *([0-9a-f]+):\t[0-9a-f]+ *\t([^#\n]*)/gm)];
  expect(lines.length).toBe(encodings.length);
  return lines.map(([, address, text], i) => ({
    bits: encodings[i],
    address: parseInt(address, 16),
    text: text.replace(/(\w+) <.*/, '0x$1').trim(),
  }));
}

const isUnknown = ({ text }) => /^(\.|unimp)/.test(text);

/** A shift uses only six bits of its immediate. */
const meaningOf = ({ op, rd, rs1, rs2, immediate }) =>
  [op, rd, rs1, rs2, [Op.Sll, Op.Srl, Op.Sra].includes(op) ? immediate & 63 : immediate].join();

test('every compressed instruction decodes as its 32-bit form does', () => {
  const all = disassemble(Uint16Array.from(Array(2 ** 16).keys()).filter((bits) => (bits & 3) !== 3));
  // c.addi16sp with an offset of 0 is reserved, though objdump shows it.
  const illegal = all.filter((each) => isUnknown(each) || each.bits === 0x6101);
  expect(all.filter(({ bits }) => decodeCompressed(bits).op === Op.Illegal)).toEqual(illegal);

  // Hints keep their "c." name and have no 32-bit form.
  const ordinary = all.filter(
    (each) => !isUnknown(each) && each.bits !== 0x6101 && !each.text.startsWith('c.'),
  );
  const expanded = ordinary.map(({ text, address }) =>
    /^(j|beqz|bnez)\t/.test(text)
      ? text.replace(/0x\w+$/, (target) => `. + ${BigInt.asIntN(64, BigInt(target)) - BigInt(address)}`)
      : text.replace(/^mv\t(\w+),/, 'add $1,zero,'),
  );
  const path = assemble('expanded', `.option norvc\n${expanded.join('\n')}`);
  tool('objcopy', ['-O', 'binary', '-j', '.text', path]);
  const code = readFileSync(path);
  expect(ordinary.length).toBeGreaterThan(45_000);
  const differs = ({ bits }, i) =>
    meaningOf(decodeCompressed(bits)) !== meaningOf(decode(code.readInt32LE(4 * i)));
  expect(ordinary.filter(differs).slice(0, 5)).toEqual([]);
});

test('a 32-bit word is illegal just when objdump does not know it (seed 1)', () => {
  const random = new Random(1);
  const opcodes = [
    0x03, 0x07, 0x0b, 0x13, 0x17, 0x1b, 0x23, 0x27, 0x2f, 0x33, 0x37, 0x3b, 0x43, 0x4f, 0x53, 0x53, 0x57,
    0x63, 0x67, 0x6f,
  ];
  const masks = [-1, ~0x01c00000, ~0xbc000000];
  const encodings = Int32Array.from(
    { length: 40_000 },
    () => (random.int32() & random.pick(masks) & ~0x7f) | random.pick(opcodes),
  );
  // objdump knows the conversions that never round only with a rounding mode of 0.
  const neverRounds = (bits) => [0x420, 0xd20, 0xd21].includes(bits >>> 20) && (bits & 0x7f) === 0x53;
  const isZicond = (bits) => (bits & 0xfe00507f) === 0x0e005033;
  const wrong = disassemble(encodings).filter(
    (each) =>
      !neverRounds(each.bits) &&
      !isZicond(each.bits) &&
      isUnknown(each) !== (decode(each.bits).op === Op.Illegal),
  );
  expect(wrong.slice(0, 5)).toEqual([]);
});

/** Every funct3 of these opcodes with every upper 12 bits. */
const everyFunction = (opcodes) =>
  Int32Array.from(
    opcodes.flatMap((opcode) =>
      Array.from({ length: 2 ** 15 }, (_, i) => ((i >> 3) << 20) | ((i & 7) << 12) | opcode),
    ),
  );

test('of the integer functions, all and only those that objdump knows are legal, and Zicond', () => {
  const wrong = disassemble(everyFunction([0x13, 0x1b, 0x33, 0x3b])).filter(
    (each) => isUnknown(each) !== (decode(each.bits).op === Op.Illegal),
  );
  expect(new Set(wrong.map(({ bits }) => bits & ~0x01f00000))).toEqual(new Set([0x0e005033, 0x0e007033]));
});

test.each([
  [
    'v',
    'V',
    'vsetvli a0, a1, e8, m1, ta, ma; vle8.v v1, (a0); vse64.v v1, (a0); vadd.vv v1, v2, v3; csrr a0, vlenb',
  ],
  [
    '_zfh',
    'Zfh',
    'flh fa0, (a0); fsh fa0, (a0); fadd.h fa0, fa1, fa2; fmadd.h fa0, fa1, fa2, fa3; fcvt.d.h fa0, fa1',
  ],
  ['q', 'Q', 'flq fa0, (a0); fmul.q fa0, fa1, fa2; fcvt.s.q fa0, fa1'],
  ['_zbc', 'Zbc', 'clmul a0, a1, a2; clmulh a0, a1, a2; clmulr a0, a1, a2'],
  ['_zbkb', 'Zbkb', 'pack a0, a1, a2; packh a0, a1, a2; packw a0, a1, a2; brev8 a0, a1'],
  ['_zbkx', 'Zbkx', 'xperm4 a0, a1, a2; xperm8 a0, a1, a2'],
  [
    '_zkn',
    'Zkn',
    'aes64es a0, a1, a2; aes64ks2 a0, a1, a2; aes64im a0, a1; sha256sig0 a0, a1; sha512sum1 a0, a1',
  ],
  ['_zks', 'Zks', 'sm4ed a0, a1, a2, 3; sm4ks a0, a1, a2, 0; sm3p1 a0, a1'],
  ['_zicbom', 'Zicbom', 'cbo.clean (a0); cbo.flush (a0); cbo.inval (a0)'],
  ['_zicboz', 'Zicboz', 'cbo.zero (a0)'],
  ['_zawrs', 'Zawrs', 'wrs.nto; wrs.sto'],
  ['', 'Zihpm', 'csrr a0, hpmcounter3; csrr a0, hpmcounter31'],
  ['h', PRIVILEGED, 'mret; sret; wfi; sfence.vma; csrw satp, a0; csrr a0, mstatus; hlv.d a0, (a1)'],
])('what the assembler makes for rv64imafd%s is named %s', (extension, name, text) => {
  const path = assemble('lacking', text, ['-static', `-Wa,-march=rv64imafd${extension}`]);
  tool('objcopy', ['-O', 'binary', '-j', '.text', path]);
  const code = readFileSync(path);
  const named = text
    .split(';')
    .map((_, i) => code.readInt32LE(4 * i))
    .map((bits) => decode(bits).op === Op.Illegal && missingExtensionOf(bits, 4).split(' (')[0]);
  expect(new Set(named)).toEqual(new Set([name]));
});

test.each([
  ['fence', 0x0ff0000f, 0x0ff],
  ['fence r, rw', 0x0230000f, 0x023],
  ['fence.tso', 0x8330000f, 0x833],
])('%s keeps its mode and its two sets', (_, bits, immediate) => {
  expect(decode(bits | 0)).toMatchObject({ op: Op.Fence, immediate });
});
