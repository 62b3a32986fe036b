import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { modelledBitCells } from '../../../gen/area/sram-model.js';
import { expectRefusal, json, swel } from '../../support/command.js';
import { OSU018 } from '../../support/liberty.js';
import { scratchFile, scratchFolder } from '../../support/scratch-files.js';
import { flagsFor, SMALLEST_CHIP } from '../../support/verilog-tools.js';

describe('swel area with a Liberty library', () => {
  const args = ['area', '--protocol', 'mesi', ...flagsFor(SMALLEST_CHIP), '--liberty', OSU018];

  test('gives square micrometres with a library, and keeps its scripts', () => {
    const keep = scratchFolder();
    const [plain] = json(...args, '--keep', keep).designs;
    const modelled = plain.arrays.reduce((sum, array) => sum + array.count * 12 * modelledBitCells(array), 0);
    expect(plain.sramSquareMicrometres / modelled).toBeCloseTo(1, 4);
    // The library's NAND gate is 24 µm², so the two measures of logic should be near each other.
    expect(Math.abs(Math.log2(plain.logicSquareMicrometres / 24 / plain.gateEquivalents))).toBeLessThan(0.5);
    expect(readFileSync(join(keep, 'mesi/router-library/yosys.log'), 'utf8')).toContain('Chip area');

    const [own] = json(...args, '--sram-cell-area', '5', '--sram-efficiency', '0.5').designs;
    expect(own.totalSquareMicrometres).toBe(plain.logicSquareMicrometres + plain.sramBits * 10);
  });

  test("gives each unit's delay, and a clock that is no faster than any", () => {
    const [{ units, clock }] = json(...args).designs;
    for (const { delayNanoseconds, logicDepth } of units.filter((unit) => unit.flipFlops)) {
      // No flip-flop or gate of this library is faster than these.
      expect(delayNanoseconds).toBeGreaterThan(0.15 + 0.02 * logicDepth);
      expect(delayNanoseconds).toBeLessThanOrEqual(clock.periodNanoseconds);
    }
    expect(clock.megahertz * clock.periodNanoseconds).toBeCloseTo(1000, -0.5);
    const { stdout } = swel(args);
    const { from, to } = units[0].criticalPath;
    expect(stdout).toContain(`${from} to ${to}`);
    expect(stdout).toMatch(/^clock, MHz +\d/m);
    expect(stdout).not.toMatch(/.{101}/);
  });

  test("takes a user's macros, and estimates the arrays that they do not suit", () => {
    const { arrays, sramSquareMicrometres } = json(...args, '--sram-macros', scratchFile('8x512 = 7000\n'))
      .designs[0];
    expect(arrays.slice(0, 3)).toMatchObject([
      { depth: 8, width: 512, count: 2, squareMicrometres: 7000 },
      { depth: 4, width: 512, squareMicrometres: 7000 },
      expect.not.objectContaining({ macros: expect.anything() }),
    ]);
    const all = arrays.reduce((sum, array) => sum + array.count * array.squareMicrometres, 0);
    expect(sramSquareMicrometres / all).toBeCloseTo(1, 4);
  });

  test('refuses bad usage and a broken library', () => {
    expectRefusal(['area', '--sram-cell-area', '5'], /add --liberty/);
    expectRefusal(['area', '--sram-efficiency', '70'], /from 0.01 to 1/);
    expectRefusal(
      ['area', '--liberty', scratchFile('library (x) { cell (')],
      /:1: .* it ends inside what this line opens/,
    );
    expectRefusal(['area', '--dont-use', 'a*'], /--dont-use .* add --liberty/);
    expectRefusal(['area', '--target', 'ice40'], /--target .*xilinx.*ecp5/);
    expectRefusal(['area', '--liberty', 'no.lib', '--liberty', OSU018], /no\.lib/);
    expectRefusal([...args, '--dont-use', 'DFF*', '--dont-use', 'OR*'], /leaves no flip-flop/);
  });
});
