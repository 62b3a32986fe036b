// Figure 1's sharing profile: how each line was used over the whole run, whatever the protocol made of it.
import { MAX_CORES } from '../../hw/config.js';

/**
 * A line's use is a 32-bit word: the core that touched it first, two flags, and above those its references. When it
 * reaches Carry, half of that is taken off and counted apart.
 */
export const LineUse = {
  CoreMask: MAX_CORES - 1,
  Written: MAX_CORES,
  Shared: 2 * MAX_CORES,
  Reference: 4 * MAX_CORES,
  Carry: 2 ** 28,
} as const;

export type SharingCounts = Record<'private' | 'sharedReadOnly' | 'sharedWritten', number>;

export class SharingProfile {
  /** A location is a line. */
  readonly locations: SharingCounts = { private: 0, sharedReadOnly: 0, sharedWritten: 0 };
  readonly references: SharingCounts = { ...this.locations };

  /** The lines of one page. */
  add(uses: Iterable<number>): void {
    for (const use of uses) {
      if (use === 0) continue;
      const kind =
        use & LineUse.Shared ? (use & LineUse.Written ? 'sharedWritten' : 'sharedReadOnly') : 'private';
      this.locations[kind]++;
      this.references[kind] += Math.floor(use / LineUse.Reference);
    }
  }

  copy(): SharingProfile {
    const copy = new SharingProfile();
    Object.assign(copy.locations, this.locations);
    Object.assign(copy.references, this.references);
    return copy;
  }
}
