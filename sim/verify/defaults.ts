/** How much each check does, unless it is told otherwise. */
export const VERIFY_DEFAULTS = { runs: 10, accesses: 2000, trials: 180, maxStates: 30_000_000 };
