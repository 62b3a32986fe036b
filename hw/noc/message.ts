// Messages: their classes, their headers and their lengths.
import { LINE_ADDRESS_BITS, LINE_WORDS, WORD_BITS } from '../cache/operations.js';
import { loadsPassStores, type ChipConfig } from '../config.js';
import { bitsFor, enumeration, type Bits, type Enumeration, type Stream } from '../hdl/index.js';

export const FLIT_BITS = 64;

/**
 * The virtual networks. Taking a message off one may have to wait for room on a later one, but never on its own or
 * an earlier one, so no cycle of waits can form. A protocol gets only those that it uses.
 */
export const NETWORKS = ['request', 'forward', 'return', 'reply'] as const;
export type Network = (typeof NETWORKS)[number];

/** Where messages end, each place with a buffer of its own, and the network that leads there. */
export const INBOXES = {
  /** At the bank. */
  request: 'request',
  /** At the bank: evicted lines, tokens, and whatever else a busy line waits for. */
  return: 'return',
  /** At the data L1: orders from a directory. */
  forward: 'forward',
  /** At the data L1. It has a buffer for each request that can be in flight, so an answer always finds room. */
  answer: 'reply',
  /** At the data L1: acknowledgements of its evictions. */
  ack: 'reply',
  /** At the data L1: acknowledgements that are only counted. */
  tally: 'reply',
  /** At the instruction L1. */
  instruction: 'reply',
} as const satisfies Record<string, Network>;
export type Inbox = keyof typeof INBOXES;

export interface MessageKind {
  readonly inbox: Inbox;
  /** Flits after the header. */
  readonly words: number;
  readonly meaning: string;
  /** A request that no buffered store makes. */
  readonly forLoad?: true;
  /** Nothing limits how many are in flight, so the exhaustive search must. */
  readonly unacknowledged?: true;
  /** The statistic that it counts towards. */
  readonly counts?: 'coherenceOperations' | 'writeThroughs';
}

/** Every protocol carries the instruction cache's misses. */
const FETCH_KINDS = {
  Fetch: { inbox: 'request', words: 0, meaning: 'an instruction cache asks for a line' },
  Instructions: { inbox: 'instruction', words: LINE_WORDS, meaning: 'the line, untracked' },
} as const satisfies Record<string, MessageKind>;
type FetchKind = keyof typeof FETCH_KINDS;

/** `source` is whom to answer. A router reads only `destination`, at the bottom of the first flit. */
export type HeaderShape = Record<'destination' | 'source' | 'kind' | 'line' | 'detail', number>;

/** `targets` is a mask of destinations on an outbox that multicasts, and has no bits elsewhere. */
export type MessageShape = HeaderShape & Record<'data' | 'targets', number>;
export type MessageStream = Stream<MessageShape>;

/** A controller's message ports. */
export interface MessagePorts {
  readonly inboxes: Partial<Record<Inbox, MessageStream>>;
  readonly outboxes: readonly {
    readonly name: string;
    readonly network: Network;
    readonly stream: MessageStream;
  }[];
}

export class MessageFormat {
  readonly kinds: Readonly<Record<string, MessageKind>>;
  readonly kind: Readonly<Record<FetchKind, Bits>> & {
    readonly width: number;
    readonly names: readonly string[];
  };
  readonly header: HeaderShape;
  readonly inboxes: readonly Inbox[];
  readonly networks: readonly Network[];
  /** Has only those in `networks`. */
  readonly network: Enumeration<Network>;

  constructor(
    readonly config: ChipConfig,
    kinds: Readonly<Record<string, MessageKind>>,
    detailBits: number,
  ) {
    this.kinds = { ...kinds, ...FETCH_KINDS };
    this.kind = enumeration(Object.keys(this.kinds) as FetchKind[], 'Kind');
    const tile = bitsFor(config.cores);
    this.header = {
      destination: tile,
      source: tile,
      kind: this.kind.width,
      line: LINE_ADDRESS_BITS,
      detail: detailBits,
    };
    this.inboxes = [...new Set(this.kind.names.map((name) => this.kinds[name].inbox))];
    this.networks = NETWORKS.filter((network) => this.inboxes.some((inbox) => INBOXES[inbox] === network));
    this.network = enumeration(this.networks, 'Network');
  }

  code(name: string): Bits {
    return this.kind[name as FetchKind];
  }

  kindsWhere(test: (kind: MessageKind) => boolean): string[] {
    return this.kind.names.filter((name) => test(this.kinds[name]));
  }

  /** 1 if `kind` is one of those that pass the test. */
  is(kind: Bits, test: (kind: MessageKind) => boolean): Bits {
    return kind.isOneOf(...this.kindsWhere(test).map((name) => this.code(name)));
  }

  /** The longest payload among the kinds that pass the test. */
  words(test: (kind: MessageKind) => boolean): number {
    return Math.max(...this.kindsWhere(test).map((name) => this.kinds[name].words));
  }

  shapeAt(inbox: Inbox): MessageShape {
    return { ...this.header, data: WORD_BITS * this.words((kind) => kind.inbox === inbox), targets: 0 };
  }

  buffersAt(inbox: Inbox): number {
    return inbox === 'answer' && loadsPassStores(this.config) ? 2 : 1;
  }

  /** A network that carries no lines has nothing to gain from deep queues. */
  queueFlits(network: Network): number {
    const carriesLines = this.words((kind) => INBOXES[kind.inbox] === network) === LINE_WORDS;
    return Math.min(this.config.bufferFlits, carriesLines ? Infinity : 4);
  }
}

/** A format whose kinds the compiler knows by name. */
export type FormatOf<Kind extends string> = MessageFormat & { readonly kind: Readonly<Record<Kind, Bits>> };

export const messageFormat = <Kind extends string>(
  config: ChipConfig,
  kinds: Readonly<Record<Kind, MessageKind>>,
  detailBits: number,
) => new MessageFormat(config, kinds, detailBits) as FormatOf<Kind>;
