// The part of an L1's table that makes it the owner of a line, in E or M, whom its bank can reach over the mesh. The
// bank is busy from a forward until the old owner answers, so at most one forward per line is in flight.
import type { MessageKind } from '../noc/message.js';
import type { L1StateInfo } from './l1-states.js';
import { LINE_WORDS } from './operations.js';
import { OTHERWISE, type Table } from './table.js';

// prettier-ignore
export const OWNER_KINDS = {
  ForwardGetS:   { inbox: 'forward', words: 0, counts: 'coherenceOperations', meaning: 'the owner is to share the line with the requester' },
  ForwardGetM:   { inbox: 'forward', words: 0, counts: 'coherenceOperations', meaning: 'the owner is to hand the line to the requester' },
  Recall:        { inbox: 'forward', words: 0, meaning: 'the owner is to give the line back to the bank' },
  SharedData:    { inbox: 'answer', words: LINE_WORDS, meaning: 'the line, to read only' },
  ExclusiveData: { inbox: 'answer', words: LINE_WORDS, meaning: 'the line, to own' },
  PutE:          { inbox: 'return', words: 0, meaning: 'the owner evicted a clean line' },
  PutM:          { inbox: 'return', words: LINE_WORDS, meaning: 'the owner evicted a dirty line' },
  OwnerAck:      { inbox: 'return', words: 0, meaning: 'the owner has obeyed' },
  OwnerData:     { inbox: 'return', words: LINE_WORDS, meaning: 'the owner has obeyed, and sends its dirty data' },
  PutAck:        { inbox: 'ack', words: 0, meaning: 'the eviction is recorded' },
  PutAckCrossed: { inbox: 'ack', words: 0, meaning: 'the eviction is recorded, and crossed a forward' },
} as const satisfies Record<string, MessageKind>;
export type OwnerKind = keyof typeof OWNER_KINDS;

export const OWNER_BITS = { exclusive: 1, modified: 1 };
export const SHARED = { exclusive: 0, modified: 0 };

// prettier-ignore
export const STABLE_STATES = {
  I: { meaning: 'invalid' },
  M: { meaning: 'modified', holds: { exclusive: 1, modified: 1 } },
  E: { meaning: 'exclusive and clean', holds: { exclusive: 1, modified: 0 } },
  S: { meaning: 'shared', holds: SHARED },
} satisfies Record<string, L1StateInfo>;

// prettier-ignore
export const EVICTING_STATES = {
  Evicting:          { meaning: 'evicted from E or M', waitsFor: 'the acknowledgement', keptIn: 'eviction' },
  EvictingForwarded: { meaning: 'evicted, and a forward came too late', waitsFor: 'the acknowledgement', keptIn: 'eviction' },
  EvictingAcked:     { meaning: 'evicted, and told that a forward is coming', waitsFor: 'the forward', keptIn: 'eviction' },
} satisfies Record<string, L1StateInfo>;
export const EVICTING = Object.keys(EVICTING_STATES) as (keyof typeof EVICTING_STATES)[];

export const OWNER_EVENTS = {
  ForwardGetS: 'another core wants to read',
  ForwardGetM: 'another core wants to write',
  Recall: 'the L2 takes the line back',
  PutAck: 'the eviction is recorded',
  PutAckCrossed: 'the eviction is recorded, and crossed a forward',
};

export interface OwnerContext<Kind extends string = never> {
  toBank(kind: OwnerKind | Kind): void;
  toRequester(kind: OwnerKind | Kind): void;
  /** Sets the forward aside until the miss is over. */
  defer(): void;
}

const putE = (c: OwnerContext) => c.toBank('PutE');
const putM = (c: OwnerContext) => c.toBank('PutM');
const tellBank = (c: OwnerContext) => c.toBank('OwnerAck');
const writeBack = (c: OwnerContext) => c.toBank('OwnerData');
const share = (c: OwnerContext) => c.toRequester('SharedData');
const handOver = (c: OwnerContext) => c.toRequester('ExclusiveData');
const defer = (c: OwnerContext) => c.defer();

export interface OwnerRules<State> {
  /** The owner answers a forward to the bank alone, and never to the requester. */
  readonly throughBank?: boolean;
  /** The misses that cannot end in ownership, and so meet no forward. */
  readonly neverOwning?: readonly State[];
}

type OwnerState = keyof typeof STABLE_STATES | keyof typeof EVICTING_STATES;

type OwnerTable<State extends string, Event extends string, Context> = Table<
  State | OwnerState,
  Event | keyof typeof OWNER_EVENTS | 'Replace',
  Context,
  L1StateInfo
>;

/** The table need not have the state E. Any entry that it has already takes the place of the shared one. */
export function addOwnerRules<State extends string, Event extends string, Context extends OwnerContext>(
  table: OwnerTable<State, Event, Context>,
  options: OwnerRules<State | OwnerState> = {},
): void {
  table.addDefaults(() => ownerRules(table, options));
}

// prettier-ignore
function ownerRules<State extends string, Event extends string, Context extends OwnerContext>(
  { on, never, state, states }: OwnerTable<State, Event, Context>,
  { throughBank = false, neverOwning = [] }: OwnerRules<State | OwnerState>,
): void {
  const FORWARDS = ['ForwardGetS', 'ForwardGetM', 'Recall'] as const;
  const E = state.names.filter((name) => name === 'E');
  if (throughBank) {
    on('M',         'ForwardGetS', [writeBack],          'S');
    on(E,           'ForwardGetS', [tellBank],           'S');
    on('M',         'ForwardGetM', [writeBack],          'I');
    on(E,           'ForwardGetM', [tellBank],           'I');
  } else {
    on('M',         'ForwardGetS', [share, writeBack],   'S');
    on(E,           'ForwardGetS', [share, tellBank],    'S');
    on(['M', ...E], 'ForwardGetM', [handOver, tellBank], 'I');
  }
  on('M', 'Recall', [writeBack], 'I');
  on(E,   'Recall', [tellBank],  'I');
  // Left at the head of its network, the forward could block a message that another core's miss waits for.
  on(state.names.filter((name) => states[name].keptIn === 'miss' && !neverOwning.includes(name)), FORWARDS, [defer]);
  // The bank takes the eviction as the answer.
  on('Evicting',      FORWARDS, [], 'EvictingForwarded');
  on('EvictingAcked', FORWARDS, [], 'I');
  never('EvictingForwarded', FORWARDS, 'one forward at most crosses an eviction');
  never(OTHERWISE, FORWARDS, 'only the owner gets forwards');

  on('S',                 'Replace',       [],     'I');
  on(E,                   'Replace',       [putE], 'Evicting');
  on('M',                 'Replace',       [putM], 'Evicting');
  on('Evicting',          'PutAck',        [],     'I');
  on('Evicting',          'PutAckCrossed', [],     'EvictingAcked');
  on('EvictingForwarded', 'PutAckCrossed', [],     'I');
  never(OTHERWISE, 'Replace', 'a victim is a valid line, and not one that missed');
  never('EvictingForwarded', 'PutAck', 'the bank knows that it sent a forward');
  never(OTHERWISE, ['PutAck', 'PutAckCrossed'], 'no eviction is unacknowledged');
}
