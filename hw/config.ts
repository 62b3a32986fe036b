// The one configuration: every setting of the chip, its default (Table 1 of the paper) and its limits, and the settings
// that the built-in protocols declare.
import {
  standardEnergyJoules,
  type ArrayAccess,
  type CacheEnergyKey,
  type CacheName,
} from './cache-energy.js';
import { LINE_BYTES } from './cache/operations.js';
import type { Declaration, Declarations, ValuesOf } from './declarations.js';
import { HSWEL_SETTINGS } from './hswel/settings.js';
import { COARSE_SETTINGS, MESI_SETTINGS, POINTERS_SETTINGS } from './mesi/settings.js';
import { TUNED_SETTINGS } from './swel/settings.js';

/** Each has a flag of its own, and a place in every result. */
const BUILT_IN = {
  ...MESI_SETTINGS,
  ...TUNED_SETTINGS,
  ...HSWEL_SETTINGS,
  ...COARSE_SETTINGS,
  ...POINTERS_SETTINGS,
};

export interface Config extends ChipConfig, ValuesOf<typeof BUILT_IN> {
  readonly [key: OwnKey]: string | number;
}
/** The key of any other setting that a user's protocol declares. */
export type OwnKey = `set.${string}`;
export type SettingKey = Exclude<keyof Config, OwnKey>;
export const BUILT_IN_SETTINGS: Declarations = BUILT_IN;

/** The settings that mean the same under every protocol. */
export interface ChipConfig extends Readonly<Record<CacheEnergyKey, number>> {
  readonly cores: number;
  readonly l1SizeBytes: number;
  readonly l1Ways: number;
  readonly l1iSizeBytes: number;
  readonly l1iWays: number;
  readonly l1LatencyCycles: number;
  readonly l1EvictionSlots: number;
  readonly holdCycles: number;
  readonly storeBufferEntries: number;
  readonly consistency: 'sc' | 'tso';
  readonly l2BankSizeBytes: number;
  readonly l2Ways: number;
  readonly l2LatencyCycles: number;
  readonly l2RequestSlots: number;
  readonly bankReservations: number;
  readonly placement: 'first-touch' | 'interleaved';
  readonly dramLatencyCycles: number;
  readonly dramJitterCycles: number;
  readonly dramStallPercent: number;
  readonly dramChannels: number;
  readonly dramBandwidth: number | 'inf';
  readonly routerLatencyCycles: number;
  readonly linkLatencyCycles: number;
  readonly bufferFlits: number;
  readonly localPath: 'router' | 'direct';
  readonly busArbitrationCycles: number;
  readonly busTransmissionCycles: number;
  readonly busLatency: 'fixed' | 'scaled';
  readonly clockGhz: number;
  readonly routerEnergyJoules: number;
  readonly linkEnergyJoules: number;
  readonly busArbitrationEnergyJoules: number;
  readonly busWireEnergyJoules: number;
}

export type Range =
  | {
      readonly kind: 'integer' | 'powerOfTwo' | 'size' | 'real' | 'period' | 'bandwidth';
      readonly min: number;
      readonly max: number;
    }
  | { readonly kind: 'choice'; readonly choices: readonly string[] };

export interface Setting<T = string | number> {
  /** Without the dashes. */
  readonly flag: string;
  readonly meaning: string;
  readonly range: Range;
  /** A function if it follows from the settings listed before it. */
  readonly standard: T | ((earlier: Config) => T);
}

export const KIB = 1024;
export const MIB = 1024 * KIB;
export const MAX_CORES = 256;
/** The width of the chip's `period` input. All ones stand for infinity. */
export const PERIOD_BITS = 24;
export const INFINITE_PERIOD = 2 ** PERIOD_BITS - 1;

const integer = (min: number, max: number): Range => ({ kind: 'integer', min, max });
const powerOfTwo = (min: number, max: number): Range => ({ kind: 'powerOfTwo', min, max });
const size = (max: number): Range => ({ kind: 'size', min: LINE_BYTES, max });
const choice = (...choices: string[]): Range => ({ kind: 'choice', choices });
const joules: Range = { kind: 'real', min: 0, max: 1e-6 };
const setting = <T>(
  flag: string,
  standard: Setting<T>['standard'],
  range: Range,
  meaning: string,
): Setting<T> => ({ flag, standard, range, meaning });

export function declaredSetting(key: string, declared: Declaration): Setting {
  const { flag = key.replace(/[A-Z]/g, '-$&').toLowerCase(), meaning } = declared;
  const range: Range =
    'choices' in declared
      ? choice(...declared.choices)
      : { kind: declared.orInfinite ? 'period' : 'integer', min: declared.min, max: declared.max };
  return { flag, meaning, range, standard: declared.default };
}

const builtIn = Object.fromEntries(
  Object.entries(BUILT_IN).map(([key, declared]) => [key, declaredSetting(key, declared)]),
) as { readonly [Key in keyof typeof BUILT_IN]: Setting<Config[Key]> };

/** Cycles from spending a credit to spending it again. A shallower buffer cannot keep a link busy. */
const creditLoopCycles = ({ routerLatencyCycles, linkLatencyCycles }: Config) =>
  routerLatencyCycles + linkLatencyCycles + Math.max(1, linkLatencyCycles) + 1;

const GEOMETRY = {
  l1: ['l1SizeBytes', 'l1Ways'],
  l1i: ['l1iSizeBytes', 'l1iWays'],
  l2: ['l2BankSizeBytes', 'l2Ways'],
} as const;

function arrayEnergy(cache: CacheName, access: ArrayAccess, event: string): Setting<number> {
  const [size, ways] = GEOMETRY[cache];
  return setting(
    `${cache}-${access.replace(/[A-Z]/, '-$&').toLowerCase()}-energy`,
    (config) => standardEnergyJoules(access, config[size], config[ways]),
    joules,
    `joules per ${event}; follows its geometry`,
  );
}

// prettier-ignore
export const SETTINGS: { readonly [Key in SettingKey]: Setting<Config[Key]> } = {
  cores: setting('cores', 16, powerOfTwo(2, MAX_CORES), 'tiles, each with a core, two L1s and an L2 bank'),
  l1SizeBytes: setting('l1-size', 32 * KIB, size(MIB), 'L1 data cache size'),
  l1Ways: setting('l1-ways', 4, powerOfTwo(1, 32), 'L1 data cache ways'),
  l1iSizeBytes: setting('l1i-size', (c) => c.l1SizeBytes, size(MIB), 'L1 instruction cache size; follows --l1-size'),
  l1iWays: setting('l1i-ways', (c) => c.l1Ways, powerOfTwo(1, 32), 'L1 instruction cache ways; follows --l1-ways'),
  l1LatencyCycles: setting('l1-latency', 3, integer(3, 32), 'cycles of an L1 hit'),
  l1EvictionSlots: setting('l1-eviction-slots', 2, integer(1, 8), 'unacknowledged evictions per L1'),
  holdCycles: setting('reservation-hold', 80, integer(0, 1000), 'cycles for which an L1 keeps a reserved line for its store-conditional'),
  storeBufferEntries: setting('store-buffer', 0, integer(0, 32), "entries of each core's store buffer"),
  consistency: setting<Config['consistency']>('consistency', 'sc', choice('sc', 'tso'), 'whether loads wait for buffered stores or pass them'),
  l2BankSizeBytes: setting('l2-bank-size', MIB, size(16 * MIB), 'size of one L2 bank'),
  l2Ways: setting('l2-ways', 8, powerOfTwo(1, 32), 'L2 ways'),
  l2LatencyCycles: setting('l2-latency', 10, integer(4, 100), 'cycles of an L2 hit in the bank'),
  l2RequestSlots: setting('l2-request-slots', 8, powerOfTwo(1, 32), 'requests that a bank works on at once'),
  bankReservations: setting('bank-reservations', 16, powerOfTwo(1, MAX_CORES), 'most LR/SC reservations that a bank keeps, if it performs writes'),
  placement: setting<Config['placement']>('placement', 'first-touch', choice('first-touch', 'interleaved'), 'how lines get their bank'),
  dramLatencyCycles: setting('dram-latency', 300, integer(1, 10_000), 'cycles of a DRAM read'),
  dramJitterCycles: setting('dram-jitter', 0, integer(0, 10_000), 'each DRAM read takes 0 to this many cycles more, drawn from the seed'),
  dramStallPercent: setting('dram-stalls', 0, integer(0, 90), 'chance in percent that DRAM holds up a request or a response, drawn from the seed'),
  dramChannels: setting('dram-channels', 1, integer(1, MAX_CORES), 'DRAM channels, which all banks share'),
  dramBandwidth: setting<Config['dramBandwidth']>('dram-bandwidth', 'inf', { kind: 'bandwidth', min: 0.01, max: 100_000 }, 'GB/s of each DRAM channel'),
  routerLatencyCycles: setting('router-latency', 3, integer(2, 16), 'cycles through a router'),
  linkLatencyCycles: setting('link-latency', 2, integer(0, 16), 'cycles along a link'),
  bufferFlits: setting('buffer-flits', (c) => 2 ** Math.ceil(Math.log2(creditLoopCycles(c))), powerOfTwo(1, 64), 'flits per router queue; follows the latencies'),
  localPath: setting<Config['localPath']>('local-path', 'router', choice('router', 'direct'), 'how a message for its own tile travels; direct is whole, in one cycle'),
  busArbitrationCycles: setting('bus-arbitration', 12, integer(2, 1000), 'cycles to win the bus'),
  busTransmissionCycles: setting('bus-transmission', 14, integer(1, 1000), 'cycles that a broadcast holds the bus'),
  busLatency: setting<Config['busLatency']>('bus-latency', 'fixed', choice('fixed', 'scaled'), "whether the bus's cycles and energy hold at any size, or are for 16 tiles and grow with its wires"),
  ...builtIn,
  clockGhz: setting('clock-ghz', 3, { kind: 'real', min: 0.001, max: 100 }, 'clock rate, for power and for program clocks'),
  routerEnergyJoules: setting('router-energy', 1.39e-10, joules, 'joules per flit through a router'),
  linkEnergyJoules: setting('link-energy', 1.57e-11, joules, 'joules per flit along a link'),
  busArbitrationEnergyJoules: setting('bus-arbitration-energy', 9.85e-13, joules, 'joules per bus arbitration'),
  busWireEnergyJoules: setting('bus-wire-energy', 1.25e-10, joules, 'joules per broadcast on the wires'),
  l1TagReadEnergyJoules: arrayEnergy('l1', 'tagRead', 'look-up of a set in an L1 data cache'),
  l1TagWriteEnergyJoules: arrayEnergy('l1', 'tagWrite', 'tag written in an L1 data cache'),
  l1DataReadEnergyJoules: arrayEnergy('l1', 'dataRead', 'line read from an L1 data cache'),
  l1DataWriteEnergyJoules: arrayEnergy('l1', 'dataWrite', 'line written in an L1 data cache'),
  l1iTagReadEnergyJoules: arrayEnergy('l1i', 'tagRead', 'look-up of a set in an L1 instruction cache'),
  l1iTagWriteEnergyJoules: arrayEnergy('l1i', 'tagWrite', 'tag written in an L1 instruction cache'),
  l1iDataReadEnergyJoules: arrayEnergy('l1i', 'dataRead', 'line read from an L1 instruction cache'),
  l1iDataWriteEnergyJoules: arrayEnergy('l1i', 'dataWrite', 'line written in an L1 instruction cache'),
  l2TagReadEnergyJoules: arrayEnergy('l2', 'tagRead', 'look-up of a set in an L2 bank'),
  l2TagWriteEnergyJoules: arrayEnergy('l2', 'tagWrite', 'tag written in an L2 bank'),
  l2DataReadEnergyJoules: arrayEnergy('l2', 'dataRead', 'line read from an L2 bank'),
  l2DataWriteEnergyJoules: arrayEnergy('l2', 'dataWrite', 'line written in an L2 bank'),
};

export const SETTING_KEYS = Object.keys(SETTINGS) as SettingKey[];

/** Whether a core can have a load in flight beside a store. */
export const loadsPassStores = (config: ChipConfig): boolean =>
  config.storeBufferEntries > 0 && config.consistency === 'tso';
