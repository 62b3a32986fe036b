// Translates a straight run of instructions, with an exit at each branch, to one WebAssembly function.
//
// The function takes a hart and a budget, and returns `outcomeOf` what it retired and why it stopped. It retires less
// than the budget, so that only the interpreter ever has to stop at it. Every result goes to the hart at once.
import { LINE_BYTES, PAGE_BYTES } from '../../../hw/cache/operations.js';
import { FunctionBuilder, I32, I64, type Operation } from '../../wasm/code.js';
import { FLOAT_FUNCTIONS, HartRecord } from '../cpu/assembly.js';
import { type DecodeCache, slotOf } from '../cpu/decode-cache.js';
import { offsetOfRegister } from '../cpu/hart.js';
import { DISCARD, IMMEDIATE, type Instruction, isStore, Op } from '../cpu/instruction.js';
import { outcomeOf, Stop } from '../cpu/stop.js';
import { type Tlb, TLB_HASH, TLB_INDEX_BITS, TlbLayout } from '../cpu/tlb.js';
import { formulaOf } from './arithmetic.js';
import { helper } from './helpers.js';

export interface Target {
  readonly code: DecodeCache;
  /**
   * Without one the block is for the chip: it ends with its line, and stops at a data access. With paging each hart has
   * its own, and a block ends with its page, since the next may be mapped otherwise.
   */
  readonly tlb: Tlb | 'paged' | undefined;
  readonly stopsAtFences: boolean;
}

/** No instruction of a block starts this far past its first. */
export const BLOCK_BYTES = 256;

const [HART, BUDGET] = [0, 1];
const FIELD = HartRecord.offsets;
const PAGE_BITS = Math.log2(PAGE_BYTES);
const BRANCHES: Partial<Record<Op, Operation>> = {
  [Op.Beq]: 'eq',
  [Op.Bne]: 'ne',
  [Op.Blt]: 'lts',
  [Op.Bge]: 'ges',
  [Op.Bltu]: 'ltu',
  [Op.Bgeu]: 'geu',
};
const OTHERS = new Set([Op.Jal, Op.Jalr, Op.Auipc, Op.Float, Op.FloatCsr]);

const isAccess = (op: Op) => (op >= Op.Lb && op <= Op.Sd) || op === Op.Flw;

function canTranslate(instruction: Instruction, { tlb, stopsAtFences }: Target): boolean {
  const { op } = instruction;
  if (op === Op.Fence) return !stopsAtFences;
  if (op === Op.Atomic) return !tlb;
  return isAccess(op) || op in BRANCHES || OTHERS.has(op) || formulaOf(instruction) !== undefined;
}

function instructionsFrom(start: number, target: Target): Instruction[] {
  const { code, tlb } = target;
  const endOf = (bytes: number) => start - (start & (bytes - 1)) + bytes;
  const end = tlb
    ? Math.min(start + BLOCK_BYTES, tlb === 'paged' ? endOf(PAGE_BYTES) : Infinity)
    : endOf(LINE_BYTES);
  const instructions: Instruction[] = [];
  for (let pc = start; pc < end && code.holds(pc) && !code.isBreakpoint(pc); pc += code.lengthAt(pc)) {
    const instruction = code.instructionAt(pc);
    const { op } = instruction;
    if (!canTranslate(instruction, target)) break;
    instructions.push(instruction);
    if (op === Op.Jal || op === Op.Jalr || (!tlb && isAccess(op))) break;
  }
  return instructions;
}

/** Undefined if the first instruction needs the interpreter. */
export function translateBlock(start: number, target: Target): FunctionBuilder | undefined {
  const instructions = instructionsFrom(start, target);
  return instructions.length > 0 ? new Block(start, target).translate(instructions) : undefined;
}

class Block {
  private readonly wasm = new FunctionBuilder([I32, I32], [I32]);
  /** What earlier rounds of the block have retired, as in an outcome. */
  private readonly earlier = this.wasm.local(I32);
  private readonly address = this.wasm.local(I64);
  private readonly entry = this.wasm.local(I32);
  /** The locals that hold registers. */
  private readonly held = new Map<number, number>();
  /** Of the instruction that is being translated. */
  private pc: number;
  private next = 0;
  private retired = 0;
  private immediate = 0;
  private again = () => {};

  constructor(
    private readonly start: number,
    private readonly target: Target,
  ) {
    this.pc = start;
  }

  translate(instructions: readonly Instruction[]): FunctionBuilder {
    const { wasm } = this;
    wasm.loop((again) => {
      this.again = again;
      wasm
        .get(BUDGET)
        .with(I32, 'lts', instructions.length + 1)
        .if(() => this.stop(Stop.Trap));
      for (const instruction of instructions) {
        this.next = this.pc + this.target.code.lengthAt(this.pc);
        this.immediate = instruction.immediate;
        this.emit(instruction);
        this.pc = this.next;
        this.retired++;
      }
      this.stop(Stop.Fetch);
    });
    return wasm.unreachable();
  }

  private emit(instruction: Instruction): void {
    const { wasm, pc, next, immediate } = this;
    const { op, rd, rs1, rs2 } = instruction;
    const [a, b] = [() => this.read(rs1), () => this.read(rs2)];
    const [formula, test] = [formulaOf(instruction), BRANCHES[op]];
    if (formula) this.write(rd, () => formula(a, b, immediate));
    else if (test) {
      a();
      b()
        .op(I64, test)
        .if(() => this.jump(pc + immediate));
    } else if (isAccess(op)) {
      a()
        .with(I64, 'add', op === Op.Atomic ? 0 : immediate)
        .set(this.address);
      if (this.target.tlb) this.access(instruction, this.target.tlb);
      else this.stopAtAccess(instruction);
    } else if (op === Op.Auipc) this.write(rd, () => wasm.constant(I64, pc + immediate));
    else if (op === Op.Jal) {
      this.write(rd, () => wasm.constant(I64, next));
      this.jump(pc + immediate);
    } else if (op === Op.Jalr) this.jumpToRegister(instruction);
    else if (op === Op.Float) {
      wasm.get(HART);
      for (const argument of [rd, rs1, rs2, immediate]) wasm.constant(I32, argument);
      wasm
        .call(helper(FLOAT_FUNCTIONS[immediate & 0xff]))
        .op(I32, 'eqz')
        .if(() => this.stop(Stop.Trap));
      // No register of the host survives the call.
      this.held.clear();
    } else if (op === Op.FloatCsr)
      this.write(rd, () => {
        wasm.get(HART).constant(I32, immediate);
        a()
          .convert(I64, I32)
          .with(I32, 'and', rs1 === IMMEDIATE ? 31 : -1);
        wasm.call(helper('accessFloatCsr')).convert(I32, I64);
      });
  }

  private access({ op, rd, rs2 }: Instruction, tlb: Tlb | 'paged'): void {
    const { wasm, address, entry } = this;
    const bytes = 1 << (op & 3);
    wasm.get(address).with(I64, 'shr', PAGE_BITS).convert(I64, I32).with(I32, 'mul', TLB_HASH);
    wasm.with(I32, 'shr', 32 - TLB_INDEX_BITS).with(I32, 'shl', 2);
    if (tlb === 'paged') wasm.get(HART).load(I32, FIELD.tlb).op(I32, 'add');
    const table = tlb === 'paged' ? 0 : tlb.address;
    wasm.tee(entry).loadBytes(4, 'signed', table + (isStore(op) ? TlbLayout.writable : TlbLayout.readable));
    // The last byte's page is compared, so an access that straddles two pages misses.
    wasm
      .get(address)
      .with(I64, 'add', bytes - 1)
      .with(I64, 'sra', PAGE_BITS);
    wasm.op(I64, 'ne').if(() => this.stop(Stop.Trap));
    const inArena = () =>
      wasm
        .get(address)
        .convert(I64, I32)
        .get(entry)
        .load(I32, table + TlbLayout.distances)
        .op(I32, 'add');
    if (isStore(op)) {
      inArena();
      this.read(rs2).storeBytes(bytes);
    } else
      this.write(rd, () => {
        inArena().loadBytes(bytes, op < Op.Lbu ? 'signed' : 'unsigned');
        if (op === Op.Flw) wasm.with(I64, 'or', -(2 ** 32));
      });
  }

  private stopAtAccess(instruction: Instruction): void {
    const { wasm } = this;
    wasm.get(HART).get(this.address).store(I64, FIELD.addressLow);
    this.setField(FIELD.slot, slotOf(instruction, this.next - this.pc));
    if (instruction.op === Op.Atomic) this.setField(FIELD.immediate, instruction.immediate);
    this.stop(Stop.Access);
  }

  private jumpToRegister({ rd, rs1, immediate }: Instruction): void {
    const { wasm, address } = this;
    this.read(rs1).with(I64, 'add', immediate).with(I64, 'and', ~1).set(address);
    this.write(rd, () => wasm.constant(I64, this.next));
    this.setAddress(FIELD.jumpedFrom, this.pc);
    for (const field of [FIELD.pc, FIELD.addressLow]) wasm.get(HART).get(address).store(I64, field);
    this.leave(this.retired + 1, Stop.Fetch);
  }

  private jump(to: number): void {
    const { wasm, earlier } = this;
    const retired = this.retired + 1;
    if (to !== this.start) {
      this.setAddress(FIELD.pc, to);
      return this.leave(retired, Stop.Fetch);
    }
    wasm.get(BUDGET).with(I32, 'sub', retired).set(BUDGET);
    wasm.get(earlier).with(I32, 'add', outcomeOf(retired, 0)).set(earlier);
    this.again();
  }

  /** Before the instruction that is being translated. */
  private stop(why: Stop): void {
    this.setAddress(FIELD.pc, this.pc);
    this.leave(this.retired, why);
  }

  private leave(retired: number, why: Stop): void {
    this.wasm.get(this.earlier).with(I32, 'add', outcomeOf(retired, why)).return();
  }

  private setField(offset: number, value: number): void {
    this.wasm.get(HART).constant(I32, value).store(I32, offset);
  }

  private setAddress(offset: number, address: number): void {
    this.wasm.get(HART).constant(I64, address).store(I64, offset);
  }

  private read(register: number): FunctionBuilder {
    const { wasm } = this;
    if (register === 0 || register === IMMEDIATE) return wasm.constant(I64, register && this.immediate);
    const local = this.held.get(register);
    if (local !== undefined) return wasm.get(local);
    return wasm.get(HART).load(I64, offsetOfRegister(register)).tee(this.hold(register));
  }

  private write(register: number, value: () => void): void {
    this.wasm.get(HART);
    value();
    if (register !== DISCARD) this.wasm.tee(this.hold(register));
    this.wasm.store(I64, offsetOfRegister(register));
  }

  private hold(register: number): number {
    const local = this.held.get(register) ?? this.wasm.local(I64);
    this.held.set(register, local);
    return local;
  }
}
