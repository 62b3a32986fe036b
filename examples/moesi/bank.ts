// MOESI's directory. A line has a mode, its owner's number, and a bit for each sharer other than the owner.
import { all, bitsFor, enumeration, mux, select, type Bits } from 'swel/hdl';
import {
  addBankRules,
  BANK_EVENTS,
  BANK_STATES,
  countOnes,
  defineBank,
  firstMatch,
  forwarder,
  OTHERWISE,
  Table,
  takeDirtyData,
  toOneHot,
  type Bank,
  type StateInfo,
} from 'swel/protocol';
import type { Format, Kind } from './messages.js';

const Mode = enumeration(['Uncached', 'Shared', 'Exclusive', 'Owned'], 'Mode');
const NOBODY = { mode: 0, owner: 0, sharers: 0 };

// prettier-ignore
const STATES = {
  ...BANK_STATES,
  Uncached:        { meaning: 'in no L1' },
  Shared:          { meaning: 'some L1s may hold it in S' },
  Exclusive:       { meaning: 'one L1 holds it in E or M' },
  Owned:           { meaning: 'one L1 holds it in O, and others may in S' },
  Sharing:         { meaning: 'a read was forwarded', waitsFor: 'the owner', cause: 'otherL1' },
  Transferring:    { meaning: 'a write was forwarded', waitsFor: 'the old owner', cause: 'otherL1' },
  TransferredHome: { meaning: 'the new owner has already evicted it', waitsFor: 'the old owner', cause: 'otherL1' },
  Granting:        { meaning: 'its owner may write again', waitsFor: 'the confirmation', cause: 'upgrade' },
  Recalling:       { meaning: 'to be evicted or fetched', waitsFor: 'the owner in E or M', cause: 'otherL1' },
  RecallingOwned:  { meaning: 'to be written, evicted or fetched', waitsFor: 'the owner in O', cause: 'otherL1' },
  Purging:         { meaning: 'to be evicted', waitsFor: 'the sharers', cause: 'otherL1' },
} satisfies Record<string, StateInfo>;

const EVENTS = {
  GetS: 'a load missed',
  GetM: 'a write from a core that does not hold the line, or is not its owner',
  Upgrade: 'a write from the owner, or from a sharer if there is no owner',
  Put: 'the owner evicted the line from E or M',
  OwnedPut: 'the owner evicted the line from O',
  NewOwnerPut: 'the core that the line is being transferred to evicted it',
  OwnerAck: 'the owner has obeyed, or confirms its grant',
  StillOwns: 'the owner has shared its dirty line',
  PurgeAck: 'a sharer has dropped the line, and others have not yet',
  LastPurgeAck: 'the last sharer has dropped the line',
  ...BANK_EVENTS,
};

interface Context {
  readonly bank: Bank<Record<keyof typeof NOBODY, number>>;
  /** Masks of one core each, and that of the sharers but for the requester. */
  readonly masks: Readonly<Record<'requester' | 'owner' | 'sender' | 'others', Bits>>;
  answer(kind: Kind, detail?: Bits): void;
  reply(core: Bits, kind: Kind, detail?: Bits): void;
  forward(kind: Kind, targets: Bits): void;
}

const acksOf = ({ bank, masks }: Context) => countOnes(masks.others).slice(0, bank.format.header.detail);
const sharersWith = ({ bank, masks }: Context) => bank.entry.sharers.or(masks.requester);

const makeOwner = ({ bank }: Context) =>
  bank.change({ mode: Mode.Exclusive, owner: bank.request.source, sharers: 0 });
const addSharer = (c: Context) => c.bank.change({ sharers: sharersWith(c) });
const keepOwner = (c: Context) => c.bank.change({ mode: Mode.Owned, sharers: sharersWith(c) });
const demoteOwner = (c: Context) =>
  c.bank.change({ mode: Mode.Shared, owner: 0, sharers: sharersWith(c).or(c.masks.owner) });
const dropOwner = ({ bank }: Context) => bank.change({ mode: Mode.Shared, owner: 0 });
const dropSender = (c: Context) => c.bank.change({ sharers: c.bank.entry.sharers.and(c.masks.sender.not()) });
const clear = ({ bank }: Context) => bank.change(NOBODY);
const sendShared = (c: Context) => c.answer('SharedData');
const sendExclusive = (c: Context) => c.answer('ExclusiveData', acksOf(c));
const grant = (c: Context) => c.answer('Grant', acksOf(c));
const grantOwner = (c: Context) => c.reply(c.bank.request.source, 'Grant', acksOf(c));
const invalidateOthers = (c: Context) => c.forward('Inv', c.masks.others);
const forwardGetS = (c: Context) => c.forward('ForwardGetS', c.masks.owner);
const forwardGetM = (c: Context) => c.forward('ForwardGetM', c.masks.owner);
const recall = (c: Context) => c.forward('Recall', c.masks.owner);
const purge = (c: Context) => c.forward('Purge', c.bank.entry.sharers);
const acknowledge = (c: Context) => c.reply(c.bank.returned.source, 'PutAck');
const acknowledgeCrossed = (c: Context) => c.reply(c.bank.returned.source, 'PutAckCrossed');
const retire = ({ bank }: Context) => bank.retire();

// prettier-ignore
function bankTable() {
  const table = new Table<keyof typeof STATES, keyof typeof EVENTS, Context>(STATES, EVENTS);
  const { on, never, charge } = table;

  addBankRules(table, { requests: ['GetS', 'GetM'], fresh: 'Uncached', freshBits: NOBODY, uncached: ['Uncached'], stale: ['Exclusive', 'Owned'] });

  on('Uncached', ['GetS', 'GetM'],   [makeOwner, sendExclusive],                   'Exclusive');
  on('Shared',   'GetS',             [addSharer, sendShared]);
  on('Shared',   'GetM',             [invalidateOthers, makeOwner, sendExclusive], 'Exclusive');
  on('Shared',   'Upgrade',          [invalidateOthers, makeOwner, grant],         'Exclusive');
  on(['Exclusive', 'Owned'], 'GetS', [forwardGetS],                                'Sharing');
  on('Exclusive', 'GetM',            [forwardGetM],                                'Transferring');
  on('Owned',    'Upgrade',          [invalidateOthers, grantOwner],               'Granting');
  // The request stays in its slot, and is served again once the line is merely shared.
  on('Owned',    ['GetM', 'Evict', 'Fetch'], [recall], 'RecallingOwned');
  on('Exclusive', ['Evict', 'Fetch'],        [recall], 'Recalling');
  on('Shared',   'Evict',                    [purge],  'Purging');
  never(OTHERWISE, ['GetS', 'GetM', 'Upgrade'], 'a request for a busy line sleeps, and a late Upgrade counts as a GetM');

  on('Sharing',                    'StillOwns',    [keepOwner, retire],        'Owned');
  on('Sharing',                    'OwnerAck',     [demoteOwner, retire],      'Shared');
  on(['Transferring', 'Granting'], 'OwnerAck',     [makeOwner, retire],        'Exclusive');
  on('TransferredHome',            'OwnerAck',     [clear, retire],            'Uncached');
  on('Recalling',                  'OwnerAck',     [takeDirtyData, clear],     'Uncached');
  on('RecallingOwned',             'OwnerAck',     [takeDirtyData, dropOwner], 'Shared');
  on('Purging',                    'PurgeAck',     [dropSender]);
  on('Purging',                    'LastPurgeAck', [clear],                    'Uncached');
  never(OTHERWISE, ['StillOwns', 'OwnerAck', 'PurgeAck', 'LastPurgeAck'], 'nothing was asked');

  // An eviction that crosses a forward answers it.
  on('Exclusive',                              'Put',         [takeDirtyData, clear, acknowledge],            'Uncached');
  on('Owned',                                  'OwnedPut',    [takeDirtyData, dropOwner, acknowledge],        'Shared');
  on(['Sharing', 'Transferring', 'Recalling'], 'Put',         [takeDirtyData, clear, acknowledgeCrossed],     'Uncached');
  on(['Sharing', 'RecallingOwned'],            'OwnedPut',    [takeDirtyData, dropOwner, acknowledgeCrossed], 'Shared');
  on('Transferring',                           'NewOwnerPut', [takeDirtyData, acknowledge],                   'TransferredHome');
  never(OTHERWISE, ['Put', 'OwnedPut', 'NewOwnerPut'], 'the sender does not own the line');

  charge(grant, 'upgrade');
  charge(invalidateOthers, 'otherL1');
  return table;
}

export function moesiBank(format: Format) {
  const table = bankTable();
  const [{ kind, config }, { state, event }] = [format, table];
  const bits = { mode: Mode.width, owner: bitsFor(config.cores), sharers: config.cores };
  const maskOf = (core: Bits) => toOneHot(core, config.cores);

  return defineBank({ format, table, bits }, (bank) => {
    const { returned } = bank;
    const [requester, owner, sender] = [bank.request.source, bank.entry.owner, returned.source].map(maskOf);
    const forward = forwarder(bank, { multicast: true, recalls: [kind.Recall, kind.Purge] });
    const context: Context = {
      bank,
      masks: { requester, owner, sender, others: bank.entry.sharers.and(requester.not()) },
      answer: (name, detail) => bank.answer(kind[name], detail),
      reply: (core, name, detail) => bank.reply(core, kind[name], detail),
      forward: (name, targets) => forward(kind[name], targets),
    };
    return {
      context,
      stableState: ({ mode }) =>
        select(
          mode,
          Mode.names.map((name) => state[name]),
        ),
      requestEvent({ request, entry, state: now }) {
        const mayUpgrade = mux(
          now.eq(state.Owned),
          entry.owner.eq(request.source),
          all(now.eq(state.Shared), entry.sharers.bit(request.source)),
        );
        return firstMatch(
          [
            request.kind.eq(kind.GetS),
            request.kind.eq(kind.Fetch),
            all(request.kind.eq(kind.Upgrade), mayUpgrade),
          ],
          [event.GetS, event.Fetch, event.Upgrade, event.GetM],
        );
      },
      returnEvent({ request, entry, state: now }) {
        const put = firstMatch(
          [entry.mode.eq(Mode.Owned), all(now.eq(state.Transferring), request.source.eq(returned.source))],
          [event.OwnedPut, event.NewOwnerPut, event.Put],
        );
        return firstMatch(
          [
            returned.kind.isOneOf(kind.PutE, kind.PutM),
            returned.kind.eq(kind.PurgeAck),
            returned.kind.eq(kind.StillOwns),
          ],
          [
            put,
            mux(entry.sharers.eq(sender), event.LastPurgeAck, event.PurgeAck),
            event.StillOwns,
            event.OwnerAck,
          ],
        );
      },
    };
  });
}
