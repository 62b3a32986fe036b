import { MemoryOp, WORD_BYTES } from '../../../hw/cache/operations.js';
import { type Step, StepKind } from '../../harness/workload.js';
import type { Hart } from '../cpu/hart.js';

export const PROCESS_ID = 1000;
export const MAX_THREAD_NAME_BYTES = 15;

/** What a blocked thread waits for. It runs again when any of it comes. */
export interface Wait {
  futex?: { address: number; readonly bitset: number };
  /** In cycles. Infinity if there is no time limit. */
  readonly deadline: number;
  /** Called if a signal ends the wait. */
  readonly onInterrupt?: () => void;
  /** Asked again after every system call. */
  readonly isReady?: () => boolean;
}

/** A system call that has no result yet. */
export interface UnfinishedCall extends Wait {
  /** For the report of a deadlock. */
  readonly awaits: string;
  readonly isReady: () => boolean;
  /** Does what can be done now, and returns the result if there is one. */
  readonly attempt: () => number | undefined;
  /** The result if a signal's handler must run first. Default: EINTR. */
  readonly onSignal?: (handlerRestarts: boolean) => number | 'restart';
}

export interface SignalAction {
  readonly handler: number;
  readonly flags: number;
  readonly mask: bigint;
}

export interface PendingSignal {
  readonly signal: number;
  /** Its siginfo_t. */
  readonly information: Uint8Array;
}

export class Thread {
  readonly writes = new KernelWrites();
  /** The core that it runs on, waits for or last ran on. */
  core = 0;
  /** The core of the chip that last ran it, or that it was taken from before it could. */
  lastTimedCore?: number;
  /** The cores that it may use, if it has chosen. */
  affinity?: ReadonlySet<number>;
  wait?: Wait;
  unfinished?: UnfinishedCall;
  name = '';
  ended = false;
  runnableSince = 0;
  /** The cycles for which it has held a core, without its current turn. */
  cpuCycles = 0;
  /** Zeroed and woken as a futex when the thread ends: how pthread_join learns of it. */
  clearOnExit = 0;
  /** Where the list of its robust mutexes starts. */
  robustList = 0;
  signalMask = 0n;
  /** Its own mask, while a call that waits has set another. */
  maskToRestore?: bigint;
  signalStack?: { readonly start: number; readonly end: number };
  readonly pendingSignals: PendingSignal[] = [];
  /** Whether the pending signals, or an unfinished call, need a look before the thread runs on. */
  signalDue = false;

  /** The main thread is number 0. */
  constructor(
    readonly number: number,
    readonly hart: Hart,
  ) {}

  get id(): number {
    return PROCESS_ID + this.number;
  }
}

/** What a system call writes to memory. The thread's core stores it, so the caches stay coherent. */
export class KernelWrites {
  /** Whether anything is left to store or to do. */
  pending = false;
  private pieces: { readonly address: number; readonly bytes: Uint8Array }[] = [];
  private piece = 0;
  private doneBytes = 0;
  private continuations: (() => void)[] = [];

  add(address: number, bytes: Uint8Array): void {
    if (bytes.length > 0) this.pieces.push({ address, bytes });
    this.pending = true;
  }

  /** Puts off the rest of a system call until other threads can see what it, and the thread before it, wrote. */
  afterwards(continuation: () => void): void {
    this.continuations.push(continuation);
    this.pending = true;
  }

  get allStored(): boolean {
    return this.piece === this.pieces.length;
  }

  /** Describes the next store. When none is left, it ends the system call and returns false. */
  nextStore(step: Step): boolean {
    if (this.allStored) {
      this.end();
      return false;
    }
    const { address, bytes } = this.pieces[this.piece];
    step.kind = StepKind.Access;
    step.op = MemoryOp.Store;
    step.instructions = step.low = step.high = 0;
    step.setAddress(address + this.doneBytes);
    step.sizeBytes = Math.min(bytes.length - this.doneBytes, WORD_BYTES - (step.offset % WORD_BYTES));
    for (let i = 0; i < step.sizeBytes; i++) {
      if (i < 4) step.low |= bytes[this.doneBytes++] << (8 * i);
      else step.high |= bytes[this.doneBytes++] << (8 * (i - 4));
    }
    if (this.doneBytes === bytes.length) {
      this.piece++;
      this.doneBytes = 0;
    }
    return true;
  }

  /** Hands over everything at once, when there are no caches to mind. */
  drain(write: (address: number, bytes: Uint8Array) => void): void {
    for (const { address, bytes } of this.pieces) write(address, bytes);
    this.end();
  }

  private end(): void {
    const { continuations } = this;
    this.pieces = [];
    this.piece = 0;
    this.continuations = [];
    this.pending = false;
    for (const continuation of continuations) continuation();
  }
}
