import { PAGE_BYTES } from '../../../../hw/cache/operations.js';
import { PAGE_COUNT } from '../../cpu/tlb.js';
import { IMAGE_LIMIT } from '../../elf.js';
import { isElf } from '../../elf-magic.js';
import { readable } from '../../host/paths.js';
import { type Backing, EVERY_PROTECTION, pageAt, pagesFor, Protection } from '../address-space.js';
import type { Call, Handlers } from '../call.js';
import { fail } from '../errno.js';
import type { OpenFile } from '../files/descriptors.js';
import { RegularFile } from '../files/nodes.js';
import { isInLoader } from '../launch.js';
import { fill, fillFromFile, flushCode, noteLibrary, revertToFile } from '../mappings.js';

const MapFlag = {
  Shared: 1,
  Private: 2,
  Type: 0xf,
  Fixed: 0x10,
  Anonymous: 0x20,
  GrowsDown: 0x100,
  FixedNoReplace: 0x100000,
};
const RemapFlag = { MayMove: 1 };
const FLUSH_ICACHE_LOCAL = 1;
/** A loader passes it when a library asks for an executable stack. */
const PROT_GROWSDOWN = 0x01000000;
const SyncFlag = { Asynchronous: 1, Invalidate: 2, Synchronous: 4 };
const MLOCKALL_FLAGS = 7;

const Advice = { DontNeed: 4, Remove: 9, DontNeedLocked: 24 };
/**
 * About paging, fork, core dumps and huge pages, none of which there is: MADV_NORMAL to MADV_WILLNEED, MADV_FREE, and
 * MADV_DONTFORK to MADV_PAGEOUT.
 */
const isMereHint = (advice: number) =>
  (advice >= 0 && advice <= 3) || advice === 8 || (advice >= 10 && advice <= 21);

/** The pages of the address and the length that a call starts with. */
function rangeOf(call: Call): [first: number, end: number] {
  const first = call.long(0) / PAGE_BYTES;
  const end = first + pagesFor(call.size(1));
  return Number.isInteger(first) && first >= 0 && end <= PAGE_COUNT ? [first, end] : fail('EINVAL');
}

function mappedRangeOf(call: Call): [first: number, end: number] {
  const range = rangeOf(call);
  return call.process.space.isMapped(...range) ? range : fail('ENOMEM');
}

function unmap(call: Call, first: number, end: number): void {
  call.process.space.unmap(first, end);
  call.process.code.clearBreakpoints(first * PAGE_BYTES, end * PAGE_BYTES);
}

/** Pages are not shared between mappings, so a store could reach neither the file nor its other mappings. */
const refuseSharedWriting = (call: Call, what: string, errno: 'ENODEV' | 'EACCES') =>
  call.refuse(`map ${what} both shared and writable`, errno);

/** Undefined if the mapping is of no file, or might as well be. */
function fileToMap(call: Call): (OpenFile & { node: RegularFile }) | undefined {
  if (call.int(3) & MapFlag.Anonymous) return undefined;
  const file = call.process.descriptors.get(call.int(4));
  if (!(file.node instanceof RegularFile)) return file.path === '/dev/zero' ? undefined : fail('ENODEV');
  if (!file.readable) fail('EACCES');
  if (call.size(5) % PAGE_BYTES !== 0) fail('EINVAL');
  if (call.int(3) & MapFlag.Shared && call.int(2) & Protection.Write) {
    if (file.writable) refuseSharedWriting(call, JSON.stringify(readable(file.path)), 'ENODEV');
    fail('EACCES');
  }
  return file as OpenFile & { node: RegularFile };
}

/** Whether a loader is finding a place for a library, which it first maps whole or, to align it, reserves. */
function isForLibrary(call: Call, file: RegularFile | undefined): boolean {
  const { launch } = call.process;
  if (!isInLoader(launch, call.thread.hart.pc) || call.int(3) & MapFlag.Shared) return false;
  // musl's loader is its whole C library, which reserves pages for other ends.
  return file
    ? isElf(file.read(0, 4))
    : call.int(2) === 0 && launch.loader!.image.name.startsWith('ld-linux');
}

function roomFor(call: Call, pages: number, file: RegularFile | undefined): number {
  const { space, launch } = call.process;
  if (!isForLibrary(call, file)) return space.findRoom(pages) ?? fail('ENOMEM');
  const { start, end } = launch.executable.libraries!;
  return (
    space.findRoom(pages, pageAt(start), pageAt(end)) ??
    call.refuse('load more than 127 MiB of libraries', 'ENOMEM')
  );
}

function lockPages(call: Call): void {
  const end = pagesFor(call.long(0) + call.size(1));
  if (call.long(0) < 0 || !call.process.space.isMapped(pageAt(call.long(0)), end)) fail('ENOMEM');
}

export const memoryCalls: Handlers = {
  brk(call) {
    const { process } = call;
    const wanted = call.long(0);
    const [oldEnd, newEnd] = [pagesFor(process.heapEnd), pagesFor(wanted)];
    if (wanted < process.heapStart || wanted > IMAGE_LIMIT) return process.heapEnd;
    if (newEnd < oldEnd) process.space.unmap(newEnd, oldEnd);
    else if (process.space.isFree(oldEnd, newEnd))
      process.space.map(oldEnd, newEnd, Protection.Read | Protection.Write);
    else return process.heapEnd;
    return (process.heapEnd = wanted);
  },

  mmap(call) {
    const { space } = call.process;
    const flags = call.int(3);
    const protection = call.int(2) & EVERY_PROTECTION;
    const type = flags & MapFlag.Type;
    if (call.long(1) === 0 || type === 0 || type > (MapFlag.Shared | MapFlag.Private)) fail('EINVAL');
    if (flags & MapFlag.GrowsDown) call.refuse('have a mapping that grows down', 'EINVAL');
    const pages = call.long(1) > 0 ? pagesFor(call.long(1)) : fail('ENOMEM');
    const file = fileToMap(call);
    const first =
      flags & (MapFlag.Fixed | MapFlag.FixedNoReplace) ? rangeOf(call)[0] : roomFor(call, pages, file?.node);
    const [end, address] = [first + pages, first * PAGE_BYTES];
    if (!space.isFree(first, end)) {
      if (flags & MapFlag.FixedNoReplace) fail('EEXIST');
      unmap(call, first, end);
    }
    const shared = (flags & MapFlag.Shared) !== 0;
    const fileAddress = address - (file ? call.size(5) : 0);
    const backing: Backing | undefined =
      file || shared ? { shared, file: file?.node, fileAddress } : undefined;
    fillFromFile(call, { first, end, protection, backing });
    space.map(first, end, protection, backing);
    if (file && protection & Protection.Execute && isForLibrary(call, file.node)) {
      noteLibrary(call, file.node, file.path, call.size(5), address);
    }
    return address;
  },

  munmap(call) {
    if (call.long(1) === 0) fail('EINVAL');
    unmap(call, ...rangeOf(call));
  },

  mprotect(call) {
    const { space } = call.process;
    const protection = call.flags(2, EVERY_PROTECTION | PROT_GROWSDOWN) & EVERY_PROTECTION;
    const [named, end] = mappedRangeOf(call);
    if (call.int(2) & PROT_GROWSDOWN && named < space.stackStartPage) fail('EINVAL');
    const first = call.int(2) & PROT_GROWSDOWN ? space.stackStartPage : named;
    if (
      protection & Protection.Write &&
      space.overlapping(first, end).some(({ backing }) => backing?.shared && backing.file)
    )
      refuseSharedWriting(call, 'a file', 'EACCES');
    flushCode(call, first, end);
    space.protect(first, end, protection);
  },

  madvise(call) {
    const { space } = call.process;
    const advice = call.int(2);
    // As on a kernel that is too old for it, so that the program falls back on something else.
    if (!isMereHint(advice) && !Object.values(Advice).includes(advice)) fail('EINVAL');
    const range = mappedRangeOf(call);
    if (isMereHint(advice)) return;
    for (const piece of space.overlapping(...range)) {
      const { backing } = piece;
      if (advice === Advice.Remove) {
        if (!backing?.shared || backing.file) fail(backing ? 'EACCES' : 'EINVAL');
        space.discard(piece.first, piece.end);
      } else if (!backing) space.discard(piece.first, piece.end);
      else if (!backing.shared) revertToFile(call, piece);
    }
  },

  mremap(call) {
    const { space } = call.process;
    const [first, end] = rangeOf(call);
    const pages = pagesFor(call.size(2));
    if (first === end || pages === 0 || call.int(3) & ~RemapFlag.MayMove) fail('EINVAL');
    const { protection, backing, end: mappingEnd } = space.mappingAt(first) ?? fail('EFAULT');
    if (first + pages <= end) {
      unmap(call, first + pages, end);
      return first * PAGE_BYTES;
    }
    if (end > mappingEnd) fail('EFAULT');
    const mayMove = call.int(3) & RemapFlag.MayMove;
    const to = space.isFree(end, first + pages)
      ? first
      : ((mayMove ? space.findRoom(pages) : undefined) ?? fail('ENOMEM'));
    const shift = (to - first) * PAGE_BYTES;
    const moved = backing && shift !== 0 ? { ...backing, fileAddress: backing.fileAddress + shift } : backing;
    if (shift !== 0) {
      // The pages of an executable or a library have contents without having been touched.
      if (backing?.file && first < pageAt(IMAGE_LIMIT))
        for (let page = first; page < end; page++) space.contents(page);
      for (const page of space.touchedPages(first, end))
        fill(call, page * PAGE_BYTES + shift, space.contents(page).bytes.slice());
      space.unmap(first, end);
    }
    fillFromFile(call, { first: to + end - first, end: to + pages, protection, backing: moved });
    space.map(to, to + pages, protection, moved);
    return to * PAGE_BYTES;
  },

  // Linux too ignores the range.
  riscv_flush_icache(call) {
    const { code, instructionCaches, scheduler } = call.process;
    const isLocal = call.flags(2, FLUSH_ICACHE_LOCAL) !== 0;
    code.synchronize();
    instructionCaches.invalidate(isLocal ? scheduler.coreOf(call.thread) : undefined);
  },

  // A file is mapped shared only for reading, and such a mapping is always up to date.
  msync(call) {
    const flags = call.flags(2, SyncFlag.Asynchronous | SyncFlag.Invalidate | SyncFlag.Synchronous);
    if (flags & SyncFlag.Asynchronous && flags & SyncFlag.Synchronous) fail('EINVAL');
    mappedRangeOf(call);
  },

  // Nothing is ever paged out.
  mlock: lockPages,
  munlock: lockPages,
  mlockall: (call) => (call.flags(0, MLOCKALL_FLAGS) === 0 ? fail('EINVAL') : 0),
  munlockall() {},
};
