// The part of a bank's table that has nothing to do with coherence: fetching from DRAM, writing back, instructions.
import { called, when } from '../hdl/index.js';
import type { Bank } from './bank.js';
import { LINE_WORDS } from './operations.js';
import { OTHERWISE, type Table } from './table.js';

export const BANK_STATES = {
  Absent: { meaning: 'not in the L2' },
  Fetching: { meaning: 'missed in the L2', waitsFor: 'DRAM', cause: 'dram' },
};

export const BANK_EVENTS = {
  Fetch: 'an instruction cache asks for the line',
  DramLine: 'the line arrives from DRAM',
  Evict: 'another line needs this way',
};

type HasBank = { readonly bank: Bank };

const sendInstructions = ({ bank }: HasBank) => bank.answer(bank.format.kind.Instructions);
const fill = ({ bank }: HasBank) => bank.lines.fill();
const writeBackIfDirty = ({ bank }: HasBank) => bank.lines.evict();

/** Stores the line that came with a returning message, if one did. */
export function takeDirtyData({ bank }: HasBank): void {
  when(
    called(
      'carriesLine',
      bank.format.is(bank.returned.kind, ({ words }) => words === LINE_WORDS),
      bank.returned.kind,
    ),
    bank.lines.takeReturned,
  );
}

export function addBankRules<State extends string, Event extends string, Context extends HasBank>(
  table: Table<State | keyof typeof BANK_STATES, Event | keyof typeof BANK_EVENTS, Context>,
  protocol: {
    /** The events of the data L1s' requests that can find a line absent. */
    readonly requests: readonly Event[];
    /** The state of a line fresh from DRAM, and its bits. */
    readonly fresh: State;
    readonly freshBits: Readonly<Record<string, number>>;
    /** The stable states in which no L1 holds the line. */
    readonly uncached: readonly State[];
    /** Those in which an L1 may have newer data. The protocol says how a fetch gets it back. */
    readonly stale: readonly State[];
  },
): void {
  const { on, never, state, states } = table;
  const readDram = ({ bank }: HasBank) => bank.lines.fetch(protocol.freshBits);
  const current = state.names.filter(
    (name) => name !== 'Absent' && !states[name].waitsFor && !protocol.stale.includes(name as State),
  );
  const busy = state.names.filter((name) => states[name].waitsFor);

  on('Absent', [...protocol.requests, 'Fetch'], [readDram], 'Fetching');
  on('Fetching', 'DramLine', [fill], protocol.fresh);
  on(current, 'Fetch', [sendInstructions]);
  on(protocol.uncached, 'Evict', [writeBackIfDirty], 'Absent');
  never(OTHERWISE, 'DramLine', 'nothing was asked of DRAM');
  never('Absent', 'Evict', 'an empty way needs no eviction');
  never(busy, ['Fetch', 'Evict'], 'a request for a busy line sleeps in its slot');
}
