// HSWEL's L2. A line has a mode, one core's number and a score; there is no list of sharers. An owner is reached over
// the mesh, and sharers over the bus. A line that keeps changing hands unused is banished: see policy.ts.
import { bitsFor, enumeration, type Bits } from 'swel/hdl';
import {
  addBankRules,
  BANISHING_CAUSES,
  BANK_EVENTS,
  BANK_STATES,
  causesWith,
  OTHER_L1,
  OTHERWISE,
  Table,
  takeDirtyData,
  UPGRADE,
  type Bank,
  type ChipConfig,
  type Purpose,
  type StateInfo,
} from 'swel/protocol';
import type { HswelFormat, HswelKind } from './messages.js';
import { SCORE_BITS } from './policy.js';

export const Mode = enumeration(['Home', 'Owned', 'Shared', 'Banished'], 'Mode');

/** `core` is the owner, the last core to get a copy, or the last to use a banished line. */
export const bankBits = ({ cores }: ChipConfig) => ({
  mode: Mode.width,
  core: bitsFor(cores),
  score: SCORE_BITS,
});

export const CAUSES = causesWith({ otherL1: OTHER_L1, upgrade: UPGRADE, ...BANISHING_CAUSES });

// prettier-ignore
const STATES = {
  ...BANK_STATES,
  Home:            { meaning: 'in no L1' },
  Owned:           { meaning: 'one L1 holds it in E or M' },
  Shared:          { meaning: 'any L1 may hold it, to read' },
  Banished:        { meaning: 'in no L1, and served here' },
  Downgrading:     { meaning: 'a read was forwarded', waitsFor: 'the owner', cause: 'otherL1' },
  Transferring:    { meaning: 'a write was forwarded or broadcast', waitsFor: 'the old owner, or the broadcast', cause: 'otherL1' },
  TransferredHome: { meaning: 'the new owner has already evicted it', waitsFor: 'the old owner', cause: 'otherL1' },
  Recalling:       { meaning: 'to be banished, evicted or fetched', waitsFor: 'the owner, or the broadcast', cause: 'banishment' },
} satisfies Record<string, StateInfo>;

const EVENTS = {
  Read: 'a load missed',
  Write: 'a store, atomic or load-reserved',
  Upgrade: 'a Write from the core that got the last copy, and still holds it',
  ContendedRead: 'a load missed, and the score says to serve it here',
  ContendedWrite: 'a store or atomic, and the score says to serve it here',
  LateConditional: 'a store-conditional whose reservation is lost',
  Put: 'the owner evicted the line',
  NewOwnerPut: 'the core that the line is being transferred to evicted it',
  OwnerAck: 'the owner has obeyed',
  Broadcast: 'the broadcast was delivered',
  ...BANK_EVENTS,
};

export type BankState = keyof typeof STATES;
export type BankEvent = keyof typeof EVENTS;
export type BankTable = Table<BankState, BankEvent, BankContext>;

/** What the actions can do. */
export interface BankContext {
  readonly bank: Bank<ReturnType<typeof bankBits>>;
  readonly kind: HswelFormat['kind'];
  forward(kind: HswelKind): void;
  broadcast(purpose: Purpose): void;
  /** The requester may now write the line, unseen by the bank. */
  breakReservations(): void;
  /** Serves the request here in the bank. */
  read(): void;
  write(): void;
  refuse(): void;
  /** Brings the score up to date. A line that is banished or accessed here also notes its user. */
  score(occasion: 'handOver' | 'banish' | 'access' | 'reconstitute'): void;
}

const becomes = (c: BankContext, mode: Bits) => c.bank.change({ mode, core: c.bank.request.source });

const markShared = (c: BankContext) => becomes(c, Mode.Shared);
const markHome = (c: BankContext) => c.bank.change({ mode: Mode.Home, core: 0 });
const sendShared = (c: BankContext) => c.bank.answer(c.kind.SharedData);
const sendExclusive = (c: BankContext) => c.bank.answer(c.kind.ExclusiveData);
const sendEarly = (c: BankContext) => c.bank.reply(c.bank.request.source, c.kind.ExclusiveData, 1);
const grantEarly = (c: BankContext) => c.bank.reply(c.bank.request.source, c.kind.Grant, 1);
const forwardGetS = (c: BankContext) => c.forward('ForwardGetS');
const forwardGetM = (c: BankContext) => c.forward('ForwardGetM');
const recall = (c: BankContext) => c.forward('Recall');
const invalidateOthers = (c: BankContext) => c.broadcast('write');
const invalidateAll = (c: BankContext) => c.broadcast('banish');
const backInvalidate = (c: BankContext) => c.broadcast('recall');
const acknowledge = (c: BankContext) => c.bank.reply(c.bank.returned.source, c.kind.PutAck);
const acknowledgeCrossed = (c: BankContext) => c.bank.reply(c.bank.returned.source, c.kind.PutAckCrossed);
const finishRequest = (c: BankContext) => c.bank.retire();
const breakReservations = (c: BankContext) => c.breakReservations();
const readHere = (c: BankContext) => c.read();
const writeHere = (c: BankContext) => c.write();
const refuse = (c: BankContext) => c.refuse();
const scoreHandOver = (c: BankContext) => c.score('handOver');
const banish = (c: BankContext) => c.score('banish');
const scoreAccess = (c: BankContext) => c.score('access');
const reconstitute = (c: BankContext) => c.score('reconstitute');

function makeOwner(c: BankContext): void {
  becomes(c, Mode.Owned);
  c.breakReservations();
}

// prettier-ignore
export function bankTable(): BankTable {
  const table: BankTable = new Table<BankState, BankEvent, BankContext>(STATES, EVENTS);
  const { on, never, charge } = table;
  const REQUESTS = ['Read', 'Write', 'Upgrade', 'ContendedRead', 'ContendedWrite', 'LateConditional'] as const;
  const home = [takeDirtyData, markHome];

  addBankRules(table, {
    requests: ['Read', 'Write', 'LateConditional'],
    fresh: 'Home',
    freshBits: { mode: 0, core: 0, score: 0 },
    uncached: ['Home', 'Banished'],
    stale: ['Owned'],
  });

  // A line changes hands.
  on('Home',   ['Read', 'Write'], [makeOwner, sendExclusive],     'Owned');
  on('Owned',  'Read',            [forwardGetS],                  'Downgrading');
  on('Owned',  'Write',           [forwardGetM],                  'Transferring');
  on('Shared', 'Read',            [markShared, sendShared]);
  // The answer travels while the bus is won. The writer goes ahead when it has both.
  on('Shared', 'Write',           [invalidateOthers, sendEarly],  'Transferring');
  on('Shared', 'Upgrade',         [invalidateOthers, grantEarly], 'Transferring');
  on('Downgrading',     'OwnerAck',  [takeDirtyData, markShared, scoreHandOver, finishRequest], 'Shared');
  on('Transferring',    'OwnerAck',  [makeOwner, scoreHandOver, finishRequest],                 'Owned');
  on('Transferring',    'Broadcast', [makeOwner, finishRequest],                                'Owned');
  on('TransferredHome', 'OwnerAck',  [markHome, breakReservations, finishRequest],              'Home');

  // A contended line is first brought home. The request is still in its slot, and then banishes it.
  on('Owned',     ['ContendedRead', 'ContendedWrite', 'Evict', 'Fetch'], [recall], 'Recalling');
  on('Shared',    'ContendedWrite', [invalidateAll],  'Recalling');
  on('Shared',    'Evict',          [backInvalidate], 'Recalling');
  on('Recalling', 'OwnerAck',       home,             'Home');
  on('Recalling', 'Broadcast',      [markHome],       'Home');
  on('Home',      'ContendedRead',  [banish, readHere],  'Banished');
  on('Home',      'ContendedWrite', [banish, writeHere], 'Banished');
  on('Banished',  'ContendedRead',  [scoreAccess, readHere]);
  on('Banished',  'ContendedWrite', [scoreAccess, writeHere]);
  // A reader gets no more than a copy, so that it breaks no reservation.
  on('Banished',  'Read',           [reconstitute, markShared, sendShared],   'Shared');
  on('Banished',  'Write',          [reconstitute, makeOwner, sendExclusive], 'Owned');

  on(['Home', 'Owned', 'Shared', 'Banished'], 'LateConditional', [refuse]);
  never('Shared', 'ContendedRead', 'one more copy costs nothing');
  never('Absent', ['ContendedRead', 'ContendedWrite'], 'an absent line has no score');
  never(['Absent', 'Home', 'Owned', 'Banished'], 'Upgrade', "the requester's copy is gone, so this counts as a Write");
  never(OTHERWISE, REQUESTS, 'a request for a busy line sleeps in its slot');
  never(OTHERWISE, 'OwnerAck', 'nothing was forwarded');
  never(OTHERWISE, 'Broadcast', 'none was asked for, and a delivered one goes before any return');

  on('Owned', 'Put', [...home, scoreHandOver, acknowledge], 'Home');
  // The forward will find nothing. The request is still in its slot, and is served from here.
  on(['Downgrading', 'Transferring', 'Recalling'], 'Put', [...home, acknowledgeCrossed], 'Home');
  on('Transferring', 'NewOwnerPut', [takeDirtyData, acknowledge], 'TransferredHome');
  never(OTHERWISE, 'Put', 'no L1 owns the line');
  never(OTHERWISE, 'NewOwnerPut', 'no transfer is under way');

  charge(grantEarly, 'upgrade');
  charge(refuse, 'upgrade');
  charge(readHere, 'banishedRead');
  charge(writeHere, 'banishedWrite');
  return table;
}
