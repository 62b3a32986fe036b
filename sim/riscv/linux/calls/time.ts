import { PAGE_BYTES } from '../../../../hw/cache/operations.js';
import type { Call, Handlers } from '../call.js';
import { fail } from '../errno.js';
import { CLOCK_TICKS_PER_SECOND, START_SECONDS } from '../machine.js';
import { longs } from '../structs.js';
import { PROCESS_ID, type Thread } from '../thread.js';

const REAL_TIME_CLOCKS = [0, 5, 8, 11];
const PROCESS_CPU_CLOCK = 2;
const THREAD_CPU_CLOCK = 3;
const UNUSED_CLOCK = 10;
const LAST_CLOCK = 11;
/** The thread's CPU time, the raw clock and the coarse ones. */
const CLOCKS_WITHOUT_TIMERS = [THREAD_CPU_CLOCK, 4, 5, 6];
const ALARM_CLOCKS = [8, 9];
/** In a negative id. Both of the lowest bits are set in the clock of a device. */
const [PER_THREAD, OF_DEVICE] = [4, 3];
const TIMER_ABSTIME = 1;
const RUSAGE_THREAD = 1;
const RUSAGE_CHILDREN = -1;
/** Programs sleep "for ever" by asking for centuries, which no cycle count holds exactly. */
const FOR_EVER_CYCLES = 2 ** 52;

/** Whole seconds, and the rest in parts of a second. */
export function splitTime(call: Call, cycles: number, partsPerSecond: number): [number, number] {
  const { clockHz } = call.process.context;
  return [Math.floor(cycles / clockHz), Math.floor(((cycles % clockHz) * partsPerSecond) / clockHz)];
}

/** A negative id, from pthread_getcpuclockid or clock_getcpuclockid, holds its owner's id. Undefined for the process. */
function ownerOfClock({ process, thread }: Call, id: number): Thread | undefined {
  const owner = ~(id >> 3);
  if ((id & OF_DEVICE) === OF_DEVICE) fail('EINVAL');
  if (!(id & PER_THREAD)) return owner === 0 || owner === PROCESS_ID ? undefined : fail('EINVAL');
  return [...process.scheduler.threads].find(({ id }) => id === (owner || thread.id)) ?? fail('EINVAL');
}

/** The first argument. */
function clockOf(call: Call): number {
  const id = call.int(0);
  if (id < 0) ownerOfClock(call, id);
  return id > LAST_CLOCK || id === UNUSED_CLOCK ? fail('EINVAL') : id;
}

function readClock(call: Call, id: number, partsPerSecond: number): [number, number] {
  const { clock, scheduler } = call.process;
  if (id < 0) return splitTime(call, scheduler.cpuCycles(ownerOfClock(call, id)), partsPerSecond);
  if (id === PROCESS_CPU_CLOCK) return splitTime(call, scheduler.cpuCycles(), partsPerSecond);
  if (id === THREAD_CPU_CLOCK) return splitTime(call, scheduler.cpuCycles(call.thread), partsPerSecond);
  const [seconds, parts] = splitTime(call, clock.now(), partsPerSecond);
  return [seconds + (REAL_TIME_CLOCKS.includes(id) ? START_SECONDS : 0), parts];
}

/** The cycle that a struct timespec names, counting from an origin. */
export function deadlineOf(call: Call, address: number, origin: 'now' | 'boot' | 'epoch'): number {
  const { clock, context } = call.process;
  const [seconds, nanoseconds] = call.readLongs(address, 2);
  if (seconds < 0 || nanoseconds < 0 || nanoseconds >= 1e9) fail('EINVAL');
  const whole = (seconds - (origin === 'epoch' ? START_SECONDS : 0)) * context.clockHz;
  const deadline =
    Math.ceil(whole + (nanoseconds * context.clockHz) / 1e9) + (origin === 'now' ? clock.now() : 0);
  return deadline < FOR_EVER_CYCLES ? deadline : Infinity;
}

/** A struct timespec. */
export function timeUntil(call: Call, deadline: number): Buffer {
  return longs(
    splitTime(call, Math.max(Math.min(deadline, FOR_EVER_CYCLES) - call.process.clock.now(), 0), 1e9),
  );
}

/** If a signal cuts the sleep short, the time left goes to `restAddress`. */
function sleep(call: Call, deadline: number, restAddress = 0): void {
  const onInterrupt = () => call.writeIfPossible(restAddress, timeUntil(call, deadline));
  call.process.scheduler.block(call.thread, {
    deadline,
    onInterrupt: restAddress > 0 ? onInterrupt : undefined,
  });
}

export const timeCalls: Handlers = {
  clock_gettime: (call) => call.write(call.long(1), longs(readClock(call, clockOf(call), 1e9))),

  clock_getres(call) {
    clockOf(call);
    call.writeUnlessNull(call.long(1), longs([0, 1]));
  },

  gettimeofday(call) {
    call.writeUnlessNull(call.long(0), longs(readClock(call, 0, 1e6)));
    call.writeUnlessNull(call.long(1), longs([0]));
  },

  times(call) {
    const ticksOf = (id: number) => {
      const [seconds, ticks] = readClock(call, id, CLOCK_TICKS_PER_SECOND);
      return seconds * CLOCK_TICKS_PER_SECOND + ticks;
    };
    call.writeUnlessNull(call.long(0), longs([ticksOf(PROCESS_CPU_CLOCK), 0, 0, 0]));
    return ticksOf(0);
  },

  getrusage(call) {
    if (Math.abs(call.int(0)) > RUSAGE_THREAD) fail('EINVAL');
    const usage = Buffer.alloc(144);
    const id = call.int(0) === RUSAGE_THREAD ? THREAD_CPU_CLOCK : PROCESS_CPU_CLOCK;
    const { peakResidentPages, firstTouches } = call.process.space;
    const peakKibibytes = (peakResidentPages * PAGE_BYTES) / 1024;
    if (call.int(0) !== RUSAGE_CHILDREN)
      usage.set(longs([...readClock(call, id, 1e6), 0, 0, peakKibibytes, 0, 0, 0, firstTouches]));
    call.write(call.long(1), usage);
  },

  nanosleep: (call) => sleep(call, deadlineOf(call, call.long(0), 'now'), call.long(1)),

  clock_nanosleep(call) {
    if (CLOCKS_WITHOUT_TIMERS.includes(clockOf(call))) fail('EOPNOTSUPP');
    if (ALARM_CLOCKS.includes(call.int(0))) fail('EPERM');
    if (call.int(0) < 0 || call.int(0) === PROCESS_CPU_CLOCK)
      call.refuse('sleep on a clock of CPU time', 'EOPNOTSUPP');
    const origin = REAL_TIME_CLOCKS.includes(call.int(0)) ? 'epoch' : 'boot';
    if (call.int(1) & TIMER_ABSTIME) sleep(call, deadlineOf(call, call.long(2), origin));
    else sleep(call, deadlineOf(call, call.long(2), 'now'), call.long(3));
  },
};
