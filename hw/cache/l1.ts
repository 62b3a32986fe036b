// What a protocol sees of the data L1, and what it must say about it. l1-pipeline.ts is the hardware behind this.
import type { Bits, Bundle, Shape, Signal, Value } from '../hdl/index.js';
import type { SnoopPort } from '../noc/bus.js';
import type { MessageShape } from '../noc/message.js';
import type { DATA_REQUEST, DataRequest } from './access.js';
import type { CorePort } from './core-port.js';
import type { Received } from './mailbox.js';
import type { Controller, ControllerPorts, Source } from './pipeline.js';
import type { L1Probes, SnoopProbes } from './probes.js';

/** The events that the pipeline itself raises. */
export const L1_EVENTS = {
  Load: 'the core loads',
  Store: 'the core stores, runs an atomic or reserves a word',
  Replace: 'a fill needs this way',
};

export interface L1 extends Controller {
  /** The access that the transition concerns. */
  readonly request: DataRequest;
  /** The answer that has come for a miss. It stays until its transition commits. */
  readonly answer: Bundle<MessageShape>;
  /** The line's bits in the tags, and its bank. */
  readonly entry: Bundle<Shape>;
  readonly home: Bits;
  /** The line's data before and after the transition. A plain store that hits does not read them. */
  readonly dataBefore: Bits;
  readonly dataAfter: Bits;
  /** The accessed word after the transition. */
  readonly wordAfter: Bits;
  /** The transition performs an access that needed write permission. */
  readonly usesPermission: Bits;
  /** The line of the access in flight that needs write permission. There is one at most. */
  readonly writtenLine: Bits;
  /** The core can have a miss in flight beside its store buffer's. `concerned` is 1 for that of the transition. */
  readonly misses: readonly Readonly<Record<'valid' | 'concerned', Bits>>[];
  /** `insists`: the access in flight is a load-reserved that must get its line, even if that is banished. */
  readonly reservation: Readonly<Record<'line' | 'insists', Bits>>;

  /** For an action: completes the access on `dataBefore`. */
  perform(): void;
  /** For an action: completes the access with `relayed`, which the bank has worked out. */
  relay(): void;
  /** Returns the action that sends the access to its bank, with the operands if a request has room for them. */
  requester(kind: Bits, detail?: Value): () => void;
}

export interface EventSource extends Source {
  readonly event: Bits;
}

export const eventsOf = (inbox: Received, event: Bits): EventSource => ({
  ...inbox,
  line: inbox.message.line,
  event,
});

/** Events are taken in this order: `urgent`, the answer, `afterAnswer`, the core's accesses. */
export interface L1Description<Context> {
  /** What the table's actions are called with. */
  readonly context: Context;
  readonly urgent: readonly EventSource[];
  readonly answerEvent: Bits;
  readonly afterAnswer?: readonly EventSource[];
  /** For `relay`: the word that the access found in the bank, or 1 for a store-conditional that failed there. */
  readonly relayed?: Bits;
  /** Bits of the tags that no state names, as the transition leaves them. */
  readonly keeps?: Readonly<Record<string, Bits>>;
  /** From `snooper`, for a protocol with a bus. */
  readonly snooper?: { readonly port: SnoopPort; readonly probes: SnoopProbes };
}

export interface L1Ports extends ControllerPorts {
  readonly core: CorePort<typeof DATA_REQUEST>;
  /** For the tuner: an access is in flight, and an access has just missed. */
  readonly activity: { readonly waiting: Signal; readonly missed: Signal };
  readonly snoop?: SnoopPort;
  readonly probes: L1Probes;
}

/** The one action that needs nothing of a protocol. */
export const perform = ({ l1 }: { readonly l1: L1 }): void => l1.perform();
