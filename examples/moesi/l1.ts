// MOESI's L1. In O it holds a dirty line that others share, and answers their reads in the bank's place.
import { DONT_CARE, mux, when, wire } from 'swel/hdl';
import {
  acknowledgements,
  addOwnerRules,
  defineL1,
  EVICTING,
  EVICTING_STATES,
  L1_EVENTS,
  loadsPassStores,
  OTHERWISE,
  OWNER_BITS,
  OWNER_EVENTS,
  ownerMessages,
  perform,
  SHARED,
  STABLE_STATES,
  Table,
  type L1,
  type L1StateInfo,
  type OwnerContext,
} from 'swel/protocol';
import type { Format, Kind } from './messages.js';

const OWNED = { exclusive: 0, modified: 1 };

// prettier-ignore
const STATES = {
  ...STABLE_STATES,
  O:              { meaning: 'modified, and shared with others', holds: OWNED, owns: true },
  Reading:        { meaning: 'a load missed', waitsFor: 'the data', keptIn: 'miss' },
  ReadingStale:   { meaning: 'an invalidation came during a load', waitsFor: 'the data', keptIn: 'miss' },
  Writing:        { meaning: 'a store missed', waitsFor: 'the data', keptIn: 'miss' },
  Upgrading:      { meaning: 'a store to a line in S', waitsFor: 'the grant', keptIn: 'miss', holds: SHARED },
  OwnerUpgrading: { meaning: 'a store to a line in O', waitsFor: 'the grant', keptIn: 'miss', holds: OWNED, owns: true },
  Collecting:     { meaning: 'a store has its line', waitsFor: 'the sharers', keptIn: 'miss', holds: SHARED },
  ...EVICTING_STATES,
} satisfies Record<string, L1StateInfo>;

const EVENTS = {
  ...L1_EVENTS,
  SharedData: 'the line arrives, to read only',
  Permission: 'the line or a grant arrives, and no acknowledgement is missing',
  EarlyPermission: 'the line or a grant arrives, before some acknowledgements',
  LastAck: 'the last sharer has acknowledged',
  Inv: 'drop the line',
  ...OWNER_EVENTS,
};

interface Context extends OwnerContext<Kind> {
  readonly l1: L1;
  request(kind: Kind): void;
  acknowledge(): void;
}

const getS = (c: Context) => c.request('GetS');
const getM = (c: Context) => c.request('GetM');
const upgrade = (c: Context) => c.request('Upgrade');
const acknowledge = (c: Context) => c.acknowledge();
const share = (c: Context) => c.toRequester('SharedData');
const keepOwning = (c: Context) => c.toBank('StillOwns');
const writeBack = (c: Context) => c.toBank('OwnerData');
const putM = (c: Context) => c.toBank('PutM');
const confirm = (c: Context) => c.toBank('OwnerAck');

// prettier-ignore
function l1Table({ config }: Format) {
  const table = new Table<keyof typeof STATES, keyof typeof EVENTS, Context, L1StateInfo>(STATES, EVENTS);
  const { on, wait, never } = table;
  const READING = ['Reading', 'ReadingStale'] as const;

  on(['M', 'O', 'E', 'S'], 'Load',  [perform]);
  on(['M', 'E'],           'Store', [perform], 'M');
  on('I',                  'Load',  [getS],    'Reading');
  on('I',                  'Store', [getM],    'Writing');
  on('S',                  'Store', [upgrade], 'Upgrading');
  on('O',                  'Store', [upgrade], 'OwnerUpgrading');
  wait(EVICTING, ['Load', 'Store']);
  if (loadsPassStores(config)) {
    on(['Upgrading', 'OwnerUpgrading', 'Collecting'], 'Load', [perform]);
    wait('Writing', 'Load');
    wait(READING, 'Store');
  }
  never(OTHERWISE, ['Load', 'Store'], 'the access that missed is still in flight');

  on('Reading',                'SharedData',      [perform], 'S');
  on('ReadingStale',           'SharedData',      [perform], 'I');
  on(READING,                  'Permission',      [perform], 'E');
  on(['Writing', 'Upgrading'], 'Permission',      [perform], 'M');
  on(['Writing', 'Upgrading'], 'EarlyPermission', [],        'Collecting');
  on('Collecting',             'LastAck',         [perform], 'M');
  // The bank waits for the confirmation, so a forward that this L1 sees before the grant was sent before it.
  on('OwnerUpgrading', 'Permission',      [confirm, perform], 'M');
  on('OwnerUpgrading', 'EarlyPermission', [confirm],          'Collecting');
  never(OTHERWISE, ['SharedData', 'Permission', 'EarlyPermission', 'LastAck'], 'that answers no request in flight');

  on(['I', 'Writing', 'ReadingStale'], 'Inv', [acknowledge]);
  on('S',         'Inv', [acknowledge], 'I');
  on('Reading',   'Inv', [acknowledge], 'ReadingStale');
  on('Upgrading', 'Inv', [acknowledge], 'Writing');
  never(OTHERWISE, 'Inv', 'an owner is never invalidated');

  // Entries given before the shared rules take their place.
  on(['M', 'O'], 'ForwardGetS', [share, keepOwning], 'O');
  on('O',        'Recall',      [writeBack],         'I');
  on('O',        'Replace',     [putM],              'Evicting');
  on('OwnerUpgrading', 'ForwardGetS', [share, keepOwning]);
  on('OwnerUpgrading', 'Recall',      [writeBack], 'Writing');
  never(['O', 'OwnerUpgrading'], 'ForwardGetM', 'the bank recalls a line in O for another writer');
  addOwnerRules(table);
  return table;
}

export function moesiL1(format: Format) {
  const table = l1Table(format);
  const [{ kind }, { event }] = [format, table];
  return defineL1({ format, table, bits: OWNER_BITS }, (l1) => {
    const acks = acknowledgements(l1, { early: [event.EarlyPermission], last: event.LastAck });
    const owner = ownerMessages<Kind>(l1, format, { event, otherForward: event.Inv });
    const requestKind = wire('requestKind', kind.width, DONT_CARE);
    const send = l1.requester(requestKind);
    const purged = owner.forward.message.kind.eq(kind.Purge);
    return {
      context: {
        l1,
        ...owner,
        request(name: Kind) {
          requestKind.set(kind[name]);
          send();
        },
        acknowledge: () =>
          when(purged, () => owner.toBank('PurgeAck')).otherwise(() => owner.toRequester('InvAck')),
      },
      urgent: owner.urgent,
      answerEvent: mux(
        l1.answer.kind.eq(kind.SharedData),
        event.SharedData,
        mux(acks.allIn, event.Permission, event.EarlyPermission),
      ),
      afterAnswer: [acks.last],
    };
  });
}
