// The invariants of one line across the L1s: one token at most, and a writer is alone.
import { perform } from '../../hw/cache/l1.js';
import type { L1StateInfo } from '../../hw/cache/l1-states.js';
import type { TableView } from '../../hw/cache/table.js';

/** States are numbered as in the L1's table. */
export class Ownership {
  private readonly names: string[];
  private readonly roles: { holds: boolean; token: boolean; writes: boolean }[];

  constructor({ states, transitions }: TableView) {
    this.names = Object.keys(states);
    this.roles = Object.entries<L1StateInfo>(states).map(([name, { holds, owns }]) => ({
      holds: holds !== undefined,
      token: owns === true,
      writes: transitions.some(
        ({ state, event, actions }) => state === name && event === 'Store' && actions.includes(perform),
      ),
    }));
  }

  /** What is wrong, if anything, with `core` having the line as it does beside the others. */
  conflict(states: ArrayLike<number>, core: number): string | undefined {
    const mine = this.roles[states[core]];
    if (!mine.holds) return undefined;
    for (let other = 0; other < states.length; other++) {
      const theirs = this.roles[states[other]];
      if (!theirs.holds || other === core) continue;
      const twoTokens = mine.token && theirs.token;
      if (twoTokens || mine.writes || theirs.writes)
        return `${twoTokens ? 'two tokens' : 'a writer is not alone'}: ${this.describe(states, core)} and ${this.describe(states, other)}`;
    }
    return undefined;
  }

  /** What is wrong, if anything, with the inclusive L2 having let the line go. */
  orphan(states: ArrayLike<number>): string | undefined {
    for (let core = 0; core < states.length; core++)
      if (this.owns(states[core]))
        return `the L2 evicted a line that an L1 owns: ${this.describe(states, core)}`;
    return undefined;
  }

  /** A snoop counts as done once the L1 has it. Should the L1 use a copy all the same, the value will be wrong. */
  snooped(state: number): number {
    return this.owns(state) ? state : 0;
  }

  owns(state: number): boolean {
    return this.roles[state].token || this.roles[state].writes;
  }

  private describe(states: ArrayLike<number>, core: number): string {
    return `core ${core} has it in ${this.names[states[core]]}`;
  }
}
