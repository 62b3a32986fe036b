import { expect, test } from 'vitest';
import { Unit } from '../../../gen/area/synthesis.js';
import { widthsOnlyWired } from '../../../gen/area/wiring.js';
import { buildChip } from '../../../hw/chip.js';
import { configure } from '../../../hw/configure.js';
import { defineModule, expose, input, register } from '../../../hw/hdl/index.js';

test('only a wide bus that meets no logic and has one reader counts as mere wiring', () => {
  const top = defineModule('top', () => {
    expose('narrow_out', input('narrow', 63));
    expose('through_out', input('through', 64));
    expose('inverted_out', input('inverted', 65).not());
    expose('sliced_out', input('sliced', 66).bit(3));
    const forked = input('forked', 67);
    for (const name of ['left', 'right']) expose(name, forked);
    const held = register('held', 68);
    held.set(input('held_in', 68));
    expose('held_out', held);
  });
  expect(widthsOnlyWired(top)).toEqual([64]);
});

test("Yosys gets the chip's lines and flits as one bit each", () => {
  const { sources } = new Unit(buildChip(configure({ cores: 4 }), 'mesi'), () => true);
  const text = [...sources.values()].join('');
  expect(text).toMatch(/output wire t3_dramRequest_data\b/);
  expect(text).not.toMatch(/\[(511|63):0\]/);
  expect(text).toMatch(/\[31:0\] t3_dramRequest_line/);
});
