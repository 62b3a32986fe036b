/** Why the interpreter or a translated block returned. The instruction at the program counter has not run. */
export enum Stop {
  Budget,
  /** The program counter left the window, or the block. */
  Fetch,
  /** A data access that the TLB does not cover. The hart has its address and its slot. */
  Access,
  /** An instruction that needs the kernel, or cannot be fetched. From a block, anything that needs the interpreter. */
  Trap,
  /** The hart has its immediate. */
  Fence,
}

export const STOP_BITS = 3;

/** What a block returns. */
export const outcomeOf = (retired: number, stop: Stop): number => (retired << STOP_BITS) | stop;

/** Bounds how late a core of the chip notices the end of a time slice or of the region. */
export const MAX_BATCH_INSTRUCTIONS = 256;
