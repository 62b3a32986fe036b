// System calls that wait for one of several descriptors.
import type { Call, Handlers } from '../call.js';
import { Errno, fail } from '../errno.js';
import { OpenFile, OpenFlag } from '../files/descriptors.js';
import { Epoll } from '../files/epoll.js';
import { FileType } from '../files/nodes.js';
import { ALWAYS_POLLED, Poll, READABLE, Stream, WRITABLE } from '../files/streams.js';
import { Resource } from '../limits.js';
import { signalDueTo } from '../signals.js';
import { ints, longs } from '../structs.js';
import { maskWhileWaiting } from './signals.js';
import { deadlineOf, timeUntil } from './time.js';

const POLL_ENTRY_BYTES = 8;
const EPOLL_EVENT_BYTES = 16;
const Control = { Add: 1, Delete: 2, Modify: 3 };
/** It promises only that at least one waiter wakes, and all do. It goes with EPOLLWAKEUP and EPOLLET, and few events. */
const EXCLUSIVE = 1 << 28;
const WITH_EXCLUSIVE = EXCLUSIVE | (1 << 29) | (1 << 31) | Poll.In | Poll.Out | ALWAYS_POLLED;
/** What makes a descriptor ready in each of select's three sets. */
const SELECTED = [READABLE | ALWAYS_POLLED, WRITABLE | Poll.Error, Poll.Priority];

interface Watch {
  readonly count: number;
  isReady(): boolean;
  /** Tells the program what is ready, and returns how much. */
  report(): number;
}

/** The time that is left goes back to `timeAddress`, unless that is null. */
function waitForAny(call: Call, watch: Watch, deadline: number, timeAddress = 0): number | undefined {
  const hadTime = timeAddress !== 0 && !call.hasPassed(deadline);
  const end = (result: number) => {
    if (hadTime) call.writeIfPossible(timeAddress, timeUntil(call, deadline));
    return result;
  };
  const isTimeUp = () => call.hasPassed(deadline) && !signalDueTo(call.process, call.thread);
  return call.wait({
    awaits: watch.count > 0 ? 'a descriptor' : 'a signal',
    deadline,
    isReady: watch.isReady,
    attempt: () => (watch.isReady() || isTimeUp() ? end(watch.report()) : undefined),
    onSignal: () => end(-Errno.EINTR),
  });
}

const deadlineAt = (call: Call, address: number) =>
  address === 0 ? Infinity : deadlineOf(call, address, 'now');

function epollOf(call: Call): Epoll {
  const { node } = call.process.descriptors.get(call.int(0));
  return node instanceof Epoll ? node : fail('EINVAL');
}

function waitOnEpoll(call: Call, deadline: number): number | undefined {
  const most = call.int(2) > 0 && call.int(2) * EPOLL_EVENT_BYTES < 2 ** 31 ? call.int(2) : fail('EINVAL');
  const room = Math.floor(
    call.process.space.accessibleBytes(call.long(1), most * EPOLL_EVENT_BYTES) / EPOLL_EVENT_BYTES,
  );
  const epoll = epollOf(call);
  const report = () => {
    const events = epoll.take(room || fail('EFAULT'));
    call.write(call.long(1), longs(events.flatMap((event) => [event.events, event.data])));
    return events.length;
  };
  maskWhileWaiting(call, call.long(4), call.long(5));
  return waitForAny(call, { count: 1, isReady: () => epoll.readiness() !== 0, report }, deadline);
}

export const pollingCalls: Handlers = {
  ppoll(call) {
    const { descriptors, limits } = call.process;
    const count = call.int(1) >>> 0 <= limits[Resource.Descriptors].soft ? call.int(1) : fail('EINVAL');
    const entries = call.read(call.long(0), count * POLL_ENTRY_BYTES);
    const eventsOf = (_: unknown, i: number) => {
      const descriptor = entries.readInt32LE(i * POLL_ENTRY_BYTES);
      const file = descriptors.find(descriptor);
      if (!file) return descriptor < 0 ? 0 : Poll.Invalid;
      return file.readiness() & (entries.readUInt16LE(i * POLL_ENTRY_BYTES + 4) | ALWAYS_POLLED);
    };
    const look = () => Array.from({ length: count }, eventsOf);
    const report = () => {
      const found = look();
      found.forEach((events, i) =>
        call.write(call.long(0) + i * POLL_ENTRY_BYTES + 6, ints([events]).subarray(0, 2)),
      );
      return found.filter(Boolean).length;
    };
    const deadline = deadlineAt(call, call.long(2));
    maskWhileWaiting(call, call.long(3), call.long(4));
    return waitForAny(call, { count, isReady: () => look().some(Boolean), report }, deadline, call.long(2));
  },

  pselect6(call) {
    const { descriptors, limits } = call.process;
    const count =
      call.int(0) >= 0 ? Math.min(call.int(0), limits[Resource.Descriptors].hard) : fail('EINVAL');
    const setBytes = 8 * Math.ceil(count / 64);
    const sets = SELECTED.flatMap((events, i) => {
      const address = call.long(1 + i);
      if (address === 0) return [];
      const bits = call.read(address, setBytes);
      const members = Array.from({ length: count }, (_, each) => each).filter(
        (each) => (bits[each >> 3] >> (each & 7)) & 1,
      );
      const files = members.map((each) => descriptors.get(each));
      return [{ address, ready: () => members.filter((_, place) => files[place].readiness() & events) }];
    });
    const report = () =>
      sets.reduce((sum, { address, ready }) => {
        const bits = new Uint8Array(setBytes);
        for (const each of ready()) bits[each >> 3] |= 1 << (each & 7);
        call.write(address, bits);
        return sum + ready().length;
      }, 0);
    const isReady = () => sets.some(({ ready }) => ready().length > 0);
    const deadline = deadlineAt(call, call.long(4));
    const [maskAddress, maskBytes] = call.long(5) === 0 ? [0, 0] : call.readLongs(call.long(5), 2);
    maskWhileWaiting(call, maskAddress, maskBytes);
    return waitForAny(call, { count, isReady, report }, deadline, call.long(4));
  },

  epoll_create1: (call) =>
    call.process.descriptors.add(
      new OpenFile(new Epoll(), call.flags(0, OpenFlag.CloseOnExec) | OpenFlag.ReadWrite),
    ),

  epoll_ctl(call) {
    const [operation, descriptor] = [call.int(1), call.int(2)];
    const file = call.process.descriptors.get(descriptor);
    const stream =
      file.node instanceof Stream && !(file.node.mode & FileType.Device) ? file.node : fail('EPERM');
    const epoll = epollOf(call);
    if (stream === epoll || !Object.values(Control).includes(operation)) fail('EINVAL');
    if (stream instanceof Epoll) return call.unsupported('epoll_ctl to watch another epoll');
    const event = operation === Control.Delete ? undefined : call.read(call.long(3), EPOLL_EVENT_BYTES);
    const events = event?.readInt32LE() ?? 0;
    const watched = epoll.eventsWatched(descriptor, file);
    if (events & EXCLUSIVE && events & ~WITH_EXCLUSIVE) fail('EINVAL');
    if (operation === Control.Modify && (events | (watched ?? 0)) & EXCLUSIVE) fail('EINVAL');
    if ((watched !== undefined) === (operation === Control.Add))
      fail(operation === Control.Add ? 'EEXIST' : 'ENOENT');
    if (event) epoll.watch({ descriptor, file, stream, events, data: event.readBigInt64LE(8) });
    else epoll.forget(descriptor, file);
  },

  epoll_pwait(call) {
    const { clock, context } = call.process;
    const milliseconds = call.int(3);
    return waitOnEpoll(
      call,
      milliseconds < 0 ? Infinity : clock.now() + Math.ceil((milliseconds * context.clockHz) / 1000),
    );
  },

  epoll_pwait2: (call) => waitOnEpoll(call, deadlineAt(call, call.long(3))),
};
