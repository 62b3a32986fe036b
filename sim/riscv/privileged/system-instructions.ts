// The instructions at which the interpreter stops on a hart with supervisor mode.
import { PAGE_BYTES } from '../../../hw/cache/operations.js';
import { Csr, DISCARD, field } from '../cpu/instruction.js';
import { interpret } from '../cpu/interpreter.js';
import { Stop } from '../cpu/stop.js';
import { pageOf, type Tlb } from '../cpu/tlb.js';
import { Exception, Use } from './causes.js';
import { isCustomHint, type PagedCode } from './code-spaces.js';
import { isSupervisorCsr, Status, SupervisorCsr } from './csrs.js';
import type { PrivilegedHart } from './privileged-hart.js';

const SYSTEM = 0x73;
const [ECALL, EBREAK, COMPRESSED_EBREAK, SRET, WFI] = [0x73, 0x100073, 0x9002, 0x10200073, 0x10500073];
const [FENCE_I, FENCE_I_MASK] = [0x100f, 0x707f];
const [SFENCE_VMA, SFENCE_VMA_MASK] = [0x12000073, 0xfe007fff | 0];
const [WRITE, SET] = [1, 2];

/** What is left for the core to do once such an instruction has been dealt with. */
export enum Sequel {
  /** The hart has trapped, started a walk, or is to try again. */
  Nothing,
  Retired,
  /** It has retired a `fence.i`. */
  FlushInstructions,
  /** The hart has stopped at a data access, or at a fence. */
  Access,
  Fence,
  /** It was not run, as it must wait for the store buffer. */
  Drain,
}

/**
 * Deals with the instruction at which the interpreter returned Stop.Trap. `tlb` is the one that the interpreter had, and
 * `unfenced` says that stores may be buffered.
 */
export function runSystemInstruction(cpu: PrivilegedHart, tlb: Tlb, unfenced: boolean): Sequel {
  const { hart, platform } = cpu;
  let code = cpu.findCode()?.code;
  if (!code) return Sequel.Nothing;
  const { pc } = hart;
  const atBreakpoint = code.isBreakpoint(pc);
  const straddles = code.straddlesAt(pc);
  if (straddles) {
    const next = cpu.open((pc + 2) | 0, Math.floor((pc + 2) / 2 ** 32), Use.Fetch);
    if (next === undefined) return Sequel.Nothing;
    // Opening the next page may have moved this one's code.
    code = cpu.findCode()?.code;
    if (!code) return Sequel.Nothing;
    code = platform.code.pairOf(code, Math.floor(pc / PAGE_BYTES), next);
  }
  if (atBreakpoint)
    platform.onBreakpoint(
      code.physicalPages.get(Math.floor(pc / PAGE_BYTES))! * PAGE_BYTES + (pc & (PAGE_BYTES - 1)),
    );
  if (atBreakpoint || straddles) {
    const runOne = () => interpret(hart, code, tlb, 1, pc, 2, unfenced);
    const stop = straddles ? runOne() : code.withoutBreakpoint(pc, runOne);
    if (stop === Stop.Access) return Sequel.Access;
    if (stop === Stop.Fence) return Sequel.Fence;
    if (stop !== Stop.Trap) return retire(cpu, 0);
  }
  return execute(cpu, code, pc, unfenced);
}

function retire({ hart }: PrivilegedHart, lengthBytes: number): Sequel {
  if (lengthBytes > 0) hart.pc += lengthBytes;
  hart.retired++;
  return Sequel.Retired;
}

function execute(cpu: PrivilegedHart, code: PagedCode, pc: number, unfenced: boolean): Sequel {
  const { csrs, mmu, platform } = cpu;
  const bits = code.bitsAt(pc) | 0;
  const privileged = !mmu.inUserMode;
  const isFenceI = (bits & FENCE_I_MASK) === FENCE_I;
  // Firmware and the decoder read coherent memory, and a core that sleeps is not asked to drain.
  if (unfenced && (isFenceI || (privileged && (bits === ECALL || bits === WFI)))) return Sequel.Drain;

  if ((bits & 0x7f) === SYSTEM && field(bits, 13, 12) !== 0 && accessCsr(cpu, bits)) return retire(cpu, 4);
  if (isFenceI) {
    platform.code.synchronize();
    retire(cpu, 4);
    return Sequel.FlushInstructions;
  }
  if (privileged && runPrivileged(cpu, bits)) return retire(cpu, bits === SRET ? 0 : 4);
  if (bits === ECALL) cpu.raise(Exception.UserCall);
  else if (bits === EBREAK || bits === COMPRESSED_EBREAK) cpu.raise(Exception.Breakpoint);
  else if (code.trapsFloat && csrs.status & Status.FS && code.isFloatAt(pc)) {
    csrs.status |= Status.FS;
    mmu.reviewPrivilege();
  } else if (platform.runCustom(cpu, bits) || isCustomHint(bits)) return retire(cpu, 4);
  else cpu.raise(Exception.IllegalInstruction, bits, 0);
  return Sequel.Nothing;
}

/** False if it is none of the supervisor's instructions. */
function runPrivileged(cpu: PrivilegedHart, bits: number): boolean {
  if (bits === ECALL) cpu.platform.callFirmware(cpu);
  else if (bits === SRET) cpu.leaveTrap();
  else if (bits === WFI) cpu.state = 'waiting';
  else if ((bits & SFENCE_VMA_MASK) === SFENCE_VMA) {
    const { words } = cpu.hart;
    const [address, asid] = [field(bits, 19, 15), field(bits, 24, 20)];
    cpu.mmu.flush(
      address === 0 ? undefined : pageOf(words[2 * address], words[2 * address + 1]),
      asid === 0 ? undefined : words[2 * asid] & 0xffff,
    );
  } else return false;
  return true;
}

/** False if the register does not exist, or may not be accessed so. */
function accessCsr(cpu: PrivilegedHart, bits: number): boolean {
  const { hart, csrs, mmu, platform } = cpu;
  const { words } = hart;
  const csr = bits >>> 20;
  const rd = field(bits, 11, 7) || DISCARD;
  const rs1 = field(bits, 19, 15);
  const action = field(bits, 13, 12);
  const writes = action === WRITE || rs1 !== 0;
  if (csr >= Csr.Cycle && csr <= Csr.Retired) {
    const enabled = !mmu.inUserMode || csrs.low(SupervisorCsr.CountersEnabled) & (1 << (csr - Csr.Cycle));
    if (writes || !enabled) return false;
    hart.set(rd, csr === Csr.Time ? platform.ticks() : csr === Csr.Cycle ? platform.now() : hart.retired);
    return true;
  }
  if (mmu.inUserMode || !isSupervisorCsr(csr)) return false;
  const immediate = field(bits, 14, 14) === 1;
  const low = immediate ? rs1 : words[2 * rs1];
  const high = immediate ? 0 : words[2 * rs1 + 1];
  const oldLow = (words[2 * rd] = csr === SupervisorCsr.Pending ? cpu.pending : csrs.low(csr));
  const oldHigh = (words[2 * rd + 1] = csrs.high(csr));
  if (!writes) return true;
  if (action === WRITE) csrs.write(csr, low, high);
  else if (action === SET) csrs.write(csr, oldLow | low, oldHigh | high);
  else csrs.write(csr, oldLow & ~low, oldHigh & ~high);
  if (csr === SupervisorCsr.Status) mmu.reviewPrivilege();
  else if (csr === SupervisorCsr.Paging) mmu.forgetAll();
  return true;
}
