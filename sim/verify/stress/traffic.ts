// Seeded random scripts. Each run draws one pattern and then its own mix, since a fault that one mix hides another shows.
import {
  ATOMIC_OPS,
  FULL_FENCE,
  isRead,
  LINE_BYTES,
  LINE_WORDS,
  MemoryOp,
  WORD_BYTES,
} from '../../../hw/cache/operations.js';
import type { Config } from '../../../hw/config.js';
import { PAGE_LINES } from '../../harness/page-table.js';
import type { Random } from '../../harness/random.js';
import { action, FETCH, FLUSH, type Action, type Place, type Script } from '../script.js';
import { upTo } from '../up-to.js';

interface Pattern {
  /** How many lines all cores share, given what an L1 and a bank hold, and over how many banks. */
  readonly lines: (l1Lines: number, bankLines: number) => number;
  readonly banks: number;
  /** Words in use per line. With `own`, each core keeps to one of them. */
  readonly words: number | 'own';
  /** The share of visits that write, and the share that go to lines of the core's own. */
  readonly writes: number;
  readonly privacy: number;
  /** The most accesses in one visit to a line. */
  readonly burst: number;
}

// prettier-ignore
const PATTERNS: Readonly<Record<string, Pattern>> = {
  'one word':      { lines: () => 1,                  banks: 1,  words: 1,     writes: 0.5,  privacy: 0,    burst: 1 },
  'false sharing': { lines: () => 2,                  banks: 2,  words: 'own', writes: 0.5,  privacy: 0.1,  burst: 3 },
  'L1 conflicts':  { lines: (l1) => 2 * l1 + 1,       banks: 4,  words: 2,     writes: 0.2,  privacy: 0.3,  burst: 3 },
  'L2 conflicts':  { lines: (_, bank) => bank + 1,    banks: 1,  words: 1,     writes: 0.3,  privacy: 0,    burst: 3 },
  'thrashing':     { lines: (_, bank) => 3 * bank,    banks: 1,  words: 2,     writes: 0.4,  privacy: 0.1,  burst: 2 },
  'busy bus':      { lines: (_, bank) => 16 * bank,   banks: 8,  words: 1,     writes: 0.5,  privacy: 0,    burst: 2 },
  'read mostly':   { lines: (l1) => l1 + 1,           banks: 2,  words: 8,     writes: 0.03, privacy: 0.1,  burst: 8 },
  'migratory':     { lines: (l1, bank) => l1 + bank,  banks: 2,  words: 3,     writes: 0.7,  privacy: 0.2,  burst: 16 },
  'mostly private': { lines: () => 3,                 banks: 3,  words: 8,     writes: 0.5,  privacy: 0.9,  burst: 24 },
};

const SIZES = [1, 2, 4, 8];

export function someOf(random: Random, count: number, bound: number): number[] {
  const left = upTo(bound);
  return upTo(Math.min(count, bound)).map(() => left.splice(random.below(left.length), 1)[0]);
}

/** Reads back every word that was written, so that a lost write shows even if nobody had looked. */
export function readBack(actions: readonly Action[], core: number): Action[] {
  const words = new Map<number, Action>();
  for (const { op, place, offset } of actions) {
    const word = Math.floor(offset / WORD_BYTES);
    const key = (place.bank * PAGE_LINES + place.index) * LINE_WORDS + word;
    if (op > MemoryOp.Load && !isRead(op) && op !== MemoryOp.Fence && !words.has(key))
      words.set(key, action(core, MemoryOp.Load, place, { phase: 1, offset: word * WORD_BYTES }));
  }
  return [...words].sort(([a], [b]) => a - b).map(([, load]) => load);
}

/** About `accesses` in all. */
export function randomScript(config: Config, random: Random, accesses: number): Script & { pattern: string } {
  const [name, pattern] = random.pick(Object.entries(PATTERNS));
  const [l1Lines, bankLines] = [config.l1SizeBytes, config.l2BankSizeBytes].map((size) => size / LINE_BYTES);
  const cores = someOf(random, random.pick([2, 3, 4, config.cores, config.cores]), config.cores);
  const banks = someOf(random, pattern.banks, config.cores);
  const half = PAGE_LINES / 2;
  const shared = upTo(Math.min(pattern.lines(l1Lines, bankLines), half * banks.length)).map((i) => ({
    bank: banks[i % banks.length],
    index: Math.floor(i / banks.length),
  }));
  const own = upTo(config.cores).map((core) =>
    upTo(Math.min(l1Lines + 1, half)).map((i) => ({ bank: core, index: half + i })),
  );
  const longestDelay = random.pick([0, 3, 20, 100, 400]);
  const [atomics, fetches, narrow] = [
    random.pick([0, 0.3, 0.9]),
    random.pick([0, 0, 0.15]),
    random.pick([0, 0.5, 1]),
  ];
  const [fences, reservations] = [random.pick([0, 0.05, 0.3]), random.pick([0, 0, 0.2, 0.7])];
  const firstWord = random.below(LINE_WORDS);
  const chance = (share: number) => random.fraction() < share;

  const access = (core: number, place: Place, op: MemoryOp, delayCycles: number): Action => {
    const plain = op <= MemoryOp.Store;
    const sizeBytes = !chance(narrow)
      ? WORD_BYTES
      : plain
        ? 1 + random.below(WORD_BYTES)
        : random.pick(SIZES);
    const byte = plain
      ? random.below(WORD_BYTES + 1 - sizeBytes)
      : sizeBytes * random.below(WORD_BYTES / sizeBytes);
    const word = (firstWord + (pattern.words === 'own' ? core : random.below(pattern.words))) % LINE_WORDS;
    const offset = word * WORD_BYTES + byte;
    return {
      phase: 0,
      core,
      delayCycles,
      op,
      place,
      offset,
      sizeBytes,
      low: random.int32(),
      high: random.int32(),
    };
  };

  const actions: Action[] = [];
  for (let turn = 0, made = 0; made < accesses; turn++) {
    const core = cores[turn % cores.length];
    if (chance(fetches)) {
      const { place, offset } = access(core, random.pick(shared), MemoryOp.Load, 0);
      if (chance(0.5)) actions.push(action(core, FLUSH, place));
      actions.push(action(core, FETCH, place, { offset: offset & -WORD_BYTES }));
    }
    const place = random.pick(chance(pattern.privacy) ? own[core] : shared);
    const writing = chance(pattern.writes);
    const length = 1 + random.below(pattern.burst);
    const reserved =
      writing && chance(reservations) ? access(core, place, MemoryOp.LoadReserved, 0) : undefined;
    if (reserved) actions.push(reserved);
    for (let i = 0; i < length; i++, made++) {
      const writes = writing && (i === length - 1 || chance(0.5));
      const op = !writes ? MemoryOp.Load : chance(atomics) ? random.pick(ATOMIC_OPS) : MemoryOp.Store;
      const next = access(core, place, op, i === 0 ? random.below(longestDelay + 1) : 0);
      // Now and then a store-conditional names another word than the one reserved.
      const { offset, sizeBytes } =
        reserved && chance(0.9) ? reserved : { offset: next.offset & -WORD_BYTES, sizeBytes: WORD_BYTES };
      actions.push(
        reserved && i === length - 1 ? { ...next, op: MemoryOp.StoreConditional, offset, sizeBytes } : next,
      );
      if (chance(fences))
        actions.push(
          action(core, MemoryOp.Fence, place, { low: random.pick([FULL_FENCE, random.below(256)]) }),
        );
    }
  }
  return {
    pattern: name,
    actions: [...actions, ...readBack(actions, cores[0])],
    dramSeed: random.below(2 ** 30),
  };
}
