// Runs the parts of a program outside its region, straight on memory.
import { PAGE_BYTES } from '../../hw/cache/operations.js';
import { DataAccessRecord } from './cpu/assembly.js';
import { NativeStep } from './cpu/native-step.js';
import { Stop } from './cpu/stop.js';
import { accessFault } from './linux/diagnosis.js';
import { deliverSignal } from './linux/signals.js';
import type { Thread } from './linux/thread.js';
import { trap } from './linux/traps.js';
import type { Tracee } from './tracee.js';
import { runTranslated } from './translate/run.js';

const TURN_INSTRUCTIONS = 2000;

interface Limits {
  /** Asked after every trap and every breakpoint of the region. */
  readonly until?: () => boolean;
  readonly maxInstructions?: number;
}

/** Returns how many instructions it ran. The cores take turns, and the clock gains a cycle an instruction. */
export function runUntimed(
  tracee: Tracee,
  { until = () => false, maxInstructions = Infinity }: Limits = {},
): number {
  const { process, breakpoints } = tracee;
  const { code, scheduler, context, clock, space, processor } = process;
  const { tlb } = space;
  const access = Object.assign(new DataAccessRecord(processor.arena), { tlb: tlb.address });
  const step = new NativeStep(processor.arena);
  let instructions = 0;

  /** A turn ends at a trap, after which the thread may no longer be running. */
  function takeTurn(thread: Thread): void {
    const { hart } = thread;
    // Another thread may have written the word since.
    hart.reservedPage = -1;
    access.hart = hart.address;
    for (let left = Math.min(TURN_INSTRUCTIONS, maxInstructions - instructions); left > 0;) {
      let stop = runTranslated(hart, code, tlb, process.translations.untimed, left);
      if (stop === Stop.Trap) {
        const window = hart.pc - (hart.pc & (PAGE_BYTES - 1));
        stop = breakpoints.resume(thread, {
          tlb,
          budget: left,
          window,
          windowBytes: PAGE_BYTES,
          ahead: false,
        });
      }
      left -= hart.justRetired;
      hart.retired += hart.justRetired;
      clock.skip(hart.justRetired);
      if (stop === Stop.Budget) return;
      if (stop === Stop.Fetch) continue;
      left--;
      clock.skip(1);
      if (stop === Stop.Trap) return trap(tracee, thread);
      if (!processor.native.accessAtOnce(access.address, step.address))
        throw accessFault(process, thread, step);
      if (until()) return;
    }
  }

  const goesOn = () => !process.ended && instructions < maxInstructions && !until();
  for (let core = 0; goesOn(); core = (core + 1) % context.cores) {
    if (core === 0 && process.endIfInterrupted()) break;
    const thread = scheduler.dispatch(core);
    if (!thread) continue;
    const { retired } = thread.hart;
    if (thread.signalDue) deliverSignal(process, thread);
    else takeTurn(thread);
    instructions += thread.hart.retired - retired;
    if (thread.writes.pending) thread.writes.drain((address, bytes) => context.memory.write(address, bytes));
  }
  return instructions;
}
