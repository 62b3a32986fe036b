// HSWEL's L1. It owns and shares lines as MESI's does, but is invalidated over the bus, which needs no
// acknowledgement, and any request may be served in the bank.
import {
  addOwnerRules,
  EVICTING,
  EVICTING_STATES,
  L1_EVENTS,
  loadsPassStores,
  OTHERWISE,
  OWNER_EVENTS,
  perform,
  SHARED,
  STABLE_STATES,
  Table,
  type ChipConfig,
  type L1,
  type L1StateInfo,
  type OwnerContext,
} from 'swel/protocol';

// prettier-ignore
const STATES = {
  ...STABLE_STATES,
  Reading:        { meaning: 'a load missed', waitsFor: 'the answer', keptIn: 'miss' },
  ReadingSnooped: { meaning: 'a broadcast came during a load', waitsFor: 'the answer', keptIn: 'miss' },
  Writing:        { meaning: 'a store missed', waitsFor: 'the answer', keptIn: 'miss', bankMayPerform: true },
  Upgrading:      { meaning: 'a store to a shared line', waitsFor: 'the answer', keptIn: 'miss', holds: SHARED },
  Listening:      { meaning: 'a store has its line', waitsFor: 'its own broadcast', keptIn: 'miss', holds: SHARED },
  ...EVICTING_STATES,
} satisfies Record<string, L1StateInfo>;

const EVENTS = {
  ...L1_EVENTS,
  Uncached: 'the bank served the access itself, or refused a store-conditional',
  SharedData: 'the line arrives, to read only',
  Leave: 'the line or a grant arrives, and no other L1 holds the line',
  EarlyLeave: 'the line or a grant arrives, before the broadcast for this write',
  OwnBroadcast: 'the broadcast for this write has come',
  Snoop: 'the line is broadcast, and not for a write of this L1',
  ...OWNER_EVENTS,
};

export type L1State = keyof typeof STATES;
export type L1Event = keyof typeof EVENTS;
export type L1Table = Table<L1State, L1Event, L1Context, L1StateInfo>;

/** What the actions can do. */
export interface L1Context extends OwnerContext {
  readonly l1: L1;
  /** Sends the access to the bank. */
  request(): void;
}

const askBank = (c: L1Context) => c.request();
const useAnswer = (c: L1Context) => c.l1.relay();

// prettier-ignore
export function l1Table(config: ChipConfig): L1Table {
  const table: L1Table = new Table<L1State, L1Event, L1Context, L1StateInfo>(STATES, EVENTS);
  const { on, wait, never } = table;
  const READS = ['Reading', 'ReadingSnooped'] as const;

  on(['M', 'E', 'S'], 'Load',  [perform]);
  on(['M', 'E'],      'Store', [perform], 'M');
  on('I',             'Load',  [askBank], 'Reading');
  on('I',             'Store', [askBank], 'Writing');
  on('S',             'Store', [askBank], 'Upgrading');
  wait(EVICTING, ['Load', 'Store']);
  if (loadsPassStores(config)) {
    on(['Upgrading', 'Listening'], 'Load', [perform]);
    wait('Writing', 'Load');
    wait(READS, 'Store');
  }
  never(OTHERWISE, ['Load', 'Store'], 'the access that missed is still in flight');

  on('Reading',        'SharedData', [perform], 'S');
  // A broadcast can overtake a copy, which then serves this one load.
  on('ReadingSnooped', 'SharedData', [perform], 'I');
  // No line is broadcast while it has an owner, so a broadcast that came before such data was for older copies.
  on(READS,                    'Leave',        [perform], 'E');
  on(['Writing', 'Upgrading'], 'Leave',        [perform], 'M');
  on(['Writing', 'Upgrading'], 'EarlyLeave',   [],        'Listening');
  on('Listening',              'OwnBroadcast', [perform], 'M');
  on([...READS, 'Writing', 'Upgrading'], 'Uncached', [useAnswer], 'I');
  never(OTHERWISE, ['SharedData', 'Leave', 'EarlyLeave', 'Uncached'], 'that answers no request in flight');
  never(OTHERWISE, 'OwnBroadcast', 'it is kept until the line has come');

  on(['I', 'ReadingSnooped', 'Writing', ...EVICTING], 'Snoop', []);
  on('S',         'Snoop', [], 'I');
  on('Reading',   'Snoop', [], 'ReadingSnooped');
  on('Upgrading', 'Snoop', [], 'Writing');
  never(OTHERWISE, 'Snoop', 'no line is broadcast while it has an owner');

  addOwnerRules(table);
  return table;
}
