import type { Call, Handlers } from '../call.js';
import { Errno, fail } from '../errno.js';
import { describeSignalStack, setSignalStack, SIGNAL_STACK_BYTES } from '../signal-frame.js';
import {
  bitOf,
  DEFAULT_ACTION,
  pendingFor,
  returnFromSignal,
  SentBy,
  setSignalAction,
  setSignalMask,
  SIGNAL_INFORMATION_BYTES,
  signalFromProgram,
  signalProcess,
  signalThread,
  takeSignal,
  UNBLOCKABLE,
} from '../signals.js';
import { longs } from '../structs.js';
import { type PendingSignal, PROCESS_ID } from '../thread.js';
import { deadlineOf } from './time.js';

const LAST_SIGNAL = 64;
const SET_BYTES = 8;
const SS_AUTODISARM = 1 << 31;
const PARENT_ID = 1;

const signalOf = (call: Call, index: number) =>
  call.int(index) >>> 0 <= LAST_SIGNAL ? call.int(index) : fail('EINVAL');

function checkSetSize(sizeBytes: number): void {
  if (sizeBytes !== SET_BYTES) fail('EINVAL');
}

function setAt(call: Call, address: number, sizeBytes: number): bigint {
  checkSetSize(sizeBytes);
  return call.read(address, SET_BYTES).readBigUInt64LE();
}

const pendingSet = ({ process, thread }: Call) =>
  pendingFor(process, thread).reduce((set, { signal }) => set | bitOf(signal), 0n);

/** Blocks other signals until the call ends, unless `address` is null. */
export function maskWhileWaiting(call: Call, address: number, sizeBytes: number): void {
  if (address === 0) return;
  const { process, thread } = call;
  const mask = setAt(call, address, sizeBytes);
  thread.maskToRestore = thread.signalMask;
  setSignalMask(process, thread, mask);
}

/** With the siginfo_t that the next argument points to. The argument before names the receiver. */
function queuedSignalOf(call: Call, index: number): PendingSignal {
  const information = call.read(call.long(index + 1), SIGNAL_INFORMATION_BYTES);
  // A thread may pass for the kernel or for kill only to itself.
  const sentBy = information.readInt32LE(8);
  if ((sentBy >= 0 || sentBy === SentBy.ThreadKill) && call.int(index - 1) !== call.thread.id) fail('EPERM');
  information.writeInt32LE(signalOf(call, index));
  return { signal: signalOf(call, index), information };
}

// Signal 0 only asks whether its target exists.
function sendToProcess(call: Call, id: number, pending: PendingSignal): void {
  // The id of any of its threads stands for the process.
  if (id === PARENT_ID) fail('EPERM');
  if (id !== PROCESS_ID) call.threadWithId(id || fail('ESRCH'));
  if (pending.signal !== 0) signalProcess(call.process, call.thread, pending);
}

function sendToThread(call: Call, processId: number, id: number, pending: PendingSignal): void {
  if (processId <= 0 || id <= 0) fail('EINVAL');
  const thread = processId === PROCESS_ID ? call.threadWithId(id) : fail('ESRCH');
  if (pending.signal !== 0) signalThread(call.process, thread, pending);
}

export const signalCalls: Handlers = {
  rt_sigaction(call) {
    checkSetSize(call.long(3));
    const signal = signalOf(call, 0) || fail('EINVAL');
    const old = call.process.signalActions.get(signal) ?? DEFAULT_ACTION;
    if (call.long(1) !== 0) {
      if (bitOf(signal) & UNBLOCKABLE) fail('EINVAL');
      const [handler, flags] = call.readLongs(call.long(1), 2);
      setSignalAction(call.process, signal, {
        handler,
        flags,
        mask: setAt(call, call.long(1) + 16, call.long(3)),
      });
    }
    call.writeUnlessNull(call.long(2), longs([old.handler, old.flags, old.mask]));
  },

  rt_sigprocmask(call) {
    checkSetSize(call.long(3));
    const old = call.thread.signalMask;
    if (call.long(1) !== 0) {
      const given = setAt(call, call.long(1), call.long(3));
      const [block, unblock, set] = [old | given, old & ~given, given];
      setSignalMask(call.process, call.thread, [block, unblock, set][call.int(0)] ?? fail('EINVAL'));
    }
    call.writeUnlessNull(call.long(2), longs([old]));
  },

  rt_sigpending(call) {
    if (call.size(1) > SET_BYTES) fail('EINVAL');
    call.write(call.long(0), longs([pendingSet(call) & call.thread.signalMask]).subarray(0, call.size(1)));
  },

  rt_sigsuspend(call) {
    maskWhileWaiting(call, call.long(0) || fail('EFAULT'), call.long(1));
    return call.wait({
      awaits: 'a signal',
      deadline: Infinity,
      isReady: () => false,
      attempt: () => undefined,
    });
  },

  rt_sigtimedwait(call) {
    const set = setAt(call, call.long(0), call.long(3)) & ~UNBLOCKABLE;
    const deadline = call.long(2) === 0 ? Infinity : deadlineOf(call, call.long(2), 'now');
    const attempt = () => {
      const taken = takeSignal(call.process, call.thread, set);
      if (taken) call.writeUnlessNull(call.long(1), taken.information);
      return taken?.signal ?? (call.hasPassed(deadline) ? -Errno.EAGAIN : undefined);
    };
    return call.wait({
      awaits: 'a signal',
      deadline,
      isReady: () => (pendingSet(call) & set) !== 0n,
      attempt,
    });
  },

  rt_sigreturn: returnFromSignal,

  sigaltstack(call) {
    const old = describeSignalStack(call.thread);
    if (call.long(0) !== 0) {
      const wanted = call.read(call.long(0), SIGNAL_STACK_BYTES);
      if (wanted.readInt32LE(8) & SS_AUTODISARM) call.refuse('use SS_AUTODISARM', 'EINVAL');
      setSignalStack(call.thread, wanted);
    }
    call.writeUnlessNull(call.long(1), old);
  },

  kill: (call) =>
    sendToProcess(
      call,
      [0, -PROCESS_ID].includes(call.int(0)) ? PROCESS_ID : call.int(0),
      signalFromProgram(signalOf(call, 1), SentBy.Kill),
    ),
  tkill: (call) =>
    sendToThread(call, PROCESS_ID, call.int(0), signalFromProgram(signalOf(call, 1), SentBy.ThreadKill)),
  tgkill: (call) =>
    sendToThread(call, call.int(0), call.int(1), signalFromProgram(signalOf(call, 2), SentBy.ThreadKill)),
  rt_sigqueueinfo: (call) => sendToProcess(call, call.int(0), queuedSignalOf(call, 1)),
  rt_tgsigqueueinfo: (call) => sendToThread(call, call.int(0), call.int(1), queuedSignalOf(call, 2)),
};
