import { Register } from '../cpu/instruction.js';
import { Call, type Handlers } from './call.js';
import { barrierCalls } from './calls/barrier.js';
import { descriptorCalls } from './calls/descriptors.js';
import { futexCalls } from './calls/futex.js';
import { identityCalls } from './calls/identity.js';
import { memoryCalls } from './calls/memory.js';
import { pathCalls } from './calls/paths.js';
import { pollingCalls } from './calls/polling.js';
import { signalCalls } from './calls/signals.js';
import { statusCalls } from './calls/status.js';
import { threadCalls } from './calls/threads.js';
import { timeCalls } from './calls/time.js';
import { transferCalls } from './calls/transfers.js';
import { resultOf } from './errno.js';
import type { Process } from './process.js';
import { restoreSignalMask, wakeIfSignalled } from './signals.js';
import { SYSTEM_CALL_NAMES } from './system-call-names.js';
import type { Thread } from './thread.js';

export const HANDLERS: Partial<Handlers> = {
  ...barrierCalls,
  ...descriptorCalls,
  ...futexCalls,
  ...identityCalls,
  ...memoryCalls,
  ...pathCalls,
  ...pollingCalls,
  ...signalCalls,
  ...statusCalls,
  ...threadCalls,
  ...timeCalls,
  ...transferCalls,
};

/** Carries out a thread's ecall. What it writes to memory is left in `thread.writes`. */
export function systemCall(process: Process, thread: Thread): void {
  const call = new Call(process, thread);
  process.caller = thread;
  const number = thread.hart.get(Register.a7);
  const name = SYSTEM_CALL_NAMES.get(number);
  const handler = HANDLERS[name ?? ''];
  const result = resultOf(() =>
    handler ? (handler(call) ?? 0) : call.unsupported(`system call ${name ? `${name} (${number})` : number}`),
  );
  if (thread.unfinished) process.scheduler.block(thread, thread.unfinished);
  else {
    thread.hart.set(Register.a0, result);
    restoreSignalMask(process, thread);
  }
  // A signal may have come since the thread's core last looked.
  wakeIfSignalled(process, thread);
  process.scheduler.wakeReady();
}
