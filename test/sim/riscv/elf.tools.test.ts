import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { CheckFailure, InputError } from '../../../hw/errors.js';
import { readElf } from '../../../sim/riscv/elf.js';
import { isElf, openProgram } from '../../../sim/riscv/program.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { assemble, buildFile, errorOf, run, tool } from './support.js';

const TEXT = `lla a0, second; lw a0, (a0); li a7, 93; ecall
  .data; .balign 64
  .type first, @object; .size first, 4; first: .word 1
  .type second, @object; .size second, 100; second: .word 42; .zero 96`;
const path = assemble('small', TEXT);
const good = readFileSync(path);

const patched = (offset, ...bytes) =>
  buildFile(
    'patched',
    Buffer.concat([good.subarray(0, offset), Buffer.from(bytes), good.subarray(offset + bytes.length)]),
  );

test('isElf looks at the magic number only', () => {
  expect([good, good.subarray(0, 4), good.subarray(0, 3), Buffer.from('0 R 0x10')].map(isElf)).toEqual([
    true,
    true,
    false,
    false,
  ]);
});

test.each([
  [
    'a program for x86-64',
    () => patched(18, 62, 0),
    /is for x86-64, not RISC-V: build it with riscv64-linux-gnu-gcc$/,
  ],
  [
    'a 32-bit program',
    () => assemble('narrow', TEXT, ['-static', '-march=rv32gc', '-mabi=ilp32d']),
    /32-bit RISC-V/,
  ],
  ['a shared library', () => assemble('library', TEXT, ['-shared']), /is a shared library/],
  ['an object file', () => assemble('object', TEXT, ['-c']), /is an object file: link it/],
  [
    'a truncated program',
    () => buildFile('short', good.subarray(0, 300)),
    /is truncated \(300 bytes of at least \d+\): copy/,
  ],
  ['a wrong entry point', () => patched(24, 0, 0, 0, 0), /is damaged \(its entry point is not in its code\)/],
  ['a script', () => buildFile('script', '#!/bin/sh\n'), /is not an ELF executable/],
  ['an empty file', () => buildFile('empty', ''), /is not an ELF executable/],
  ['a folder', () => scratchFolder(), /is not a regular file/],
  ['a missing file', () => `${path}-missing`, /cannot read .*: no such file or directory/],
])('%s is refused by name', (_, make, message) => {
  const file = make();
  const error = errorOf(() => openProgram(file));
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
  expect(error.message).toContain(file);
});

test.each([
  ['stripped', ['-static', '-s']],
  ['position-independent', ['-pie', '-Wl,--no-dynamic-linker']],
])('a %s static program runs', (name, flags) => {
  expect(() => run(assemble(name, TEXT, flags))).toThrow('exited with status 42');
});

test('a line is named by every symbol in it', () => {
  const { symbols } = readElf(good, 'small');
  const first = parseInt(/(\w+) d first/.exec(tool('nm', [path]))[1], 16);
  expect([0, 64, 128].map((offset) => symbols.namesInLine(first + offset))).toEqual([
    'first, second',
    'second+0x3c',
    undefined,
  ]);
  expect(symbols.describe(first + 5)).toBe(`0x${(first + 5).toString(16)} (second+0x1)`);
});

describe('damaged files neither crash nor hang (seed 1)', () => {
  const byte = fc.oneof(fc.constantFrom(0, 1, 0x7f, 0x80, 0xff), fc.nat(255));
  const offset = fc.oneof(fc.integer({ min: 4, max: 400 }), fc.nat(good.length - 1));
  const damaged = fc
    .array(fc.tuple(offset, byte, fc.integer({ min: 1, max: 8 })), { minLength: 1, maxLength: 4 })
    .map((edits) => {
      const bytes = Buffer.from(good);
      for (const [at, value, length] of edits) bytes.fill(value, at, Math.min(at + length, bytes.length));
      return bytes;
    });
  const endsCleanly = (action) => {
    try {
      action();
    } catch (error) {
      if (!(error instanceof InputError || error instanceof CheckFailure) || error.message.includes('\n'))
        throw error;
      return error.name;
    }
    return 'accepted';
  };

  test('every truncation is refused', () => {
    for (let length = 0; length < good.length; length++)
      expect(endsCleanly(() => readElf(good.subarray(0, length), 'cut'))).toBe('InputError');
  });

  test('when read', () => {
    const anything = fc
      .uint8Array({ maxLength: 600, size: 'max' })
      .map((rest) => Buffer.concat([good.subarray(0, 20), rest]));
    const outcomes = new Set();
    const reads = (bytes) =>
      void outcomes.add(endsCleanly(() => readElf(bytes, 'damaged').symbols.namesInLine(0x11180)));
    fc.assert(fc.property(fc.oneof(damaged, damaged, anything), reads), { seed: 1, numRuns: 5000 });
    expect(outcomes).toEqual(new Set(['accepted', 'InputError']));
  });

  test('when run', () => {
    const outcomes = new Set();
    const runs = (bytes) => {
      // Damage may make an honest endless loop, which the cycle limit ends.
      let polls = 0;
      const now = () => {
        if (++polls > 200) throw new CheckFailure('cycle limit');
        return polls;
      };
      outcomes.add(
        endsCleanly(() => run(buildFile('damaged', bytes), { region: 'whole', cores: 1, context: { now } })),
      );
    };
    fc.assert(fc.property(damaged, runs), { seed: 1, numRuns: 1000 });
    expect([...outcomes]).toEqual(expect.arrayContaining(['CheckFailure', 'InputError']));
  });
});
