// What the harness asks of anything that runs on the cores: built-in workloads, traces and RISC-V programs.
import { FULL_FENCE, MemoryOp, PAGE_BYTES } from '../../hw/cache/operations.js';
import type { MeasureOptions } from './measure-options.js';
import type { Memory } from './memory.js';
import type { Partition } from './partition.js';
import type { ProgramStatistics } from './statistics.js';

export const StepKind = {
  /** One data access. The core stalls until the L1 answers, or until a store is in the store buffer. */
  Access: 0,
  /** Fetch the instruction line at the address. A hit costs nothing; a miss stalls the core. */
  Fetch: 1,
  /** Work for `cycles` (at least 1) without touching memory. */
  Compute: 2,
  /** Do nothing for `cycles`, which may be Infinity, or until `RunContext.wake`. */
  Sleep: 3,
  /** The core has nothing more to do and is not asked again. Its buffered stores are performed first. */
  Done: 4,
  /** `low` has the bits of FenceBit. One that retires no instruction is free unless a store is buffered. */
  Fence: 5,
  /** RISC-V's `fence.i`: later fetches see this core's stores, and all others that have been performed. */
  FenceI: 6,
} as const;
export type StepKind = (typeof StepKind)[keyof typeof StepKind];

/** What WebAssembly has for infinitely many cycles. Two of them can be added. */
export const NEVER = 2 ** 53;

/**
 * A core's next move. Each core has one Step, which its stream overwrites, so the hot path allocates nothing.
 * A 64-bit value is two signed 32-bit halves, and sits in the low `sizeBytes` bytes.
 */
export class Step {
  kind: StepKind = StepKind.Done;
  /** Instructions that this step retires. */
  instructions = 0;
  cycles = 0;
  op: MemoryOp = MemoryOp.Load;
  /** The virtual address is `page * PAGE_BYTES + offset`. Split like this, all 64 bits fit in numbers. */
  page = 0;
  offset = 0;
  /** 1 to 8, within one aligned 8-byte word. An atomic is 1, 2, 4 or 8 bytes and naturally aligned. */
  sizeBytes = 8;
  /** The operand of a store or an atomic. Bytes beyond `sizeBytes` are ignored. */
  low = 0;
  high = 0;
  /** What a compare-and-swap must find. */
  expectedLow = 0;
  expectedHigh = 0;
  /** What the last load or atomic read, zero-extended. The harness sets it before it asks for the next step. */
  loadedLow = 0;
  loadedHigh = 0;

  /** Makes this a fence that no instruction asks for, as before a system call. */
  drain(): void {
    this.kind = StepKind.Fence;
    this.low = FULL_FENCE;
    this.instructions = 0;
  }

  /** For addresses below 2^53. */
  setAddress(address: number): void {
    this.page = Math.floor(address / PAGE_BYTES);
    this.offset = address & (PAGE_BYTES - 1);
  }
}

/** Makes `step` one that touches no data. */
export function pass(step: Step, kind: StepKind, cycles: number, instructions: number): void {
  step.kind = kind;
  step.cycles = cycles;
  step.instructions = instructions;
}

/** Everything that one core runs. */
export interface InstructionStream {
  /** Called once the last step is over. */
  next(step: Step): void;
  /** For a stream that can make its common steps without leaving WebAssembly. `next` must then make the others. */
  fastPath?(): FastPath;
}

export const STOPPED: InstructionStream = { next: (step) => pass(step, StepKind.Done, 0, 0) };

/**
 * A function of WebAssembly, `(state, step, now)`, which returns false if it leaves the step to `next`; and the address
 * in the memory's arena that it is to get.
 */
export interface FastPath {
  readonly next: CallableFunction;
  readonly state: number;
}

export interface RunContext extends MeasureOptions {
  readonly cores: number;
  readonly seed: number;
  readonly clockHz: number;
  /** A store may still be in a store buffer when its step is over. */
  readonly buffersStores: boolean;
  /**
   * Virtual memory. `Workload.start` writes the initial contents here. While the cores run it holds the
   * coherent value of every byte, and a workload may read it but must write through the cores.
   */
  readonly memory: Memory;
  /** The stores that `memory` does not show yet. */
  bufferedStores?(): readonly Step[];
  /** False in all runs of a comparison but the first, so that a program's output is shown once. */
  readonly showOutput: boolean;
  /** Simulated cycles since the cores started. */
  now(): number;
  /** Every figure starts from zero. Call it from a stream. It is absent where no figures are kept. */
  beginRegion?(): void;
  /** Nothing counts from the one until the other, or until the end. */
  pauseRegion?(): void;
  resumeRegion?(): void;
  /** A thread has come to this core from another. */
  migrated?(core: number): void;
  /** From its next step on, a core runs in this mode. At first it is `user`. Call it from that core's stream. */
  setMode?(core: number, mode: 'user' | 'kernel'): void;
  /** For a mix: sets these cores apart for one of its programs. */
  partition?(firstCore: number, cores: number): Partition;
  /** Ends a core's Sleep. Does nothing if it is not asleep. */
  wake(core: number): void;
  /** Forgets pages: they read as zero, and their next touch is a first touch. */
  discardPages(firstPage: number, count: number): void;
  /** The user has asked to stop. A long phase that is not timed should check this now and then. */
  interrupted(): boolean;
  /** Tells the user something on standard error, once per distinct text. */
  warn(text: string): void;
}

/** One run of a workload. */
export interface Execution {
  /** Core i runs stream i. Cores beyond the last stream are idle. */
  readonly streams: readonly InstructionStream[];
  /**
   * Present for a serial replay: the core that moves next, or -1 at the end. The harness runs that core up to and
   * including one access, and waits until the chip is quiet.
   */
  nextTurn?(): number;
  /**
   * Present if the workload has a region of its own, and so sees to its own warm-up. True if the streams start before
   * the region, and will call `RunContext.beginRegion`.
   */
  readonly warmsUp?: boolean;
  /** With `warmsUp`: how many of the context's `skipInstructions` it has run by itself, before the streams. */
  readonly skipped?: number;
  /** Has the streams end soon, so that `finish` can run the rest without the chip. */
  endRegion?(): void;
  /** Present for a mix. */
  readonly programs?: readonly ProgramInMix[];
  /** Streams that write the input once more, to warm up with. Without this, a full warm-up is a second execution. */
  setUp?(): readonly InstructionStream[];
  /** How much is done, from 0 to 1, if that is known. */
  progress?(): number;
  /** A name for a virtual address, such as an array or an ELF symbol. In a mix, `core` tells whose address it is. */
  symbolAt?(address: number, core: number): string | undefined;
  /** The virtual address at which an array or an ELF symbol starts. */
  addressOf?(symbol: string): number | undefined;
  /** What these bytes of one line are part of, such as an array or a stack. */
  dataAt?(address: number, sizeBytes: number, core: number): string | undefined;
  /** Present under a kernel, where the pages are physical ones: whether no process has this one. */
  isKernelPage?(page: number): boolean;
  /** The function that a core waits in, for an instruction line or else for data. */
  functionOn?(core: number, fetching: boolean): string;
  /** Called when every core is done. Throws CheckFailure if the answer is wrong or the program failed. */
  finish?(): void;
  /** Called after `finish`, to warn of what may make the figures mislead. */
  review?(): void;
  /** Called last, however the run ended. */
  close?(): void;
}

export interface ProgramInMix {
  readonly name: string;
  readonly partition: Partition;
  /** The present one, which a restart replaces. */
  readonly execution: Execution;
  statistics(): ProgramStatistics;
}

export interface Workload {
  readonly name: string;
  /** For a workload with a fixed number of cores, such as a trace. */
  readonly cores?: number;
  /** For a mix whose weighted speed-up is wanted: each program by itself, on the cores that it has in the mix. */
  readonly alone?: readonly Workload[];
  start(context: RunContext): Execution;
}
