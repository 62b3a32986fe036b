// MESI's L1.
import {
  addOwnerRules,
  EVICTING,
  EVICTING_STATES,
  L1_EVENTS,
  loadsPassStores,
  onlyIf,
  OTHERWISE,
  OWNER_EVENTS,
  perform,
  SHARED,
  STABLE_STATES,
  Table,
  type L1,
  type L1StateInfo,
  type OwnerContext,
} from 'swel/protocol';
import type { MesiKind } from './messages.js';
import type { Variant } from './variant.js';

// prettier-ignore
const STATES = {
  ...STABLE_STATES,
  Reading:           { meaning: 'a load missed', waitsFor: 'the data', keptIn: 'miss' },
  ReadingInvalidated: { meaning: 'an invalidation came during a load', waitsFor: 'the data', keptIn: 'miss' },
  Writing:           { meaning: 'a store missed', waitsFor: 'the data', keptIn: 'miss' },
  Upgrading:         { meaning: 'a store to a shared line', waitsFor: 'the grant', keptIn: 'miss', holds: SHARED },
  Collecting:        { meaning: 'a store has its line', waitsFor: 'the sharers', keptIn: 'miss', holds: SHARED },
  ...EVICTING_STATES,
} satisfies Record<string, L1StateInfo>;

const EVENTS = {
  ...L1_EVENTS,
  SharedData: 'the line arrives, to read only',
  ExclusiveData: 'the line arrives to own, and no acknowledgement is missing',
  EarlyData: 'the line arrives to own, before some acknowledgements',
  Grant: 'the upgrade is allowed, and no acknowledgement is missing',
  EarlyGrant: 'the upgrade is allowed, before some acknowledgements',
  Refusal: 'the store-conditional may not store',
  LastAck: 'the last sharer has acknowledged',
  Inv: 'drop the line, for a writer or for an L2 eviction',
  ...OWNER_EVENTS,
};

export type L1State = keyof typeof STATES;
export type L1Event = keyof typeof EVENTS;
export type L1Table = Table<L1State, L1Event, L1Context, L1StateInfo>;

/** What the actions can do. */
export interface L1Context extends OwnerContext {
  readonly l1: L1;
  request(kind: MesiKind): void;
  acknowledge(): void;
}

const getS = (c: L1Context) => c.request('GetS');
const getM = (c: L1Context) => c.request('GetM');
const upgrade = (c: L1Context) => c.request('Upgrade');
const fail = (c: L1Context) => c.l1.relay();
const acknowledge = (c: L1Context) => c.acknowledge();

// prettier-ignore
export function l1Table({ config, directory, fourHops, exclusiveState: exclusive }: Variant): L1Table {
  const [collects, grants] = [!fourHops, directory.namesSharers];
  const table: L1Table = new Table<L1State, L1Event, L1Context, L1StateInfo>(
    onlyIf(STATES, { E: exclusive, Collecting: collects }),
    onlyIf(EVENTS, { EarlyData: collects, Grant: grants, EarlyGrant: collects && grants, LastAck: collects }),
  );
  const { on, wait, never } = table;
  const states = (...names: L1State[]) => names.filter((name) => name in table.states);
  const events = (...names: L1Event[]) => names.filter((name) => name in table.events);
  const ANSWERS = events('SharedData', 'ExclusiveData', 'EarlyData', 'Grant', 'EarlyGrant', 'Refusal');
  const READING = ['Reading', 'ReadingInvalidated'] as const;

  on(states('M', 'E', 'S'), 'Load',  [perform]);
  on(states('M', 'E'),      'Store', [perform], 'M');
  on('I',                   'Load',  [getS],    'Reading');
  on('I',                   'Store', [getM],    'Writing');
  on('S',                   'Store', [upgrade], 'Upgrading');
  wait(EVICTING, ['Load', 'Store']);
  if (loadsPassStores(config)) {
    on(states('Upgrading', 'Collecting'), 'Load', [perform]);
    wait('Writing', 'Load');
    wait(READING, 'Store');
  }
  never(OTHERWISE, ['Load', 'Store'], 'the access that missed is still in flight');

  on('Reading',            'SharedData',    [perform], 'S');
  on('ReadingInvalidated', 'SharedData',    [perform], 'I');
  // An invalidation that came before exclusive data was for a copy that this L1 had already dropped.
  if (exclusive) on(READING, 'ExclusiveData', [perform], 'E');
  on('Writing',            'ExclusiveData', [perform], 'M');
  on('Upgrading',          events('Grant'), [perform], 'M');
  if (collects) {
    on('Writing',          'EarlyData',     [],        'Collecting');
    on('Upgrading',   events('EarlyGrant'), [],        'Collecting');
    on('Collecting',       'LastAck',       [perform], 'M');
  }
  on('Writing',            'Refusal',       [fail],    'I');
  // The refusal has overtaken the invalidation, which it cannot if the bank waits for the acknowledgement.
  if (collects) on('Upgrading', 'Refusal',  [fail],    'S');
  if (directory.exact) {
    never('Upgrading', events('ExclusiveData', 'EarlyData'), 'a sharer gets data only after it has been invalidated');
  } else {
    // The bank sends the line unless it is sure that this copy is still valid.
    on('Upgrading', 'ExclusiveData', [perform], 'M');
    on('Upgrading', 'EarlyData',     [],        'Collecting');
  }
  never(states('I', 'M', 'E', 'S', 'Collecting', ...EVICTING), ANSWERS, 'no request is in flight');
  never(OTHERWISE, ANSWERS, 'that does not answer this request');
  never(OTHERWISE, events('LastAck'), 'no acknowledgements are awaited');

  // Shared lines are evicted silently, so an invalidation may find nothing.
  on(['I', 'Writing', 'ReadingInvalidated'], 'Inv', [acknowledge]);
  on('S',         'Inv', [acknowledge], 'I');
  on('Reading',   'Inv', [acknowledge], 'ReadingInvalidated');
  on('Upgrading', 'Inv', [acknowledge], 'Writing');
  // An inexact directory also invalidates a former owner. A forward for that owner would have come first.
  if (!directory.exact) on(['Evicting', 'EvictingForwarded'], 'Inv', [acknowledge]);
  never(OTHERWISE, 'Inv', 'every invalidation is acknowledged before this L1 can become the owner');

  addOwnerRules(table, { throughBank: !collects, neverOwning: exclusive ? [] : READING });
  return table;
}
