// `soc` under the random traffic of sim/soc. `npm run campaign:soc` runs every protocol and width, and Verilator.
import { describe, expect, test } from 'vitest';
import { UNITS } from '../../../gen/area/chip-area.js';
import { configure } from '../../../hw/configure.js';
import { any, Bits, defineModule, instance, Signal } from '../../../hw/hdl/index.js';
import { builder } from '../../../hw/hdl/builder.js';
import { definitionsOf } from '../../../hw/hdl/traverse.js';
import { configureSoc } from '../../../hw/soc/config.js';
import { socEngine } from '../../../sim/cosim/soc.js';
import { checkSoc, SMALL_SOC_CHIP, socDesign } from '../../../sim/soc/check.js';
import { rewire } from '../../../sim/verify/faults/edits.js';
import { json } from '../../support/command.js';

const SEED = 1;

function designOf(protocol, chip, soc) {
  const config = configure({ ...SMALL_SOC_CHIP, cores: 2, l2RequestSlots: 2, ...chip }, protocol);
  return socDesign(config, protocol, configureSoc(soc, config.cores));
}
const run = (design, steps = 250) => checkSoc(socEngine(design), design, { seed: SEED, steps });

describe(`with random traffic (seed ${SEED})`, () => {
  const narrow = designOf(
    'rswel',
    { storeBufferEntries: 2, consistency: 'tso' },
    {
      dma: 'on',
      obiDataBits: 64,
      axiDataBits: 32,
      addressBits: 38,
      uncachedBase: '0x1000_0000',
      uncachedSizeBytes: '1MiB',
    },
  );

  test('64-bit cores with store buffers, and DMA, on a 32-bit memory', () => {
    const { checked, mostReadsInFlight, mostWritesInFlight } = run(narrow);
    const rare = [
      'dmaReads',
      'dmaWrites',
      'flushes',
      'instructionFences',
      'uncachedFetches',
      'errors',
      'failedStoreConditionals',
    ];
    for (const kind of rare) expect(checked[kind], kind).toBeGreaterThan(0);
    expect(Math.min(mostReadsInFlight, mostWritesInFlight)).toBeGreaterThan(1);
  });

  test("a user's protocol on a 512-bit memory, by the command", () => {
    const flags = '--cores 2 --steps 200 --dma --axi-data-bits 512 --l2-request-slots 1 --l2-ways 4'.split(
      ' ',
    );
    const [{ failure, checked }] = json('verify', 'soc', '--protocol', './examples/moesi', ...flags).runs;
    expect(failure).toBeUndefined();
    expect(checked.flushes).toBeGreaterThan(0);
  });

  test.each([
    [
      'a line is read while it is being written',
      rewire('axi_master', 'next_isBeingWritten', () => 0),
      /finds 0x\w+ at/,
    ],
    [
      'a flush passes over a way',
      rewire('l2_bank', 'flush_occupied', (ways) => ways.and(1)),
      /after a flush/,
    ],
  ])('the check fails if %s', (_, fault, message) => {
    const design = designOf('mesi', { l2Ways: 2, l2BankSizeBytes: 128 }, {});
    fault.netlist(definitionsOf(design.top));
    expect(() => run(design, 2000)).toThrow(message);
  });

  test('no output follows an input within a cycle', () => {
    const feedBack = () => {
      instance('soc', narrow.top);
      const [{ inputs, outputs }] = builder().definition.instances;
      const some = any(...outputs.map((node) => new Bits(node).nonZero()));
      for (const node of inputs) new Signal(node).set(some.signExtend(node.width));
    };
    expect(() => defineModule('loop', feedBack)).not.toThrow();
  });

  test('swel area names every module', () => {
    expect(Object.keys(UNITS)).toEqual(
      expect.arrayContaining(definitionsOf(narrow.top).map(({ name }) => name)),
    );
  });
});

test('the uncached window is the top sixteenth of the addresses, unless it is given', () => {
  expect(configureSoc({}, 4)).toMatchObject({ uncachedBase: 0xf000_0000, uncachedSizeBytes: 0x1000_0000 });
  expect(configureSoc({ addressBits: 24, uncachedSizeBytes: '64KiB' }, 4).uncachedBase).toBe(0xff_0000);
});

test.each([
  [{ uncachedBase: '0x1000' }, /--uncached-base cannot be 0x1000: give a multiple/],
  [{ uncachedBase: '0x100000000' }, /below 0x100000000/],
  [{ uncachedSizeBytes: '0x3000' }, /--uncached-size cannot be 0x3000/],
  [{ uncachedSizeBytes: 0 }, /which the registers take/],
  [{ uncachedSizeBytes: 'large' }, /such as 0x10000000/],
  [{ axiDataBits: 48 }, /--axi-data-bits cannot be 48/],
  [{ addressBits: 64 }, /from 16 to 38/],
])('%j is refused', (input, message) => expect(() => configureSoc(input, 4)).toThrow(message));
