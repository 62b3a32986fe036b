import type { CheckFailure } from '../../../hw/errors.js';
import { Op } from '../cpu/instruction.js';
import { CUSTOM, missingExtensionOf, PRIVILEGED } from '../cpu/missing-extensions.js';
import { fault } from './diagnosis.js';
import type { Process } from './process.js';
import type { Thread } from './thread.js';

const REBUILD =
  'the cores run RV64GC with Zba, Zbb, Zbs and Zicond, so build the program and its libraries with -march=rv64gc';

/** The two forms of `unimp`. The short one is also what zeroed memory looks like. */
const UNIMPLEMENTED = [0, 0xc0001073];

function remedyFor(bits: number, lengthBytes: number): string {
  if (UNIMPLEMENTED.includes(bits))
    return 'it is unimp, which marks a place that the program should never reach';
  const extension = missingExtensionOf(bits, lengthBytes);
  if (extension === undefined)
    return 'no extension that we know has it, so the program may have jumped into data';
  if (extension === PRIVILEGED)
    return `it belongs to ${extension}; programs run in user mode, so build this one for Linux and not for bare metal`;
  return `it belongs to ${extension}; ${REBUILD}${extension === CUSTOM ? ', without -mcpu or assembly for that core' : ''}`;
}

export function illegalInstruction(process: Process, thread: Thread): CheckFailure {
  const { code } = process;
  const { pc } = thread.hart;
  const [bits, lengthBytes] = [code.bitsAt(pc), code.lengthAt(pc)];
  const remedy = code.isStale(pc)
    ? 'the program has written other code there since, and must call __builtin___clear_cache before it runs that'
    : code.instructionAt(pc).op === Op.Float
      ? 'its rounding mode does not exist'
      : remedyFor(bits, lengthBytes);
  return fault(
    process,
    thread,
    `illegal instruction 0x${bits.toString(16).padStart(2 * lengthBytes, '0')}`,
    remedy,
  );
}
