// The smallest chip has the whole ALU and the whole tuner, with the longest carry chains. The test of `swel area`
// synthesizes the same units, so one of the two finds them in the cache.
import { expect, test } from 'vitest';
import { compareArea } from '../../gen/area/chip-area.js';
import { configure } from '../../hw/configure.js';
import { SMALLEST_CHIP } from '../support/verilog-tools.js';

test('no unit is over 40 gates deep', async () => {
  const { designs } = await compareArea(configure(SMALLEST_CHIP), ['rswel-tuned']);
  const [{ units }] = designs;
  expect(units.map(({ module }) => module)).toEqual(expect.arrayContaining(['l1_data', 'l2_bank', 'tuner']));
  expect(units.filter(({ logicDepth }) => logicDepth > 40)).toEqual([]);
});
