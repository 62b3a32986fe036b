// The records in the engine's memory that the compiled code, the linker and the host all read. Sizes are in bytes.

/** Each instance has a block of memory, which starts with these. */
export const BLOCK = {
  /** A bit for each of its tasks that must run. */
  awake: 0,
  /** Its bit in the sets of instances with work to do, and the address of that bit's word for the first phase. */
  bit: 8,
  bitWord: 16,
  headerBytes: 20,
} as const;

/** At address 0. */
export const HEADER = {
  /** A block for the host, which is woken when an output of the top changes. */
  host: 0,
  /** Where the next event goes, and the next word sent. */
  nextEvent: 8,
  nextSent: 12,
  /** Clock edges since the last reset. */
  cycle: 16,
  /** Where the next update goes. */
  nextUpdate: 24,
  bytes: 64,
} as const;

/** Instances of one unit. It has a word per phase, with a bit for each instance that has work in that phase. */
export const BUSY_GROUP = { instances: 64, bytes: 24 } as const;

/** Copy the outlet to `address`. If that changes it, wake `tasks` in the block at `base`, and set `bit` at `bitWord`. */
export const LISTENER = {
  tasks: 0,
  bit: 8,
  address: 16,
  base: 20,
  bitWord: 24,
  next: 28,
  bytes: 32,
} as const;

/**
 * A wide inlet has a flag just before it, which every read sets. If no task has read it since it last changed, another
 * change cannot matter to any. Its listener has `WAKES_ONCE` added to `next`, and wakes only if it can clear the flag.
 */
export const READ_FLAG_BYTES = 8;
export const WAKES_ONCE = 1;

/** A word of an outlet, on its way to the listeners. */
export const SENT = { value: 0, listener: 8, offset: 12, bytes: 16 } as const;

/** A write of 32 bits that waits for the end of the clock edge. */
export const UPDATE = { value: 0, address: 4, bytes: 8 } as const;

/** A failed assertion or a report. A word per field follows. */
export const EVENT = { base: 0, probe: 4, fields: 8 } as const;
