import { LINE_BYTES } from '../../hw/cache/operations.js';
import { type FastPath, type InstructionStream, pass, type Step, StepKind } from '../harness/workload.js';
import { TimedCoreRecord } from './cpu/assembly.js';
import { Op } from './cpu/instruction.js';
import { interpret } from './cpu/interpreter.js';
import { NativeStep } from './cpu/native-step.js';
import { MAX_BATCH_INSTRUCTIONS, outcomeOf, Stop } from './cpu/stop.js';
import { Tlb } from './cpu/tlb.js';
import { accessFault, fetchFault } from './linux/diagnosis.js';
import type { Process } from './linux/process.js';
import { deliverSignal } from './linux/signals.js';
import type { Thread } from './linux/thread.js';
import { trap } from './linux/traps.js';
import type { Tracee } from './tracee.js';

/** Never filled, so that every data access stops the interpreter and goes to the chip. */
const EMPTY_TLB = new Tlb();

/** One for each core of the chip. */
export function coreKernelsOf(tracee: Tracee): CoreKernel[] {
  const { processor, context } = tracee.process;
  const all: CoreKernel[] = [];
  for (let index = 0; index < context.cores; index++) all.push(new CoreKernel(tracee, index, all));
  processor.interpretLine = (core, retired) => all[core].interpretLine(retired);
  return all;
}

/**
 * What the kernel does on one core: it gives the core its threads, takes their traps, and stores for their system calls.
 * The core itself, which makes the step of every other instruction, is sim/assembly/riscv/timed-core.ts.
 */
export class CoreKernel implements InstructionStream {
  private readonly process: Process;
  private readonly core;
  /** Where the core makes the steps that it is asked for here. */
  private readonly made: NativeStep;
  private thread?: Thread;
  private lastToRun?: Thread;
  /** Whether the harness asks the core first. Otherwise the kernel has a look before every step. */
  private hasFastPath = false;

  constructor(
    private readonly tracee: Tracee,
    private readonly index: number,
    private readonly all: readonly CoreKernel[],
  ) {
    const { processor, translations, space, context } = (this.process = tracee.process);
    this.made = new NativeStep(processor.arena);
    this.core = Object.assign(new TimedCoreRecord(processor.arena), {
      index,
      blocks: translations.timed.cache,
      tlb: space.tlb.address,
      buffersStores: context.buffersStores,
      stop: Stop.Budget,
      line: -1,
      otherLine: -1,
    });
  }

  fastPath(): FastPath {
    this.hasFastPath = true;
    return { next: this.process.processor.native.nextStep, state: this.core.address };
  }

  /** The instruction that needed the last line fetched, or else the access in flight. */
  waitingAt(fetching: boolean): number {
    return fetching || !this.thread ? this.core.fetchedFor : this.thread.hart.pc;
  }

  next(step: Step): void {
    const { core, made } = this;
    // A fast path has taken the answer already.
    if (core.inFlight) {
      made.takeAnswer(step);
      if (this.process.processor.native.continueAccess(core.address, made.address)) return made.copyTo(step);
    }
    this.makeStep(step);
    this.reviewQuiet();
  }

  /** For the core, where it has no block to run. `retired` instructions of its batch have run already. */
  interpretLine(retired: number): number {
    const thread = this.thread!;
    const { hart } = thread;
    const { code, translations } = this.process;
    const { breakpoints } = this.tracee;
    const { line: window, unfenced: stopsAtFences } = this.core;
    const budget = MAX_BATCH_INSTRUCTIONS - retired;
    translations.timed.visit(hart.pc);
    let stop = interpret(hart, code, EMPTY_TLB, budget, window, LINE_BYTES, stopsAtFences);
    if (stop === Stop.Trap && code.isBreakpoint(hart.pc)) {
      const stretch = { tlb: EMPTY_TLB, budget, window, windowBytes: LINE_BYTES, stopsAtFences };
      const { hits } = breakpoints;
      stop = breakpoints.resume(thread, { ...stretch, ahead: retired > 0 });
      if (breakpoints.hits !== hits) this.reviewQuiet();
    }
    return outcomeOf(hart.justRetired, stop);
  }

  /** What the kernel does for one core may concern any other. */
  private reviewQuiet(): void {
    if (!this.hasFastPath) return;
    const { scheduler, clock, context, ended, instructionCaches } = this.process;
    const over = ended || this.tracee.region.isOver;
    const skipped = clock.now() - context.now();
    for (const { thread, core, index } of this.all) {
      const runsOn =
        thread &&
        !over &&
        !thread.writes.pending &&
        !thread.signalDue &&
        !instructionCaches.isFlushDue(index);
      core.quietUntil = runsOn ? Math.max(0, scheduler.quietUntil(index, thread) - skipped) : 0;
    }
  }

  private makeStep(step: Step): void {
    const { process, tracee, core, made, index } = this;
    while (!process.ended) {
      if (this.thread && (this.actOnStop(this.thread, step) || this.storeForKernel(this.thread, step)))
        return;
      if (process.ended || tracee.region.isOver) break;
      // The thread may go on on another core, which has to see its stores.
      if (core.unfenced && process.scheduler.mustGiveWay(index)) return void this.drain(step);
      const last = this.thread;
      this.thread = process.scheduler.dispatch(index);
      if (this.thread !== last || !last) {
        tracee.afterSwitch(this.thread);
        if (tracee.region.isOver) break;
      }
      if (!this.thread) return pass(step, StepKind.Sleep, Infinity, 0);
      if (this.thread !== this.lastToRun) this.switchTo(this.thread);
      if (process.instructionCaches.isFlushDue(index)) return this.flushInstructions(step, 0);
      if (this.thread.signalDue) deliverSignal(process, this.thread);
      else if (process.processor.native.runThread(core.address, made.address)) return made.copyTo(step);
    }
    pass(step, StepKind.Done, 0, 0);
  }

  private switchTo(thread: Thread): void {
    this.lastToRun = thread;
    this.core.hart = thread.hart.address;
    // The chip keeps a reservation for the core, and not for a thread.
    thread.hart.reservedPage = -1;
    this.process.instructionCaches.switchThreads(this.index);
  }

  /** True if that makes a step. */
  private actOnStop(thread: Thread, step: Step): boolean {
    const { process, core, made } = this;
    const stop: Stop = core.stop;
    if (stop === Stop.Budget) return false;
    if (stop === Stop.Trap) this.takeTrap(thread, step);
    else if (process.processor.native.actOnStop(core.address, made.address)) made.copyTo(step);
    else throw stop === Stop.Access ? accessFault(process, thread, made) : fetchFault(process, thread);
    return true;
  }

  private takeTrap(thread: Thread, step: Step): void {
    const { op } = this.process.code.instructionAt(thread.hart.pc);
    // The kernel and the decoder read coherent memory.
    if (this.core.unfenced && (op === Op.Ecall || op === Op.FenceI)) return void this.drain(step);
    this.core.stop = Stop.Budget;
    const { region } = this.tracee;
    const { beginnings } = region;
    trap(this.tracee, thread);
    if (op === Op.FenceI) this.flushInstructions(step, 1);
    // The instruction that begins the region is not in it, warmed up or not.
    else pass(step, StepKind.Compute, 1, region.beginnings === beginnings ? 1 : 0);
    // A thread that blocked may be woken on another core, which must be the only one to store for it.
    if (!thread.writes.pending) this.thread = undefined;
  }

  private flushInstructions(step: Step, instructions: number): void {
    this.process.instructionCaches.flushed(this.index);
    this.core.line = this.core.otherLine = -1;
    pass(step, StepKind.FenceI, 1, instructions);
  }

  private storeForKernel({ writes }: Thread, step: Step): boolean {
    if (!writes.pending) return false;
    if (writes.allStored && this.core.unfenced) return this.drain(step);
    if (!writes.allStored) this.core.unfenced = this.process.context.buffersStores;
    return writes.nextStore(step);
  }

  private drain(step: Step): true {
    this.core.unfenced = false;
    step.drain();
    return true;
  }
}
