import { HartRecord } from './assembly.js';
import { REGISTER_COUNT } from './instruction.js';
import type { Processor } from './processor.js';

export const TWO_TO_32 = 2 ** 32;

/** Where a register lies in a hart's record. */
export const offsetOfRegister = (register: number): number => HartRecord.bytes + 8 * register;

const [PC, JUMPED_FROM, ADDRESS] = (['pc', 'jumpedFrom', 'addressLow'] as const).map(
  (name) => HartRecord.offsets[name] / 4,
);

/** The state of one RISC-V hardware thread. sim/assembly/riscv/hart.ts has the rest of its fields. */
export class Hart extends HartRecord {
  /** Register r is the words 2r and 2r + 1. The other arrays view the same bytes. */
  readonly words: Int32Array;
  readonly bytes: Uint8Array;
  readonly singles: Float32Array;
  readonly doubles: Float64Array;
  readonly signed: BigInt64Array;
  readonly unsigned: BigUint64Array;
  /** How many instructions the last `interpret` retired. */
  justRetired = 0;
  private readonly fields: Int32Array;

  constructor(readonly processor: Processor) {
    const { arena } = processor;
    super(arena, arena.allocate(offsetOfRegister(REGISTER_COUNT)));
    const registers = [arena.buffer, this.address + offsetOfRegister(0)] as const;
    this.words = new Int32Array(...registers, 2 * REGISTER_COUNT);
    this.bytes = new Uint8Array(...registers, 8 * REGISTER_COUNT);
    this.singles = new Float32Array(...registers, 2 * REGISTER_COUNT);
    this.doubles = new Float64Array(...registers, REGISTER_COUNT);
    this.signed = new BigInt64Array(...registers, REGISTER_COUNT);
    this.unsigned = new BigUint64Array(...registers, REGISTER_COUNT);
    this.fields = new Int32Array(arena.buffer, this.address, HartRecord.bytes / 4);
    this.reservedPage = -1;
  }

  // In place of the record's accessors, which all records share, and which so are too slow for every jump.
  override get pc(): number {
    return this.fields[PC + 1] * TWO_TO_32 + (this.fields[PC] >>> 0);
  }

  override set pc(address: number) {
    this.fields[PC] = address;
    this.fields[PC + 1] = Math.floor(address / TWO_TO_32);
  }

  /** The halves of the program counter, which are exact even if it is wild. */
  get pcLow(): number {
    return this.fields[PC];
  }

  get pcHigh(): number {
    return this.fields[PC + 1];
  }

  /** Call once nothing uses it any more. */
  free(): void {
    this.processor.arena.free(this.address, offsetOfRegister(REGISTER_COUNT));
  }

  /** A register as a signed number, rounded if it is beyond 2^53. */
  get(register: number): number {
    return this.words[2 * register + 1] * TWO_TO_32 + (this.words[2 * register] >>> 0);
  }

  set(register: number, value: number): void {
    this.words[2 * register] = value;
    this.words[2 * register + 1] = Math.floor(value / TWO_TO_32);
  }

  /** The address of the access at which it stopped, or the target of its last indirect jump. */
  get target(): bigint {
    return (BigInt(this.addressHigh >>> 0) << 32n) | BigInt(this.addressLow >>> 0);
  }

  /** An indirect jump. Its target comes in halves, since a wild one may not fit in a number. */
  jump(from: number, low: number, high: number): void {
    const { fields } = this;
    fields[JUMPED_FROM] = from;
    fields[JUMPED_FROM + 1] = Math.floor(from / TWO_TO_32);
    fields[PC] = fields[ADDRESS] = low;
    fields[PC + 1] = fields[ADDRESS + 1] = high;
  }

  copyFrom(other: Hart): void {
    this.words.set(other.words);
    this.flags = other.flags;
    this.dynamicRounding = other.dynamicRounding;
    this.pc = other.pc;
  }
}
