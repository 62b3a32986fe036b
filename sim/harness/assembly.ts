// The compiled sim/assembly/harness: what it exports, and the fields of its records that the host reads or sets.
import { Assembly } from '../wasm/assembly.js';

export interface HarnessExports {
  readonly run: WebAssembly.Global;
  readonly latencies: WebAssembly.Global;
  addCore(dataPort: number, fetchPort: number): number;
  newRecentFrames(): number;
  newSpins(): number;
  anyBusy(): number;
  serveCores(now: number): void;
  runCores(now: number): void;
  nextDue(now: number): number;
  giveTurn(core: number, now: number): void;
  wake(core: number, now: number): void;
  performed(core: number): void;
  drained(core: number, line: number, offset: number, now: number): void;
  waitsFor(core: number, line: number, forLoad: number, cause: number): void;
  queuesAtDram(line: number, since: number, until: number): void;
  bufferedStore(core: number, age: number): number;
}

export const HARNESS = new Assembly<HarnessExports>('harness');

export const COMMON_CAUSES = [
  'executing',
  'l1Hit',
  'instructionMiss',
  'dramQueue',
  'storeBuffer',
  'asleep',
] as const;

export const RunRecord = HARNESS.record(
  'Run',
  [
    'hitCycles',
    'limit',
    'servedAt',
    'bufferEntries',
    'livelockFailures',
    'eventsAt',
    'noEvents',
    'calls',
    'callCount',
    ...COMMON_CAUSES,
  ],
  ['loadsPass', 'serial', 'hearsStalls', 'hearsWrites', 'paused', 'idle'],
);

export const CoreRecord = HARNESS.record(
  'Core',
  [
    'number',
    'step',
    'stream',
    'recentFrames',
    'quota',
    'spins',
    'buffered',
    'overwritten',
    'cause',
    'time',
    'chargedUntil',
    'instructions',
    'issuedAt',
    'fetchedAt',
    'fetchLine',
    'drainingSince',
  ],
  ['inFlight', 'fetching', 'done'],
);

export const RequestRecord = HARNESS.record(
  'Request',
  [
    'kind',
    'op',
    'page',
    'offset',
    'sizeBytes',
    'instructions',
    'cycles',
    'value',
    'expected',
    'loaded',
    'line',
  ],
  ['performed'],
);

export const FrameRecord = HARNESS.record('Frame', [
  'page',
  'number',
  'coherent',
  'uses',
  'carries',
  'dramCopies',
]);
export const QuotaRecord = HARNESS.record('Quota', ['left', 'longestStep']);
export const SpinsRecord = HARNESS.record('Spins', ['instructions', 'suspected', 'words']);
export const LatenciesRecord = HARNESS.record('Latencies', ['totalCycles', 'maxCycles', 'bins']);

/** By the names of the chip's ports. */
export const DATA_FIELDS = ['valid', 'line', 'op', 'offset', 'lastByte', 'operand', 'expected'] as const;
export const FETCH_FIELDS = ['valid', 'line', 'word', 'flush'] as const;

export const DataPortRecord = HARNESS.record('DataPort', [
  ...DATA_FIELDS,
  'responseValid',
  'responseData',
  'wakes',
]);
export const FetchPortRecord = HARNESS.record('FetchPort', [...FETCH_FIELDS, 'responseValid', 'wakes']);
