// The settings of `soc`, the chip with standard buses round it, and its address map.
import type { Range } from '../config.js';
import { parseInRange, parseSize } from '../configure.js';
import { LINE_ADDRESS_BITS, LINE_BYTES } from '../cache/operations.js';
import { InputError } from '../errors.js';
import { bitsFor } from '../hdl/index.js';
import { registerBytes } from './register-map.js';

export interface SocConfig {
  readonly addressBits: number;
  readonly obiDataBits: number;
  readonly axiDataBits: number;
  readonly axiIdBits: number;
  readonly axiOutstanding: number;
  readonly uncachedSizeBytes: number;
  readonly uncachedBase: number;
  readonly counterBits: number;
  readonly dma: 'off' | 'on';
}
export type SocKey = keyof SocConfig;
export type SocInput = Readonly<Partial<Record<SocKey, string | number>>>;

interface SocSetting {
  readonly flag: string;
  readonly meaning: string;
  /** An address may be hexadecimal. */
  readonly range: Range | 'address';
  readonly standard: string | number | ((earlier: SocConfig) => number);
}

const MAX_ADDRESS_BITS = LINE_ADDRESS_BITS + bitsFor(LINE_BYTES);

// prettier-ignore
export const SOC_SETTINGS: Readonly<Record<SocKey, SocSetting>> = {
  addressBits: { flag: 'address-bits', standard: 32, range: { kind: 'integer', min: 16, max: MAX_ADDRESS_BITS }, meaning: 'width of an address on every bus' },
  obiDataBits: { flag: 'obi-data-bits', standard: 32, range: { kind: 'powerOfTwo', min: 32, max: 64 }, meaning: "data width of the cores' ports" },
  axiDataBits: { flag: 'axi-data-bits', standard: 64, range: { kind: 'powerOfTwo', min: 32, max: 512 }, meaning: 'data width of m_axi and s_axi' },
  axiIdBits: { flag: 'axi-id-bits', standard: 4, range: { kind: 'integer', min: 1, max: 16 }, meaning: 'ID width of m_axi and s_axi' },
  axiOutstanding: { flag: 'axi-outstanding', standard: 4, range: { kind: 'powerOfTwo', min: 1, max: 32 }, meaning: 'lines being read at once, and lines being written' },
  uncachedSizeBytes: { flag: 'uncached-size', standard: (c) => 2 ** (c.addressBits - 4), range: 'address', meaning: 'size of the uncached window, a power of two; by default a sixteenth of all addresses' },
  uncachedBase: { flag: 'uncached-base', standard: (c) => 2 ** c.addressBits - c.uncachedSizeBytes, range: 'address', meaning: 'its first address; by default it ends at the top' },
  counterBits: { flag: 'counter-bits', standard: 32, range: { kind: 'integer', min: 0, max: 64 }, meaning: 'width of each event counter; 0 leaves them out' },
  dma: { flag: 'dma', standard: 'off', range: { kind: 'choice', choices: ['off', 'on'] }, meaning: 'add s_axi, an AXI4 slave for coherent DMA' },
};
export const SOC_KEYS = Object.keys(SOC_SETTINGS) as SocKey[];

export const hex = (value: number, digits = 0): string => `0x${value.toString(16).padStart(digits, '0')}`;

/** `place` names the value in an error. */
export function parseSocSetting(key: SocKey, value: unknown, place: string): string | number {
  const { range } = SOC_SETTINGS[key];
  if (range !== 'address')
    return parseInRange(
      range,
      typeof value === 'boolean' && key === 'dma' ? (value ? 'on' : 'off') : value,
      place,
    );
  const text = String(value).trim().toLowerCase();
  const number = /^0x[\da-f][\da-f_]*$/.test(text) ? Number(text.replaceAll('_', '')) : parseSize(text);
  if (Number.isInteger(number) && number >= 0 && number <= 2 ** MAX_ADDRESS_BITS) return number;
  throw new InputError(
    `${place} cannot be ${JSON.stringify(value)?.slice(0, 60)}: give a number of bytes, such as 0x10000000 or 256MiB`,
  );
}

/** Fills in the defaults. Throws InputError for an address map that cannot be. */
export function configureSoc(input: SocInput, cores: number): SocConfig {
  const values: Record<string, unknown> = {};
  const soc = values as unknown as SocConfig;
  const stray = Object.keys(input).find((key) => !Object.hasOwn(SOC_SETTINGS, key));
  if (stray)
    throw new InputError(`soc has no setting ${JSON.stringify(stray)}: it has ${SOC_KEYS.join(', ')}`);
  for (const key of SOC_KEYS) {
    const { flag, standard } = SOC_SETTINGS[key];
    const value = input[key] ?? (typeof standard === 'function' ? Math.max(0, standard(soc)) : standard);
    values[key] = parseSocSetting(key, value, `--${flag}`);
  }
  const { addressBits, uncachedBase: base, uncachedSizeBytes: size } = soc;
  const [least, most] = [registerBytes(cores), 2 ** (addressBits - 1)];
  if (least > most)
    throw new InputError(
      `--address-bits ${addressBits} leaves no room for the registers of ${cores} tiles: raise it`,
    );
  if (size < least || size > most || 2 ** bitsFor(size) !== size)
    throw new InputError(
      `--uncached-size cannot be ${hex(size)}: give a power of two from ${hex(least)}, which the registers take, to ${hex(most)}`,
    );
  if (base % size !== 0 || base + size > 2 ** addressBits)
    throw new InputError(
      `--uncached-base cannot be ${hex(base)}: give a multiple of --uncached-size, ${hex(size)}, below ${hex(2 ** addressBits)}`,
    );
  return soc;
}

/** Where the cores find the registers: at the end of the uncached window. */
export const registerBase = (soc: SocConfig, cores: number): number =>
  soc.uncachedBase + soc.uncachedSizeBytes - registerBytes(cores);
