// Why a core's cycles pass. A protocol adds causes of its own to these, and its bank's table says when each applies.

export interface Cause {
  /** For tables and figures. */
  readonly label: string;
  readonly meaning: string;
}

export type Causes = Readonly<Record<string, Cause>>;

export const UPGRADE: Cause = {
  label: 'upgrade or grant',
  meaning: 'a write to a line that the L1 held, but might not yet write',
};

export const OTHER_L1: Cause = {
  label: "another L1's line",
  meaning: 'a miss that was forwarded to an owner, or invalidated sharers',
};

// prettier-ignore
export const BANISHING_CAUSES: Causes = {
  banishedRead:  { label: 'banished read', meaning: 'a load that the bank served, since its line is banished' },
  banishedWrite: { label: 'banished write', meaning: 'a store or an atomic that the bank performed' },
  banishment:    { label: 'banishment', meaning: 'an access that waited for its line to leave the L1s' },
};

/** An access that meets several causes is charged to the one that stands last. */
export const causesWith = (own: Causes): Causes => ({
  executing: { label: 'executing', meaning: 'instructions that wait for no cache' },
  l1Hit: { label: 'L1 hit', meaning: 'a data access that never left the L1' },
  instructionMiss: { label: 'instruction miss', meaning: 'waiting for the instruction cache' },
  l2Hit: { label: 'L2 hit', meaning: 'a miss that the bank served at once with a cacheable line' },
  ...own,
  dram: { label: 'DRAM', meaning: 'a miss in the L2, and any eviction that made room' },
  dramQueue: {
    label: 'DRAM bandwidth',
    meaning: 'the part of such a miss for which it waited for a channel',
  },
  storeBuffer: {
    label: 'store buffer',
    meaning: 'waiting for room in the store buffer, or for stores to leave it',
  },
  asleep: { label: 'asleep', meaning: 'the core had nothing to run' },
});
