import { FULL_FENCE, MemoryOp, PAGE_BYTES } from '../../../hw/cache/operations.js';
import { CheckFailure } from '../../../hw/errors.js';
import { Step, StepKind } from '../../harness/workload.js';
import { type ElementType, SimulatedArray } from './array.js';

/** A thread yields its core's requests, and each yield evaluates to what that request read. */
export type Thread<Result = void> = Generator<Step, Result, number>;

/** The compare and the branch of a spin loop. */
const SPIN_CYCLES = 2;
const FIRST_BACK_OFF_CYCLES = 16;
const LONGEST_BACK_OFF_CYCLES = 1024;

const float = new Float64Array(1);
const floatHalves = new Int32Array(float.buffer);
const highHalf = (value: number) => Math.floor(value / 2 ** 32) | 0;

/** What a thread can ask of the core that it runs on. A request fills in the core's one Step. */
export class WorkloadCore {
  private step = new Step();
  private requested = false;
  private resultType: ElementType | undefined;

  constructor(readonly id: number) {}

  load(array: SimulatedArray, index: number): Step {
    return this.access(MemoryOp.Load, array, index);
  }

  store(array: SimulatedArray, index: number, value: number): Step {
    return this.write(MemoryOp.Store, array, index, value);
  }

  /** Atomic, like `add` and `compareSwap`. All three read the old value. */
  swap(array: SimulatedArray, index: number, value: number): Step {
    return this.write(MemoryOp.Swap, array, index, value);
  }

  add(array: SimulatedArray, index: number, value: number): Step {
    return this.write(MemoryOp.Add, integers(array), index, value);
  }

  compareSwap(array: SimulatedArray, index: number, expected: number, value: number): Step {
    const step = this.write(MemoryOp.CompareSwap, integers(array), index, value);
    step.expectedLow = expected | 0;
    step.expectedHigh = highHalf(expected);
    return step;
  }

  /** Waits for the core's buffered stores. Under TSO a load may otherwise pass a store to another element. */
  fence(): Step {
    const step = this.request(StepKind.Fence, 1, undefined);
    step.low = FULL_FENCE;
    return step;
  }

  /** Runs `cycles` instructions that touch no memory. */
  compute(cycles: number): Step {
    if (cycles >>> 0 !== cycles)
      throw new CheckFailure(`compute needs a whole number of cycles, not ${cycles}`);
    const step = this.request(StepKind.Compute, cycles, undefined);
    step.cycles = cycles;
    return step;
  }

  /** Spins until the element is at least `least`, and returns it. */
  *waitFor(array: SimulatedArray, index: number, least: number): Thread<number> {
    for (;;) {
      const value = yield this.load(array, index);
      yield this.compute(SPIN_CYCLES);
      if (value >= least) return value;
    }
  }

  /** Any integer element that starts at 0 is a lock: test-and-test-and-set, with exponential back-off. */
  *lock(array: SimulatedArray, index: number): Thread {
    let backOffCycles = FIRST_BACK_OFF_CYCLES;
    // The first try skips the test: a free lock is then taken with one miss, not a miss and an upgrade.
    while ((yield this.swap(array, index, 1)) !== 0) {
      do {
        yield this.compute(backOffCycles);
        backOffCycles = Math.min(2 * backOffCycles, LONGEST_BACK_OFF_CYCLES);
      } while ((yield this.load(array, index)) !== 0);
    }
    yield this.compute(1);
  }

  unlock(array: SimulatedArray, index: number): Step {
    return this.store(array, index, 0);
  }

  /** Loads one element in each page of the array's first `length`, so that first touch homes them here. */
  *touchPages(array: SimulatedArray, length = array.length): Thread {
    for (let index = 0; index < length;) {
      yield this.load(array, index);
      index += (PAGE_BYTES - (array.addressOf(index) % PAGE_BYTES)) / array.elementBytes;
    }
  }

  /** For the harness: hands the thread its last result and runs it until it has put a request in `step`. */
  advance(thread: Thread, step: Step): void {
    this.step = step;
    do {
      this.requested = false;
      const { done, value } = thread.next(this.result());
      if (done ? this.requested : value !== step || !this.requested) throw misplacedYield();
      if (done) step.kind = StepKind.Done;
    } while (step.kind === StepKind.Compute && step.cycles === 0);
  }

  private result(): number {
    const { loadedLow, loadedHigh } = this.step;
    if (this.resultType === undefined) return 0;
    if (this.resultType === 'int32') return loadedLow;
    if (this.resultType === 'int64') return loadedHigh * 2 ** 32 + (loadedLow >>> 0);
    floatHalves[0] = loadedLow;
    floatHalves[1] = loadedHigh;
    return float[0];
  }

  private request(kind: StepKind, instructions: number, resultType: ElementType | undefined): Step {
    if (this.requested) throw misplacedYield();
    this.requested = true;
    this.resultType = resultType;
    this.step.kind = kind;
    this.step.instructions = instructions;
    return this.step;
  }

  private access(op: MemoryOp, array: SimulatedArray, index: number): Step {
    if (!(array instanceof SimulatedArray))
      throw new CheckFailure('an access needs an array from machine.array, then an index');
    const step = this.request(StepKind.Access, 1, op === MemoryOp.Store ? undefined : array.type);
    step.op = op;
    step.sizeBytes = array.elementBytes;
    step.setAddress(array.addressOf(index));
    return step;
  }

  private write(op: MemoryOp, array: SimulatedArray, index: number, value: number): Step {
    const step = this.access(op, array, index);
    if (array.type === 'float64') {
      float[0] = value;
      step.low = floatHalves[0];
      step.high = floatHalves[1];
    } else {
      if (!Number.isInteger(value))
        throw new CheckFailure(`${array.name} holds integers, and ${value} is none`);
      step.low = value | 0;
      step.high = highHalf(value);
    }
    return step;
  }
}

function integers(array: SimulatedArray): SimulatedArray {
  if (array.type === 'float64')
    throw new CheckFailure(`add and compareSwap need integers, but ${array.name} is float64; use a lock`);
  return array;
}

function misplacedYield(): CheckFailure {
  return new CheckFailure(
    'a thread must yield each request once: write yield core.load(...), but yield* for lock, waitFor, touchPages and a barrier',
  );
}
