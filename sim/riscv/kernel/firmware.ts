// Answers a kernel's calls to the Supervisor Binary Interface, version 1.0. No firmware runs on the cores.
import { PAGE_BYTES } from '../../../hw/cache/operations.js';
import { Register } from '../cpu/instruction.js';
import type { CodeSpaces } from '../privileged/code-spaces.js';
import type { PrivilegedHart } from '../privileged/privileged-hart.js';

/** What the timed cores must hear of. */
export interface Chip {
  /** Something may have given this hart an interrupt, or started it. */
  alert(core: number): void;
  /** The caller must wait until the target has no access in flight, and has run `fence.i` if that is asked for. */
  fence(caller: number, target: number, flushesInstructions: boolean): void;
}

/** What firmware needs of a Board. */
export interface Managed {
  readonly cpus: readonly PrivilegedHart[];
  readonly code: CodeSpaces;
  readonly chip?: Chip;
  cycleOfTick(ticks: number): number;
  startHart(cpu: PrivilegedHart, pc: number, argument: bigint): void;
  print(byte: number): void;
  halt(why: 'shutdown' | 'reboot'): void;
}

enum Extension {
  PutCharacter = 1,
  GetCharacter = 2,
  Shutdown = 8,
  Base = 0x10,
  Timer = 0x54494d45,
  Interrupts = 0x735049,
  RemoteFences = 0x52464e43,
  Harts = 0x48534d,
  Reset = 0x53525354,
}

const Failure = { NotSupported: -2, InvalidParameter: -3, AlreadyAvailable: -6 };
const SPECIFICATION = 1 << 24;
/** "swel", which is no registered implementation. */
const IMPLEMENTATION = 0x7377656c;
/** A longer range flushes its whole address space. */
const MAX_FLUSHED_PAGES = 64;

/** Returns a value, or a Failure. */
type Handler = (board: Managed, cpu: PrivilegedHart, call: number) => number;

const argument = ({ hart }: PrivilegedHart, index: number) => hart.get(Register.a0 + index);

/** The first two arguments are a mask of harts, and the number of its first. */
function forEachTarget(
  { cpus }: Managed,
  cpu: PrivilegedHart,
  action: (target: PrivilegedHart) => void,
): number {
  const [first, { words }] = [argument(cpu, 1), cpu.hart];
  if (first !== -1 && !cpus[first]) return Failure.InvalidParameter;
  for (const target of cpus) {
    const bit = target.id - first;
    const named = first === -1 || (bit >= 0 && bit < 64 && (words[2 * Register.a0 + (bit >> 5)] >>> bit) & 1);
    if (named && target.state !== 'stopped') action(target);
  }
  return 0;
}

function flushRange(target: PrivilegedHart, start: number, bytes: number, asid?: number): void {
  // It may have read an entry that no longer holds.
  target.walk = undefined;
  if (bytes <= 0 || bytes > MAX_FLUSHED_PAGES * PAGE_BYTES || !Number.isSafeInteger(start))
    return target.mmu.flush(undefined, asid);
  for (let page = Math.floor(start / PAGE_BYTES); page * PAGE_BYTES < start + bytes; page++)
    target.mmu.flush(page, asid);
}

const remoteFence: Handler = (board, cpu, call) => {
  const [FENCE_I, WITH_ASID] = [0, 2];
  if (call > WITH_ASID) return Failure.NotSupported;
  if (call === FENCE_I) board.code.synchronize();
  const asid = call === WITH_ASID ? argument(cpu, 4) & 0xffff : undefined;
  return forEachTarget(board, cpu, (target) => {
    if (call !== FENCE_I) flushRange(target, argument(cpu, 2), argument(cpu, 3), asid);
    board.chip?.fence(cpu.id, target.id, call === FENCE_I);
  });
};

const manageHart: Handler = (board, cpu, call) => {
  const [START, STOP, STATUS] = [0, 1, 2];
  if (call > STATUS) return Failure.NotSupported;
  const target: PrivilegedHart | undefined = call === STOP ? cpu : board.cpus[argument(cpu, 0)];
  if (!target) return Failure.InvalidParameter;
  if (call === STATUS) return target.state === 'stopped' ? 1 : 0;
  if (call !== START) cpu.state = 'stopped';
  else if (target.state !== 'stopped') return Failure.AlreadyAvailable;
  else board.startHart(target, argument(cpu, 1), cpu.hart.signed[Register.a0 + 2]);
  return 0;
};

/** For an extension with one function. */
const only =
  (action: (board: Managed, cpu: PrivilegedHart) => number | void): Handler =>
  (board, cpu, call) =>
    call === 0 ? (action(board, cpu) ?? 0) : Failure.NotSupported;

const HANDLERS: Readonly<Record<number, Handler | undefined>> = {
  [Extension.Base]: (_, cpu, call) =>
    [SPECIFICATION, IMPLEMENTATION, 0, Number(argument(cpu, 0) in Extension), 0, 0, 0][call] ??
    Failure.NotSupported,
  [Extension.Timer]: only((board, cpu) => {
    cpu.timerAt = board.cycleOfTick(Number(cpu.hart.unsigned[Register.a0]));
  }),
  [Extension.Interrupts]: only((board, cpu) =>
    forEachTarget(board, cpu, (target) => {
      target.raiseSoftwareInterrupt();
      board.chip?.alert(target.id);
    }),
  ),
  [Extension.RemoteFences]: remoteFence,
  [Extension.Harts]: manageHart,
  [Extension.Reset]: only((board, cpu) => board.halt(argument(cpu, 0) === 0 ? 'shutdown' : 'reboot')),
};

export function callFirmware(board: Managed, cpu: PrivilegedHart): void {
  const { hart } = cpu;
  const extension: Extension = hart.get(Register.a7);
  // The legacy calls return in a0 alone.
  if (extension === Extension.Shutdown) return board.halt('shutdown');
  if (extension === Extension.GetCharacter) return hart.set(Register.a0, -1);
  if (extension === Extension.PutCharacter) {
    board.print(argument(cpu, 0) & 0xff);
    return hart.set(Register.a0, 0);
  }
  const result = HANDLERS[extension]?.(board, cpu, argument(cpu, 6) >>> 0) ?? Failure.NotSupported;
  hart.set(Register.a0, Math.min(result, 0));
  hart.set(Register.a0 + 1, Math.max(result, 0));
}
