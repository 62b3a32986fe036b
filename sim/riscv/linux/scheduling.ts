// How a user may say where a program's threads run.
import { InputError } from '../../../hw/errors.js';

export const SCHEDULERS = ['balanced', 'pinned'] as const;
/** Far shorter than Linux's, as a simulated run is short too and a spinning thread wastes all of its slice. */
export const TIME_SLICE_CYCLES = 10_000;

export interface SchedulingOptions {
  /** Whether an idle core takes a waiting thread from another. Default: 'balanced', under which it does. */
  readonly scheduler?: (typeof SCHEDULERS)[number];
  /** For which a thread keeps a core that another waits for. Default: TIME_SLICE_CYCLES. */
  readonly timeSliceCycles?: number;
  /** Every thread moves on to the next core this often. Default: never. */
  readonly migrateEveryCycles?: number;
}

/** The library's callers have no flag parser before them. */
export function checkedScheduling(options: SchedulingOptions): SchedulingOptions {
  const { scheduler, timeSliceCycles, migrateEveryCycles } = options;
  if (scheduler !== undefined && !SCHEDULERS.includes(scheduler))
    throw new InputError(`--scheduler ${scheduler} is unknown: use ${SCHEDULERS.join(' or ')}`);
  for (const [flag, cycles] of [
    ['--time-slice', timeSliceCycles],
    ['--migrate-every', migrateEveryCycles],
  ] as const)
    if (cycles !== undefined && !(Number.isSafeInteger(cycles) && cycles > 0))
      throw new InputError(`${flag} cannot be ${cycles}: give a number of cycles, from 1`);
  return { scheduler, timeSliceCycles, migrateEveryCycles };
}
