// SWEL's L1 (sections 3.1 and 3.2.1). A line has two bits: the EL token, and the write-back bit, which says that the
// L2 knows of this core's writes.
import { when } from 'swel/hdl';
import {
  L1_EVENTS,
  loadsPassStores,
  onlyReads,
  OTHERWISE,
  perform,
  Table,
  type L1,
  type L1StateInfo,
} from 'swel/protocol';
import type { SwelKind } from './messages.js';
import type { SwelConfig } from './settings.js';

export const L1_BITS = { token: 1, writeBack: 1 };
const COPY = { token: 0, writeBack: 0 };
const TOKEN = { token: 1, writeBack: 0 };

// prettier-ignore
const STATES = {
  Invalid:        { meaning: 'not in this L1' },
  PrivateRW:      { meaning: 'has the token, and may write', holds: { token: 1, writeBack: 1 } },
  PrivateRead:    { meaning: 'has the token, and has not written', holds: TOKEN, owns: true },
  SharedRead:     { meaning: 'a copy without the token', holds: COPY },
  Reading:        { meaning: 'a load missed', waitsFor: 'the answer', keptIn: 'miss' },
  Writing:        { meaning: 'a store missed', waitsFor: 'the answer', keptIn: 'miss', bankMayPerform: true },
  WritingToken:   { meaning: 'first write with the token', waitsFor: 'the grant', keptIn: 'miss', holds: TOKEN, owns: true },
  WritingCopy:    { meaning: 'a write to a copy', waitsFor: 'the broadcast', keptIn: 'miss', holds: COPY },
  ReadingSnooped: { meaning: 'a broadcast came during a load', waitsFor: 'the answer', keptIn: 'miss' },
  WritingSnooped: { meaning: 'a broadcast came during a store', waitsFor: 'the answer', keptIn: 'miss', bankMayPerform: true },
  Borrowed:       { meaning: 'has the token for one LR/SC pair', waitsFor: 'the end of the hold', holds: { token: 0, writeBack: 1 } },
  Returning:      { meaning: 'the token is on its way home', waitsFor: 'the acknowledgement', keptIn: 'eviction' },
} satisfies Record<string, L1StateInfo>;

const EVENTS = {
  ...L1_EVENTS,
  Uncached: 'the bank served the access itself',
  Token: 'the line arrives with its token',
  Loan: 'the line arrives with its token, for a load-reserved that insists',
  LoanEnds: 'the hold on a borrowed line is over',
  Copy: 'the line arrives without its token',
  Grant: 'the bank allows the first write',
  Snoop: 'the line is broadcast',
  ReturnAck: 'the returned token is home',
};

export type L1State = keyof typeof STATES;
export type L1Event = keyof typeof EVENTS;
export type L1Table = Table<L1State, L1Event, L1Context, L1StateInfo>;

/** What the actions can do. */
export interface L1Context {
  readonly l1: L1;
  /** Sends the core's access to the bank. */
  request(hasToken: boolean): void;
  /** Sends a message on the return network, with the line as the transition leaves it. */
  giveBack(kind: SwelKind): void;
  /** Completes the access with whatever the bank's answer carries. */
  useAnswer(): void;
}

const askBank = (c: L1Context) => c.request(false);
const askToWrite = (c: L1Context) => c.request(true);
const useAnswer = (c: L1Context) => c.useAnswer();
const returnToken = (c: L1Context) => c.giveBack('Return');
const returnDirty = (c: L1Context) => c.giveBack('ReturnDirty');
const surrenderToken = (c: L1Context) => c.giveBack('Surrender');
const surrenderDirty = (c: L1Context) => c.giveBack('SurrenderDirty');
const writeThrough = (c: L1Context) =>
  when(onlyReads(c.l1.request.op).not(), () => c.giveBack('WriteThrough'));

// prettier-ignore
export function l1Table(config: SwelConfig): L1Table {
  const table: L1Table = new Table<L1State, L1Event, L1Context, L1StateInfo>(STATES, EVENTS);
  const { on, wait, never } = table;
  const writesBack = config.writePolicy === 'write-back';
  const write = writesBack ? [perform] : [perform, writeThrough];

  on(['PrivateRW', 'PrivateRead', 'SharedRead'], 'Load', [perform]);
  on('PrivateRW',   'Store', write);
  on('Borrowed',    'Store', [perform]);
  on('Invalid',     'Load',  [askBank],    'Reading');
  on('Invalid',     'Store', [askBank],    'Writing');
  on('PrivateRead', 'Store', [askToWrite], 'WritingToken');
  on('SharedRead',  'Store', [askBank],    'WritingCopy');
  // A request that overtook its own token would look like a second sharer, and banish private data.
  wait('Returning', ['Load', 'Store']);
  if (loadsPassStores(config)) {
    on(['WritingToken', 'WritingCopy'], 'Load', [perform]);
    wait(['Writing', 'WritingSnooped'], 'Load');
    wait(['Reading', 'ReadingSnooped'], 'Store');
  }
  never(OTHERWISE, ['Load', 'Store'], 'the access that missed is still in flight');

  on('Reading',      'Token', [perform], 'PrivateRead');
  on('Reading',      'Copy',  [perform], 'SharedRead');
  on('Writing',      'Token', write,     'PrivateRW');
  on('WritingToken', 'Grant', write,     'PrivateRW');
  on(['Reading', 'Writing', 'ReadingSnooped', 'WritingSnooped'], 'Uncached', [useAnswer], 'Invalid');
  // Rule 2: a broadcast can overtake a fill. The line serves this one access and goes straight back.
  on('ReadingSnooped', 'Copy',  [perform],              'Invalid');
  on('ReadingSnooped', 'Token', [perform, returnToken], 'Returning');
  on('WritingSnooped', 'Token', [perform, returnDirty], 'Returning');
  // Rule 3: a broadcast can overtake a grant, and takes the token that the grant relied on.
  on('WritingSnooped', 'Grant', [askBank], 'Writing');
  never(['WritingToken', 'WritingCopy'], ['Token', 'Uncached'], 'the line would have been broadcast first');
  never(['Writing', 'WritingToken', 'WritingCopy', 'WritingSnooped'], 'Copy', 'a write never gets a copy');
  never(['Reading', 'ReadingSnooped', 'Writing', 'WritingCopy'], 'Grant', 'the request claimed no token');
  never(OTHERWISE, ['Token', 'Copy', 'Grant', 'Uncached'], 'no request is in flight');

  // The bank waits for the token whether it has lent a banished line or broadcast since, so Rule 2 can wait too.
  on(['Writing', 'WritingSnooped'], 'Loan', [perform], 'Borrowed');
  on('Borrowed', 'LoanEnds', [returnDirty], 'Returning');
  never(OTHERWISE, 'Loan', 'no load-reserved is waiting for its line');
  never(OTHERWISE, 'LoanEnds', 'no line is borrowed');

  on(['Invalid', 'ReadingSnooped', 'WritingSnooped', 'Returning'], 'Snoop', []);
  on('SharedRead',   'Snoop', [],               'Invalid');
  on('PrivateRead',  'Snoop', [surrenderToken], 'Invalid');
  on('PrivateRW',    'Snoop', [writesBack ? surrenderDirty : surrenderToken], 'Invalid');
  on('Reading',      'Snoop', [],               'ReadingSnooped');
  on(['Writing', 'WritingCopy'], 'Snoop', [],   'WritingSnooped');
  on('WritingToken', 'Snoop', [surrenderToken], 'WritingSnooped');
  never('Borrowed', 'Snoop', 'the end of a loan goes before any snoop');

  on('SharedRead',  'Replace',   [],            'Invalid');
  on('PrivateRead', 'Replace',   [returnToken], 'Returning');
  on('PrivateRW',   'Replace',   [writesBack ? returnDirty : returnToken], 'Returning');
  on('Returning',   'ReturnAck', [],            'Invalid');
  never(OTHERWISE, 'Replace', 'a victim is a valid line, and not one that missed');
  never(OTHERWISE, 'ReturnAck', 'no token was returned');
  return table;
}
