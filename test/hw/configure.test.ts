import { expect, test } from 'vitest';
import { configure } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';

test('the defaults are Table 1', () => {
  expect(configure()).toMatchObject({
    cores: 16,
    clockGhz: 3,
    l1SizeBytes: 32768,
    l1Ways: 4,
    l1iSizeBytes: 32768,
    l1iWays: 4,
    l1LatencyCycles: 3,
    l2BankSizeBytes: 2 ** 20,
    l2Ways: 8,
    l2LatencyCycles: 10,
    dramLatencyCycles: 300,
    routerLatencyCycles: 3,
    linkLatencyCycles: 2,
    busArbitrationCycles: 12,
    busTransmissionCycles: 14,
    routerEnergyJoules: 1.39e-10,
    linkEnergyJoules: 1.57e-11,
    busArbitrationEnergyJoules: 9.85e-13,
    busWireEnergyJoules: 1.25e-10,
    period: 500,
    epochCycles: 10_000,
  });
});

test('a configuration reads back as itself, also through JSON', () => {
  const config = configure({ period: Infinity, l1SizeBytes: '8k', placement: 'Interleaved' });
  expect(configure(JSON.parse(JSON.stringify(config)))).toEqual(config);
});

test.each([
  '16KiB',
  '16KB',
  '16k',
  '16 kib',
  '16384',
  '16384B',
  '16,384',
  '16_384',
  ' 16K ',
  '0.015625MiB',
  16384,
])('the size %j', (size) => {
  expect(configure({ l1SizeBytes: size }).l1SizeBytes).toBe(16384);
});

test.each([
  [{ cores: 12 }, '--cores cannot be 12: give a power of two from 2 to 256'],
  [{ cores: 512 }, '--cores cannot be 512'],
  [{ cores: '' }, '--cores cannot be ""'],
  [{ cores: '0x10' }, '--cores cannot be "0x10"'],
  [{ cores: true }, '--cores cannot be true'],
  [{ l1SizeBytes: '48KiB' }, '--l1-size cannot be "48KiB": give a power of two from 64B to 1MiB'],
  [{ l1SizeBytes: '32 apples' }, '--l1-size cannot be'],
  [
    { l1SizeBytes: 128 },
    '--l1-size 128B is too small for 4 ways of 64-byte lines: raise it to 256B or lower --l1-ways',
  ],
  [{ l2BankSizeBytes: '4GiB' }, '--l2-bank-size cannot be'],
  [{ cores: 64, l2BankSizeBytes: '16MiB' }, 'pass the limit of 512MiB'],
  [{ period: -1 }, '--period cannot be -1: give a whole number from 0 to 16777214, or inf'],
  [{ period: 2.5 }, '--period cannot be 2.5'],
  [{ writePolicy: 'sometimes' }, 'give write-back or write-through'],
  [{ l1Size: 8192 }, 'there is no setting "l1Size"'],
])('%j is refused', (input, message) => {
  expect(() => configure(input)).toThrow(InputError);
  expect(() => configure(input)).toThrow(message);
});

test("a cache's energies follow its geometry, unless they are given", () => {
  expect(configure()).toMatchObject({
    l1TagReadEnergyJoules: 1.54e-12,
    l1DataReadEnergyJoules: 17.2e-12,
    l2TagWriteEnergyJoules: 2.1e-12,
    l2DataWriteEnergyJoules: 195e-12,
  });
  const extremes = { l1SizeBytes: 64, l1Ways: 1, l2BankSizeBytes: '16MiB', l2Ways: 1 };
  expect(configure({ ...extremes, l1DataWriteEnergyJoules: 0 })).toMatchObject({
    l1DataWriteEnergyJoules: 0,
    l1iDataWriteEnergyJoules: 13e-12,
    l2TagReadEnergyJoules: 24.4e-12,
    l2DataReadEnergyJoules: 827e-12,
  });
});
