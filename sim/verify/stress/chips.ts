// The chips that the stress test runs on. Their caches hold a few lines, so that every access disturbs another.
import { LINE_BYTES } from '../../../hw/cache/operations.js';
import type { ConfigInput } from '../../../hw/configure.js';
import type { Random } from '../../harness/random.js';

const caches = (l1Sets: number, l1Ways: number, l2Sets: number, l2Ways: number): ConfigInput => ({
  l1SizeBytes: l1Sets * l1Ways * LINE_BYTES,
  l1Ways,
  l2BankSizeBytes: l2Sets * l2Ways * LINE_BYTES,
  l2Ways,
});

const tso = (storeBufferEntries: number): ConfigInput => ({ storeBufferEntries, consistency: 'tso' });

const FAST_BUS = { busArbitrationCycles: 2, busTransmissionCycles: 1 };
const FAST_MESH = { routerLatencyCycles: 2, linkLatencyCycles: 0 };
/** Short epochs keep the tuner exploring, a narrow stamp wraps often, and one wasted hand-over banishes a line. */
const RESTLESS = { epochCycles: 200, stampBits: 2, banishAfter: 1 };

// prettier-ignore
export const CHIPS = {
  'pair':          { cores: 2,  ...caches(1, 1, 1, 2), ...FAST_MESH, ...FAST_BUS, ...RESTLESS, l2LatencyCycles: 4, l2RequestSlots: 2, banishedReply: 'word', sharerBits: 1 },
  'fast-bus':      { cores: 4,  ...caches(1, 1, 1, 2), ...FAST_BUS, ...RESTLESS, l2RequestSlots: 4, sharerBits: 2, pointers: 2 },
  'narrow':        { cores: 4,  ...caches(1, 2, 2, 1), ...FAST_BUS, epochCycles: 16, bufferFlits: 1, l2RequestSlots: 1, bankReservations: 1, l1EvictionSlots: 1, placement: 'interleaved', writePolicy: 'write-through', sharerBits: 3, pointers: 2 },
  'slow-mesh':     { cores: 8,  ...caches(2, 1, 1, 4), ...FAST_BUS, ...RESTLESS, routerLatencyCycles: 6, linkLatencyCycles: 9, bufferFlits: 4, l2LatencyCycles: 4, bankReservations: 2, writePolicy: 'write-through', banishedReply: 'word', pointers: 3 },
  'slow-bus':      { cores: 8,  ...caches(2, 2, 2, 2), ...FAST_MESH, ...RESTLESS, busArbitrationCycles: 60, busTransmissionCycles: 90, l1LatencyCycles: 5, l1EvictionSlots: 1, bufferFlits: 2, placement: 'interleaved' },
  'sixteen':       { cores: 16, ...caches(2, 2, 2, 4), epochCycles: 500 },
  'sixty-four':    { cores: 64, ...caches(1, 2, 1, 4), epochCycles: 500, banishedReply: 'word' },
  'tso-pair':      { cores: 2,  ...caches(1, 1, 1, 2), ...FAST_MESH, ...FAST_BUS, ...RESTLESS, ...tso(4), l2LatencyCycles: 4, l2RequestSlots: 2, banishedReply: 'word', sharerBits: 1 },
  'tso-four':      { cores: 4,  ...caches(1, 2, 1, 4), ...FAST_BUS, ...RESTLESS, ...tso(8), l2RequestSlots: 4, linkLatencyCycles: 9, sharerBits: 2 },
  'tso-narrow':    { cores: 4,  ...caches(2, 1, 2, 1), ...FAST_BUS, ...RESTLESS, ...tso(1), bufferFlits: 1, l1LatencyCycles: 4, l2RequestSlots: 1, l1EvictionSlots: 1, writePolicy: 'write-through' },
  'tso-slow-bus':  { cores: 4,  ...caches(1, 2, 1, 4), ...RESTLESS, ...tso(3), busArbitrationCycles: 40, busTransmissionCycles: 40 },
  'sc-buffer':     { cores: 4,  ...caches(1, 2, 1, 2), ...FAST_BUS, ...RESTLESS, storeBufferEntries: 3 },
} satisfies Record<string, ConfigInput>;

export type FixedChip = keyof typeof CHIPS;
/** `random` is a new chip for every run, drawn from its seed. */
export type ChipName = FixedChip | 'random';
export const FIXED_CHIPS = Object.keys(CHIPS) as FixedChip[];

export function randomChip(random: Random): ConfigInput {
  const of = <T>(...choices: T[]) => random.pick(choices);
  return {
    cores: of(2, 4, 4, 8, 8, 16, 32),
    ...caches(of(1, 1, 2, 4), of(1, 1, 2, 4), of(1, 1, 2, 4), of(1, 2, 2, 4, 8)),
    l1LatencyCycles: of(3, 3, 4, 32),
    l1EvictionSlots: of(1, 2, 3, 8),
    l2LatencyCycles: of(4, 5, 10, 100),
    l2RequestSlots: of(1, 2, 4, 8, 16),
    placement: of('first-touch', 'interleaved'),
    routerLatencyCycles: of(2, 2, 3, 16),
    linkLatencyCycles: of(0, 1, 2, 16),
    bufferFlits: of(1, 2, 4, 16),
    busArbitrationCycles: of(2, 2, 12, 200),
    busTransmissionCycles: of(1, 1, 2, 14, 200),
    writePolicy: of('write-back', 'write-through'),
    banishedReply: of('line', 'word'),
    stampBits: of(2, 3, 8),
    epochCycles: of(16, 100, 1000),
    banishAfter: of(0, 1, 1, 2),
    storeBufferEntries: of(0, 0, 1, 2, 7, 32),
    consistency: of('sc', 'tso', 'tso'),
    localPath: of('router', 'router', 'direct'),
    sharerBits: of(1, 2, 3, 4),
    pointers: of(1, 1, 2, 4),
    bankReservations: of(1, 2, 16),
    busLatency: of('fixed', 'scaled'),
  };
}

/** The settings that change from run to run without a new netlist. */
export const randomTiming = (random: Random): ConfigInput => ({
  period: random.pick([0, 0, 1, 3, 10, 30, 100, 500, 'inf']),
  dramLatencyCycles: random.pick([1, 5, 20, 60, 300]),
  dramStallPercent: random.pick([0, 0, 10, 50, 90]),
  dramChannels: random.pick([1, 3]),
  dramBandwidth: random.pick(['inf', 'inf', 'inf', 10, 50]),
});
