// What the controllers let a host see: for the statistics, the watchdog and the exhaustive search. The pipelines fill
// these in for every protocol, so nothing outside hw/ knows a register by its name.
import type { ArrayAccess } from '../cache-energy.js';
import type { CounterProbe, MemoryProbe, Probe } from '../hdl/index.js';
import type { QueueProbes } from '../lib/queue.js';

export type ArrayCounters = Readonly<Record<`${ArrayAccess}s`, CounterProbe>>;

export interface ArrayProbes {
  /** One for each way. An entry's lowest bit says that it is valid. */
  readonly tags: readonly MemoryProbe[];
  readonly ages?: MemoryProbe;
  readonly lines: MemoryProbe;
  readonly counters: ArrayCounters;
}

export interface PipelineProbes {
  /** 1 while no event is in the pipeline. */
  readonly idle: Probe;
  /** Of the event in the pipeline. */
  readonly line: Probe;
  /** For each outbox, in their order: it has a message, which it may be holding back. */
  readonly posted: readonly Probe[];
  readonly arrays: ArrayProbes;
  /** The wire that holds the protocol's guess, and those that feed nothing but its guesses. */
  readonly guess?: Probe;
  readonly hints: readonly Probe[];
}

export const L1_COUNTS = [
  'loads',
  'stores',
  'loadMisses',
  'storeMisses',
  'invalidations',
  'evictions',
  'forwardedLoads',
  'storeConditionals',
  'storeConditionalFailures',
] as const;
export type L1Count = (typeof L1_COUNTS)[number];

export interface SnoopProbes {
  /** The L1 has been sent this line, and has not yet handled it. */
  readonly valid: Probe;
  readonly line: Probe;
  /** The number of the event that handles it. */
  readonly event: number;
}

export interface L1Probes extends PipelineProbes {
  readonly misses: readonly Readonly<Record<'valid' | 'state', Probe>>[];
  readonly evictions: readonly Readonly<Record<'valid' | 'line' | 'state', Probe>>[];
  readonly snooped?: SnoopProbes;
  readonly counters: Readonly<Record<L1Count, CounterProbe>>;
}

/** Every bank has all of these. Those of a part that its protocol lacks never count. */
export const BANK_COUNTS = [
  'requests',
  'dramReads',
  'dramWrites',
  'backInvalidations',
  'banishments',
  'reconstitutions',
  'banishingBroadcasts',
  'writeBroadcasts',
] as const;
export type BankCount = (typeof BANK_COUNTS)[number];

export interface SlotProbes {
  /** Each entry is a packed request, less its destination. */
  readonly requests: MemoryProbe;
  /** Masks of slots. */
  readonly used: Probe;
  readonly awake: Probe;
  readonly asleep: Probe;
  readonly locked: Probe;
  /** For each slot: the set and way that it locks, that line's state, and the mask of older slots. */
  readonly slots: readonly Readonly<Record<'place' | 'state' | 'elders', Probe>>[];
}

export interface BankProbes extends PipelineProbes {
  readonly slots: SlotProbes;
  /** Where the arbiter among the sources of events stands. */
  readonly arbiter: Probe;
  readonly broadcasts?: QueueProbes;
  readonly counters: Readonly<Record<BankCount, CounterProbe>>;
}
