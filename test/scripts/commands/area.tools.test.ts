import { describe, expect, test } from 'vitest';
import { buildChip } from '../../../hw/chip.js';
import { configure } from '../../../hw/configure.js';
import { instancesOf } from '../../../hw/hdl/traverse.js';
import { json, swel } from '../../support/command.js';
import { flagsFor, SMALLEST_CHIP } from '../../support/verilog-tools.js';

describe('swel area', () => {
  const smallest = flagsFor(SMALLEST_CHIP);
  const flipFlopsInNetlist = (chip) =>
    [...instancesOf(chip)]
      .flatMap(({ definition }) => [...definition.registers, ...definition.memories])
      .reduce((sum, { kind, width, depth = 1 }) => sum + (kind === 'sram' ? 0 : width * depth), 0);
  const both = ['--protocol', 'mesi,rswel-tuned', ...smallest];

  test('has units that add up to the tile and the chip', () => {
    const { designs } = json('area', ...both);
    const stored = JSON.parse(swel(['storage', ...both, '--json', '-']).stdout).designs;
    designs.forEach((design, i) => {
      expect(design.sramBits).toBe(stored[i].sramBits);
      for (const key of ['sramBits', 'flipFlops', 'gateEquivalents']) {
        const sum = (units) => units.reduce((total, unit) => total + unit.instances * unit[key], 0);
        expect(sum(design.units)).toBe(design[key]);
        expect(sum(design.units.filter((unit) => unit.inTile))).toBe(2 * design.tile[key]);
        expect(design.differenceFromMesi[key]).toBe(design[key] - designs[0][key]);
      }
      // Synthesis can only remove flip-flops, and removes few.
      const kept =
        design.flipFlops / flipFlopsInNetlist(buildChip(configure(SMALLEST_CHIP), design.protocol));
      expect(kept).toBeLessThanOrEqual(1);
      expect(kept).toBeGreaterThan(0.85);
      for (const unit of design.units) expect(unit.gateEquivalents).toBeGreaterThan(4 * unit.flipFlops);
    });
    const [mesi, tuned] = designs.map(({ units }) => units.map((unit) => unit.module));
    expect(tuned.filter((module) => !mesi.includes(module))).toEqual(['ageing', 'bus', 'ticker', 'tuner']);
  });

  test('says what its figures leave out', () => {
    const { stdout } = swel(['area', ...both]);
    for (const pattern of [/against mesi +[+-]\d/, /SRAM area is an estimate/, /bus's long wires/])
      expect(stdout).toMatch(pattern);
    expect(stdout).not.toMatch(/.{101}/);
  });

  test('gives square millimetres at 32 nm, with the repeaters of its wires', () => {
    const [mesi, tuned] = json('area', ...both, '--sram-efficiency', '0.5', '--tile-side', '1').designs;
    // Each way of the one link has 64 bits of data, valid, tail, 2 bits to name a network, and a credit for each of 4.
    expect(mesi.wires).toEqual({ meshMillimetres: 2 * 72, busMillimetres: 0 });
    const { meshMillimetres, busMillimetres } = tuned.wires;
    const silicon =
      0.52 * tuned.gateEquivalents + 2 * 0.171 * tuned.sramBits + 27.9 * (meshMillimetres + busMillimetres);
    expect(tuned.squareMillimetresAt32nm.total * 1e6).toBeCloseTo(silicon, 3);
    expect(tuned.squareMillimetresAt32nm.busMetal).toBeCloseTo(busMillimetres * 0.000256, 9);
  });
});
