import { expect, test } from 'vitest';
import { criticalPath } from '../../../gen/area/clock.js';
import { lookUp } from '../../../gen/area/delay-table.js';
import { openLibrary } from '../../../gen/area/liberty.js';
import { measureUnits } from '../../../gen/area/units.js';
import { defineModule, expose, input, instance, NO_RESET, register, sram } from '../../../hw/hdl/index.js';
import { FLIP_FLOP, GATES, libraryOf } from './small-library.js';

const library = await openLibrary([{ path: 'small.lib', text: libraryOf(GATES, FLIP_FLOP) }]);
const measure = (top) => measureUnits(top, () => true, { library });
const shown = ({ from, to, picoseconds }) =>
  `${from.signal ?? from} ${to.signal ?? to} ${Math.round(picoseconds)}`;

test('a table is interpolated, and extrapolated past its ends', () => {
  const table = {
    x: [0, 10, 30],
    y: [1, 2],
    values: [
      [0, 1],
      [10, 21],
      [20, 41],
    ],
  };
  expect([lookUp(table, 5, 1), lookUp(table, 20, 1.5), lookUp(table, 50, 1)]).toEqual([5, 23, 30]);
});

test("a path has the flip-flop's delay, each gate's under its load, and the setup time", async () => {
  const [{ paths }] = await measure(
    defineModule('ring', () => {
      const held = register('held', 1, NO_RESET);
      held.set(held.and(input('a')).not());
      expose('q', held);
    }),
  );
  // The flip-flop drives two loads, and the NAND gate rises into one.
  expect(paths.map(shown).sort()).toEqual([
    `a held ${10 + 80 + 50}`,
    `held held ${220 + 80 + 50}`,
    'held q 220',
  ]);
});

test("an SRAM's ports are clocked", async () => {
  const [{ paths }] = await measure(
    defineModule('store', () => {
      const array = sram('array', { width: 1, depth: 2, readDuringWrite: 'old' });
      array.read(array.data.not());
      array.write(0, 0);
    }),
  );
  expect(paths.map(shown)).toEqual([`array.readData array.readAddress ${210 + 40 + 50}`]);
});

test('the clock allows for a path that runs through several units', async () => {
  const inverter = defineModule('inverter', () => {
    const a = input('a');
    return { a, y: expose('y', a.not()) };
  });
  const top = defineModule('top', () => {
    const held = register('held', 1, NO_RESET);
    const [first, second] = [instance('first', inverter), instance('second', inverter)];
    first.a.set(held);
    second.a.set(first.y);
    held.set(second.y);
  });
  const units = await measure(top);
  const path = criticalPath(top, new Map(units.map(({ definition, paths }) => [definition, paths])));
  expect(path.through).toEqual(['top', 'inverter', 'top', 'inverter', 'top']);
  // Each unit charges for the load on its inputs.
  expect(shown(path)).toBe(`held held ${210 + (10 + 40) + 10 + (10 + 40) + (10 + 50)}`);
});
