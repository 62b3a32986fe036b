// An in-order core: takes steps from its stream, and stalls on each data access or fence until the L1 answers.
import { FULL_FENCE, MemoryOp, NEVER, StepKind, STORE_LOAD_FENCE } from '../constants';
import { Accesses, Request } from './access';
import { Conditionals } from './conditionals';
import { translate } from './frames';
import { nextStep, quotaUsed, stalled } from './host';
import { recordLatency } from './latency';
import { DataPort, FetchPort } from './ports';
import { run } from './run';
import { Spins } from './spins';
import { checkDrained, checkRequest, checkResponse, requireDrained } from './value-check';

/** What follows a fence: the stream's next step, the step that asked for it, or the wait for a turn. */
const enum AfterFence {
  Next,
  Same,
  Rest,
}

function ordersStoreLoad(bits: i32): bool {
  return (bits & STORE_LOAD_FENCE) == STORE_LOAD_FENCE;
}

/** The instructions that the cores of one program may yet issue before the host must hear of it. */
@unmanaged
class Quota {
  left: i64;
  /** A longer stretch of computing is issued in pieces. */
  longestStep: i64;
}

@unmanaged
export class Core extends Accesses {
  data: DataPort;
  fetch: FetchPort;
  conditionals: Conditionals;
  /** What its stream's fast path works on; 0 if it has none. The table has the function, at the core's number. */
  stream: usize;
  recentFrames: usize;
  quota: Quota;
  /** 0 unless the host wants them counted. */
  spins: usize;
  /** As far as it is known, the cause of the cycles not yet charged. */
  cause: i32;
  /** An f64 of cycles for each cause. They are charged when they are over, since only then is their cause known. */
  time: usize;
  /** Every cycle before this one has been charged. */
  chargedUntil: i64;
  instructions: i64;
  /** The cycle of its next step. NEVER while it waits for the chip, sleeps, or is done. */
  readyAt: i64;
  /** The cycles in which the access and the fetch in flight began. */
  issuedAt: i64;
  fetchedAt: i64;
  /** When the oldest buffered store became the oldest. */
  drainingSince: i64;
  /** When it stopped for a fetch that missed, if `stalledForFetch`. */
  private stalledAt: i64;
  /** When the step would be over if no fetch held it up. */
  private workEnd: i64;
  /** Of the access in flight, the cycles for which its line waited for a DRAM channel. */
  private queuedCycles: i64;
  /** Of a stretch of computing that the quota cut in two. */
  private rest: i64;
  fetchLine: u32;
  /** Of the last data access that ended. */
  private lastOp: i32;
  private fenceBits: i32;
  private afterFence: AfterFence;
  done: bool;
  fetching: bool;
  private fencing: bool;
  private stalledForFetch: bool;
  /** The step is a fetch that waits for the one in flight. */
  private fetchQueued: bool;
  /** The oldest buffered store has gone to a bank. */
  private drainMissed: bool;
  /** The step, or else its `rest`, has yet to be issued. */
  private held: bool;

  get waits(): bool {
    return this.inFlight || this.fencing;
  }

  get busy(): bool {
    return this.waits || this.fetching || this.readyAt < NEVER;
  }

  wake(cycle: i64): void {
    const sleeps = this.step.kind == StepKind.Sleep || (this.held && this.rest == 0);
    if (sleeps && cycle < this.readyAt) this.readyAt = cycle;
  }

  /** The RTL has told what the request for `line` is waiting for. */
  waitsFor(line: u32, forLoad: bool, cause: i32): void {
    if (this.buffered > 0 && !forLoad) this.drainMissed = true;
    else if (this.inFlight && line == this.step.line && cause > this.cause) this.cause = cause;
  }

  /** The read of `line` waits for its DRAM channel between these cycles. */
  queuesAtDram(line: u32, since: i64, until: i64): void {
    if (this.inFlight && line == this.step.line) this.queuedCycles += until - max(since, this.issuedAt);
  }

  /** The RTL has told that the oldest buffered store is performed, and gone. */
  drained(line: u32, offset: u32, now: i64): void {
    const oldest = checkDrained(this, line, offset);
    const behindMiss = this.inFlight && this.cause == run.l1Hit && this.drainMissed && line == this.step.line;
    if (this.cause == run.storeBuffer || (behindMiss && now - this.issuedAt > run.hitCycles)) {
      this.stall(run.storeBuffer, now, oldest);
      if (this.inFlight) this.cause = this.causeOfAccess();
      else if (this.buffered == 0) this.cause = run.executing;
    }
    this.drainingSince = now;
    this.drainMissed = false;
  }

  /** Call once in each cycle in which an L1 responds or the cycle last returned has come. */
  serve(now: i64): i64 {
    if (this.data.responds) {
      if (this.inFlight) this.endAccess(now);
      else if (this.fencing) this.endFence(now);
    }
    if (this.fetching && this.fetch.responds) this.endFetch(now);
    while (this.readyAt <= now) this.proceed(now);
    const waits = this.waits;
    this.data.offer(waits);
    // A response that follows another at once changes no output, and so would not stop the simulator.
    const answeredAtOnce = waits && this.cause == run.executing;
    return answeredAtOnce ? now + 1 : this.readyAt;
  }

  private proceed(now: i64): void {
    const step = this.step;
    this.readyAt = NEVER;
    // The core runs on only while a fetch may yet prove a hit.
    if (this.fetching && now >= this.fetchedAt + run.hitCycles) {
      this.stalledForFetch = true;
      this.stalledAt = now;
      return;
    }
    this.chargeStep(now);
    if (this.afterFence == AfterFence.Same) this.afterFence = AfterFence.Next;
    else {
      if (this.held) this.takeHeldStep();
      else if (this.stream == 0 || !call_indirect<bool>(this.number, this.stream, step, now))
        nextStep(this.number);
      if (step.kind == StepKind.Done) step.instructions = 0;
      if (step.instructions >= min(this.quota.left, this.quota.longestStep) && !this.fitToQuota()) return;
      this.instructions += step.instructions;
      this.quota.left -= step.instructions;
    }
    const kind = step.kind;
    if (kind == StepKind.Access) this.beginAccess(now);
    else if (kind == StepKind.Compute || kind == StepKind.Sleep) {
      this.cause = kind == StepKind.Compute ? run.executing : run.asleep;
      this.readyAt = this.workEnd = now + step.cycles;
    } else if (kind == StepKind.Fence) {
      if (this.buffered > 0 || step.instructions > 0) this.beginFence(i32(step.value), AfterFence.Next);
      else this.readyAt = now;
    } else if (this.buffered > 0 && kind != StepKind.Fetch) this.beginFence(FULL_FENCE, AfterFence.Same);
    else if (kind == StepKind.Done) {
      this.cause = run.asleep;
      this.done = true;
    } else {
      this.cause = run.instructionMiss;
      if (this.fetching) this.fetchQueued = true;
      else this.beginFetch(now);
    }
  }

  /** Cuts the step off where the quota ends. False if none of it may be issued, so that the core sleeps on it. */
  private fitToQuota(): bool {
    const step = this.step;
    if (this.quota.left <= 0) quotaUsed(this.number);
    const left = min(this.quota.left, this.quota.longestStep);
    // A sleep that was put off could miss its wake.
    if (left <= 0 && step.kind != StepKind.Sleep && step.kind != StepKind.Done) {
      this.cause = run.asleep;
      this.held = true;
      return false;
    }
    if (step.kind == StepKind.Compute && step.instructions > left && step.cycles == step.instructions) {
      this.rest = step.instructions - left;
      step.cycles = step.instructions = left;
      this.held = true;
    }
    return true;
  }

  private takeHeldStep(): void {
    if (this.rest > 0) this.step.cycles = this.step.instructions = this.rest;
    this.rest = 0;
    this.held = false;
  }

  /** Charges what is left before cycle `until`, and returns how much that was. */
  @inline
  private charge(cause: i32, until: i64): i64 {
    const cycles = max<i64>(0, until - this.chargedUntil);
    store<f64>(this.time + 8 * cause, load<f64>(this.time + 8 * cause) + f64(cycles));
    this.chargedUntil += cycles;
    return cycles;
  }

  /** Charges what is left of a step that is over. Work that took longer than it should was held up by a fetch. */
  private chargeStep(now: i64): void {
    if (this.cause == run.executing) this.charge(run.executing, this.workEnd);
    else if (this.cause == run.asleep) this.charge(run.asleep, now);
    if (now > this.chargedUntil) this.stall(run.instructionMiss, now, this.step);
  }

  /** `step` is the access, the buffered store that was waited for, or the step that a fetch held up. */
  @inline
  private stall(cause: i32, until: i64, step: Request): void {
    const cycles = this.charge(cause, until);
    if (run.hearsStalls) stalled(this.number, step, cause == run.executing ? 0 : f64(cycles), cause);
  }

  /** What an access is charged to until a bank says more. A store that goes into the buffer waits for no cache. */
  @inline
  private causeOfAccess(): i32 {
    const op = this.step.op;
    if (this.buffered == 0) return run.l1Hit;
    if (op == MemoryOp.Store) return this.buffered > run.bufferEntries ? run.storeBuffer : run.executing;
    return op == MemoryOp.Load && run.loadsPass ? run.l1Hit : run.storeBuffer;
  }

  private beginAccess(now: i64): void {
    const step = this.step;
    const frame = (step.frame = translate(this.recentFrames, step.page, this.number));
    step.line = frame.lineAt(step.offset);
    this.issuedAt = now;
    if (this.buffered == 0) this.drainingSince = now;
    checkRequest(this);
    if (!run.paused) frame.recordUse(step.offset, this.number, !step.reads);
    this.cause = this.causeOfAccess();
    this.data.access(step);
  }

  private endAccess(now: i64): void {
    checkResponse(this, this.data.result);
    const op = this.step.op;
    if (op >= MemoryOp.LoadReserved)
      this.conditionals.follow(this.number, this.step, this.lastOp, this.issuedAt, now);
    if (this.spins != 0) changetype<Spins>(this.spins).follow(this.step, this.instructions);
    this.lastOp = op;
    recordLatency(i32(now - this.issuedAt));
    if (this.queuedCycles != 0) this.chargeQueueing(now);
    this.stall(this.cause, now, this.step);
    this.resume(now, run.serial);
    if (run.serial && this.buffered > 0) this.beginFence(FULL_FENCE, AfterFence.Rest);
  }

  private chargeQueueing(now: i64): void {
    this.stall(run.dramQueue, min(now, this.chargedUntil + this.queuedCycles), this.step);
    this.queuedCycles = 0;
  }

  private beginFence(bits: i32, after: AfterFence): void {
    this.fencing = true;
    this.fenceBits = bits;
    this.afterFence = after;
    this.cause = ordersStoreLoad(bits) && this.buffered > 0 ? run.storeBuffer : run.executing;
    this.data.fence(bits);
  }

  private endFence(now: i64): void {
    if (ordersStoreLoad(this.fenceBits)) requireDrained(this);
    this.fencing = false;
    this.charge(this.cause, now);
    this.resume(now, this.afterFence == AfterFence.Rest);
  }

  @inline
  private resume(now: i64, rests: bool): void {
    this.cause = rests ? run.asleep : run.instructionMiss;
    if (!rests) this.readyAt = now;
  }

  private beginFetch(now: i64): void {
    const step = this.step;
    this.fetching = true;
    this.fetchQueued = false;
    this.fetchedAt = this.readyAt = now;
    if (step.kind == StepKind.FenceI) return this.fetch.request(true);
    this.fetchLine = translate(this.recentFrames, step.page, this.number).lineAt(step.offset);
    this.fetch.fetch(this.fetchLine, step.offset);
  }

  private endFetch(now: i64): void {
    this.fetching = false;
    this.fetch.withdraw();
    // Work that was under way when the fetch proved a miss stood still from then on. A flush may be over sooner.
    const missedAt = min(now, this.fetchedAt + run.hitCycles);
    const working = this.step.kind == StepKind.Compute;
    if (this.stalledForFetch) this.readyAt = now + (working ? this.stalledAt - missedAt : 0);
    else if (working) this.readyAt += now - missedAt;
    else if (this.fetchQueued) this.beginFetch(now);
    this.stalledForFetch = false;
  }
}
