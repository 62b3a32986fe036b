// The counters over time, in intervals of the length that the user asks for.
import { perInterval } from './timeline.js';

export interface IntervalStatistics {
  /** The last interval may be shorter. */
  intervalCycles: number;
  /** For each counter, what it gained in each interval. */
  counters: Record<string, number[]>;
}

const MAX_INTERVALS = 2 ** 15;

export class Intervals {
  private intervalCycles: number;
  /** The counters at the end of each interval. */
  private samples: Float64Array[] = [];

  /** `read` gives the counters since the region began, with the waits that are not yet over or without. */
  constructor(
    private readonly askedCycles: number,
    private readonly read: (withOpenWaits: boolean) => Record<string, number>,
    private readonly warn: (text: string) => void,
  ) {
    this.intervalCycles = askedCycles;
  }

  /** Takes a sample if one is due in this cycle of the region, and returns the cycle of the next. */
  sample(cycles: number): number {
    if (cycles >= this.dueAt) this.samples.push(Float64Array.from(Object.values(this.read(false))));
    if (this.samples.length === MAX_INTERVALS) {
      this.samples = this.samples.filter((_, i) => i % 2 === 1);
      this.intervalCycles *= 2;
    }
    return this.dueAt;
  }

  clear(): void {
    this.intervalCycles = this.askedCycles;
    this.samples = [];
  }

  statistics(cycles: number): IntervalStatistics {
    const { intervalCycles, askedCycles, samples } = this;
    if (intervalCycles > askedCycles)
      this.warn(
        `--interval ${askedCycles} makes ${MAX_INTERVALS} intervals or more, so they are joined in pairs until they are fewer`,
      );
    const last = this.read(true);
    const gains = perInterval(samples, Object.values(last), Math.ceil(cycles / intervalCycles));
    return {
      intervalCycles,
      counters: Object.fromEntries(Object.keys(last).map((name, i) => [name, gains(i)])),
    };
  }

  private get dueAt(): number {
    return (this.samples.length + 1) * this.intervalCycles;
  }
}
