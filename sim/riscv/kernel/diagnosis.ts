// Says why a run under a kernel has failed.
import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';
import { formatSize } from '../../../hw/configure.js';
import { CheckFailure, InputError } from '../../../hw/errors.js';
import { Exception } from '../privileged/causes.js';
import { hex } from '../symbols.js';
import { type Board, type Halt, MAX_IDLE_SECONDS, MAX_KERNEL_INSTRUCTIONS } from './board.js';
import type { Boot } from './boot.js';
import type { KernelConsole } from './console.js';
import { InitStep } from './host-calls.js';
import type { Names } from './names.js';
import type { Tasks } from './tasks.js';

export interface Patient {
  readonly boot: Boot;
  readonly board: Board;
  readonly console: KernelConsole;
  readonly names: Names;
  readonly tasks: Tasks;
}

const MAX_PLACES = 4;
const [ENOENT, ENOMEM] = [2, 12];
const SIGNAL_BITS = 0x7f;
const FAULTS: Partial<Record<Exception, string>> = {
  [Exception.IllegalInstruction]: 'the illegal instruction',
  [Exception.FetchPage]: 'a jump to',
  [Exception.LoadPage]: 'a load from',
  [Exception.StorePage]: 'a store to',
  [Exception.LoadMisaligned]: 'a misaligned atomic access to',
  [Exception.StoreMisaligned]: 'a misaligned atomic access to',
};

const tooLittleMemory = ({ boot }: Patient) => `raise --memory from ${formatSize(boot.memoryBytes)}`;

function listOf(places: readonly string[]): string {
  const distinct = [...new Set(places)];
  return distinct.slice(0, MAX_PLACES).join(', ') + (distinct.length > MAX_PLACES ? ' and others' : '');
}

function placesOfCores({ board, names }: Patient, running: boolean): string {
  const cpus = board.cpus.filter(({ state }) => state === (running ? 'running' : 'waiting'));
  return listOf(cpus.map(({ hart, mmu }) => names.functionAt(mmu.root, hart.pc, false)));
}

export function describeHalt(patient: Patient, halt: Halt): Error {
  const { boot, console, names, tasks } = patient;
  const [program] = boot.launch.argv;
  const when = tasks.hasStarted ? `while ${program} ran` : `before ${program} started`;
  if (console.ranOutOfMemory && !tasks.hasStarted)
    return new InputError(`the kernel ran out of memory ${when}: ${tooLittleMemory(patient)}`);
  if (console.panic !== undefined)
    return new CheckFailure(
      `the kernel panicked ${when}: ${console.panic}${console.ranOutOfMemory ? `; ${tooLittleMemory(patient)}` : ''}`,
    );
  if (halt === 'shutdown' || halt === 'reboot')
    return new CheckFailure(`the kernel asked for a ${halt} ${when}`);
  if (halt === 'idle' && tasks.waits.length > 0) {
    const places = listOf(tasks.waits.map(({ root, pc }) => names.functionAt(root, pc, true)));
    return new CheckFailure(
      `${program} hangs: none of it has run for ${MAX_IDLE_SECONDS} simulated seconds, and it waits in ${places}`,
    );
  }
  const how = {
    asleep: `every core sleeps with no timer set, in ${placesOfCores(patient, false)}`,
    idle: `no process has run for ${MAX_IDLE_SECONDS} simulated seconds`,
    busy: `it has run ${MAX_KERNEL_INSTRUCTIONS / 1e9} billion instructions and no process, and is in ${placesOfCores(patient, true)}`,
    trapLoop: 'the first instruction of its trap handler traps',
  }[halt];
  const doubt =
    console.lastLines(1).length > 0
      ? ''
      : '; it has printed nothing, so the Image may be damaged or --memory too little';
  return new CheckFailure(`the kernel hangs ${when}: ${how}${doubt}`);
}

export function describeInitFailure(patient: Patient, step: InitStep, errno: number): Error {
  const { launch } = patient.boot;
  const cause = getSystemErrorMap().get(-errno)?.[1] ?? `error ${errno}`;
  if (errno === ENOMEM || patient.console.ranOutOfMemory)
    return new InputError(
      `the kernel ran out of memory before ${launch.argv[0]} started: ${tooLittleMemory(patient)}`,
    );
  if (step !== InitStep.Executing)
    return new CheckFailure(
      `swel's init failed while ${InitStep[step]?.toLowerCase()} (${cause}): use a kernel from swel kernel, and see --boot-log`,
    );
  return new CheckFailure(
    `the kernel cannot run ${launch.argv[0]} (${cause})${errno === ENOENT && launch.dynamic ? ': check --sysroot' : ''}`,
  );
}

/** For a status from `wait` that is not 0. */
export function describeExit(patient: Patient, status: number): Error {
  const { boot, console, names, tasks } = patient;
  const [program] = boot.launch.argv;
  const signal = status & SIGNAL_BITS;
  if (signal === 0) return new CheckFailure(`${program} exited with status ${(status >> 8) & 0xff}`);
  const name =
    Object.entries(constants.signals).find(([, number]) => number === signal)?.[0] ?? `signal ${signal}`;
  if (name === 'SIGKILL' && console.ranOutOfMemory)
    return new CheckFailure(
      `the kernel ran out of memory, and killed ${program}: ${tooLittleMemory(patient)}`,
    );
  const fault = ['SIGSEGV', 'SIGBUS', 'SIGILL', 'SIGTRAP'].includes(name) ? tasks.fatalFault : undefined;
  if (!fault) return new CheckFailure(`${program} was killed by ${name}`);
  const what =
    FAULTS[fault.cause] && ` at ${FAULTS[fault.cause]} ${hex(BigInt.asUintN(64, BigInt(fault.address)))}`;
  return new CheckFailure(
    `${program} was killed by ${name}${what ?? ''} in ${names.functionAt(fault.root, fault.pc, true)} (pc ${hex(fault.pc)})`,
  );
}
