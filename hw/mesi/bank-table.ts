// MESI's directory, in the inclusive L2. directories.ts has the ways in which a line's entry records its holders.
import type { Bits } from 'swel/hdl';
import {
  addBankRules,
  BANK_EVENTS,
  BANK_STATES,
  causesWith,
  onlyIf,
  OTHER_L1,
  OTHERWISE,
  Table,
  takeDirtyData,
  toOneHot,
  UPGRADE,
  type Bank,
  type StateInfo,
} from 'swel/protocol';
import type { Directory } from './directories.js';
import type { MesiFormat, MesiKind } from './messages.js';
import type { Variant } from './variant.js';

export const CAUSES = causesWith({ otherL1: OTHER_L1, upgrade: UPGRADE });

// prettier-ignore
const STATES = {
  ...BANK_STATES,
  Uncached:     { meaning: 'in no L1' },
  Shared:       { meaning: 'some L1s may hold it, to read' },
  Owned:        { meaning: 'one L1 holds it in E or M' },
  Downgrading:  { meaning: 'a read was forwarded', waitsFor: 'the owner', cause: 'otherL1' },
  Transferring: { meaning: 'a write was forwarded', waitsFor: 'the old owner', cause: 'otherL1' },
  TransferredHome: { meaning: 'the new owner has already evicted it', waitsFor: 'the old owner', cause: 'otherL1' },
  Recalling:    { meaning: 'to be evicted or fetched', waitsFor: 'the owner', cause: 'otherL1' },
  Purging:      { meaning: 'to be evicted', waitsFor: 'the sharers', cause: 'otherL1' },
  Invalidating: { meaning: 'to be written by a core without a copy', waitsFor: 'the sharers', cause: 'otherL1' },
  Upgrading:    { meaning: 'to be written by a sharer', waitsFor: 'the other sharers', cause: 'otherL1' },
} satisfies Record<string, StateInfo>;

const EVENTS = {
  GetS: 'a load missed',
  GetM: 'a write from a core that is not known to hold the line',
  Upgrade: 'a write from a sharer that holds the line',
  ContestedGetM: 'a GetM for a line that other cores share',
  ContestedUpgrade: 'an Upgrade of a line that other cores share',
  LateConditional: 'a store-conditional from a core that is no longer a sharer',
  Put: 'the owner evicted the line',
  NewOwnerPut: 'the core that the line is being transferred to evicted it',
  OwnerAck: 'the owner has obeyed',
  PurgeAck: 'a sharer has dropped the line, and others have not yet',
  LastPurgeAck: 'the last sharer has dropped the line',
  ...BANK_EVENTS,
};

export type BankState = keyof typeof STATES;
export type BankEvent = keyof typeof EVENTS;
export type BankTable = Table<BankState, BankEvent, BankContext>;

/** What the actions can do. */
export interface BankContext {
  readonly bank: Bank;
  readonly kind: MesiFormat['kind'];
  readonly directory: Directory;
  /** Masks: the cores that may hold the line, and those but for the requester. */
  readonly holders: Bits;
  readonly others: Bits;
  /** The number of `others`. */
  readonly acks: Bits;
  /** Does nothing if there are no targets. */
  forward(kind: MesiKind, targets: Bits): void;
}

const makeOwner = ({ bank, directory }: BankContext) => bank.change(directory.ownedBy(bank.request.source));
const addSharer = ({ bank, directory }: BankContext) =>
  bank.change(directory.withSharer(bank.entry, bank.request.source));
const removeSharer = ({ bank, directory }: BankContext) =>
  bank.change(directory.purge.acknowledgedBy(bank.entry, bank.returned.source));
const clearSharers = (c: BankContext) => c.bank.change(c.directory.nobody);
const sendShared = (c: BankContext) => c.bank.answer(c.kind.SharedData);
const sendExclusive = (c: BankContext) => c.bank.answer(c.kind.ExclusiveData, c.acks);
const grant = (c: BankContext) => c.bank.answer(c.kind.Grant, c.acks);
const refuse = (c: BankContext) => c.bank.answer(c.kind.Refusal);
const invalidateOthers = (c: BankContext) => c.forward('Inv', c.others);
const forwardGetS = (c: BankContext) => c.forward('ForwardGetS', c.holders);
const forwardGetM = (c: BankContext) => c.forward('ForwardGetM', c.holders);
const recall = (c: BankContext) => c.forward('Recall', c.holders);
const acknowledge = (c: BankContext) => c.bank.reply(c.bank.returned.source, c.kind.PutAck);
const acknowledgeCrossed = (c: BankContext) => c.bank.reply(c.bank.returned.source, c.kind.PutAckCrossed);
const finishRequest = (c: BankContext) => c.bank.retire();

// With four hops, the entry is a full vector.
const demoteOwner = (c: BankContext) => c.bank.change({ owned: 0 });
const awaitOthers = (c: BankContext) => c.bank.change({ sharers: c.others });
const keepRequester = (c: BankContext) =>
  c.bank.change({ sharers: toOneHot(c.bank.request.source, c.holders.width) });

function purge({ bank, directory, holders, forward }: BankContext): void {
  forward('Purge', holders);
  if (directory.purge.start) bank.change(directory.purge.start(bank.entry));
}

// prettier-ignore
function addThreeHopRules({ on, never }: BankTable, upgrade: readonly BankEvent[]): void {
  on('Shared',          'GetM',        [invalidateOthers, makeOwner, sendExclusive], 'Owned');
  on('Shared',          upgrade,       [invalidateOthers, makeOwner, grant],         'Owned');
  on('Downgrading',     'OwnerAck',    [takeDirtyData, addSharer, finishRequest],    'Shared');
  on('Transferring',    'OwnerAck',    [makeOwner, finishRequest],                   'Owned');
  on('Transferring',    'NewOwnerPut', [takeDirtyData, acknowledge],                 'TransferredHome');
  on('TransferredHome', 'OwnerAck',    [clearSharers, finishRequest],                'Uncached');
  never(OTHERWISE, 'NewOwnerPut', 'no transfer is under way');
}

/** The request stays in its slot while the other L1s answer, and is then served as if they had never had the line. */
// prettier-ignore
function addFourHopRules({ on, never }: BankTable): void {
  on('Shared',       'GetM',             [makeOwner, sendExclusive],      'Owned');
  on('Shared',       'Upgrade',          [makeOwner, grant],              'Owned');
  on('Shared',       'ContestedGetM',    [invalidateOthers, awaitOthers], 'Invalidating');
  on('Shared',       'ContestedUpgrade', [invalidateOthers, awaitOthers], 'Upgrading');
  on(['Invalidating', 'Upgrading'], 'PurgeAck', [removeSharer]);
  on('Invalidating', 'LastPurgeAck',     [clearSharers],                  'Uncached');
  on('Upgrading',    'LastPurgeAck',     [keepRequester],                 'Shared');
  on('Downgrading',  'OwnerAck',         [takeDirtyData, demoteOwner],    'Shared');
  on('Transferring', 'OwnerAck',         [takeDirtyData, clearSharers],   'Uncached');
  never(OTHERWISE, ['ContestedGetM', 'ContestedUpgrade'], 'only a shared line is contested');
}

// prettier-ignore
export function bankTable({ directory, fourHops: four, exclusiveState }: Variant): BankTable {
  const upgrade: BankEvent[] = directory.namesSharers ? ['Upgrade'] : [];
  const table: BankTable = new Table<BankState, BankEvent, BankContext>(
    onlyIf(STATES, { TransferredHome: !four, Invalidating: four, Upgrading: four }),
    onlyIf(EVENTS, { Upgrade: directory.namesSharers, NewOwnerPut: !four, ContestedGetM: four, ContestedUpgrade: four }),
  );
  const { on, never, charge } = table;

  addBankRules(table, { requests: ['GetS', 'GetM', 'LateConditional'], fresh: 'Uncached', freshBits: directory.nobody, uncached: ['Uncached'], stale: ['Owned'] });

  if (exclusiveState) on('Uncached', 'GetS', [makeOwner, sendExclusive], 'Owned');
  else on('Uncached', 'GetS', [addSharer, sendShared], 'Shared');
  on('Uncached', 'GetM', [makeOwner, sendExclusive], 'Owned');
  on('Shared',   'GetS', [addSharer, sendShared]);
  on('Owned',    'GetS', [forwardGetS],              'Downgrading');
  on('Owned',    'GetM', [forwardGetM],              'Transferring');
  if (four) addFourHopRules(table);
  else addThreeHopRules(table, upgrade);
  // A store-conditional that is bound to fail need not take the line from anyone.
  on(['Uncached', 'Shared', 'Owned'], 'LateConditional', [refuse]);
  never(['Absent', 'Uncached', 'Owned'], upgrade, 'the requester is no sharer, so its Upgrade counts as a GetM');
  never(OTHERWISE, ['GetS', 'GetM', ...upgrade, 'LateConditional'], 'a request for a busy line sleeps in its slot');

  on('Owned',  ['Evict', 'Fetch'], [recall], 'Recalling');
  on('Shared', 'Evict', [purge],  'Purging');

  on('Recalling', 'OwnerAck',     [takeDirtyData, clearSharers], 'Uncached');
  on('Purging',   'PurgeAck',     [removeSharer]);
  on('Purging',   'LastPurgeAck', [clearSharers],                'Uncached');
  never(OTHERWISE, 'OwnerAck', 'nothing was forwarded');
  never(OTHERWISE, ['PurgeAck', 'LastPurgeAck'], 'no sharer was asked');

  on('Owned', 'Put', [takeDirtyData, clearSharers, acknowledge], 'Uncached');
  // The forward will find nothing. The request is still in its slot, and is served from here.
  on(['Downgrading', 'Transferring', 'Recalling'], 'Put', [takeDirtyData, clearSharers, acknowledgeCrossed], 'Uncached');
  never(OTHERWISE, 'Put', 'no L1 owns the line');

  charge(grant, 'upgrade');
  charge(refuse, 'upgrade');
  charge(invalidateOthers, 'otherL1');
  return table;
}
