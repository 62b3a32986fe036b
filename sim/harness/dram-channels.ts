// DRAM's bandwidth. All banks share the channels, over which lines are interleaved. Each channel moves one line at a time,
// reads and writes alike, in the order in which they were asked for.
import { LINE_BYTES } from '../../hw/cache/operations.js';
import type { Config } from '../../hw/config.js';

/** A request that finds so many before it stays in its bank's port. */
export const QUEUE_ENTRIES = 32;

/** Of one line. It need not be whole, and is 0 if bandwidth has no limit. */
export const transferCycles = ({ dramBandwidth, clockGhz }: Config): number =>
  dramBandwidth === 'inf' ? 0 : (LINE_BYTES * clockGhz) / dramBandwidth;

/** The cycles in which a request enters its channel's queue, and in which its transfer starts and has ended. */
export type Transfer = Readonly<Record<'queuedAt' | 'startsAt' | 'endsAt', number>>;

export class DramChannels {
  readonly transferCycles: number;
  private readonly freeAt: Float64Array;
  private booked = 0;

  constructor(config: Config) {
    this.transferCycles = transferCycles(config);
    this.freeAt = new Float64Array(config.dramChannels);
  }

  book(line: number, now: number): Transfer {
    const { freeAt, transferCycles } = this;
    const channel = line % freeAt.length;
    const start = Math.max(now, freeAt[channel]);
    freeAt[channel] = start + transferCycles;
    this.booked++;
    return {
      queuedAt: Math.ceil(start - QUEUE_ENTRIES * transferCycles),
      startsAt: Math.ceil(start),
      endsAt: Math.ceil(freeAt[channel]),
    };
  }

  /** Since the start. A line that is under way counts in part. */
  bytesMoved(now: number): number {
    const cyclesOwed = this.freeAt.reduce((sum, at) => sum + Math.max(0, at - now), 0);
    return LINE_BYTES * (this.booked - (cyclesOwed && cyclesOwed / this.transferCycles));
  }
}
