import { PAGE_BYTES } from '../../../../hw/cache/operations.js';
import { Register } from '../../cpu/instruction.js';
import { hex } from '../../symbols.js';
import type { Call, Handlers } from '../call.js';
import { fail } from '../errno.js';
import { isInLoader } from '../launch.js';
import { abandonRobustFutexes, ROBUST_LIST_HEAD_BYTES } from '../robust-futexes.js';
import { ints } from '../structs.js';
import { ECALL_BYTES } from '../waiting.js';
import { wakeFutex } from './futex.js';

const MAX_THREADS = 4096;

const Clone = {
  ExitSignal: 0xff,
  Memory: 0x100,
  Folders: 0x200,
  Descriptors: 0x400,
  SignalActions: 0x800,
  Thread: 0x10000,
  Semaphores: 0x40000,
  SetTls: 0x80000,
  ParentSetId: 0x100000,
  ChildClearId: 0x200000,
  Detached: 0x400000,
  ChildSetId: 0x1000000,
  InputOutput: 0x80000000,
};
const KNOWN_CLONE_FLAGS = Object.values(Clone).reduce((all, flag) => all | flag);
/** The sizes of struct clone_args, when it was new and now. */
const CLONE_ARGUMENTS_BYTES = { first: 64, known: 88 };
/** It concerns only child processes. */
const RESET_ON_FORK = 0x40000000;
/** What a loader exits with when it cannot load a library. */
const LOADER_FAILED = 127;
/** By policy. SCHED_FIFO and SCHED_RR have priorities, though a program has not the right to them. */
const PRIORITIES: Partial<Record<number, { min: number; max: number }>> = {
  0: { min: 0, max: 0 },
  1: { min: 1, max: 99 },
  2: { min: 1, max: 99 },
  3: { min: 0, max: 0 },
  5: { min: 0, max: 0 },
  6: { min: 0, max: 0 },
};

const SCHED_DEADLINE = 6;

const scheduled = (call: Call) => call.threadWithId(call.int(0) >= 0 ? call.int(0) : fail('EINVAL'));
const int32 = (value: number) => ints([value]);

interface CloneArguments {
  flags: number;
  stack: number;
  tls: number;
  parentIdAddress: number;
  childIdAddress: number;
}

function clone(call: Call, { flags, stack, tls, parentIdAddress, childIdAddress }: CloneArguments): number {
  const { process, thread: parent } = call;
  if (!(flags & Clone.Thread)) return call.unsupported('clone to start another process (fork or system)');
  if (!(flags & Clone.Memory && flags & Clone.SignalActions)) fail('EINVAL');
  if (flags & ~KNOWN_CLONE_FLAGS || flags >= 2 ** 32)
    return call.unsupported(`clone with the flags ${hex(flags)}`);
  if (!(flags & Clone.Folders && flags & Clone.Descriptors))
    process.context.warn(
      'the program started a thread without CLONE_FS or CLONE_FILES: it shares its folder and descriptors all the same',
    );
  if (process.scheduler.threads.size >= MAX_THREADS) {
    process.context.warn(`the program may have ${MAX_THREADS} threads at once: it got EAGAIN for more`);
    fail('EAGAIN');
  }
  const child = process.newThread();
  child.hart.copyFrom(parent.hart);
  child.hart.pc += ECALL_BYTES;
  child.hart.set(Register.a0, 0);
  if (stack !== 0) child.hart.set(Register.sp, stack);
  if (flags & Clone.SetTls) child.hart.set(Register.tp, tls);
  if (flags & Clone.ChildClearId) child.clearOnExit = childIdAddress;
  if (flags & Clone.ParentSetId) call.writeIfPossible(parentIdAddress, int32(child.id));
  if (flags & Clone.ChildSetId) call.writeIfPossible(childIdAddress, int32(child.id));
  child.name = parent.name;
  child.affinity = parent.affinity;
  child.signalMask = parent.signalMask;
  parent.writes.afterwards(() => {
    process.scheduler.start(child);
  });
  return child.id;
}

const coresOf = (call: Call) => Array.from({ length: call.process.context.cores }, (_, core) => core);
const maskBytes = (call: Call) => 8 * Math.ceil(call.process.context.cores / 64);

export const threadCalls: Handlers = {
  clone: (call) =>
    clone(call, {
      flags: call.int(0) >>> 0,
      stack: call.long(1),
      parentIdAddress: call.long(2),
      tls: call.long(3),
      childIdAddress: call.long(4),
    }),

  clone3(call) {
    if (call.long(1) < CLONE_ARGUMENTS_BYTES.first) fail('EINVAL');
    if (call.long(1) > PAGE_BYTES) fail('E2BIG');
    const given = call.read(call.long(0), call.long(1));
    if (given.subarray(CLONE_ARGUMENTS_BYTES.known).some(Boolean)) fail('E2BIG');
    const [flags, , childIdAddress, parentIdAddress, exitSignal, stack, stackBytes, tls] = call.readLongs(
      call.long(0),
      8,
    );
    if (flags & (Clone.ExitSignal | Clone.Detached) || (flags & Clone.Thread && exitSignal !== 0))
      fail('EINVAL');
    if ((stack === 0) !== (stackBytes === 0)) fail('EINVAL');
    if (given.subarray(CLONE_ARGUMENTS_BYTES.first).some(Boolean))
      return call.unsupported('clone3 with set_tid or cgroup');
    return clone(call, { flags, stack: stack + stackBytes, tls, parentIdAddress, childIdAddress });
  },

  exit(call) {
    const { process, thread } = call;
    if (thread.number === 0) process.mainThreadStatus = call.int(0) & 0xff;
    const abandoned = abandonRobustFutexes(call);
    // Not before the zero is stored, or the woken thread could read the old id and sleep again.
    thread.writes.afterwards(() => {
      for (const futex of [...abandoned, thread.clearOnExit]) wakeFutex(process.scheduler, futex, 1);
      process.scheduler.end(thread);
      if (process.scheduler.threads.size === 0) process.end(process.mainThreadStatus);
    });
    call.writeIfPossible(thread.clearOnExit, int32(0));
  },

  exit_group(call) {
    const { launch, context } = call.process;
    if (call.int(0) === LOADER_FAILED && isInLoader(launch, call.thread.hart.pc))
      context.warn(
        `the program's libraries were looked for in ${launch.loader!.sysroot}: give another --sysroot, or name a folder with --env LD_LIBRARY_PATH=DIR and --allow-folder DIR`,
      );
    call.process.end(call.int(0) & 0xff);
  },

  set_tid_address(call) {
    call.thread.clearOnExit = call.long(0);
    return call.thread.id;
  },

  set_robust_list(call) {
    call.thread.robustList = call.long(1) === ROBUST_LIST_HEAD_BYTES ? call.long(0) : fail('EINVAL');
  },

  gettid: (call) => call.thread.id,

  sched_yield: (call) => call.process.scheduler.yield(call.thread),

  sched_getaffinity(call) {
    const mask = new Uint8Array(maskBytes(call));
    if (call.int(1) >>> 0 < mask.length || call.int(1) % 8 !== 0) fail('EINVAL');
    for (const core of call.threadWithId(call.int(0)).affinity ?? coresOf(call))
      mask[core >> 3] |= 1 << (core & 7);
    call.write(call.long(2), mask);
    return mask.length;
  },

  sched_setaffinity(call) {
    const mask = call.read(call.long(2), Math.min(call.int(1) >>> 0, maskBytes(call)));
    const cores = coresOf(call).filter((core) => (mask[core >> 3] >> (core & 7)) & 1);
    if (cores.length === 0) fail('EINVAL');
    call.process.scheduler.setAffinity(call.threadWithId(call.int(0)), new Set(cores));
  },

  getcpu(call) {
    call.writeUnlessNull(call.long(0), int32(call.thread.core));
    call.writeUnlessNull(call.long(1), int32(0));
  },

  // Every thread has the policy SCHED_OTHER, whose only priority is 0.
  sched_getparam: (call) => scheduled(call) && call.write(call.long(1) || fail('EINVAL'), int32(0)),
  sched_getscheduler: (call) => scheduled(call) && 0,

  sched_setscheduler(call) {
    const priority = call.read(call.long(2) || fail('EINVAL'), 4).readInt32LE();
    const policy = scheduled(call) && call.int(1) & ~RESET_ON_FORK;
    const { min, max } = (policy === SCHED_DEADLINE ? undefined : PRIORITIES[policy]) ?? fail('EINVAL');
    if (priority < min || priority > max) fail('EINVAL');
    if (min > 0) fail('EPERM');
    if (policy !== 0) call.refuse('choose SCHED_BATCH or SCHED_IDLE', 'EPERM');
  },

  sched_get_priority_max: (call) => PRIORITIES[call.int(0)]?.max ?? fail('EINVAL'),
  sched_get_priority_min: (call) => PRIORITIES[call.int(0)]?.min ?? fail('EINVAL'),
};
