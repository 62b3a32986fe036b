import { expect, test } from 'vitest';
import { configure } from '../../../hw/configure.js';
import { broadcastJoules, busCycles } from '../../../hw/noc/bus-wires.js';
import { bus } from '../../../hw/noc/bus.js';
import { Engine } from '../../../sim/engine/engine.js';
import { upTo } from '../../../sim/verify/up-to.js';

/**
 * The banks ask in one cycle, each for a line that is its own number plus 1. The last L1 is not ready for `busyCycles`
 * after each snoop. Returns each snoop's cycle and lines.
 */
function snoopsOf(settings, banks, busyCycles = 0) {
  const config = configure(settings);
  const engine = new Engine(bus(config, 0));
  const tiles = upTo(config.cores);
  engine.reset();
  for (const tile of tiles) {
    engine.poke(`snoop${tile}_ready`, 1);
    engine.poke(`bank${tile}_line`, tile + 1);
    engine.poke(`bank${tile}_valid`, Number(banks.includes(tile)));
  }
  const snoops = [];
  for (let cycle = 1; cycle < 200; cycle++) {
    engine.tick();
    engine.poke(`snoop${config.cores - 1}_ready`, Number(!(cycle <= snoops.at(-1)?.[0] + busyCycles)));
    if (!engine.peek('snoop0_valid')) continue;
    expect(tiles.filter((tile) => !engine.peek(`snoop${tile}_valid`))).toEqual([]);
    snoops.push([cycle, ...new Set(tiles.map((tile) => Number(engine.peek(`snoop${tile}_line`))))]);
    for (const tile of banks) if (engine.peek(`bank${tile}_delivered`)) engine.poke(`bank${tile}_valid`, 0);
  }
  return snoops;
}

test.each([
  [2, 12, 14],
  [8, 2, 3],
  [16, 12, 14],
  [16, 3, 4],
  [64, 12, 14],
])(
  'on %i tiles, with %i and %i cycles, every L1 gets each line at once, and one follows another on the wires',
  (cores, busArbitrationCycles, busTransmissionCycles) => {
    const first = busArbitrationCycles + busTransmissionCycles;
    // The handshake needs a cycle to turn round at either end.
    const second = first + 2 * Math.ceil(busTransmissionCycles / 2);
    expect(snoopsOf({ cores, busArbitrationCycles, busTransmissionCycles }, [0, cores - 1])).toEqual([
      [first, 1],
      [second, cores],
    ]);
  },
);

test("an L1's ready takes six cycles to the middle of 16 tiles, and the strobe six more to come back", () => {
  for (const busyCycles of [3, 40])
    expect(snoopsOf({}, [0, 15], busyCycles)).toEqual([
      [26, 1],
      [26 + busyCycles + 1 + 6 + 1 + 6, 16],
    ]);
});

test('a scaled bus has Table 1 on 16 tiles, and grows with the path from the middle to a tile', () => {
  expect(snoopsOf({ cores: 64, busLatency: 'scaled' }, [5])).toEqual([[28 + 33, 6]]);
  const costs = (cores, busLatency) => {
    const config = configure({ cores, busLatency });
    return { ...busCycles(config), joules: broadcastJoules(config) };
  };
  expect(costs(16, 'scaled')).toEqual(costs(256, 'fixed'));
  expect(costs(256, 'scaled')).toEqual({
    arbitrationCycles: 60,
    transmissionCycles: 70,
    joules: expect.closeTo(9.85e-13 + 20 * 1.25e-10, 15),
  });
  expect(costs(2, 'scaled')).toMatchObject({ arbitrationCycles: 2, transmissionCycles: 3 });
});

test('the trees have the registers of a mesh link of the same length', () => {
  const stages = (settings) => bus(configure(settings), 0).instances.length;
  // An H-tree over 16 tiles has branches of 1, 1, 1/2 and 1/2 tiles, and there are two trees.
  expect(stages({})).toBe(2 * 2 * (2 + 4 + 8 / 2 + 16 / 2));
  expect(stages({ linkLatencyCycles: 0 })).toBe(0);
});
