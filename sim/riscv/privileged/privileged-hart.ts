// A hart with supervisor and user mode: its traps and interrupts, and the accesses at which the core has stopped. There
// is no machine mode, since the Platform stands in for firmware.
import { MemoryOp, PAGE_BYTES } from '../../../hw/cache/operations.js';
import { FULL_LENGTH } from '../cpu/decode-cache.js';
import { Hart } from '../cpu/hart.js';
import { ATOMIC_DOUBLE, isStore, Op } from '../cpu/instruction.js';
import type { Processor } from '../cpu/processor.js';
import { PAGE_COUNT, pageOf } from '../cpu/tlb.js';
import { ACCESS_FAULTS, Exception, Interrupt, Use } from './causes.js';
import type { CodeSpace } from './code-spaces.js';
import { Csrs, Status, SupervisorCsr } from './csrs.js';
import { Mmu, type PhysicalMemory, physicalPageOf } from './mmu.js';
import { type PageWalk, Pte } from './page-walk.js';

/** All that lies round the harts. */
export interface Platform extends PhysicalMemory {
  readonly processor: Processor;
  /** In cycles. */
  now(): number;
  /** What the `time` register reads. */
  ticks(): number;
  /** Reads a device's register, or writes `value` to it. Undefined if there is none at the address. */
  accessDevice(address: number, value?: number): number | undefined;
  /** For `ecall` in supervisor mode. */
  callFirmware(cpu: PrivilegedHart): void;
  /** Offers an illegal instruction or a custom hint. Returns whether it meant something. */
  runCustom(cpu: PrivilegedHart, bits: number): boolean;
  onBreakpoint(physicalAddress: number): void;
  /** Called once the hart is at the handler. The cause of an interrupt is negative. */
  onTrap(cpu: PrivilegedHart, cause: number, wasInUserMode: boolean): void;
  onUserMode(cpu: PrivilegedHart): void;
  onUserPage(cpu: PrivilegedHart, page: number, physicalPage: number): void;
}

const INTERRUPT_HIGH = 1 << 31;
const VECTORED = 1;

export class PrivilegedHart {
  readonly hart: Hart;
  readonly csrs = new Csrs();
  readonly mmu: Mmu;
  /** The cycle from which the timer's interrupt is pending. */
  timerAt = Infinity;
  state: 'running' | 'waiting' | 'stopped' = 'stopped';
  /** A walk that must be finished, and `endWalk` called, before the hart tries its instruction again. */
  walk?: PageWalk;
  /** What `stval` gets if the walk fails. */
  private walkedLow = 0;
  private walkedHigh = 0;

  constructor(
    readonly id: number,
    readonly platform: Platform,
  ) {
    this.hart = new Hart(platform.processor);
    this.mmu = new Mmu(this.hart, this.csrs, platform);
  }

  /** As `sip`. */
  get pending(): number {
    const timer = this.platform.now() >= this.timerAt ? 1 << Interrupt.Timer : 0;
    return this.csrs.low(SupervisorCsr.Pending) | timer;
  }

  /** The cycle from which an enabled interrupt is pending, as things stand. It ends a `wfi`. */
  get wakesAt(): number {
    const enabled = this.csrs.low(SupervisorCsr.Enabled);
    if (this.state === 'stopped') return Infinity;
    if (enabled & this.csrs.low(SupervisorCsr.Pending)) return 0;
    return enabled & (1 << Interrupt.Timer) ? this.timerAt : Infinity;
  }

  /** The cycle from which it would take an interrupt. */
  get interruptedAt(): number {
    return this.mmu.inUserMode || this.csrs.status & Status.SIE ? this.wakesAt : Infinity;
  }

  /** In supervisor mode, without paging. */
  start(pc: number): void {
    this.csrs.clear();
    this.hart.pc = pc;
    this.state = 'running';
    this.timerAt = Infinity;
    this.mmu.flush();
    this.mmu.forgetAll();
    this.setMode(false);
  }

  raiseSoftwareInterrupt(): void {
    this.csrs.write(SupervisorCsr.Pending, 1 << Interrupt.Software, 0);
  }

  /** Returns whether there was one to take. */
  takeInterrupt(): boolean {
    if (this.platform.now() < this.interruptedAt) return false;
    const software = this.pending & this.csrs.low(SupervisorCsr.Enabled) & (1 << Interrupt.Software);
    this.enterTrap(software ? Interrupt.Software : Interrupt.Timer, INTERRUPT_HIGH, 0, 0);
    return true;
  }

  raise(exception: Exception, valueLow = 0, valueHigh = 0): void {
    this.enterTrap(exception, 0, valueLow, valueHigh);
  }

  /** For `sret`. */
  leaveTrap(): void {
    const { csrs } = this;
    const { status } = csrs;
    csrs.status =
      (status & ~(Status.SIE | Status.SPP)) | Status.SPIE | (status & Status.SPIE ? Status.SIE : 0);
    this.hart.jump(0, csrs.low(SupervisorCsr.ExceptionPc), csrs.high(SupervisorCsr.ExceptionPc));
    this.setMode(!(status & Status.SPP));
    if (this.mmu.inUserMode) this.platform.onUserMode(this);
  }

  /** The code at the program counter. Without it, the hart has trapped or started a walk. */
  findCode(): CodeSpace | undefined {
    const { pcLow, pcHigh } = this.hart;
    const page = pageOf(pcLow, pcHigh);
    const known = this.mmu.codeAt(page);
    return known ?? (this.open(pcLow, pcHigh, Use.Fetch) === undefined ? undefined : this.mmu.codeAt(page));
  }

  /**
   * Makes an address usable, and returns its physical page. Without that, the hart has trapped or started a walk. With
   * `mayBeDevice` the page need not be memory.
   */
  open(low: number, high: number, use: Use, mayBeDevice = false): number | undefined {
    const { mmu, platform } = this;
    const page = pageOf(low, high);
    const mapping = mmu.find(page, use);
    if (!mapping) {
      [this.walk, this.walkedLow, this.walkedHigh] = [mmu.startWalk(page, use), low, high];
      return undefined;
    }
    const physicalPage = physicalPageOf(mapping, page);
    if (platform.isMemory(physicalPage)) {
      mmu.open(page, use, mapping);
      if (mapping.flags & Pte.U) platform.onUserPage(this, page, physicalPage);
    } else if (!mayBeDevice || page === PAGE_COUNT) return void this.raise(ACCESS_FAULTS[use], low, high);
    return physicalPage;
  }

  /** Returns false if the hart has trapped. */
  endWalk(): boolean {
    const outcome = this.walk!.outcome!;
    this.walk = undefined;
    if (typeof outcome === 'object') this.mmu.add(outcome);
    else this.raise(outcome, this.walkedLow, this.walkedHigh);
    return typeof outcome === 'object';
  }

  /**
   * For a data access that the core could not make. Afterwards the core can; or a device has taken it; or else the hart
   * has trapped or started a walk.
   */
  serveAccess(): 'ready' | 'done' | undefined {
    const { slot, immediate, addressLow: low, addressHigh: high } = this.hart;
    const op: Op = slot & (FULL_LENGTH - 1);
    const atomic = op === Op.Atomic;
    const writes = atomic ? (immediate & ~ATOMIC_DOUBLE) !== MemoryOp.LoadReserved : isStore(op);
    const sizeBytes = atomic ? (immediate & ATOMIC_DOUBLE ? 8 : 4) : 1 << (op & 3);
    const use = writes ? Use.Store : Use.Load;
    const aligned = (low & (sizeBytes - 1)) === 0;
    if (atomic && !aligned)
      return void this.raise(writes ? Exception.StoreMisaligned : Exception.LoadMisaligned, low, high);
    const physicalPage = this.open(low, high, use, aligned && !atomic);
    if (physicalPage === undefined) return undefined;
    const offset = low & (PAGE_BYTES - 1);
    if (!this.platform.isMemory(physicalPage))
      return this.accessDevice(physicalPage * PAGE_BYTES + offset, use);
    if (offset + sizeBytes <= PAGE_BYTES) return 'ready';
    const next = (low - offset + PAGE_BYTES) | 0;
    return this.open(next, next === 0 ? (high + 1) | 0 : high, use) === undefined ? undefined : 'ready';
  }

  private accessDevice(address: number, use: Use): 'done' | undefined {
    const { hart } = this;
    const { slot } = hart;
    const byte = this.platform.accessDevice(
      address,
      use === Use.Store ? hart.words[2 * (slot >> 24)] : undefined,
    );
    if (byte === undefined) return void this.raise(ACCESS_FAULTS[use], hart.addressLow, hart.addressHigh);
    hart.set((slot >> 8) & 0xff, (slot & (FULL_LENGTH - 1)) === Op.Lb ? (byte << 24) >> 24 : byte);
    hart.pc += slot & FULL_LENGTH ? 4 : 2;
    hart.retired++;
    return 'done';
  }

  private enterTrap(cause: number, causeHigh: number, valueLow: number, valueHigh: number): void {
    const { csrs, hart } = this;
    const { status } = csrs;
    const { inUserMode } = this.mmu;
    csrs.write(SupervisorCsr.ExceptionPc, hart.pcLow, hart.pcHigh);
    csrs.write(SupervisorCsr.Cause, cause, causeHigh);
    csrs.write(SupervisorCsr.TrapValue, valueLow, valueHigh);
    const saved = (status & Status.SIE ? Status.SPIE : 0) | (inUserMode ? 0 : Status.SPP);
    csrs.status = (status & ~(Status.SIE | Status.SPIE | Status.SPP)) | saved;
    const vector = csrs.low(SupervisorCsr.Vector);
    hart.jump(0, vector & ~VECTORED, csrs.high(SupervisorCsr.Vector));
    if (causeHigh && vector & VECTORED) hart.pc += 4 * cause;
    this.setMode(false);
    this.platform.onTrap(this, causeHigh ? -cause : cause, inUserMode);
  }

  private setMode(inUserMode: boolean): void {
    // The chip keeps a reservation for the core, and not for a thread.
    this.hart.reservedPage = -1;
    this.mmu.inUserMode = inUserMode;
    this.mmu.reviewPrivilege();
  }
}
