// The decoded form of an instruction.

/**
 * An immediate operand is a register (IMMEDIATE), so Add also stands for addi, lui and the compressed forms.
 * The low two bits of a load or a store are the logarithm of its size.
 */
export enum Op {
  Undecoded = 0,
  Illegal = 1,
  Ecall = 2,
  Ebreak = 3,
  Lb = 4,
  Lh = 5,
  Lw = 6,
  Ld = 7,
  Lbu = 8,
  Lhu = 9,
  Lwu = 10,
  Atomic = 11,
  Sb = 12,
  Sh = 13,
  Sw = 14,
  Sd = 15,
  Jal = 16,
  Jalr = 17,
  Flw = 18,
  Auipc = 19,
  Beq = 20,
  Bne = 21,
  Blt = 22,
  Bge = 23,
  Bltu = 24,
  Bgeu = 25,
  Add = 26,
  Sub = 27,
  Sll = 28,
  Slt = 29,
  Sltu = 30,
  Xor = 31,
  Srl = 32,
  Sra = 33,
  Or = 34,
  And = 35,
  Addw = 36,
  Subw = 37,
  Sllw = 38,
  Srlw = 39,
  Sraw = 40,
  Mul = 41,
  Mulh = 42,
  Mulhsu = 43,
  Mulhu = 44,
  Div = 45,
  Divu = 46,
  Rem = 47,
  Remu = 48,
  Mulw = 49,
  Divw = 50,
  Divuw = 51,
  Remw = 52,
  Remuw = 53,
  Float = 54,
  FloatCsr = 55,
  Counter = 56,
  /** Its immediate is the instruction's upper 12 bits: fm, pred and succ. */
  Fence = 57,
  FenceI = 58,
  Marker = 59,
  BitManipulation = 60,
}

/** Registers 0 to 31 are x0 to x31, and f0 to f31 follow. */
export const FLOAT_BASE = 32;
/** Takes the writes to x0. */
export const DISCARD = 64;
/** Holds the sign-extended immediate of the instruction that is running. */
export const IMMEDIATE = 65;
export const REGISTER_COUNT = 66;

export const Register = { ra: 1, sp: 2, tp: 4, a0: 10, a7: 17 } as const;

export interface Instruction {
  readonly op: Op;
  readonly rd: number;
  readonly rs1: number;
  readonly rs2: number;
  readonly immediate: number;
}

export function instruction(op: Op, rd = 0, rs1 = 0, rs2 = 0, immediate = 0): Instruction {
  return { op, rd: rd === 0 ? DISCARD : rd, rs1, rs2, immediate };
}

export const ILLEGAL = instruction(Op.Illegal);

/** An Atomic's immediate is a MemoryOp, with this bit set if it works on 8 bytes and not 4. */
export const ATOMIC_DOUBLE = 0x100;

/** The immediates of `slti x0, x0, N` in include/swel.h. RISC-V sets that hint aside for custom use. */
export const Marker = { Begin: 0x5e1, End: 0x5e2 } as const;

export const Csr = {
  Flags: 1,
  RoundingMode: 2,
  Status: 3,
  Cycle: 0xc00,
  Time: 0xc01,
  Retired: 0xc02,
} as const;

/** Bits `high` down to `low` of `bits`. */
export function field(bits: number, high: number, low: number): number {
  return (bits >>> low) & ((1 << (high - low + 1)) - 1);
}

export const usesFloatUnit = ({ op, rd, rs2 }: Instruction): boolean =>
  op === Op.Float || op === Op.FloatCsr || [rd, rs2].some((each) => each >= FLOAT_BASE && each < DISCARD);

export const isStore = (op: Op): boolean => op >= Op.Sb && op <= Op.Sd;
