// Where the cycles go, over time. The intervals double as a run grows, so that there are never many.
import { timeSoFar, type Timed } from './time.js';

export interface TimelineStatistics {
  /** The last interval may be shorter. */
  intervalCycles: number;
  /** For each cause, its core-cycles in each interval. A wait counts in the interval in which it ends. */
  time: Record<string, number[]>;
}

const FIRST_INTERVAL_CYCLES = 64;
const MAX_INTERVALS = 64;

/** From the totals at the ends of the intervals, and at the end of the last: what one of them gained in each. */
export const perInterval =
  (samples: readonly Float64Array[], last: ArrayLike<number>, intervals: number) =>
  (index: number): number[] => {
    const soFar = [...samples.slice(0, intervals - 1), last]
      .slice(0, intervals)
      .map((totals) => totals[index]);
    // Computing that a fetch turns out to have held up was counted too soon.
    for (let i = soFar.length - 2; i >= 0; i--) soFar[i] = Math.min(soFar[i], soFar[i + 1]);
    return soFar.map((total, i) => total - (soFar[i - 1] ?? 0));
  };

export class Timeline {
  private intervalCycles = FIRST_INTERVAL_CYCLES;
  /** The time so far, at the end of each interval. */
  private samples: Float64Array[] = [];

  constructor(private readonly run: Timed) {}

  /** Takes a sample if one is due, and returns the region's cycle of the next. */
  sample(): number {
    if (this.run.cycles >= this.dueAt) this.samples.push(timeSoFar(this.run, false));
    if (this.samples.length === MAX_INTERVALS) {
      this.samples = this.samples.filter((_, i) => i % 2 === 1);
      this.intervalCycles *= 2;
    }
    return this.dueAt;
  }

  clear(): void {
    this.intervalCycles = FIRST_INTERVAL_CYCLES;
    this.samples = [];
  }

  statistics(): TimelineStatistics {
    const { intervalCycles, run } = this;
    const gains = perInterval(this.samples, timeSoFar(run, true), Math.ceil(run.cycles / intervalCycles));
    const time = Object.fromEntries(run.causes.names.map((name, cause) => [name, gains(cause)]));
    return { intervalCycles, time };
  }

  private get dueAt(): number {
    return (this.samples.length + 1) * this.intervalCycles;
  }
}
