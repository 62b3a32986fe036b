// The one configuration: every setting, its default (Table 1 of the paper) and its limits.
import {
  standardEnergyJoules,
  type ArrayAccess,
  type CacheEnergyKey,
  type CacheName,
} from './cache-energy.js';
import { LINE_BYTES } from './cache/operations.js';

export interface Config extends Readonly<Record<CacheEnergyKey, number>> {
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
  readonly placement: 'first-touch' | 'interleaved';
  readonly dramLatencyCycles: number;
  readonly dramJitterCycles: number;
  readonly dramStallPercent: number;
  readonly routerLatencyCycles: number;
  readonly linkLatencyCycles: number;
  readonly bufferFlits: number;
  readonly localPath: 'router' | 'direct';
  readonly busArbitrationCycles: number;
  readonly busTransmissionCycles: number;
  readonly mesiHops: number;
  readonly mesiStates: 'mesi' | 'msi';
  readonly writePolicy: 'write-back' | 'write-through';
  readonly banishedReply: 'line' | 'word';
  readonly period: number | 'inf';
  readonly stampBits: number;
  readonly epochCycles: number;
  readonly banishAfter: number;
  readonly clockGhz: number;
  readonly routerEnergyJoules: number;
  readonly linkEnergyJoules: number;
  readonly busArbitrationEnergyJoules: number;
  readonly busWireEnergyJoules: number;
}

export type Range =
  | {
      readonly kind: 'integer' | 'powerOfTwo' | 'size' | 'real' | 'period';
      readonly min: number;
      readonly max: number;
    }
  | { readonly kind: 'choice'; readonly choices: readonly string[] };

export interface Setting<T = Config[keyof Config]> {
  /** Without the dashes. */
  readonly flag: string;
  readonly meaning: string;
  readonly range: Range;
  /** A function if it follows from the settings listed before it. */
  readonly standard: T | ((earlier: Config) => T);
}

export const KIB = 1024;
export const MIB = 1024 * KIB;
export const MAX_CORES = 64;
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
export const SETTINGS: { readonly [Key in keyof Config]: Setting<Config[Key]> } = {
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
  placement: setting<Config['placement']>('placement', 'first-touch', choice('first-touch', 'interleaved'), 'how lines get their bank'),
  dramLatencyCycles: setting('dram-latency', 300, integer(1, 10_000), 'cycles of a DRAM read'),
  dramJitterCycles: setting('dram-jitter', 0, integer(0, 10_000), 'each DRAM read takes 0 to this many cycles more, drawn from the seed'),
  dramStallPercent: setting('dram-stalls', 0, integer(0, 90), 'chance in percent that DRAM holds up a request or a response, drawn from the seed'),
  routerLatencyCycles: setting('router-latency', 3, integer(2, 16), 'cycles through a router'),
  linkLatencyCycles: setting('link-latency', 2, integer(0, 16), 'cycles along a link'),
  bufferFlits: setting('buffer-flits', (c) => 2 ** Math.ceil(Math.log2(creditLoopCycles(c))), powerOfTwo(1, 64), 'flits per router queue; follows the latencies'),
  localPath: setting<Config['localPath']>('local-path', 'router', choice('router', 'direct'), 'how a message for its own tile travels; direct is whole, in one cycle'),
  busArbitrationCycles: setting('bus-arbitration', 12, integer(2, 1000), 'cycles to win the bus'),
  busTransmissionCycles: setting('bus-transmission', 14, integer(1, 1000), 'cycles that a broadcast holds the bus'),
  mesiHops: setting('mesi-hops', 3, integer(3, 4), "messages in a row when MESI's miss involves another L1; with 4, that L1 answers the bank"),
  mesiStates: setting<Config['mesiStates']>('mesi-states', 'mesi', choice('mesi', 'msi'), "the stable states of MESI's L1; msi has no E"),
  writePolicy: setting<Config['writePolicy']>('write-policy', 'write-back', choice('write-back', 'write-through'), "SWEL's L1 write policy"),
  banishedReply: setting<Config['banishedReply']>('banished-reply', 'line', choice('line', 'word'), 'what a read of a banished line gets back'),
  period: setting<Config['period']>('period', 500, { kind: 'period', min: 0, max: INFINITE_PERIOD - 1 }, "RSWEL's N in cycles, or inf; the tuner starts from it"),
  stampBits: setting('stamp-bits', 8, integer(2, 24), "width of RSWEL's tick stamp per L2 set"),
  epochCycles: setting('epoch', 10_000, integer(16, 1_000_000), "cycles of one of the tuner's epochs"),
  banishAfter: setting('banish-after', 2, integer(0, 15), 'wasted hand-overs in a row after which HSWEL banishes a line; 0 is never'),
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

export const SETTING_KEYS = Object.keys(SETTINGS) as (keyof Config)[];

/** Whether a core can have a load in flight beside a store. */
export const loadsPassStores = (config: Config): boolean =>
  config.storeBufferEntries > 0 && config.consistency === 'tso';
