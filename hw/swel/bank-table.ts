// SWEL's L2 (sections 3.1 and 3.2.2). A line has three bits: shared (S), written (W), and whether its EL token is
// at home. Banished means shared and written.
import type { Bits } from 'swel/hdl';
import {
  addBankRules,
  BANISHING_CAUSES,
  BANK_EVENTS,
  BANK_STATES,
  causesWith,
  OTHERWISE,
  Table,
  takeDirtyData,
  UPGRADE,
  type Bank,
  type Purpose,
  type StateInfo,
} from 'swel/protocol';
import type { SwelKind } from './messages.js';
import type { SwelConfig } from './settings.js';

export const BANK_BITS = { shared: 1, written: 1, tokenHome: 1 };

export const CAUSES = causesWith({ upgrade: UPGRADE, ...BANISHING_CAUSES });

// prettier-ignore
const STATES = {
  ...BANK_STATES,
  L2Only:         { meaning: 'neither shared nor written, token at home' },
  L2Written:      { meaning: 'written, not shared, token at home' },
  PrivateRead:    { meaning: 'neither shared nor written, token in an L1' },
  PrivateRW:      { meaning: 'written, not shared, token in an L1' },
  SharedRead:     { meaning: 'shared, not written' },
  Banished:       { meaning: 'shared and written: in no L1' },
  Banishing:      { meaning: 'being banished', waitsFor: 'the broadcast', cause: 'banishment' },
  BanishingToken: { meaning: 'being banished, and broadcast', waitsFor: 'the token', cause: 'banishment' },
  JustBanished:   { meaning: 'banished, with the request that caused it still to serve', waitsFor: 'its turn in the pipeline', cause: 'banishment' },
  Lent:           { meaning: 'banished, but in one L1 for an LR/SC pair', waitsFor: 'the token', cause: 'banishedWrite' },
  Recalling:      { meaning: 'to be evicted or fetched', waitsFor: 'the broadcast', cause: 'banishment' },
  RecallingToken: { meaning: 'to be evicted or fetched, and broadcast', waitsFor: 'the token', cause: 'banishment' },
} satisfies Record<string, StateInfo>;

const EVENTS = {
  Read: 'a load missed, or a load-reserved finds the line banished',
  Write: 'a store, atomic or load-reserved, without the token',
  HolderWrite: 'a Write from an L1 that says it holds the token',
  Borrow: 'a load-reserved insists on a banished line',
  CooledRead: 'a load missed, and the banished line has a counter of zero',
  Return: 'an L1 evicted the line, and returns the token',
  Surrender: 'an L1 gives up the token after a broadcast',
  WriteThrough: 'the token holder wrote a word',
  Broadcast: 'the broadcast was delivered, and the token is at home',
  BroadcastTokenOut: 'the broadcast was delivered, and the token is not at home',
  ...BANK_EVENTS,
};

export type BankState = keyof typeof STATES;
export type BankEvent = keyof typeof EVENTS;
export type BankTable = Table<BankState, BankEvent, BankContext>;

/** What the actions can do. */
export interface BankContext {
  readonly bank: Bank<typeof BANK_BITS>;
  answer(kind: SwelKind): void;
  reply(destination: Bits, kind: SwelKind): void;
  broadcast(purpose: Purpose): void;
  /** An L1 may now write the line, unseen by the bank. */
  breakReservations(): void;
  /** Serves the request here in the bank. */
  read(): void;
  write(): void;
  takeWord(): void;
  /** Without reconstitution these do nothing. */
  counter(change: 'start' | 'bump'): void;
}

const markShared = (c: BankContext) => c.bank.change({ shared: 1 });
const clearBits = (c: BankContext) => c.bank.change({ shared: 0, written: 0 });
const takeToken = (c: BankContext) => c.bank.change({ tokenHome: 1 });
const sendCopy = (c: BankContext) => c.answer('Copy');
const grant = (c: BankContext) => c.answer('Grant');
const acknowledge = (c: BankContext) => c.reply(c.bank.returned.source, 'ReturnAck');
const readHere = (c: BankContext) => c.read();
const writeHere = (c: BankContext) => c.write();
const takeWord = (c: BankContext) => c.takeWord();
const backInvalidate = (c: BankContext) => c.broadcast('recall');
const recall = (c: BankContext) => c.broadcast('recall');
const resume = (c: BankContext) => c.bank.resume();
const finishRequest = (c: BankContext) => c.bank.retire();
const startCounter = (c: BankContext) => c.counter('start');
const bumpCounter = (c: BankContext) => c.counter('bump');

function markWritten(c: BankContext): void {
  c.bank.change({ written: 1 });
  c.breakReservations();
}

function giveToken(c: BankContext): void {
  c.bank.change({ tokenHome: 0 });
  c.answer('Token');
}

/** The request keeps its slot, and so its lock, until the token is home. */
function lend(c: BankContext): void {
  c.bank.change({ tokenHome: 0 });
  c.reply(c.bank.request.source, 'Token');
  c.breakReservations();
}

function banish(c: BankContext): void {
  c.bank.change({ shared: 1, written: 1 });
  c.broadcast('banish');
}

function reconstitute(c: BankContext): void {
  clearBits(c);
  c.bank.count('reconstitutions');
}

// prettier-ignore
export function bankTable(config: SwelConfig, reconstitutes: boolean): BankTable {
  const table: BankTable = new Table<BankState, BankEvent, BankContext>(STATES, EVENTS);
  const { on, never, charge } = table;
  const WRITES = ['Write', 'HolderWrite'] as const;
  const [start, bump] = reconstitutes ? [[startCounter], [bumpCounter]] : [[], []];
  const home = [takeToken, takeDirtyData];

  addBankRules(table, {
    requests: ['Read', ...WRITES],
    fresh: 'L2Only',
    freshBits: { shared: 0, written: 0, tokenHome: 1 },
    uncached: ['L2Only', 'L2Written', 'Banished'],
    stale: ['PrivateRW'],
  });

  on('L2Only',       'Read',        [giveToken],              'PrivateRead');
  on('L2Written',    'Read',        [giveToken],              'PrivateRW');
  on(['L2Only', 'L2Written'], WRITES, [markWritten, giveToken], 'PrivateRW');
  on(['PrivateRead', 'PrivateRW'], 'HolderWrite', [markWritten, grant], 'PrivateRW');
  on('PrivateRead',  'Read',        [markShared, sendCopy],   'SharedRead');
  on('SharedRead',   'Read',        [sendCopy]);
  on('PrivateRead',  'Write',       [banish],                 'Banishing');
  on('PrivateRW',    ['Read', 'Write'], [banish],             'Banishing');
  on('SharedRead',   WRITES,        [banish],                 'Banishing');
  on('JustBanished', 'Read',        [readHere, ...start],     'Banished');
  on('JustBanished', WRITES,        [writeHere, ...start],    'Banished');
  on('Banished',     'Read',        [readHere]);
  on('Banished',     WRITES,        [writeHere, ...bump]);
  never(OTHERWISE, ['Read', ...WRITES], 'a request for a busy line sleeps in its slot');
  on('JustBanished', 'Borrow',      [lend, ...start],         'Lent');
  on('Banished',     'Borrow',      [lend, ...bump],          'Lent');
  never(OTHERWISE, 'Borrow', 'any other line is asked for as by a write');
  if (reconstitutes) on('Banished', 'CooledRead', [reconstitute, giveToken], 'PrivateRead');
  never(OTHERWISE, 'CooledRead', reconstitutes ? 'only a banished line has a counter' : 'plain SWEL has no counters');

  // Rule 4: there is no list of sharers, so an eviction broadcasts too if an L1 may hold the line.
  on(['PrivateRead', 'PrivateRW', 'SharedRead'], 'Evict', [backInvalidate], 'Recalling');
  // The instruction cache must get the latest data. The line comes home in the same way, and stays in the L2.
  on('PrivateRW', 'Fetch', [recall], 'Recalling');
  on('Banishing', 'Broadcast', [resume],    'JustBanished');
  on('Recalling', 'Broadcast', [clearBits], 'L2Only');
  // Rule 1: dirty data travels with the token, so the line stays busy until the token is home.
  on('Banishing', 'BroadcastTokenOut', [], 'BanishingToken');
  on('Recalling', 'BroadcastTokenOut', [], 'RecallingToken');
  never(OTHERWISE, ['Broadcast', 'BroadcastTokenOut'], 'no broadcast was asked for');

  // An eviction already under way counts as the answer to a broadcast.
  on('PrivateRead',    'Return',    [...home, acknowledge],            'L2Only');
  on('PrivateRW',      'Return',    [...home, acknowledge],            'L2Written');
  on(['SharedRead', 'Banishing', 'Recalling'], 'Return', [...home, acknowledge]);
  on('BanishingToken', 'Return',    [...home, acknowledge, resume],    'JustBanished');
  on('RecallingToken', 'Return',    [...home, acknowledge, clearBits], 'L2Only');
  on('Lent',           'Return',    [...home, acknowledge, finishRequest], 'Banished');
  on(['Banishing', 'Recalling'], 'Surrender', home);
  on('BanishingToken', 'Surrender', [...home, resume],                 'JustBanished');
  on('RecallingToken', 'Surrender', [...home, clearBits],              'L2Only');
  never(['PrivateRead', 'PrivateRW', 'SharedRead'], 'Surrender', 'a broadcast keeps the line busy until the token is home');
  never(OTHERWISE, ['Return', 'Surrender'], 'the token is already at home');

  // The words go ahead of the token on one network, so they have all come by the time it is home.
  if (config.writePolicy === 'write-through') {
    on(['PrivateRW', 'Banishing', 'BanishingToken', 'Recalling', 'RecallingToken'], 'WriteThrough', [takeWord]);
    never(OTHERWISE, 'WriteThrough', 'no L1 may write the line');
  } else {
    never(OTHERWISE, 'WriteThrough', 'the L1s write back');
  }

  charge(grant, 'upgrade');
  charge(readHere, 'banishedRead');
  charge(writeHere, 'banishedWrite');
  return table;
}
