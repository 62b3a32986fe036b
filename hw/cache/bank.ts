// What a protocol sees of the L2 bank, and what it must say about it. bank-pipeline.ts is the hardware behind this.
import type { Bits, Bundle, Shape, Signal, Value } from '../hdl/index.js';
import type { QueueProbes } from '../lib/queue.js';
import type { BroadcastPort } from '../noc/bus.js';
import type { MessageShape } from '../noc/message.js';
import type { EntryShape } from './arrays.js';
import type { FlushPort } from './bank-flush.js';
import type { Delay } from './bank-latency.js';
import type { DramPort } from './dram-port.js';
import type { Controller, ControllerPorts, Source } from './pipeline.js';
import type { BankCount, BankProbes } from './probes.js';

export type Entry<Coherence extends Shape = Shape> = Bundle<EntryShape<Coherence>>;

export interface Bank<Coherence extends Shape = Shape> extends Controller {
  /** The line's bits before the transition. */
  readonly entry: Entry<Coherence>;
  /** The request being served, or the one that has locked the line. */
  readonly request: Bundle<MessageShape>;
  /** The message at the head of the return network. */
  readonly returned: Bundle<MessageShape>;

  /** For an action: gives the line's bits new values. */
  change(fields: Partial<Bundle<EntryShape<Coherence>, Value>>): void;
  /** For an action: sends a reply, with the line if its kind carries one. A transition sends one at most. */
  reply(destination: Bits, kind: Bits, detail?: Value): void;
  /** For an action: replies to the request, and retires it. */
  answer(kind: Bits, detail?: Value): void;
  /** For an action: frees the request's slot. */
  retire(): void;
  /** For an action: the request keeps its lock on the line, but goes through the pipeline again. */
  resume(): void;
  /** Counts an event of the transition, once it commits. */
  count(name: BankCount, test?: Value): void;
  /** Names the one bit by which the bank chooses between two events that are both correct. The search tries both. */
  guess(name: string, value: Bits): Bits;
  /** Makes a timer that holds a message back for what is left of the bank's latency. */
  delay(name: string): Delay;

  readonly lines: LineMoves;
  readonly words: WordAccess;
  readonly sets: SetAccess;
}

/** Actions that move the whole line. The shared rules use them. */
export interface LineMoves {
  /** Asks DRAM for the line, and gives it its entry. */
  fetch(bits: Readonly<Record<string, number>>): void;
  /** Stores the line that has come from DRAM, or with the returned message. */
  fill(): void;
  takeReturned(): void;
  /** Frees the entry, and writes the line to DRAM if it is dirty. */
  evict(): void;
  /** The transition asks DRAM for a new line in this way, or overwrites the line that is there. */
  readonly fetches: Bits;
  readonly overwrites: Bits;
}

/** For a bank that performs accesses itself. */
export interface WordAccess {
  /** The line's set and way in Execute, and in Lookup. */
  readonly place: Bits;
  readonly placeFound: Bits;
  /** The transition retires its request. */
  readonly retires: Bits;
  /** The array takes more than a cycle to read. */
  readonly slow: boolean;
  /** Returns the line's word number `index`, which is there once `awaitLine` has let the transition commit. Call once. */
  select(index: Bits): Bits;
  awaitLine(): void;
  /** For an action: a reply of one word carries the selected word, without waiting for it, or `word`. */
  replyWithSelected(): void;
  replyWith(word: Value): void;
  /** Call only when the transition commits. */
  write(data: Bits, bytes: Bits): void;
}

/** For an array that a protocol keeps beside the tags. */
export interface SetAccess {
  /** The tags of this set are read, for the next cycle's Lookup. */
  readonly reading: Readonly<Record<'valid' | 'set', Bits>>;
  readonly wayFound: Bits;
  /** The transition's set and way. After reset, `set` sweeps over all sets while `clearing` is 1. */
  readonly set: Bits;
  readonly way: Bits;
  readonly clearing: Bits;
}

/** What the bank has found in Lookup, when the protocol names the event. */
export interface Lookup<Coherence extends Shape = Shape> {
  readonly entry: Entry<Coherence>;
  readonly state: Bits;
  /** The request being served, or the one that has locked the line. */
  readonly request: Bundle<MessageShape>;
}

export interface BankSource<Coherence extends Shape = Shape> extends Source {
  event(lookup: Lookup<Coherence>): Bits;
}

/** RSWEL's time: a count of periods that wraps, and whether the period is zero. */
export interface TickPort {
  readonly stamp: Signal;
  readonly instant: Signal;
}

export interface BankDescription<Coherence extends Shape, Context> {
  /** What the table's actions are called with. */
  readonly context: Context;
  /** The state that a valid entry's bits stand for. */
  stableState(entry: Entry<Coherence>): Bits;
  requestEvent(lookup: Lookup<Coherence>): Bits;
  returnEvent(lookup: Lookup<Coherence>): Bits;
  /** Returns wait while this is 1. One of the other sources must then be ready to end it. */
  readonly returnsWait?: Bits;
  readonly otherSources?: readonly BankSource<Coherence>[];
  /** From `broadcaster`, for a protocol with a bus. */
  readonly broadcaster?: { readonly port: BroadcastPort; readonly probes: QueueProbes };
  readonly ticks?: TickPort;
}

export interface BankPorts extends ControllerPorts {
  readonly dram: DramPort;
  readonly flush?: FlushPort;
  readonly broadcast?: BroadcastPort;
  readonly ticks?: TickPort;
  readonly probes: BankProbes;
}
