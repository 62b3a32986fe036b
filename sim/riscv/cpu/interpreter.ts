// The instruction loop: it runs code that is not hot, and is the reference for sim/riscv/translate. One long switch on
// purpose: V8 compiles it to a jump table, but only if every case is a literal, so each case has the compiler check
// its number against Op.
import { PAGE_BYTES } from '../../../hw/cache/operations.js';
import { manipulateBits } from './bit-execute.js';
import { type DecodeCache, FULL_LENGTH } from './decode-cache.js';
import { executeFloat } from './float-execute.js';
import { type Hart, TWO_TO_32 } from './hart.js';
import { IMMEDIATE, Op } from './instruction.js';
import { divide, multiplyHigh, multiplyHigh32 } from './multiply.js';
import { Stop } from './stop.js';
import { pageOf, type Tlb, tlbEntryOf } from './tlb.js';

// Local copies, which the compiler folds and a test runner's module loader cannot turn into getters.
const IMMEDIATE_WORD = 2 * IMMEDIATE;
const OP_MASK = FULL_LENGTH - 1;
const OFFSET_MASK = PAGE_BYTES - 1;

/**
 * Runs up to `budget` instructions that lie in a window within one page, where the hart must start. A fence matters only
 * while stores are buffered.
 */
export function interpret(
  hart: Hart,
  code: DecodeCache,
  tlb: Tlb,
  budget: number,
  window: number,
  windowBytes: number,
  stopsAtFences = false,
): Stop {
  const slots = code.slotsAround(window);
  if (!slots) {
    hart.justRetired = 0;
    return Stop.Trap;
  }
  const { words } = hart;
  const { readable, writable, views } = tlb;
  // The program counter is `base + pc`, so that `pc` is a small integer, and the index of a slot.
  const first = window & OFFSET_MASK;
  const base = window - first;
  const baseLow = base | 0;
  const baseHigh = Math.floor(base / TWO_TO_32) | 0;
  let pc = hart.pc & OFFSET_MASK;
  let retired = 0;
  let stop = Stop.Budget;

  running: while (retired < budget) {
    if ((pc - first) >>> 0 >= windowBytes) {
      stop = Stop.Fetch;
      break;
    }
    const slot = slots[pc];
    const immediate = slots[pc + 1];
    words[IMMEDIATE_WORD] = immediate;
    words[IMMEDIATE_WORD + 1] = immediate >> 31;
    const op: Op = slot & OP_MASK;
    const rd = (slot >> 8) & 0xff;
    const rs1 = (slot >> 16) & 0xff;
    const rs2 = slot >> 24;
    const a = words[2 * rs1];
    const aHigh = words[2 * rs1 + 1];
    const b = words[2 * rs2];
    const bHigh = words[2 * rs2 + 1];
    let next = (pc + 2 + ((slot >> 6) & 2)) | 0;
    // What goes to rd. An instruction without a result has DISCARD there.
    let low = 0;
    let high = 0;

    switch (op) {
      case 0 satisfies Op.Undecoded:
        code.fillSlot(base + pc);
        continue;

      case 4 satisfies Op.Lb:
      case 5 satisfies Op.Lh:
      case 6 satisfies Op.Lw:
      case 7 satisfies Op.Ld:
      case 8 satisfies Op.Lbu:
      case 9 satisfies Op.Lhu:
      case 10 satisfies Op.Lwu:
      case 12 satisfies Op.Sb:
      case 13 satisfies Op.Sh:
      case 14 satisfies Op.Sw:
      case 15 satisfies Op.Sd:
      case 18 satisfies Op.Flw: {
        const address = (a + immediate) | 0;
        const addressHigh = (aHigh + (immediate >> 31) + (address >>> 0 < a >>> 0 ? 1 : 0)) | 0;
        const page = pageOf(address, addressHigh);
        const entry = tlbEntryOf(page);
        const offset = address & OFFSET_MASK;
        const tags = op >> 2 === (12 satisfies Op.Sb) >> 2 ? writable : readable;
        if (tags[entry] !== page || offset + (1 << (op & 3)) > OFFSET_MASK + 1) {
          hart.addressLow = address;
          hart.addressHigh = addressHigh;
          hart.slot = slot;
          stop = Stop.Access;
          break running;
        }
        const view = views[entry];
        switch (op) {
          case 4 satisfies Op.Lb:
            high = (low = view.getInt8(offset)) >> 31;
            break;
          case 5 satisfies Op.Lh:
            high = (low = view.getInt16(offset, true)) >> 31;
            break;
          case 6 satisfies Op.Lw:
            high = (low = view.getInt32(offset, true)) >> 31;
            break;
          case 7 satisfies Op.Ld:
            low = view.getInt32(offset, true);
            high = view.getInt32(offset + 4, true);
            break;
          case 8 satisfies Op.Lbu:
            low = view.getUint8(offset);
            break;
          case 9 satisfies Op.Lhu:
            low = view.getUint16(offset, true);
            break;
          case 10 satisfies Op.Lwu:
            low = view.getInt32(offset, true);
            break;
          case 12 satisfies Op.Sb:
            view.setInt8(offset, b);
            break;
          case 13 satisfies Op.Sh:
            view.setInt16(offset, b, true);
            break;
          case 14 satisfies Op.Sw:
            view.setInt32(offset, b, true);
            break;
          case 15 satisfies Op.Sd:
            view.setInt32(offset, b, true);
            view.setInt32(offset + 4, bHigh, true);
            break;
          case 18 satisfies Op.Flw:
            low = view.getInt32(offset, true);
            high = -1;
        }
        break;
      }
      case 11 satisfies Op.Atomic:
        hart.addressLow = a;
        hart.addressHigh = aHigh;
        hart.slot = slot;
        hart.immediate = immediate;
        stop = Stop.Access;
        break running;

      case 16 satisfies Op.Jal:
        low = (baseLow + next) | 0;
        high = low >>> 0 < baseLow >>> 0 ? baseHigh + 1 : baseHigh;
        next = (pc + immediate) | 0;
        break;
      case 17 satisfies Op.Jalr: {
        const sum = (a + immediate) | 0;
        const target = sum & ~1;
        const targetHigh = (aHigh + bHigh + (sum >>> 0 < a >>> 0 ? 1 : 0)) | 0;
        low = (baseLow + next) | 0;
        high = low >>> 0 < baseLow >>> 0 ? baseHigh + 1 : baseHigh;
        next = target & OFFSET_MASK;
        if (targetHigh !== baseHigh || (target & ~OFFSET_MASK) !== baseLow) {
          hart.jump(base + pc, target, targetHigh);
          words[2 * rd] = low;
          words[2 * rd + 1] = high;
          hart.justRetired = retired + 1;
          return retired + 1 < budget ? Stop.Fetch : Stop.Budget;
        }
        break;
      }
      case 19 satisfies Op.Auipc:
        low = (baseLow + pc + b) | 0;
        high = (baseHigh + bHigh + (low >>> 0 < b >>> 0 ? 1 : 0)) | 0;
        break;
      case 20 satisfies Op.Beq:
        if (a === b && aHigh === bHigh) next = (pc + immediate) | 0;
        break;
      case 21 satisfies Op.Bne:
        if (a !== b || aHigh !== bHigh) next = (pc + immediate) | 0;
        break;
      case 22 satisfies Op.Blt:
        if (aHigh === bHigh ? a >>> 0 < b >>> 0 : aHigh < bHigh) next = (pc + immediate) | 0;
        break;
      case 23 satisfies Op.Bge:
        if (aHigh === bHigh ? a >>> 0 >= b >>> 0 : aHigh > bHigh) next = (pc + immediate) | 0;
        break;
      case 24 satisfies Op.Bltu:
        if (aHigh === bHigh ? a >>> 0 < b >>> 0 : aHigh >>> 0 < bHigh >>> 0) next = (pc + immediate) | 0;
        break;
      case 25 satisfies Op.Bgeu:
        if (aHigh === bHigh ? a >>> 0 >= b >>> 0 : aHigh >>> 0 > bHigh >>> 0) next = (pc + immediate) | 0;
        break;

      case 26 satisfies Op.Add:
        low = (a + b) | 0;
        high = (aHigh + bHigh + (((a & b) | ((a | b) & ~low)) >>> 31)) | 0;
        break;
      case 27 satisfies Op.Sub:
        low = (a - b) | 0;
        high = (aHigh - bHigh - (((~a & b) | ((~a | b) & low)) >>> 31)) | 0;
        break;
      // JavaScript takes shift counts modulo 32, so the bits that change halves move in two steps.
      case 28 satisfies Op.Sll:
        low = b & 32 ? 0 : a << b;
        high = b & 32 ? a << b : (aHigh << b) | ((a >>> 1) >>> ~b);
        break;
      case 29 satisfies Op.Slt:
        low = (aHigh === bHigh ? a >>> 0 < b >>> 0 : aHigh < bHigh) ? 1 : 0;
        break;
      case 30 satisfies Op.Sltu:
        low = (aHigh === bHigh ? a >>> 0 < b >>> 0 : aHigh >>> 0 < bHigh >>> 0) ? 1 : 0;
        break;
      case 31 satisfies Op.Xor:
        low = a ^ b;
        high = aHigh ^ bHigh;
        break;
      case 32 satisfies Op.Srl:
        low = b & 32 ? (aHigh >>> b) | 0 : (a >>> b) | ((aHigh << 1) << ~b);
        high = b & 32 ? 0 : (aHigh >>> b) | 0;
        break;
      case 33 satisfies Op.Sra:
        low = b & 32 ? aHigh >> b : (a >>> b) | ((aHigh << 1) << ~b);
        high = b & 32 ? aHigh >> 31 : aHigh >> b;
        break;
      case 34 satisfies Op.Or:
        low = a | b;
        high = aHigh | bHigh;
        break;
      case 35 satisfies Op.And:
        low = a & b;
        high = aHigh & bHigh;
        break;
      case 36 satisfies Op.Addw:
        high = (low = (a + b) | 0) >> 31;
        break;
      case 37 satisfies Op.Subw:
        high = (low = (a - b) | 0) >> 31;
        break;
      case 38 satisfies Op.Sllw:
        high = (low = a << b) >> 31;
        break;
      case 39 satisfies Op.Srlw:
        high = (low = (a >>> b) | 0) >> 31;
        break;
      case 40 satisfies Op.Sraw:
        high = (low = a >> b) >> 31;
        break;

      case 41 satisfies Op.Mul:
        low = Math.imul(a, b);
        high = (multiplyHigh32(a, b) + Math.imul(a, bHigh) + Math.imul(aHigh, b)) | 0;
        break;
      case 49 satisfies Op.Mulw:
        high = (low = Math.imul(a, b)) >> 31;
        break;
      case 50 satisfies Op.Divw:
        high = (low = b === 0 ? -1 : (a / b) | 0) >> 31;
        break;
      case 51 satisfies Op.Divuw:
        high = (low = b === 0 ? -1 : ((a >>> 0) / (b >>> 0)) | 0) >> 31;
        break;
      case 52 satisfies Op.Remw:
        high = (low = b === 0 ? a : (a % b) | 0) >> 31;
        break;
      case 53 satisfies Op.Remuw:
        high = (low = b === 0 ? a : ((a >>> 0) % (b >>> 0)) | 0) >> 31;
        break;

      // These write rd themselves.
      case 42 satisfies Op.Mulh:
      case 43 satisfies Op.Mulhsu:
      case 44 satisfies Op.Mulhu:
      case 45 satisfies Op.Div:
      case 46 satisfies Op.Divu:
      case 47 satisfies Op.Rem:
      case 48 satisfies Op.Remu:
      case 54 satisfies Op.Float:
        if (op < (45 satisfies Op.Div)) multiplyHigh(hart, op, rd, rs1, rs2);
        else if (op < (54 satisfies Op.Float)) divide(hart, op, rd, rs1, rs2);
        else if (!executeFloat(hart, immediate, rd, rs1, rs2)) {
          stop = Stop.Trap;
          break running;
        }
        pc = next;
        retired++;
        continue;
      case 60 satisfies Op.BitManipulation:
        manipulateBits(words, immediate, rd, rs1, rs2);
        pc = next;
        retired++;
        continue;
      case 55 satisfies Op.FloatCsr:
        low = hart.processor.native.accessFloatCsr(hart.address, immediate, rs1 === IMMEDIATE ? a & 31 : a);
        break;
      case 57 satisfies Op.Fence:
        if (!stopsAtFences) break;
        hart.immediate = immediate;
        stop = Stop.Fence;
        break running;
      default:
        stop = Stop.Trap;
        break running;
    }
    words[2 * rd] = low;
    words[2 * rd + 1] = high;
    pc = next;
    retired++;
  }
  hart.pc = base + pc;
  hart.justRetired = retired;
  return stop;
}
