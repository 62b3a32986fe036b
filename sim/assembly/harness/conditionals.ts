// Follows a core's LR/SC loops, so that the host hears of one that never ends.
import { MemoryOp } from '../constants';
import { Request } from './access';
import { failsOften, livelocked } from './host';
import { run } from './run';

/** RISC-V promises success to a loop of at most 16 simple instructions, with no other access in it. */
const CONSTRAINED_CYCLES = 16;
/** Nothing is promised to any other loop, so the host only warns of it. */
const MANY_FAILURES = 10_000;

@unmanaged
export class Conditionals {
  /** The word of the last load-reserved, until a store-conditional has followed it. */
  private frame: usize;
  private offset: u32;
  private reservedAt: i64;
  /** In a row: of all pairs, and of the constrained ones. */
  private failures: i32;
  private constrainedFailures: i32;

  /** Call when a load-reserved or a store-conditional has ended. `lastOp` is that of the access before. */
  follow(core: i32, step: Request, lastOp: i32, issuedAt: i64, now: i64): void {
    if (step.op == MemoryOp.LoadReserved) {
      this.frame = changetype<usize>(step.frame);
      this.offset = step.offset;
      this.reservedAt = now;
      return;
    }
    const paired = step.isIn(this.frame, this.offset);
    this.frame = 0;
    if (step.loaded == 0) this.failures = this.constrainedFailures = 0;
    else if (paired) {
      const constrained = lastOp == MemoryOp.LoadReserved && issuedAt - this.reservedAt <= CONSTRAINED_CYCLES;
      if (constrained && ++this.constrainedFailures == run.livelockFailures) livelocked(core);
      if (++this.failures == MANY_FAILURES) failsOften(core, MANY_FAILURES);
    }
  }
}
