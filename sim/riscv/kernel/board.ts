// The machine that a kernel runs on: harts, memory, a clock, a UART and firmware.
import { PAGE_BYTES } from '../../../hw/cache/operations.js';
import type { RunContext } from '../../harness/workload.js';
import { Register } from '../cpu/instruction.js';
import { Processor } from '../cpu/processor.js';
import { CodeSpaces, type PagedCode } from '../privileged/code-spaces.js';
import { SupervisorCsr } from '../privileged/csrs.js';
import { type Platform, PrivilegedHart } from '../privileged/privileged-hart.js';
import { callFirmware, type Chip, type Managed } from './firmware.js';
import { FIRST_PAGE, KERNEL_ADDRESS, TIMEBASE_HZ, UART } from './layout.js';
import { Uart } from './uart.js';

/** What watches the software from outside. The methods are those of a Platform. */
export interface Observer extends Pick<
  Platform,
  'runCustom' | 'onBreakpoint' | 'onTrap' | 'onUserMode' | 'onUserPage'
> {
  onCode(code: PagedCode, page: number): void;
  onPageTable(physicalPage: number): void;
  onConsole(byte: number): void;
  /** Throws unless the machine was meant to stop. */
  onHalt(halt: Halt): void;
}

/** Why a machine has stopped. In all but the first two, it hangs. */
export type Halt = 'shutdown' | 'reboot' | 'asleep' | 'idle' | 'busy' | 'trapLoop';

export type Surroundings = Pick<RunContext, 'cores' | 'memory' | 'clockHz' | 'buffersStores' | 'now'>;

/** A machine hangs if no user code has run while it slept for so long, or while it ran so many instructions. */
export const MAX_IDLE_SECONDS = 600;
export const MAX_KERNEL_INSTRUCTIONS = 2e9;

export class Board implements Platform, Managed {
  readonly memory;
  readonly processor: Processor;
  readonly code: CodeSpaces;
  readonly cpus: readonly PrivilegedHart[];
  /** Present while the chip runs. */
  chip?: Chip;
  halted = false;
  private readonly uart: Uart;
  private readonly endPage: number;
  private offChipCycles = 0;
  /** Since user code last ran. */
  private idleCycles = 0;
  private retiredAtUserCode = 0;
  private ranUserCode = false;

  /** The memory must hold the kernel, and the device tree at `treeAddress`. */
  constructor(
    readonly around: Surroundings,
    { memoryBytes, hotVisits }: { readonly memoryBytes: number; readonly hotVisits: number },
    treeAddress: number,
    readonly observer: Observer,
  ) {
    this.memory = around.memory;
    this.endPage = FIRST_PAGE + memoryBytes / PAGE_BYTES;
    // The cores stop at whatever their tables lack.
    this.processor = new Processor(this.memory.arena, { isExecutable: () => false, permits: () => false });
    this.code = new CodeSpaces(this.processor, this.memory, {
      hotVisits,
      buffersStores: around.buffersStores,
      onCode: (code, page) => observer.onCode(code, page),
      onMove: () => this.cpus.forEach(({ mmu }) => mmu.forgetAll()),
    });
    this.uart = new Uart((byte) => this.print(byte));
    this.cpus = Array.from({ length: around.cores }, (_, id) => new PrivilegedHart(id, this));
    this.startHart(this.cpus[0], KERNEL_ADDRESS, BigInt(treeAddress));
  }

  get retired(): number {
    return this.cpus.reduce((sum, { hart }) => sum + hart.retired, 0);
  }

  isMemory(physicalPage: number): boolean {
    return physicalPage >= FIRST_PAGE && physicalPage < this.endPage;
  }

  now(): number {
    return Math.floor(this.offChipCycles) + (this.chip ? this.around.now() : 0);
  }

  ticks(): number {
    return Math.floor(this.now() / (this.around.clockHz / TIMEBASE_HZ));
  }

  /** The first cycle in which `ticks` has reached a value, with one to spare for rounding. */
  cycleOfTick(ticks: number): number {
    const cycle = Math.ceil(ticks * (this.around.clockHz / TIMEBASE_HZ)) + 1;
    return cycle <= Number.MAX_SAFE_INTEGER ? cycle : Infinity;
  }

  /** Lets time pass that the chip does not simulate. */
  skip(cycles: number): void {
    this.offChipCycles += cycles;
  }

  enterChip(chip: Chip): void {
    this.chip = chip;
    this.code.setTimed(true);
  }

  leaveChip(): void {
    this.offChipCycles = this.now();
    this.chip = undefined;
    this.code.setTimed(false);
    for (const cpu of this.cpus) cpu.walk = undefined;
  }

  /** If every hart sleeps, moves the clock on to the first timer. Returns whether it did. */
  skipIdleTime(): boolean {
    let first = Infinity;
    for (const { state, wakesAt } of this.cpus) first = Math.min(first, state === 'running' ? 0 : wakesAt);
    const cycles = first - this.now();
    if (cycles <= 0) return false;
    if (first === Infinity) this.halt('asleep');
    else if ((this.idleCycles += cycles) > MAX_IDLE_SECONDS * this.around.clockHz) this.halt('idle');
    else this.skip(cycles);
    return true;
  }

  /** Call now and then. */
  checkProgress(): void {
    const { retired } = this;
    if (this.ranUserCode || this.cpus.some(({ mmu }) => mmu.inUserMode)) this.retiredAtUserCode = retired;
    this.ranUserCode = false;
    if (retired - this.retiredAtUserCode > MAX_KERNEL_INSTRUCTIONS) this.halt('busy');
  }

  halt(halt: Halt): void {
    this.observer.onHalt(halt);
    this.stop();
  }

  stop(): void {
    this.halted = true;
    this.alertAll();
  }

  alertAll(): void {
    for (const { id } of this.cpus) this.chip?.alert(id);
  }

  startHart(cpu: PrivilegedHart, pc: number, argument: bigint): void {
    cpu.start(pc);
    // Linux leaves it to firmware to let user code read the time.
    cpu.csrs.write(SupervisorCsr.CountersEnabled, -1, 0);
    cpu.hart.set(Register.a0, cpu.id);
    cpu.hart.signed[Register.a0 + 1] = argument;
    this.chip?.alert(cpu.id);
  }

  print(byte: number): void {
    this.observer.onConsole(byte);
  }

  accessDevice(address: number, value?: number): number | undefined {
    const offset = address - UART.address;
    if (offset < 0 || offset >= UART.bytes) return undefined;
    if (value === undefined) return this.uart.read(offset);
    this.uart.write(offset, value);
    return 0;
  }

  callFirmware(cpu: PrivilegedHart): void {
    callFirmware(this, cpu);
  }

  runCustom(cpu: PrivilegedHart, bits: number): boolean {
    return this.observer.runCustom(cpu, bits);
  }

  onBreakpoint(physicalAddress: number): void {
    this.observer.onBreakpoint(physicalAddress);
  }

  onTrap(cpu: PrivilegedHart, cause: number, wasInUserMode: boolean): void {
    if (cause >= 0 && !wasInUserMode && cpu.csrs.value(SupervisorCsr.ExceptionPc) === cpu.hart.pc)
      this.halt('trapLoop');
    this.observer.onTrap(cpu, cause, wasInUserMode);
  }

  onUserMode(cpu: PrivilegedHart): void {
    this.ranUserCode = true;
    this.idleCycles = 0;
    this.observer.onUserMode(cpu);
  }

  onUserPage(cpu: PrivilegedHart, page: number, physicalPage: number): void {
    this.observer.onUserPage(cpu, page, physicalPage);
  }
}
