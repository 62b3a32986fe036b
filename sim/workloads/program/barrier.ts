import { LINE_WORDS, type SimulatedArray } from './array.js';
import type { WorkloadCore, Thread } from './core.js';

const ARRIVALS = 0;
/** A line after the count, so that an arrival does not disturb the cores that already spin. */
const RELEASES = LINE_WORDS;
export const BARRIER_WORDS = 2 * LINE_WORDS;

/** A central barrier. Its two counts only rise, so it can be used again at once. */
export class Barrier {
  constructor(
    private readonly counts: SimulatedArray,
    private readonly parties: number,
  ) {}

  *wait(core: WorkloadCore): Thread {
    const arrivals = (yield core.add(this.counts, ARRIVALS, 1)) + 1;
    const round = Math.ceil(arrivals / this.parties);
    yield core.compute(3);
    if (arrivals === round * this.parties) yield core.store(this.counts, RELEASES, round);
    else yield* core.waitFor(this.counts, RELEASES, round);
  }
}
