import { expect, test } from 'vitest';
import { compareStorage } from '../../../gen/storage/compare.js';
import { countStorage } from '../../../gen/storage/count.js';
import { configure } from '../../../hw/configure.js';
import { PROTOCOL_NAMES, PROTOCOLS } from '../../../hw/protocols.js';

const perLine = ({ l2BitsPerLine, l1BitsPerLine }) => [l2BitsPerLine, l1BitsPerLine];

test("the paper's accounting, and the tick stamp that it leaves out", () => {
  const { designs } = compareStorage(configure({}), PROTOCOL_NAMES, [16]);
  expect(designs.map(({ paper }) => perLine(paper)).join(' ')).toBe('18,2 3,2 5,2 5,2 10,4 5,2 6,2');
  expect(designs.map(({ built }) => perLine(built)).join(' ')).toBe('17,2 3,2 6,2 6,2 10,4 5,2 6,2');
  expect(designs[1].built.totalBits).toBe(16 * (16384 * 3 + 512 * 2));
  expect(designs[1].built.percentOfData).toBeCloseTo(0.58, 2);
  for (const { common } of designs) expect(common).toEqual(designs[0].common);
});

test('write-through saves an L1 bit in the paper, for SWEL alone', () => {
  const config = configure({ writePolicy: 'write-through' });
  expect(PROTOCOL_NAMES.map((name) => countStorage(config, name).paper.l1BitsPerLine)).toEqual([
    2, 1, 1, 1, 4, 2, 2,
  ]);
});

test('past the largest chip the figures go on, marked as not built', () => {
  const { designs, directories } = compareStorage(configure({}), ['mesi'], [256, 512, 1024]);
  expect(designs.map(({ buildable, built }) => `${buildable} ${built.l2BitsPerLine}`)).toEqual([
    'true 257',
    'false 513',
    'false 1025',
  ]);
  expect(directories.slice(-2).map(({ computed }) => computed.l2BitsPerLine)).toEqual([256 + 1, 4 * 10 + 2]);
});

test('a tie is not yet a crossover, and a large stamp moves it', () => {
  const crossovers = (settings) => compareStorage(configure(settings), ['swel', 'rswel'], [16]).crossovers;
  expect(crossovers({})).toEqual([
    { protocol: 'swel', belowMesiFromCores: 4, belowEveryDirectoryFromCores: 8 },
    { protocol: 'rswel', belowMesiFromCores: 8, belowEveryDirectoryFromCores: 32 },
  ]);
  expect(crossovers({ l2Ways: 1, stampBits: 24 })[1]).toMatchObject({
    belowMesiFromCores: 32,
    belowEveryDirectoryFromCores: 128,
  });
});

test('the store buffers are counted as the registers that the netlist has for their entries', () => {
  const config = configure({ cores: 2, storeBufferEntries: 5, consistency: 'tso' });
  const { registers } = PROTOCOLS.mesi(config).l1.build();
  const bits = registers.reduce((sum, { name, width }) => sum + (/^buffered\d/.test(name) ? width : 0), 0);
  expect(bits).toBe(5 * 106);
  expect(countStorage(config, 'mesi').storeBufferBits).toBe(2 * bits);
});

test('HSWEL keeps 12 bits a line at 64 cores, where MESI keeps 65', () => {
  const bits = (protocol) => countStorage(configure({ cores: 64 }), protocol).built.l2BitsPerLine;
  expect(['hswel', 'mesi'].map(bits)).toEqual([12, 65]);
});
