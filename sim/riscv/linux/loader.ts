// Lays out a new process as Linux's exec does.
import { posix } from 'node:path';
import { PAGE_BYTES } from '../../../hw/cache/operations.js';
import type { Memory } from '../../harness/memory.js';
import { Register } from '../cpu/instruction.js';
import { endOf, type Image, PROGRAM_HEADER_BYTES, type Segment } from '../elf.js';
import { toProgramPath } from '../host/paths.js';
import {
  type AddressSpace,
  type Backing,
  EVERY_PROTECTION,
  pageAt,
  pagesFor,
  Protection,
  STACK_END_PAGE,
} from './address-space.js';
import type { Launch } from './launch.js';
import { CLOCK_TICKS_PER_SECOND, HARDWARE_CAPABILITIES, USER_ID } from './machine.js';
import { longs } from './structs.js';
import { MAX_THREAD_NAME_BYTES, type Thread } from './thread.js';

/** What a program is loaded into. */
interface NewProcess {
  readonly launch: Launch;
  readonly space: AddressSpace;
  readonly context: { readonly memory: Memory };
  randomBytes(length: number): Uint8Array;
}

/** `li a7, 139; ecall`: where a signal handler returns to. Unwinders know a signal's frame by these two words. */
const SIGNAL_RETURN = new Uint8Array(Uint32Array.of(0x08b00893, 0x00000073).buffer);

function backingOf(segments: readonly Segment[], path?: string): Backing {
  const start = pageAt(segments[0].address) * PAGE_BYTES;
  const read = (offset: number, length: number) => {
    const bytes = new Uint8Array(length);
    for (const { address, contents } of segments) {
      const at = address - start - offset;
      if (at < length) bytes.set(contents.subarray(Math.max(-at, 0), length - at), Math.max(at, 0));
    }
    return bytes;
  };
  return { shared: false, file: { read }, path, fileAddress: start };
}

function mapImage(
  { space, context }: NewProcess,
  { segments }: Pick<Image, 'segments'>,
  path?: string,
): void {
  const backing = backingOf(segments, path);
  for (const segment of segments) {
    const first = pageAt(segment.address);
    const protection =
      Protection.Read |
      (segment.writable ? Protection.Write : 0) |
      (segment.executable ? Protection.Execute : 0);
    const sharedWithLast = space.mappingAt(first)?.protection ?? 0;
    space.map(first, pagesFor(endOf(segment)), protection);
    space.map(first, pagesFor(segment.address + segment.contents.length), protection, backing);
    space.protect(first, first + 1, protection | sharedWithLast);
    context.memory.write(segment.address, segment.contents);
  }
}

/** Returns where the heap starts. */
export function load(process: NewProcess, main: Thread): number {
  const { executable, loader, stackSizeBytes, path } = process.launch;
  const kernelCode = {
    address: executable.kernelCodeAddress,
    sizeBytes: PAGE_BYTES,
    contents: SIGNAL_RETURN,
    writable: false,
    executable: true,
  };
  mapImage(process, { segments: [kernelCode] });
  mapImage(process, executable, toProgramPath(path));
  if (loader) mapImage(process, loader.image, executable.loaderPath);
  process.space.resizeStack(stackSizeBytes);
  if (executable.hasExecutableStack)
    process.space.protect(process.space.stackStartPage, STACK_END_PAGE, EVERY_PROTECTION);
  main.hart.set(Register.sp, fillStack(process));
  main.hart.pc = (loader?.image ?? executable).entry;
  main.name = posix.basename(toProgramPath(path)).slice(0, MAX_THREAD_NAME_BYTES);
  return pagesFor(Math.max(endOf(executable.segments.at(-1)!), executable.libraries?.end ?? 0)) * PAGE_BYTES;
}

/** Pushes the arguments, the environment and the auxiliary vector, and returns the stack pointer. */
function fillStack(process: NewProcess): number {
  const { executable, loader, argv, env } = process.launch;
  let top = STACK_END_PAGE * PAGE_BYTES;
  const push = (bytes: Uint8Array, alignment = 1) => {
    top = Math.floor((top - bytes.length) / alignment) * alignment;
    process.context.memory.write(top, bytes);
    return top;
  };
  const pushStrings = (texts: readonly string[]) =>
    texts
      .toReversed()
      .map((text) => push(Buffer.from(`${text}\0`)))
      .reverse();
  const envAddresses = pushStrings(env);
  const argAddresses = pushStrings(argv);
  const auxiliary = {
    AT_PHDR: [3, executable.headers.address],
    AT_PHENT: [4, PROGRAM_HEADER_BYTES],
    AT_PHNUM: [5, executable.headers.count],
    AT_PAGESZ: [6, PAGE_BYTES],
    AT_BASE: loader ? [7, loader.image.bias] : [],
    AT_ENTRY: [9, executable.entry],
    AT_UID: [11, USER_ID],
    AT_EUID: [12, USER_ID],
    AT_GID: [13, USER_ID],
    AT_EGID: [14, USER_ID],
    AT_HWCAP: [16, HARDWARE_CAPABILITIES],
    AT_CLKTCK: [17, CLOCK_TICKS_PER_SECOND],
    AT_SECURE: [23, 0],
    AT_RANDOM: [25, push(process.randomBytes(16))],
    AT_EXECFN: [31, argAddresses[0]],
    AT_NULL: [0, 0],
  };
  return push(
    longs([argv.length, ...argAddresses, 0, ...envAddresses, 0, ...Object.values(auxiliary).flat()]),
    16,
  );
}
