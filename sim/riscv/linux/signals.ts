// Signals that the program sends to itself, as raise, abort and pthread_cancel do. A fault is never one: it ends the run.
import { Register } from '../cpu/instruction.js';
import { Call } from './call.js';
import { fault } from './diagnosis.js';
import { Errno, fail, resultOf } from './errno.js';
import { Resource } from './limits.js';
import { USER_ID } from './machine.js';
import type { Process } from './process.js';
import {
  Frame,
  frameFor,
  isOnSignalStack,
  restoreRegisters,
  runsOnSignalStack,
  setSignalStack,
} from './signal-frame.js';
import { ints } from './structs.js';
import { type PendingSignal, PROCESS_ID, type SignalAction, type Thread } from './thread.js';
import { interruptCall, tryToFinish } from './waiting.js';

const Handler = { Default: 0, Ignore: 1 };
export const DEFAULT_ACTION: SignalAction = { handler: Handler.Default, flags: 0, mask: 0n };
const ActionFlag = {
  OnStack: 0x08000000,
  Restart: 0x10000000,
  NoDefer: 0x40000000,
  ResetHandler: 0x80000000,
};
/** With those about children, SA_SIGINFO and SA_EXPOSE_TAGBITS. A program tells what is supported by what it reads back. */
const KNOWN_ACTION_FLAGS = Object.values(ActionFlag).reduce((all, flag) => all | flag, 0x807);

const NAMES =
  `0 HUP INT QUIT ILL TRAP ABRT BUS FPE KILL USR1 SEGV USR2 PIPE ALRM TERM STKFLT CHLD CONT STOP TSTP
  TTIN TTOU URG XCPU XFSZ VTALRM PROF WINCH IO PWR SYS`.split(/\s+/);
const FIRST_REAL_TIME_SIGNAL = NAMES.length;
const IGNORED_BY_DEFAULT = ['CHLD', 'CONT', 'URG', 'WINCH'];
export const SIGPIPE = NAMES.indexOf('PIPE');
/** The values of si_code. */
export const SentBy = { Kill: 0, ThreadKill: -6 } as const;
export const SIGNAL_INFORMATION_BYTES = 128;

export const bitOf = (signal: number): bigint => 1n << BigInt(signal - 1);
export const UNBLOCKABLE = bitOf(NAMES.indexOf('KILL')) | bitOf(NAMES.indexOf('STOP'));

const blocks = (thread: Thread, signal: number) => (thread.signalMask & bitOf(signal)) !== 0n;

export function signalFromProgram(signal: number, sentBy: number): PendingSignal {
  return {
    signal,
    information: Buffer.concat([ints([signal, 0, sentBy, 0, PROCESS_ID, USER_ID])], SIGNAL_INFORMATION_BYTES),
  };
}

/** The signals that a thread could take, were they not blocked. */
export const pendingFor = (process: Process, thread: Thread): PendingSignal[] => [
  ...thread.pendingSignals,
  ...process.pendingSignals,
];

export function setSignalMask(process: Process, thread: Thread, mask: bigint): void {
  thread.signalMask = BigInt.asUintN(64, mask) & ~UNBLOCKABLE;
  thread.signalDue = pendingFor(process, thread).length > 0;
}

/** Undefined if the signal is ignored. */
function actionFor(process: Process, signal: number): SignalAction | undefined {
  const action = process.signalActions.get(signal) ?? DEFAULT_ACTION;
  const byDefault = action.handler === Handler.Default && IGNORED_BY_DEFAULT.includes(NAMES[signal]);
  return byDefault || action.handler === Handler.Ignore ? undefined : action;
}

export function setSignalAction(process: Process, signal: number, action: SignalAction): void {
  const flags = (action.flags & KNOWN_ACTION_FLAGS) >>> 0;
  process.signalActions.set(signal, { ...action, flags, mask: action.mask & ~UNBLOCKABLE });
  if (actionFor(process, signal)) return;
  for (const thread of process.scheduler.threads) while (takeSignal(process, thread, bitOf(signal)));
}

/** Removes a pending signal of a set: the thread's own before the process's, and the lowest first. */
export function takeSignal(process: Process, thread: Thread, set: bigint): PendingSignal | undefined {
  for (const queue of [thread.pendingSignals, process.pendingSignals]) {
    const lowest = Math.min(...queue.map(({ signal }) => (set & bitOf(signal) ? signal : Infinity)));
    const place = queue.findIndex(({ signal }) => signal === lowest);
    if (place >= 0) return queue.splice(place, 1)[0];
  }
  return undefined;
}

function enqueue(process: Process, queue: PendingSignal[], pending: PendingSignal): void {
  if (pending.signal < FIRST_REAL_TIME_SIGNAL) {
    if (queue.some(({ signal }) => signal === pending.signal)) return;
  } else if (queue.length >= process.limits[Resource.PendingSignals].soft) fail('EAGAIN');
  queue.push(pending);
}

export function signalThread(process: Process, thread: Thread, pending: PendingSignal): void {
  // A blocked signal may get a handler, or be waited for, before it is unblocked.
  if (!actionFor(process, pending.signal) && !blocks(thread, pending.signal)) return;
  enqueue(process, thread.pendingSignals, pending);
  thread.signalDue = true;
  wakeIfSignalled(process, thread);
}

export function signalProcess(process: Process, sender: Thread, pending: PendingSignal): void {
  const willing = [sender, ...process.scheduler.threads].find((thread) => !blocks(thread, pending.signal));
  if (willing) signalThread(process, willing, pending);
  else enqueue(process, process.pendingSignals, pending);
}

export const signalDueTo = (process: Process, thread: Thread): PendingSignal | undefined =>
  pendingFor(process, thread).find(({ signal }) => !blocks(thread, signal));

/** Ends a thread's wait if it has a signal to take. */
export function wakeIfSignalled(process: Process, thread: Thread): void {
  const { wait } = thread;
  const due = wait && signalDueTo(process, thread);
  if (!due) return;
  if (!thread.unfinished) {
    // A futex wait may always end early with 0, and then its caller waits again: as good as a restart.
    const flags = actionFor(process, due.signal)?.flags ?? ActionFlag.Restart;
    const restarts = wait.futex && wait.deadline === Infinity && flags & ActionFlag.Restart;
    thread.hart.set(Register.a0, restarts ? 0 : -Errno.EINTR);
    wait.onInterrupt?.();
  }
  process.scheduler.wake(thread);
}

/** Undoes the mask that a call such as ppoll set for as long as it waited. */
export function restoreSignalMask(process: Process, thread: Thread): void {
  if (thread.maskToRestore !== undefined) setSignalMask(process, thread, thread.maskToRestore);
  thread.maskToRestore = undefined;
}

/**
 * Does what the kernel owes a thread whose `signalDue` is set: it finishes the call that the thread waited in, and
 * enters the handler of a pending signal, if one is not blocked. What is to be stored is left in `thread.writes`.
 */
export function deliverSignal(process: Process, thread: Thread): void {
  const { scheduler } = process;
  if (thread.unfinished) {
    if (tryToFinish(thread, thread.unfinished)) restoreSignalMask(process, thread);
    scheduler.wakeReady();
  }
  const pending = takeSignal(process, thread, ~thread.signalMask);
  thread.signalDue = pending !== undefined;
  const action = pending && actionFor(process, pending.signal);
  if (action) enterHandler(process, thread, pending, action);
  else if (!pending && thread.unfinished) scheduler.block(thread, thread.unfinished);
}

function enterHandler(
  process: Process,
  thread: Thread,
  { signal, information }: PendingSignal,
  action: SignalAction,
): void {
  const name = signal < NAMES.length ? `SIG${NAMES[signal]}` : signal;
  if (action.handler === Handler.Default)
    throw fault(process, thread, name === 'SIGABRT' ? 'abort (SIGABRT)' : `signal ${name}`);
  if (!process.code.contains(action.handler))
    throw fault(process, thread, `the handler of signal ${name} is no code`);
  if (thread.unfinished) interruptCall(thread, thread.unfinished, (action.flags & ActionFlag.Restart) !== 0);

  const { hart, signalStack } = thread;
  const switches = signalStack && action.flags & ActionFlag.OnStack && !runsOnSignalStack(thread);
  const top = switches ? signalStack.end : hart.get(Register.sp);
  const address = Math.floor((top - Frame.sizeBytes) / 16) * 16;
  const frame = frameFor(thread, information, thread.maskToRestore ?? thread.signalMask);
  const overflows = isOnSignalStack(thread, top) && !isOnSignalStack(thread, address);
  if (overflows || resultOf(() => new Call(process, thread).write(address, frame)) !== undefined)
    throw fault(process, thread, `no room on the stack for signal ${name}`);
  [signal, address, address + Frame.context].forEach((value, i) => hart.set(Register.a0 + i, value));
  hart.set(Register.sp, address);
  hart.set(Register.ra, process.launch.executable.kernelCodeAddress);
  hart.pc = action.handler - (action.handler & 1);
  thread.maskToRestore = undefined;
  setSignalMask(
    process,
    thread,
    thread.signalMask | action.mask | (action.flags & ActionFlag.NoDefer ? 0n : bitOf(signal)),
  );
  if (action.flags & ActionFlag.ResetHandler)
    process.signalActions.set(signal, { ...action, handler: Handler.Default });
}

export function returnFromSignal(call: Call): void {
  const { process, thread } = call;
  const frame = call.read(thread.hart.get(Register.sp), Frame.sizeBytes);
  // Once the call is over, so that its result does not overwrite a0.
  thread.writes.afterwards(() => {
    restoreRegisters(thread, frame);
    setSignalMask(process, thread, frame.readBigUInt64LE(Frame.mask));
    // Linux too lets this fail.
    resultOf(() => setSignalStack(thread, frame.subarray(Frame.stack)));
  });
}
