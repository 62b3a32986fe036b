// The host's view of one core. What a core does is in sim/assembly/harness/core.ts.
import { MemoryOp, PAGE_BYTES } from '../../hw/cache/operations.js';
import type { Arena } from '../wasm/arena.js';
import { CoreRecord, RequestRecord, type HarnessExports } from './assembly.js';
import { KernelShare } from './kernel-share.js';
import { NEVER, Step, type InstructionStream } from './workload.js';

export type StepPlace = Readonly<Record<'op' | 'page' | 'offset' | 'sizeBytes', number>>;

/**
 * Hears of each access and each wait for memory as it ends. `step` is the access, the buffered store that was waited
 * for, or the step that a fetch held up. A store that went straight into the buffer has no cycles.
 */
export type StallListener = (core: number, step: StepPlace, cycles: number, cause: number) => void;

export function describeStep(core: number, { op, page, offset, sizeBytes }: StepPlace): string {
  const address = BigInt(page) * BigInt(PAGE_BYTES) + BigInt(offset);
  return `core ${core}'s ${sizeBytes}-byte ${Object.keys(MemoryOp)[op]} at 0x${address.toString(16)}`;
}

const TWO_TO_32 = 2 ** 32;
const wordOf = (field: keyof typeof RequestRecord.offsets) => RequestRecord.offsets[field] / 4;
const [KIND, OP, OFFSET, SIZE] = [wordOf('kind'), wordOf('op'), wordOf('offset'), wordOf('sizeBytes')];
const [PAGE, INSTRUCTIONS, CYCLES] = [wordOf('page'), wordOf('instructions'), wordOf('cycles')];
const [VALUE, EXPECTED, LOADED] = [wordOf('value'), wordOf('expected'), wordOf('loaded')];

/** A step, with its physical line. */
export class Request extends RequestRecord {
  private readonly words: Int32Array;

  constructor(arena: Arena, address: number) {
    super(arena, address);
    this.words = new Int32Array(arena.buffer, this.address, Math.ceil(RequestRecord.bytes / 4));
  }

  /** Has a stream make the next step. */
  takeFrom(stream: InstructionStream, step: Step): void {
    const { words } = this;
    step.loadedLow = words[LOADED];
    step.loadedHigh = words[LOADED + 1];
    stream.next(step);
    words[KIND] = step.kind;
    words[OP] = step.op;
    words[OFFSET] = step.offset;
    words[SIZE] = step.sizeBytes;
    words[VALUE] = step.low;
    words[VALUE + 1] = step.high;
    words[EXPECTED] = step.expectedLow;
    words[EXPECTED + 1] = step.expectedHigh;
    this.setLong(PAGE, step.page);
    this.setLong(INSTRUCTIONS, step.instructions);
    this.setLong(CYCLES, step.cycles);
  }

  /** Of a store. */
  toStep(): Step {
    const { op, page, offset, sizeBytes, words } = this;
    return Object.assign(new Step(), {
      op,
      page,
      offset,
      sizeBytes,
      low: words[VALUE],
      high: words[VALUE + 1],
    });
  }

  private setLong(word: number, value: number): void {
    this.words[word] = value;
    this.words[word + 1] = value < TWO_TO_32 ? 0 : Math.min(value, NEVER) / TWO_TO_32;
  }
}

export class Core extends CoreRecord {
  readonly request: Request;
  /** By cause. */
  readonly cycles: Float64Array;
  /** The threads that have come to it from another core. */
  migrations = 0;
  /** False while it only loads the chip for the other programs of a mix. */
  profiled = true;
  /** Its partition sets this. */
  quotaUsed!: () => void;
  /** The cores' loop sets this. */
  source!: InstructionStream;
  private readonly streamStep = new Step();
  private readonly kernel = new KernelShare();

  constructor(
    private readonly arena: Arena,
    address: number,
    private readonly native: HarnessExports,
    causeCount: number,
  ) {
    super(arena, address);
    this.request = new Request(arena, this.step);
    this.time = arena.allocate(8 * causeCount);
    this.cycles = new Float64Array(arena.buffer, this.time, causeCount);
  }

  takeStep(): void {
    this.request.takeFrom(this.source, this.streamStep);
  }

  /** Oldest first. */
  bufferedStores(): Request[] {
    const storeAt = (age: number) => new Request(this.arena, this.native.bufferedStore(this.number, age));
    return Array.from({ length: this.buffered }, (_, age) => storeAt(age));
  }

  unperformedStores(): Step[] {
    return this.bufferedStores().flatMap((store) => (store.performed ? [] : [store.toStep()]));
  }

  /** Forgets all that came before `now`, even of an access in flight. */
  restart(now: number): void {
    this.instructions = this.migrations = 0;
    this.cycles.fill(0);
    this.chargedUntil = now;
    this.kernel.set([], []);
  }

  setMode(inKernel: boolean, now: number): void {
    this.kernel.setMode(inKernel, this.totalsAt(now));
  }

  /** Its instructions in a kernel, and then its cycles there by cause. */
  kernelTotalsAt(now: number): number[] {
    return this.kernel.of(this.totalsAt(now));
  }

  /** Returns what forgets all that comes between `now` and its call. */
  pause(now: number): (then: number) => void {
    const { migrations } = this;
    const [totals, inKernel] = [this.totalsAt(now), this.kernelTotalsAt(now)];
    const [instructions, ...cycles] = totals;
    return (then) => {
      Object.assign(this, { instructions, migrations, chargedUntil: then });
      this.cycles.set(cycles);
      this.kernel.set(inKernel, totals);
    };
  }

  private totalsAt(now: number): number[] {
    const totals = [this.instructions, ...this.cycles];
    totals[1 + this.cause] += now - this.chargedUntil;
    return totals;
  }
}
