// LR/SC pairs against everything that can break a reservation. The watchdog's limit on failures in a row is the check.
import { LINE_BYTES, LINE_WORDS, MemoryOp, WORD_BYTES } from '../../../hw/cache/operations.js';
import type { Config } from '../../../hw/config.js';
import { PAGE_LINES } from '../../harness/page-table.js';
import { action, FETCH, FLUSH, type Action, type Place, type Script } from '../script.js';
import { upTo } from '../up-to.js';
import type { FixedChip } from './chips.js';
import { readBack } from './traffic.js';

/** Between them: a bus that overtakes the mesh and a slow one, one-way caches at both levels, and a store buffer. */
export const PROGRESS_CHIPS: readonly FixedChip[] = ['pair', 'fast-bus', 'narrow', 'slow-bus', 'tso-narrow'];

const PAIRS = 8;
/** Enough for a rival that only hits in its L1 to outlast the pairs. */
const RIVAL_ROUNDS = 120;
/** Between a load-reserved and its store-conditional: none, and the most that RISC-V promises success to. */
const GAPS = [0, 16];
const RESERVED: Place = { bank: 0, index: 0 };

/** One round of a rival's accesses. `victims` are other lines of the reserved line's L2 set. */
type Rival = (core: number, round: number, victims: readonly Place[]) => Action[];

const atWord = (core: number, op: MemoryOp, word: number, low = 0) =>
  action(core, op, RESERVED, { offset: word * WORD_BYTES, low });
const ownWord = (core: number) => 1 + (core % (LINE_WORDS - 1));
const pair = (core: number, low: number, delayCycles = 0) => [
  atWord(core, MemoryOp.LoadReserved, 0),
  { ...atWord(core, MemoryOp.StoreConditional, 0, low), delayCycles },
];
const victim = (victims: readonly Place[], turn: number) => victims[turn % victims.length];

const RIVALS: Readonly<Record<string, Rival>> = {
  'writers of other words': (core, round) => [atWord(core, MemoryOp.Store, ownWord(core), round)],
  'writers of the same word': (core) => [atWord(core, MemoryOp.Store, 0)],
  'readers and writers': (core, round) => [
    atWord(core, MemoryOp.Load, 0),
    atWord(core, MemoryOp.Add, ownWord(core), round),
  ],
  readers: (core) => [atWord(core, MemoryOp.Load, 0)],
  'cores that spin on load-reserved': (core) => [atWord(core, MemoryOp.LoadReserved, 0)],
  'other pairs': (core, round) => (round % 4 === 0 ? pair(core, round) : []),
  'evictions by loads': (core, round, victims) => [
    action(core, MemoryOp.Load, victim(victims, core + round)),
  ],
  'evictions by fetches': (core, round, victims) =>
    round % 2 === 0
      ? [action(core, FLUSH, RESERVED), action(core, FETCH, victim(victims, core + round / 2))]
      : [],
};

function victimsOf({ l2BankSizeBytes, l2Ways }: Config): Place[] {
  const sets = l2BankSizeBytes / LINE_BYTES / l2Ways;
  return upTo(l2Ways + 1).map((i) => ({ bank: RESERVED.bank, index: ((i + 1) * sets) % PAGE_LINES }));
}

/** The core that makes the pairs is the farthest from the bank, and up to three rivals are the nearest. */
export function* progressScenarios(config: Config): Generator<{ name: string; script: Script }> {
  const [core, victims] = [config.cores - 1, victimsOf(config)];
  const rivals = upTo(Math.min(3, core));
  for (const [name, rival] of Object.entries(RIVALS))
    for (const gap of GAPS) {
      const actions = [
        ...upTo(PAIRS).flatMap((round) => pair(core, round + 1, gap)),
        ...rivals.flatMap((each) => upTo(RIVAL_ROUNDS).flatMap((round) => rival(each, round, victims))),
      ];
      yield {
        name: `LR/SC against ${name}, ${gap} cycles apart`,
        script: { actions: [...actions, ...readBack(actions, core)] },
      };
    }
}
