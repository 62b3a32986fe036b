// Follows the program's threads and processes by their traps. While user code runs, Linux keeps the address of its task in
// `sscratch`, which so tells tasks apart.
import { Register } from '../cpu/instruction.js';
import { Exception } from '../privileged/causes.js';
import { SupervisorCsr } from '../privileged/csrs.js';
import type { PrivilegedHart } from '../privileged/privileged-hart.js';

const [EXIT, EXIT_GROUP, CLONE, CLONE3] = [93, 94, 220, 435];

/** Where a task last left user mode, other than by an interrupt. */
export interface Departure {
  readonly cause: Exception;
  /** It stands for the address space. */
  readonly root: number;
  readonly pc: number;
  /** Of a fault. */
  readonly address: number;
}

const taskOn = ({ csrs }: PrivilegedHart) => csrs.value(SupervisorCsr.Scratch);

export class Tasks {
  /** With the first. */
  created = 1;
  private ended = 0;
  private main?: number;
  private mainRoot?: number;
  /** Init's own. */
  private readonly others = new Set<number>();
  private readonly lastCores = new Map<number, number>();
  private readonly cloning = new Set<number>();
  /** Of those that are in the kernel now, the latest last. */
  private readonly departures = new Map<number, Departure>();

  get hasStarted(): boolean {
    return this.main !== undefined;
  }

  /** One that is killed is not seen to end, so this may be too many. */
  get alive(): number {
    return this.created - this.ended;
  }

  /** The system calls that tasks are in. */
  get waits(): Departure[] {
    return [...this.departures.values()].filter(({ cause }) => cause === Exception.UserCall);
  }

  /** The last fault that a thread of the first process has not come back from. */
  get fatalFault(): Departure | undefined {
    return [...this.departures.values()].findLast(
      ({ cause, root }) => cause !== Exception.UserCall && root === this.mainRoot,
    );
  }

  /** Call when init, or its server of files, calls the host. */
  exclude(cpu: PrivilegedHart): void {
    this.others.add(taskOn(cpu));
  }

  start(cpu: PrivilegedHart): void {
    this.others.delete((this.main = taskOn(cpu)));
  }

  /** Call at an exception from user mode. Returns what that has done to the number of tasks. */
  leaveUserMode(cpu: PrivilegedHart, cause: Exception): 'created' | 'ended' | undefined {
    const { csrs, hart, mmu } = cpu;
    const task = taskOn(cpu);
    if (!this.hasStarted || this.others.has(task)) return undefined;
    if (task === this.main) this.mainRoot = mmu.root;
    const call = cause === Exception.UserCall ? hart.get(Register.a7) : undefined;
    if (call === EXIT || call === EXIT_GROUP) {
      this.ended++;
      this.lastCores.delete(task);
      return 'ended';
    }
    const [pc, address] = [csrs.value(SupervisorCsr.ExceptionPc), csrs.value(SupervisorCsr.TrapValue)];
    this.departures.set(task, { cause, root: mmu.root, pc, address });
    if (call !== CLONE && call !== CLONE3) return undefined;
    // The child may end before its parent hears of it.
    this.cloning.add(task);
    this.created++;
    return 'created';
  }

  /** Returns whether the task last ran on another core. */
  enterUserMode(cpu: PrivilegedHart): boolean {
    const task = taskOn(cpu);
    const last = this.lastCores.get(task) ?? cpu.id;
    this.lastCores.set(task, cpu.id);
    this.departures.delete(task);
    if (this.cloning.delete(task) && cpu.hart.get(Register.a0) <= 0) this.created--;
    return last !== cpu.id && !this.others.has(task);
  }
}
