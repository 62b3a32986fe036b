// Says what went wrong in a program, and where.
import { isRead, MemoryOp } from '../../../hw/cache/operations.js';
import { formatSize } from '../../../hw/configure.js';
import { CheckFailure } from '../../../hw/errors.js';
import type { StepPlace } from '../../harness/core.js';
import { Register } from '../cpu/instruction.js';
import { pageAt } from './address-space.js';
import { callersOf, type Traceable } from './backtrace.js';
import type { Launch } from './launch.js';
import type { SignalAction, Thread } from './thread.js';

/** What a diagnosis needs to know of a process. */
interface Patient extends Traceable {
  readonly launch: Launch;
  readonly signalActions: ReadonlyMap<number, SignalAction>;
  readonly scheduler: { readonly threads: ReadonlySet<Thread> };
}

const SIGSEGV = 11;
const MAX_DEADLOCK_GROUPS = 4;
/** How far below the stack pointer a push can reach. */
const STACK_REACH_BYTES = 2048;

function whereIs(process: Patient, thread: Thread): string {
  const callers = callersOf(process, thread.hart);
  const chain = callers.length > 0 ? `, called from ${callers.join(' < ')}` : '';
  return `at pc ${process.symbols.describe(thread.hart.pc)}${chain}`;
}

export function fault(process: Patient, thread: Thread, what: string, remedy?: string): CheckFailure {
  const advice = remedy ? `: ${remedy}` : '';
  return new CheckFailure(
    `${process.launch.argv[0]}: ${what} in thread ${thread.number} ${whereIs(process, thread)}${advice}`,
  );
}

/** For an access that the core has refused. */
export function accessFault(
  process: Patient,
  thread: Thread,
  { op, offset, sizeBytes }: StepPlace,
): CheckFailure {
  const { hart } = thread;
  const address = process.symbols.describe(hart.target);
  if (op > MemoryOp.Store && offset % sizeBytes !== 0)
    return fault(process, thread, `bus error: misaligned atomic access to ${address}`);
  const what = `segmentation fault: ${isRead(op) ? 'load from' : 'store to'} ${address}`;
  const stackPointer = hart.get(Register.sp);
  const belowStackPointer = stackPointer - Number(hart.target);
  const overflowed =
    belowStackPointer < STACK_REACH_BYTES && !process.space.permits(pageAt(stackPointer), true);
  const pushed = belowStackPointer >= 0 && belowStackPointer < STACK_REACH_BYTES;
  if (overflowed || pushed) {
    const size = formatSize(process.launch.stackSizeBytes);
    const unless =
      thread.number === 0
        ? ''
        : ', which a thread gets unless the program or OMP_STACKSIZE gives it another size';
    const remedy = `the stack overflowed, so recurse less, move large arrays off it, or raise --stack-size from ${size}${unless}`;
    return fault(process, thread, what, remedy);
  }
  const isHandled = (process.signalActions.get(SIGSEGV)?.handler ?? 0) > 1;
  return fault(
    process,
    thread,
    what,
    isHandled ? 'the program has a handler for SIGSEGV, but here a fault ends the run' : undefined,
  );
}

/** For an instruction that may not be fetched. If an indirect jump led there, the thread is put back at that jump. */
export function fetchFault(process: Patient, thread: Thread): CheckFailure {
  const { hart } = thread;
  const remedy = process.space.mappingAt(pageAt(hart.pc))
    ? 'that memory is not executable, so code there needs PROT_EXEC or, on the stack, linking with -z execstack'
    : undefined;
  if (process.code.contains(hart.pc) || Number(BigInt.asIntN(64, hart.target)) !== hart.pc)
    return fault(process, thread, 'segmentation fault: no code to run');
  hart.pc = hart.jumpedFrom;
  return fault(
    process,
    thread,
    `segmentation fault: jump to ${process.symbols.describe(hart.target)}`,
    remedy,
  );
}

export function describeDeadlock(process: Patient): string {
  const groups = new Map<string, number[]>();
  for (const thread of process.scheduler.threads) {
    const futex = thread.wait?.futex;
    const place = `on ${futex ? process.symbols.describe(futex.address) : (thread.unfinished?.awaits ?? 'a signal')} ${whereIs(process, thread)}`;
    groups.set(place, [...(groups.get(place) ?? []), thread.number]);
  }
  const waits = [...groups].map(([place, numbers]) =>
    numbers.length === 1
      ? `thread ${numbers[0]} waits ${place}`
      : `threads ${numbers.join(', ')} wait ${place}`,
  );
  const more =
    waits.length > MAX_DEADLOCK_GROUPS
      ? `; and so on in ${waits.length - MAX_DEADLOCK_GROUPS} more places`
      : '';
  return `${process.launch.argv[0]}: deadlock: ${waits.slice(0, MAX_DEADLOCK_GROUPS).join('; ')}${more}`;
}
