// The host's side of the Quota in sim/assembly/harness/core.ts: the instructions that a program's cores may yet issue.
import type { Arena } from '../wasm/arena.js';
import { QuotaRecord } from './assembly.js';
import { NEVER } from './workload.js';

/** No shorter than a RISC-V core's longest step. */
const PIECE_INSTRUCTIONS = 256;

export class Quota {
  readonly record;
  private whenUsed?: () => void;
  /** What is left, while the cores are held up by a quota of nothing. */
  private withheld?: number;

  constructor(arena: Arena) {
    this.record = Object.assign(new QuotaRecord(arena), { left: NEVER, longestStep: NEVER });
  }

  get left(): number {
    return this.withheld ?? this.record.left;
  }

  /** `whenUsed` is called when the cores together have issued exactly so many, and one of them is ready for more. */
  set(instructions: number, whenUsed?: () => void): void {
    this.whenUsed = whenUsed;
    if (this.withheld === undefined) this.record.left = instructions;
    else this.withheld = instructions;
  }

  /** Instructions count when they are issued, so a core that computes for long would else take the others' share. */
  issueInPieces(): void {
    this.record.longestStep = PIECE_INSTRUCTIONS;
  }

  /** Each core sleeps before its next step. After `release` it must be woken. */
  hold(): void {
    this.withheld = this.left;
    this.record.left = 0;
  }

  release(): void {
    this.record.left = this.left;
    this.withheld = undefined;
  }

  /** For the cores' loop. */
  used(): void {
    if (this.withheld !== undefined) return;
    const { whenUsed } = this;
    this.set(NEVER);
    whenUsed?.();
  }
}
