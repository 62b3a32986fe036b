// A call runs in no simulated time and reads coherent memory. So a waiter that still sees the old value is asleep
// before the store that changes it completes, and the wake that follows that store cannot be lost.
import { pageAt } from '../address-space.js';
import type { Call, Handlers } from '../call.js';
import { Errno, fail } from '../errno.js';
import type { Scheduler } from '../scheduler.js';
import type { Thread } from '../thread.js';
import { deadlineOf } from './time.js';

const Command = { Wait: 0, Wake: 1, Requeue: 3, CompareRequeue: 4, WaitBitset: 9, WakeBitset: 10 };
const PRIVATE = 0x80;
const USES_REAL_TIME = 0x100;
const ANY_BIT = -1;

function waitersOn(scheduler: Scheduler, address: number, count: number, bitset = ANY_BIT): Thread[] {
  const waiters: Thread[] = [];
  for (const thread of scheduler.blocked) {
    const { futex } = thread.wait!;
    if (waiters.length < count && futex?.address === address && futex.bitset & bitset) waiters.push(thread);
  }
  return waiters;
}

export function wakeFutex(scheduler: Scheduler, address: number, count: number, bitset = ANY_BIT): number {
  const waiters = waitersOn(scheduler, address, count, bitset);
  for (const thread of waiters) scheduler.wake(thread);
  return waiters.length;
}

const holds = (call: Call, value: number) => call.read(call.long(0), 4).readInt32LE() === value;

function wait(call: Call, bitset: number, origin: 'now' | 'boot' | 'epoch'): number {
  const deadline = call.long(3) === 0 ? Infinity : deadlineOf(call, call.long(3), origin);
  if (!holds(call, call.int(2))) return -Errno.EAGAIN;
  call.process.scheduler.block(call.thread, { futex: { address: call.long(0), bitset }, deadline });
  return 0;
}

function requeue(call: Call, expected?: number): number {
  const { scheduler } = call.process;
  if (call.int(2) < 0 || call.int(3) < 0 || call.long(4) % 4 !== 0) fail('EINVAL');
  if (expected !== undefined && !holds(call, expected)) return -Errno.EAGAIN;
  const woken = wakeFutex(scheduler, call.long(0), call.int(2));
  const moved = waitersOn(scheduler, call.long(0), call.int(3));
  for (const thread of moved) thread.wait!.futex!.address = call.long(4);
  return woken + moved.length;
}

export const futexCalls: Handlers = {
  futex(call) {
    const command = call.int(1) & ~(PRIVATE | USES_REAL_TIME);
    const bitset = command === Command.WaitBitset || command === Command.WakeBitset ? call.int(5) : ANY_BIT;
    if (call.long(0) % 4 !== 0 || bitset === 0) fail('EINVAL');
    if (
      call.int(1) & USES_REAL_TIME &&
      command !== Command.WaitBitset &&
      Object.values(Command).includes(command)
    )
      fail('ENOSYS');
    if (!(call.int(1) & PRIVATE) && !call.process.space.mappingAt(pageAt(call.long(0)))) fail('EFAULT');
    switch (command) {
      case Command.Wait:
        return wait(call, bitset, 'now');
      case Command.WaitBitset:
        return wait(call, bitset, call.int(1) & USES_REAL_TIME ? 'epoch' : 'boot');
      case Command.Wake:
      case Command.WakeBitset:
        return wakeFutex(call.process.scheduler, call.long(0), Math.max(call.int(2), 1), bitset);
      case Command.Requeue:
        return requeue(call);
      case Command.CompareRequeue:
        return requeue(call, call.int(5));
      default:
        return call.unsupported(`futex operation ${command}`);
    }
  },
};
