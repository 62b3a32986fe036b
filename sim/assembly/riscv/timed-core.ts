// Turns the thread that a core runs into steps for the chip: one instruction a cycle, stalling on memory. Which thread
// that is, and what a trap or a fault does, is for sim/riscv/core-kernel.ts to say, or under a real kernel for
// sim/riscv/kernel/timed.ts.
import {
  LINE_BYTES,
  MAX_BATCH_INSTRUCTIONS,
  MemoryOp,
  PAGE_BYTES,
  StepKind,
  Stop,
  STOP_BITS,
  STORE_LOAD_FENCE,
} from '../constants';
import { Step } from '../harness/step';
import { BlockCache, stopOf } from './blocks';
import { DataAccess } from './data-access';
import { interpretLine, isExecutable } from './host';
import { CodePage, findCodePage, pageOf } from './tlb';

/** `fence.tso` names reads and writes on both sides, but leaves out stores before loads, as `fence r,rw` does. */
const FENCE_TSO = 0x833;
const FENCE_READS = 0x023;

@unmanaged
export class TimedCore extends DataAccess {
  /** Before this cycle the kernel would only let the thread run on. */
  quietUntil: i64;
  /** The fetch buffer: the two lines that were last run from, the current one first. */
  line: i64;
  otherLine: i64;
  /** The instruction that needed the last line fetched. */
  fetchedFor: i64;
  index: i32;
  /** Those for `line`. Only with paging may `otherLine` have others. */
  blocks: BlockCache;
  private otherBlocks: BlockCache;
  /** Why the thread stopped. It is acted on once the instructions before it have had their cycles. */
  stop: i32;
  buffersStores: bool;
  /** Stores may be in the store buffer. */
  unfenced: bool;

  /** False if the kernel must have the core first. */
  next(step: Step, now: i64): bool {
    if (this.inFlight && !this.complete(step)) return true;
    while (now < this.quietUntil) {
      if (this.stop != Stop.Budget) return this.actOnStop(step);
      if (this.run(step)) return true;
    }
    return false;
  }

  /** Runs up to the next instruction that needs the chip or the kernel. True if any ran, which makes a step. */
  run(step: Step): bool {
    const hart = this.hart;
    let retired = 0;
    let stop: i32 = Stop.Fetch;
    do {
      const line = hart.pc & -LINE_BYTES;
      if (line != this.line) {
        if (line != this.otherLine) break;
        this.otherLine = this.line;
        this.line = line;
        if (this.paged) this.useBlocks(this.otherBlocks);
      }
      const block = this.blocks.find(hart.pc);
      let outcome =
        block == 0 ? Stop.Trap : call_indirect<i32>(block, hart, MAX_BATCH_INSTRUCTIONS - retired);
      if (stopOf(outcome) == Stop.Trap) {
        retired += outcome >> STOP_BITS;
        outcome = interpretLine(this.index, retired);
      }
      retired += outcome >> STOP_BITS;
      stop = stopOf(outcome);
    } while (stop == Stop.Fetch);
    this.stop = stop;
    hart.retired += retired;
    step.kind = StepKind.Compute;
    step.cycles = step.instructions = retired;
    return retired != 0;
  }

  /** Makes the step that the thread stopped for. False at a trap or a fault, which leaves the stop as it is. */
  actOnStop(step: Step): bool {
    const stop = this.stop;
    if (stop == Stop.Access) {
      if (!this.begin(step)) return false;
      if (this.buffersStores && step.op == MemoryOp.Store) this.unfenced = true;
    } else if (stop == Stop.Fetch) {
      if (!this.fetch(step)) return false;
    } else if (stop == Stop.Fence) this.fence(step);
    else return false;
    this.stop = Stop.Budget;
    return true;
  }

  private fetch(step: Step): bool {
    const pc = this.hart.pc;
    step.page = pageOf(pc);
    if (this.paged) {
      const entry = findCodePage(this.hart.fetchTlb, pc);
      if (entry == 0) return false;
      this.useBlocks(changetype<BlockCache>(changetype<CodePage>(entry).blocks));
      step.page = changetype<CodePage>(entry).physicalPage;
    }
    // A block proves that there is code to run.
    else if (this.blocks.find(pc) == 0 && !isExecutable(f64(pc))) return false;
    this.otherLine = this.line;
    this.line = pc & -LINE_BYTES;
    this.fetchedFor = pc;
    step.kind = StepKind.Fetch;
    step.cycles = step.instructions = 0;
    step.offset = u32(this.line) % PAGE_BYTES;
    return true;
  }

  @inline
  private useBlocks(blocks: BlockCache): void {
    this.otherBlocks = this.blocks;
    this.blocks = blocks;
  }

  private fence(step: Step): void {
    const hart = this.hart;
    const bits = hart.immediate == FENCE_TSO ? FENCE_READS : hart.immediate;
    step.kind = StepKind.Fence;
    step.cycles = 0;
    step.instructions = 1;
    step.value = bits;
    if ((bits & STORE_LOAD_FENCE) == STORE_LOAD_FENCE) this.unfenced = false;
    hart.pc += 4;
    hart.retired++;
  }
}

export function nextStep(core: TimedCore, step: Step, now: i64): bool {
  return core.next(step, now);
}

/** True if the access in flight has another step. */
export function continueAccess(core: TimedCore, step: Step): bool {
  return !core.complete(step);
}

export function runThread(core: TimedCore, step: Step): bool {
  return core.run(step);
}

export function actOnStop(core: TimedCore, step: Step): bool {
  return core.actOnStop(step);
}
