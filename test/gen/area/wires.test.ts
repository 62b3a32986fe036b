import { expect, test } from 'vitest';
import { wireLengths } from '../../../gen/area/wires.js';
import { buildChip } from '../../../hw/chip.js';
import { configure } from '../../../hw/configure.js';
import { TINY_CHIP } from '../../support/verilog-tools.js';

// In tiles: the links of the mesh, the branches of the H-tree, and the way from its middle to a tile.
test.each([
  [4, 4, 2 * 0.5 + 4 * 0.5, 1],
  [8, 10, 2 * 1 + 4 * 0.5 + 8 * 0.5, 2],
  [16, 24, 2 * 1 + 4 * 1 + 8 * 0.5 + 16 * 0.5, 3],
])("SWEL's wires at %i cores", (cores, links, tree, path) => {
  const chip = buildChip(configure({ ...TINY_CHIP, cores }), 'swel');
  // A link has data, valid, tail, a network's number and 3 credits each way. The bus has a line and valid each way, and ready.
  expect(wireLengths(chip, cores, 2)).toEqual({
    meshMillimetres: 2 * links * 2 * (64 + 1 + 1 + 2 + 3),
    busMillimetres: 2 * (tree * 2 * 34 + 3 * cores * path),
  });
});
