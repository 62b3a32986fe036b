// When DRAM answers. A small random delay on each read sends each seed's run down a path of its own, as Alameldeen and
// Wood advise. Stalls test that the banks work with any fair memory.
import type { Config } from '../../hw/config.js';
import { Random } from './random.js';

/** Workloads number their streams from 0. */
const [JITTER_STREAM, STALL_STREAM] = [-1, -2];

export interface DramTiming {
  /** Gives the cycles of one read after another. */
  latencyCycles(): number;
  /** Absent for a memory that never stalls. `pick` chooses among the responses that are due. */
  readonly stalls?: { happens(): boolean; pick<T>(choices: readonly T[]): T };
}

export function dramTiming(
  { dramLatencyCycles, dramJitterCycles, dramStallPercent }: Config,
  seed: number,
  baseCycles = () => dramLatencyCycles,
): DramTiming {
  const [jitter, stalls] = [JITTER_STREAM, STALL_STREAM].map((stream) => new Random(seed, stream));
  return {
    latencyCycles:
      dramJitterCycles === 0 ? baseCycles : () => baseCycles() + jitter.below(dramJitterCycles + 1),
    stalls:
      dramStallPercent === 0
        ? undefined
        : { happens: () => stalls.below(100) < dramStallPercent, pick: (choices) => stalls.pick(choices) },
  };
}
