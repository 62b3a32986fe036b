// A board's harts as the cores of the chip. sim/assembly/riscv/timed-core.ts makes the steps of ordinary instructions.
// Here are the others: traps, walks of the page tables, sleep, and the fences that other harts ask for.
import { LINE_BYTES, MemoryOp, WORD_BYTES } from '../../../hw/cache/operations.js';
import {
  type FastPath,
  type InstructionStream,
  pass,
  type RunContext,
  type Step,
  StepKind,
} from '../../harness/workload.js';
import { TimedCoreRecord } from '../cpu/assembly.js';
import { interpret } from '../cpu/interpreter.js';
import { NativeStep } from '../cpu/native-step.js';
import { MAX_BATCH_INSTRUCTIONS, outcomeOf, Stop } from '../cpu/stop.js';
import { Tlb } from '../cpu/tlb.js';
import type { PageWalk } from '../privileged/page-walk.js';
import type { PrivilegedHart } from '../privileged/privileged-hart.js';
import { runSystemInstruction, Sequel } from '../privileged/system-instructions.js';
import type { Board } from './board.js';

/** Never filled, so that every data access stops the interpreter and goes to the chip. */
const EMPTY_TLB = new Tlb();
/** How often a hart looks whether others have done the fence that it asked for. */
const POLL_CYCLES = 4;
/** How often a hart that needs nothing else looks for a hang. */
const CHECK_CYCLES = 2 ** 20;

/** Puts a board on the chip, until it halts or `isOver`. */
export function timedHartsOf(board: Board, context: RunContext, isOver: () => boolean): TimedHart[] {
  const all = board.cpus.map((cpu) => new TimedHart(board, cpu, context, isOver));
  board.processor.interpretLine = (core, retired) => all[core].interpretLine(retired);
  board.enterChip({
    alert: (core) => all[core].alert(),
    fence: (caller, target, flushesInstructions) => all[target].fenceFor(all[caller], flushesInstructions),
  });
  return all;
}

export class TimedHart implements InstructionStream {
  private readonly core;
  private readonly made: NativeStep;
  /** The walk whose access is in flight. */
  private walk?: PageWalk;
  /** The harts that wait for this one's fence, and how many this one waits for. */
  private readonly callers: TimedHart[] = [];
  private awaited = 0;
  private flushDue = false;
  /** As the harness knows it. */
  private inUserMode = true;
  private checkAt = 0;

  constructor(
    private readonly board: Board,
    private readonly cpu: PrivilegedHart,
    private readonly context: RunContext,
    private readonly isOver: () => boolean,
  ) {
    const { arena } = board.processor;
    this.made = new NativeStep(arena);
    const core = (this.core = Object.assign(new TimedCoreRecord(arena), {
      index: cpu.id,
      hart: cpu.hart.address,
      paged: true,
      buffersStores: context.buffersStores,
      stop: Stop.Budget,
    }));
    cpu.mmu.onFetchChange = () => (core.line = core.otherLine = -1);
    cpu.mmu.onFetchChange();
    cpu.hart.reservedPage = -1;
  }

  fastPath(): FastPath {
    return { next: this.board.processor.native.nextStep, state: this.core.address };
  }

  /** The instruction that needed the last line fetched, or else the access in flight. */
  waitingAt(fetching: boolean): number {
    return fetching ? this.core.fetchedFor : this.cpu.hart.pc;
  }

  alert(): void {
    this.core.quietUntil = 0;
    this.context.wake(this.cpu.id);
  }

  /** A hart that sleeps has nothing in flight, and flushes when it wakes. */
  fenceFor(caller: TimedHart, flushesInstructions: boolean): void {
    this.flushDue ||= flushesInstructions;
    if (caller === this || this.cpu.state !== 'running') return;
    this.callers.push(caller);
    caller.awaited++;
    this.alert();
  }

  next(step: Step): void {
    const { board, core, cpu, made, walk } = this;
    // A fast path has taken the answer already.
    if (core.inFlight) {
      made.takeAnswer(step);
      if (board.processor.native.continueAccess(core.address, made.address)) return made.copyTo(step);
    }
    this.walk = undefined;
    if (walk && walk === cpu.walk) walk.advance(step.loadedLow, step.loadedHigh);
    const now = this.context.now();
    if (now >= this.checkAt) {
      this.checkAt = now + CHECK_CYCLES;
      board.checkProgress();
    }
    while (!this.makeStep(step));
    core.tlb = cpu.mmu.tlb.address;
    core.quietUntil = this.needsHost() ? 0 : Math.min(this.checkAt, now + cpu.interruptedAt - board.now());
  }

  /** For the core, where it has no block to run. `retired` instructions of its batch have run already. */
  interpretLine(retired: number): number {
    const { hart } = this.cpu;
    const { line, unfenced, blocks } = this.core;
    const { code, translations } = this.board.code.withBlocks(blocks);
    translations.visit(hart.pc);
    const stop = interpret(
      hart,
      code,
      EMPTY_TLB,
      MAX_BATCH_INSTRUCTIONS - retired,
      line,
      LINE_BYTES,
      unfenced,
    );
    return outcomeOf(hart.justRetired, stop);
  }

  private needsHost(): boolean {
    const { cpu } = this;
    return (
      cpu.walk !== undefined ||
      cpu.state !== 'running' ||
      cpu.mmu.inUserMode !== this.inUserMode ||
      this.flushDue ||
      this.awaited + this.callers.length > 0 ||
      this.board.halted ||
      this.isOver()
    );
  }

  /** False if it has only changed the hart's state. */
  private makeStep(step: Step): boolean {
    const { board, core, cpu } = this;
    if (cpu.mmu.inUserMode !== this.inUserMode) {
      this.inUserMode = cpu.mmu.inUserMode;
      this.context.setMode?.(cpu.id, this.inUserMode ? 'user' : 'kernel');
    }
    if (board.halted || this.isOver()) return this.pass(step, StepKind.Done, 0);
    if (this.callers.length > 0) {
      if (core.unfenced) return this.drain(step);
      for (const caller of this.callers.splice(0)) caller.awaited--;
    }
    if (this.awaited > 0) return this.pass(step, StepKind.Compute, POLL_CYCLES);
    if (cpu.state !== 'running') return this.sleep(step);
    if (this.flushDue) return this.flushInstructions(step, 0);
    if (cpu.walk)
      return cpu.walk.outcome === undefined
        ? this.accessTable(cpu.walk, step)
        : !cpu.endWalk() && this.trapped(step);
    if (cpu.takeInterrupt()) return this.trapped(step);
    core.tlb = cpu.mmu.tlb.address;
    const stop: Stop = core.stop;
    if (stop === Stop.Trap) return this.runSystemInstruction(step);
    const { native } = board.processor;
    if ((stop === Stop.Budget ? native.runThread : native.actOnStop)(core.address, this.made.address)) {
      this.made.copyTo(step);
      return true;
    }
    if (stop === Stop.Budget) return false;
    const served = stop === Stop.Fetch ? cpu.findCode() : cpu.serveAccess();
    if (served === 'done') return this.retired(step);
    return !served && !cpu.walk && this.trapped(step);
  }

  private runSystemInstruction(step: Step): boolean {
    const { core, cpu } = this;
    switch (runSystemInstruction(cpu, EMPTY_TLB, core.unfenced)) {
      case Sequel.Nothing:
        return !cpu.walk && this.trapped(step);
      case Sequel.Retired:
        return this.retired(step);
      case Sequel.FlushInstructions:
        return this.flushInstructions(step, 1);
      case Sequel.Access:
        core.stop = Stop.Access;
        return false;
      case Sequel.Fence:
        core.stop = Stop.Fence;
        return false;
      case Sequel.Drain:
        return this.drain(step);
    }
  }

  private accessTable(walk: PageWalk, step: Step): true {
    this.walk = walk;
    this.board.observer.onPageTable(walk.table);
    step.op = walk.marks ? MemoryOp.CompareSwap : MemoryOp.Load;
    step.page = walk.table;
    step.offset = walk.offset;
    step.sizeBytes = WORD_BYTES;
    step.low = walk.low | walk.marks;
    step.expectedLow = walk.low;
    step.high = step.expectedHigh = walk.high;
    return this.pass(step, StepKind.Access, 0);
  }

  private sleep(step: Step): boolean {
    const { board, cpu } = this;
    // The others have set their alarms by the clock as it was.
    if (board.skipIdleTime()) board.alertAll();
    const cycles = cpu.wakesAt - board.now();
    if (board.halted) return false;
    if (cycles > 0) return this.pass(step, StepKind.Sleep, cycles);
    cpu.state = 'running';
    return false;
  }

  private trapped(step: Step): true {
    this.core.stop = Stop.Budget;
    return this.pass(step, StepKind.Compute, 1);
  }

  private retired(step: Step): true {
    this.core.stop = Stop.Budget;
    return this.pass(step, StepKind.Compute, 1, 1);
  }

  private flushInstructions(step: Step, instructions: number): true {
    this.flushDue = false;
    // The instruction at which the hart has stopped may be another by now.
    this.core.stop = Stop.Budget;
    this.cpu.mmu.onFetchChange();
    return this.pass(step, StepKind.FenceI, 1, instructions);
  }

  private drain(step: Step): true {
    this.core.unfenced = false;
    step.drain();
    return true;
  }

  private pass(step: Step, kind: StepKind, cycles: number, instructions = 0): true {
    pass(step, kind, cycles, instructions);
    return true;
  }
}
