// Decides which thread each core runs. A thread that moves turns its private lines into shared ones, so each core
// has a queue of its own, and a thread leaves its core only for one that has been idle for a while.
import { CheckFailure } from '../../../hw/errors.js';
import type { RunContext } from '../../harness/workload.js';
import { Register } from '../cpu/instruction.js';
import type { Clock } from './clock.js';
import { Errno } from './errno.js';
import { type SchedulingOptions, TIME_SLICE_CYCLES } from './scheduling.js';
import type { Thread, Wait } from './thread.js';

export const MIGRATION_DELAY_CYCLES = 5_000;
const BALANCE_INTERVAL_CYCLES = 500;
/** Enough for an LR/SC loop to start again and succeed. With turns any shorter, it might fail for ever. */
const LEAST_TURN_INSTRUCTIONS = 40;

/** As the end of a time slice. */
const YIELDED = 0;

/** One core's threads. */
interface RunQueue {
  running?: Thread;
  readonly queue: Thread[];
  /** When the running thread took the core, or when the core fell idle. */
  since: number;
  /** When the running thread must give way, if another still waits. */
  sliceEnd: number;
  /** The instructions that the running thread had retired when it took the core. */
  retiredBefore: number;
  /** The threads that belong to the core, blocked ones included. */
  residents: number;
  /** For which it has had a thread, without the current turn. */
  busyCycles: number;
}

const mayUse = (thread: Thread, core: number) => thread.affinity?.has(core) ?? true;
const hasHadTurn = ({ running, retiredBefore }: RunQueue) =>
  !running || running.hart.retired - retiredBefore >= LEAST_TURN_INSTRUCTIONS;

export class Scheduler {
  /** The live threads, oldest first. */
  readonly threads = new Set<Thread>();
  /** In the order in which they blocked. */
  readonly blocked = new Set<Thread>();
  private readonly cores: RunQueue[];
  private nextCheck = 0;
  private endedCpuCycles = 0;
  private readonly sliceCycles: number;
  /** Of the next forced migration. It is set once the chip runs. */
  private rotationAt?: number;

  constructor(
    private readonly context: RunContext,
    private readonly clock: Clock,
    private readonly describeDeadlock: () => string,
    private readonly options: SchedulingOptions = {},
  ) {
    this.sliceCycles = options.timeSliceCycles ?? TIME_SLICE_CYCLES;
    this.cores = Array.from({ length: context.cores }, () => ({
      queue: [],
      since: 0,
      sliceEnd: 0,
      retiredBefore: 0,
      residents: 0,
      busyCycles: 0,
    }));
  }

  /** The thread that a core should run now. Without one the core sleeps until it is woken. */
  dispatch(index: number): Thread | undefined {
    const core = this.cores[index];
    if (this.blocked.size === this.threads.size) this.skipToFirstDeadline();
    const now = this.clock.now();
    if (now >= this.nextCheck) this.checkWaiting(now);
    if (this.mustGiveWay(index, now)) this.enqueue(this.vacate(core));
    if (!core.running && core.queue.length > 0) {
      core.running = core.queue.shift();
      core.since = now;
      core.sliceEnd = now + this.sliceCycles;
      core.retiredBefore = core.running!.hart.retired;
    }
    if (!this.clock.onChip) return core.running;
    if (core.running) this.noteCore(core.running, index);
    // Last, so that the thread leaves at a later dispatch, for which its core has drained its stores.
    if (this.options.migrateEveryCycles) this.rotateIfDue(now, this.options.migrateEveryCycles);
    return core.running;
  }

  /** Whether a dispatch now would take the core from its thread. */
  mustGiveWay(index: number, now = this.clock.now()): boolean {
    const core = this.cores[index];
    const { running, queue, sliceEnd } = core;
    if (!running) return false;
    if (running.core !== index) return true;
    if (queue.length === 0 || now < sliceEnd) return false;
    return sliceEnd === YIELDED || this.sliceCycles >= TIME_SLICE_CYCLES || hasHadTurn(core);
  }

  /** Before this time a dispatch would change nothing, and return `thread`. */
  quietUntil(index: number, thread: Thread): number {
    const { running, queue, sliceEnd } = this.cores[index];
    if (running !== thread || thread.core !== index) return -Infinity;
    return Math.min(this.nextCheck, this.rotationAt ?? Infinity, queue.length > 0 ? sliceEnd : Infinity);
  }

  start(thread: Thread): void {
    this.threads.add(thread);
    thread.core = this.emptiestCore(thread);
    thread.runnableSince = this.clock.now();
    this.cores[thread.core].residents++;
    this.enqueue(thread);
  }

  end(thread: Thread): void {
    this.vacate(this.coreRunning(thread));
    this.cores[thread.core].residents--;
    this.endedCpuCycles += thread.cpuCycles;
    this.threads.delete(thread);
    thread.ended = true;
  }

  block(thread: Thread, wait: Wait): void {
    this.vacate(this.coreRunning(thread));
    thread.wait = wait;
    this.blocked.add(thread);
    this.nextCheck = Math.min(this.nextCheck, wait.deadline);
  }

  wake(thread: Thread): void {
    thread.wait = undefined;
    if (thread.unfinished) thread.signalDue = true;
    thread.runnableSince = this.clock.now();
    this.blocked.delete(thread);
    this.enqueue(thread);
  }

  running(): Thread[] {
    return this.cores.flatMap((core) => core.running ?? []);
  }

  /** The core that a running thread is on. */
  coreOf(thread: Thread): number {
    return this.cores.indexOf(this.coreRunning(thread));
  }

  wakeReady(): void {
    for (const thread of this.blocked) if (thread.wait!.isReady?.()) this.wake(thread);
  }

  yield(thread: Thread): void {
    this.coreRunning(thread).sliceEnd = YIELDED;
  }

  setAffinity(thread: Thread, cores: ReadonlySet<number>): void {
    thread.affinity = cores;
    if (!cores.has(thread.core)) this.move(thread, this.emptiestCore(thread));
  }

  /** The cycles for which one thread, or all that ever ran, held a core. */
  cpuCycles(thread?: Thread): number {
    if (!thread)
      return [...this.threads].reduce((sum, each) => sum + this.cpuCycles(each), this.endedCpuCycles);
    const core = this.cores.find(({ running }) => running === thread);
    return thread.cpuCycles + (core ? this.clock.now() - core.since : 0);
  }

  busyCycles(index: number): number {
    const { busyCycles, running, since } = this.cores[index];
    return busyCycles + (running ? this.clock.now() - since : 0);
  }

  wakeAllCores(): void {
    if (this.clock.onChip) this.cores.forEach((_, index) => this.context.wake(index));
  }

  /** Not always `thread.core`: a thread that was moved while it ran leaves at its next dispatch. */
  private coreRunning(thread: Thread): RunQueue {
    return this.cores.find(({ running }) => running === thread)!;
  }

  private emptiestCore(thread: Thread): number {
    const loads = this.cores.map((core, index) => (mayUse(thread, index) ? core.residents : Infinity));
    return loads.indexOf(Math.min(...loads));
  }

  private vacate(core: RunQueue): Thread {
    const thread = core.running!;
    const now = this.clock.now();
    thread.cpuCycles += now - core.since;
    core.busyCycles += now - core.since;
    core.running = undefined;
    core.since = now;
    return thread;
  }

  private enqueue(thread: Thread): void {
    const core = this.cores[thread.core];
    if (core.queue.push(thread) === 1) core.sliceEnd = this.clock.now() + this.sliceCycles;
    if (this.clock.onChip) this.context.wake(thread.core);
  }

  private move(thread: Thread, index: number): void {
    const from = this.cores[thread.core];
    from.residents--;
    this.cores[index].residents++;
    thread.core = index;
    const place = from.queue.indexOf(thread);
    if (place < 0) return;
    from.queue.splice(place, 1);
    this.enqueue(thread);
  }

  private noteCore(thread: Thread, index: number): void {
    if ((thread.lastTimedCore ?? index) !== index) this.context.migrated?.(index);
    thread.lastTimedCore = index;
  }

  /** Moves every thread to the next core that it may use. */
  private rotateIfDue(now: number, everyCycles: number): void {
    const { cores, threads } = this;
    if (now < (this.rotationAt ??= now + everyCycles)) return;
    // A thread that has yet to leave or to start would lose its turn, and only one core may store for a system call.
    const isSettled = (core: RunQueue, index: number) =>
      core.running ? core.running.core === index && hasHadTurn(core) : core.queue.length === 0;
    if (!cores.every(isSettled) || [...threads].some(({ writes }) => writes.pending)) return;
    this.rotationAt = now + everyCycles - ((now - this.rotationAt) % everyCycles);
    // Those that wait go first, and so keep their order.
    for (const thread of new Set([...cores.flatMap(({ queue }) => queue), ...threads])) {
      let next = thread.core;
      do next = (next + 1) % cores.length;
      while (!mayUse(thread, next));
      if (next !== thread.core) this.move(thread, next);
    }
  }

  /** Ends the waits whose time is up, and gives idle cores work. Busy cores call it, so idle ones need no timer. */
  private checkWaiting(now: number): void {
    this.nextCheck = now + BALANCE_INTERVAL_CYCLES;
    for (const thread of this.blocked) {
      const { deadline, futex } = thread.wait!;
      if (deadline > now) {
        this.nextCheck = Math.min(this.nextCheck, deadline);
      } else {
        if (futex) thread.hart.set(Register.a0, -Errno.ETIMEDOUT);
        this.wake(thread);
      }
    }
    if (this.options.scheduler === 'pinned') return;
    const longAgo = now - MIGRATION_DELAY_CYCLES;
    const waiting = this.cores.flatMap((core) => (core.running ? core.queue : []));
    if (waiting.length === 0) return;
    const idle = this.cores.filter(
      (core) => !core.running && core.queue.length === 0 && core.since <= longAgo,
    );
    for (const core of idle.sort((a, b) => a.since - b.since)) {
      const index = this.cores.indexOf(core);
      const place = waiting.findIndex((thread) => thread.runnableSince <= longAgo && mayUse(thread, index));
      if (place < 0) continue;
      const [thread] = waiting.splice(place, 1);
      if (this.clock.onChip) thread.lastTimedCore ??= thread.core;
      this.move(thread, index);
    }
  }

  private skipToFirstDeadline(): void {
    const deadline = Math.min(...[...this.blocked].map((thread) => thread.wait!.deadline));
    if (deadline === Infinity) throw new CheckFailure(this.describeDeadlock());
    if (deadline <= this.clock.now()) return;
    this.clock.skip(deadline - this.clock.now());
    if (this.clock.onChip)
      this.context.warn(
        "at times every thread of the program slept: its clocks count that time, and the chip's cycles do not",
      );
  }
}
