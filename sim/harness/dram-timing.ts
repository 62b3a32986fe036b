// When DRAM answers. A small random delay on each read sends each seed's run down a path of its own, as Alameldeen and
// Wood advise. Stalls test that the banks work with any fair memory.
import type { Config } from '../../hw/config.js';
import { InputError } from '../../hw/errors.js';
import { Random } from './random.js';

/** Workloads number their streams from 0. */
const [JITTER_STREAM, STALL_STREAM] = [-1, -2];

export interface DramAccess {
  /** Physical, and that of a whole line. */
  readonly address: number;
  readonly bank: number;
  /** Since the cores started. */
  readonly cycle: number;
}

/** Where a model of DRAM attaches. Each is called as memory takes the request, in the order of their cycles. */
export interface DramHooks {
  /** Gives each read's latency, in place of the setting. */
  readonly dramLatencyCycles?: (read: DramAccess) => number;
  readonly onDramWrite?: (write: DramAccess) => void;
}

export interface DramTiming {
  latencyCycles(read: DramAccess): number;
  readonly onWrite?: (write: DramAccess) => void;
  /** A bank's reads are answered as they fall due, and not in the order in which it made them. */
  readonly reorders: boolean;
  /** Absent for a memory that never stalls. `pick` chooses among the responses that are due. */
  readonly stalls?: { happens(): boolean; pick<T>(choices: readonly T[]): T };
}

function checked(hook: (read: DramAccess) => number): (read: DramAccess) => number {
  return (read) => {
    const cycles = hook(read);
    if (Number.isFinite(cycles) && cycles >= 0) return Math.ceil(cycles);
    throw new InputError(
      `the option dramLatencyCycles returned ${String(cycles)}: return a number of cycles`,
    );
  };
}

export function dramTiming(
  { dramLatencyCycles, dramJitterCycles, dramStallPercent, dramBandwidth }: Config,
  seed: number,
  { dramLatencyCycles: hook, onDramWrite }: DramHooks = {},
): DramTiming {
  const [jitter, stalls] = [JITTER_STREAM, STALL_STREAM].map((stream) => new Random(seed, stream));
  const base = hook ? checked(hook) : () => dramLatencyCycles;
  return {
    latencyCycles: dramJitterCycles === 0 ? base : (read) => base(read) + jitter.below(dramJitterCycles + 1),
    onWrite: onDramWrite,
    reorders: hook !== undefined || dramBandwidth !== 'inf',
    stalls:
      dramStallPercent === 0
        ? undefined
        : { happens: () => stalls.below(100) < dramStallPercent, pick: (choices) => stalls.pick(choices) },
  };
}
