// What a program can ask about itself and its machine. No answer comes from the host, so runs repeat anywhere.
import { PAGE_BYTES } from '../../../../hw/cache/operations.js';
import type { Call, Handlers } from '../call.js';
import { Errno, fail } from '../errno.js';
import { Resource, RESOURCE_NAMES, UNENFORCED_RESOURCES } from '../limits.js';
import { KERNEL, MEMORY_BYTES, USER_ID } from '../machine.js';
import { longs } from '../structs.js';
import { MAX_THREAD_NAME_BYTES, PROCESS_ID } from '../thread.js';

const UTSNAME = ['Linux', 'swel', KERNEL.release, KERNEL.version, 'riscv64', '(none)'];
const UTSNAME_FIELD_BYTES = 65;
const MAX_RANDOM_BYTES = 2 ** 25 - 1;
const RANDOM_FLAGS = 7;
/** GRND_RANDOM and GRND_INSECURE. */
const OPPOSED_RANDOM_FLAGS = 6;
const UNLIMITED = -1;
const Prctl = { SetName: 15, GetName: 16 };

function limit(call: Call, resource: number, newAddress: number, oldAddress: number): void {
  const { limits, space } = call.process;
  const old = limits[resource] ?? fail('EINVAL');
  if (newAddress !== 0) {
    const [soft, hard] = call.readLongs(newAddress, 2).map((value) => (value < 0 ? Infinity : value));
    if (soft > hard) fail('EINVAL');
    if (hard > old.hard) fail('EPERM');
    if (soft < Infinity && UNENFORCED_RESOURCES.includes(RESOURCE_NAMES[resource]))
      call.refuse(`set RLIMIT_${RESOURCE_NAMES[resource]}, which it would not enforce`, 'EPERM');
    if (soft < Infinity && resource === Resource.LockedMemory)
      call.process.context.warn('the program set RLIMIT_MEMLOCK, which swel does not enforce');
    limits[resource] = { soft, hard };
    if (resource === Resource.Stack) space.resizeStack(soft);
  }
  call.writeUnlessNull(
    oldAddress,
    longs([old.soft, old.hard].map((value) => (value < Infinity ? value : UNLIMITED))),
  );
}

export const identityCalls: Handlers = {
  getpid: () => PROCESS_ID,
  getppid: () => 1,
  getuid: () => USER_ID,
  geteuid: () => USER_ID,
  getgid: () => USER_ID,
  getegid: () => USER_ID,

  uname: (call) =>
    call.write(
      call.long(0),
      Buffer.from(UTSNAME.map((text) => text.padEnd(UTSNAME_FIELD_BYTES, '\0')).join('')),
    ),

  sysinfo(call) {
    const uptime = Math.floor(call.process.clock.now() / call.process.context.clockHz);
    const freeMemory = MEMORY_BYTES - call.process.space.residentPages * PAGE_BYTES;
    const [processes, memoryUnit] = [call.process.scheduler.threads.size, 1];
    call.write(
      call.long(0),
      longs([uptime, 0, 0, 0, MEMORY_BYTES, freeMemory, 0, 0, 0, 0, processes, 0, 0, memoryUnit]),
    );
  },

  prlimit64: (call) =>
    call.threadWithId(call.int(0) === PROCESS_ID ? 0 : call.int(0)) &&
    limit(call, call.int(1), call.long(2), call.long(3)),
  getrlimit: (call) => limit(call, call.int(0), 0, call.long(1)),
  setrlimit: (call) => limit(call, call.int(0), call.long(1), 0),

  getrandom(call) {
    if ((call.flags(2, RANDOM_FLAGS) & OPPOSED_RANDOM_FLAGS) === OPPOSED_RANDOM_FLAGS) fail('EINVAL');
    const bytes = call.process.randomBytes(Math.min(call.size(1), MAX_RANDOM_BYTES));
    call.write(call.long(0), bytes);
    return bytes.length;
  },

  prctl(call) {
    const { thread } = call;
    if (call.int(0) === Prctl.GetName)
      return call.write(
        call.long(1),
        Buffer.from(thread.name.padEnd(MAX_THREAD_NAME_BYTES + 1, '\0'), 'latin1'),
      );
    if (call.int(0) !== Prctl.SetName) return call.unsupported(`prctl option ${call.int(0)}`);
    thread.name = call.path(1).slice(0, MAX_THREAD_NAME_BYTES);
  },

  // Newer C libraries probe for these two as they start, and do well without them: not worth a warning.
  rseq: () => -Errno.ENOSYS,
  riscv_hwprobe: () => -Errno.ENOSYS,
};
