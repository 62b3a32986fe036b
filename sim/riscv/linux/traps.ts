// What happens where the interpreter stops: system calls, markers, counters and faults.
import { Csr, Op } from '../cpu/instruction.js';
import { M5_IGNORED, M5_MARKS, m5FunctionOf, swelMark } from '../region/markers.js';
import { hex } from '../symbols.js';
import type { Tracee } from '../tracee.js';
import { fault, fetchFault } from './diagnosis.js';
import { illegalInstruction } from './illegal-instruction.js';
import { systemCall } from './system-calls.js';
import type { Thread } from './thread.js';

/** gem5's ops decode as illegal instructions. Throws for any other. */
function m5op({ process, region }: Tracee, thread: Thread): void {
  const number = m5FunctionOf(process.code.bitsAt(thread.hart.pc));
  if (number === undefined) throw illegalInstruction(process, thread);
  const [mark, ignored] = [M5_MARKS.get(number), M5_IGNORED.get(number)];
  if (mark) return region.marker(mark);
  if (ignored) return process.context.warn(`the program calls gem5's ${ignored}, which does nothing here`);
  const remedy = 'swel knows only those that mark a region, so leave this one out';
  throw fault(process, thread, `gem5's op ${hex(number)}`, remedy);
}

/** Runs the instruction at which a thread trapped. */
export function trap(tracee: Tracee, thread: Thread): void {
  const { process } = tracee;
  const { code } = process;
  const { hart } = thread;
  // The instruction may unmap or change itself.
  const { op, rd, immediate } = code.instructionAt(hart.pc);
  const lengthBytes = code.lengthAt(hart.pc);
  if (!code.contains(hart.pc + lengthBytes - 2)) throw fetchFault(process, thread);
  switch (op) {
    case Op.Ecall:
      systemCall(process, thread);
      tracee.afterSystemCall(thread);
      break;
    case Op.Marker:
      tracee.region.marker(swelMark(immediate));
      break;
    case Op.Counter:
      hart.set(rd, immediate === Csr.Retired ? hart.retired : process.clock.now());
      break;
    case Op.FenceI:
      code.synchronize();
      break;
    case Op.Ebreak:
      throw fault(process, thread, 'breakpoint (ebreak, as from __builtin_trap)');
    default:
      m5op(tracee, thread);
  }
  hart.pc += lengthBytes;
  hart.retired++;
}
