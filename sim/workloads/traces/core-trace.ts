import { LINE_BYTES, MemoryOp, PAGE_BYTES } from '../../../hw/cache/operations.js';
import { type InstructionStream, type Step, StepKind } from '../../harness/workload.js';
import type { WideNumber } from './fields.js';
import { type BlockStore, Tape, TapeReader } from './spool.js';

/** A record is a tag, then the two halves of an address or of a number of cycles. */
const [LOW, HIGH, RECORD_BYTES] = [1, 5, 9];
/** A tag holds the kind, whether the record retires an instruction, and an access's size less one. */
const Kind = { Load: 0, Store: 1, Compute: 2, Fetch: 3 } as const;
const [KIND_MASK, RETIRES, SIZE_SHIFT] = [3, 4, 3];
const WORD_BYTES = 8;

/** How many lines `sizeBytes` at an address touch. */
const linesTouched = ({ low }: WideNumber, sizeBytes: number) =>
  Math.ceil(((low & (LINE_BYTES - 1)) + sizeBytes) / LINE_BYTES);

/** What one core does. Call `settle` after its last record. */
export class CoreTrace extends Tape {
  /** Cycles before its first record, in a trace with timestamps. */
  delayCycles = 0;
  firstTimestamp: number | undefined;
  lastTimestamp = 0;
  /** Instructions that were fetched and have not yet taken their cycle. */
  private unretired = 0;
  /** The last line that was fetched. Once there is one, only fetches count as instructions. */
  private fetched: { low: number; high: number } | undefined;

  constructor(store: BlockStore) {
    super(store, RECORD_BYTES);
  }

  /** One access for each line that it touches. Returns their number. */
  access(isStore: boolean, address: WideNumber, sizeBytes: number, sameInstruction = false): number {
    const retires = this.fetched ? this.unretired > 0 : !sameInstruction;
    if (this.unretired > 0) this.unretired--;
    this.settle();
    const lines = linesTouched(address, sizeBytes);
    const start = address.low >>> 0;
    for (let line = 0; line < lines; line++) {
      const low = line === 0 ? start : start - (start % LINE_BYTES) + line * LINE_BYTES;
      // The L1 takes at most a word at once.
      const bytes = Math.min(start + sizeBytes - low, WORD_BYTES - (low & (WORD_BYTES - 1)));
      const tag = (isStore ? Kind.Store : Kind.Load) | ((bytes - 1) << SIZE_SHIFT);
      this.add(retires && line === 0 ? tag | RETIRES : tag, low, address.high + (low >= 2 ** 32 ? 1 : 0));
    }
    return lines;
  }

  /** One instruction. As in a program, the L1 is asked only when the line changes. */
  fetch(address: WideNumber, sizeBytes: number): void {
    const start = (address.low & -LINE_BYTES) >>> 0;
    for (let line = 0; line < linesTouched(address, sizeBytes); line++) {
      const low = start + line * LINE_BYTES;
      const high = address.high + (low >= 2 ** 32 ? 1 : 0);
      if (this.fetched?.low === low && this.fetched.high === high) continue;
      this.settle();
      this.add(Kind.Fetch, low, high);
      this.fetched = { low, high };
    }
    this.unretired++;
  }

  compute(cycles: number): void {
    if (cycles <= 0) return;
    this.settle();
    this.add(Kind.Compute, cycles, 0);
  }

  settle(): void {
    if (this.unretired > 0) this.add(Kind.Compute, this.unretired, 0);
    this.unretired = 0;
  }

  private add(tag: number, low: number, high: number): void {
    const at = this.extend();
    this.tail[at] = tag;
    this.tail.writeInt32LE(low | 0, at + LOW);
    this.tail.writeInt32LE(high | 0, at + HIGH);
  }
}

export class CoreReplay extends TapeReader implements InstructionStream {
  private delayCycles: number;

  constructor(
    trace: CoreTrace,
    private readonly core: number,
    private readonly movePage?: (core: number, page: number) => number,
  ) {
    super(trace);
    this.delayCycles = trace.delayCycles;
  }

  next(step: Step): void {
    if (this.delayCycles > 0) {
      compute(step, this.delayCycles);
      this.delayCycles = 0;
    } else if (this.ended) {
      step.kind = StepKind.Done;
    } else {
      const at = this.advance();
      const tag = this.block[at];
      const kind = tag & KIND_MASK;
      const low = this.block.readUInt32LE(at + LOW);
      if (kind === Kind.Compute) return compute(step, low);
      step.kind = kind === Kind.Fetch ? StepKind.Fetch : StepKind.Access;
      step.instructions = tag & RETIRES ? 1 : 0;
      step.page = this.block.readUInt32LE(at + HIGH) * (2 ** 32 / PAGE_BYTES) + Math.floor(low / PAGE_BYTES);
      if (this.movePage) step.page = this.movePage(this.core, step.page);
      step.offset = low & (PAGE_BYTES - 1);
      if (kind === Kind.Fetch) return;
      step.op = kind === Kind.Store ? MemoryOp.Store : MemoryOp.Load;
      step.sizeBytes = 1 + (tag >> SIZE_SHIFT);
      // A trace has no data. Values that vary, and are never memory's initial 0, let the harness see a stale load.
      const byte = 1 + ((Math.imul(this.recordsRead + (this.core << 24), 0x9e3779b1) >>> 8) % 255);
      step.low = step.high = Math.imul(byte, 0x01010101);
    }
  }
}

function compute(step: Step, cycles: number): void {
  step.kind = StepKind.Compute;
  step.cycles = step.instructions = cycles;
}
