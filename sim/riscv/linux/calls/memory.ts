import { PAGE_BYTES } from '../../../../hw/cache/operations.js';
import { PAGE_COUNT } from '../../cpu/tlb.js';
import { IMAGE_LIMIT } from '../../elf.js';
import { isElf } from '../../elf-magic.js';
import { readable } from '../../host/paths.js';
import {
  type Backing,
  EVERY_PROTECTION,
  LOWEST_STACK_PAGE,
  type Mapping,
  pageAt,
  pagesFor,
  Protection,
} from '../address-space.js';
import type { Call, Handlers } from '../call.js';
import { fail } from '../errno.js';
import type { OpenFile } from '../files/descriptors.js';
import { lastPathOf, RegularFile } from '../files/nodes.js';
import { GeneratedFile } from '../files/provided.js';
import { Device } from '../files/streams.js';
import { isInLoader } from '../launch.js';
import { fillFromFile, flushCode, moveContents, noteLibrary, revertToFile } from '../mappings.js';

const MapFlag = {
  Shared: 1,
  Private: 2,
  Type: 0xf,
  Fixed: 0x10,
  Anonymous: 0x20,
  GrowsDown: 0x100,
  HugePages: 0x40000,
  FixedNoReplace: 0x100000,
};
/** Those that MAP_SHARED_VALIDATE lets pass on an ordinary file, with the sizes of huge pages. */
const VALID_MAP_FLAGS = 0x7c07f933;
const RemapFlag = { MayMove: 1, Fixed: 2, DontUnmap: 4 };
/** Linux's mmap_min_addr. */
const LOWEST_PAGE = 1;
/** It changes nothing. */
const PROT_SEM = 8;
const FLUSH_ICACHE_LOCAL = 1;
/** A loader passes it when a library asks for an executable stack. */
const PROT_GROWSDOWN = 0x01000000;
const SyncFlag = { Asynchronous: 1, Invalidate: 2, Synchronous: 4 };
const LockFlag = { Current: 1, Future: 2, OnFault: 4 };

const Advice = { DontNeed: 4, Free: 8, Remove: 9, PopulateRead: 22, PopulateWrite: 23, DontNeedLocked: 24 };
/** About paging, fork, core dumps and huge pages, none of which there is: up to MADV_WILLNEED, and from MADV_DONTFORK. */
const isMereHint = (advice: number) => (advice >= 0 && advice <= 3) || (advice >= 10 && advice <= 21);

/** The pages of the address and the length that a call starts with. `beyond` is the error if there are no such pages. */
function rangeOf(call: Call, beyond: 'EINVAL' | 'ENOMEM' = 'EINVAL'): [first: number, end: number] {
  const first = call.int(0) % PAGE_BYTES === 0 ? call.long(0) / PAGE_BYTES : fail('EINVAL');
  const end = first + pagesFor(call.long(1));
  return first >= 0 && call.long(1) >= 0 && end <= PAGE_COUNT ? [first, end] : fail(beyond);
}

function mappedRangeOf(call: Call): [first: number, end: number] {
  const range = rangeOf(call, 'ENOMEM');
  return call.process.space.isMapped(...range) ? range : fail('ENOMEM');
}

/** The pages must be free. */
function map(call: Call, mapping: Mapping): void {
  fillFromFile(call, mapping);
  call.process.space.map(mapping.first, mapping.end, mapping.protection, mapping.backing);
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
  if ((call.int(3) & MapFlag.Type) === (MapFlag.Shared | MapFlag.Private) && call.int(3) & ~VALID_MAP_FLAGS)
    fail('EOPNOTSUPP');
  if (call.int(3) & MapFlag.HugePages) fail('EINVAL');
  if (!file.readable) fail('EACCES');
  if (file.node instanceof Device && file.node.minor === Device.ZERO) return undefined;
  if (!(file.node instanceof RegularFile) || file.node instanceof GeneratedFile) fail('ENODEV');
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
  const hint = pageAt(call.long(0));
  if (hint >= LOWEST_PAGE && hint + pages <= LOWEST_STACK_PAGE && space.isFree(hint, hint + pages))
    return hint;
  if (!isForLibrary(call, file)) return space.findRoom(pages) ?? fail('ENOMEM');
  const { start, end } = launch.executable.libraries!;
  return (
    space.findRoom(pages, pageAt(start), pageAt(end)) ??
    call.refuse('load more than 127 MiB of libraries', 'ENOMEM')
  );
}

/** Frees the pages that MREMAP_FIXED names, and returns the first. */
function clearTarget(call: Call, first: number, end: number, pages: number): number {
  const to = call.long(4) / PAGE_BYTES;
  if (!Number.isInteger(to) || to < 0 || to + pages > PAGE_COUNT || (to < end && first < to + pages))
    fail('EINVAL');
  if (to < LOWEST_PAGE) fail('EPERM');
  unmap(call, to, to + pages);
  return to;
}

/** Advice that is more than a hint. Nothing is ever paged out, so pages need no populating, and none is freed lazily. */
function follow(call: Call, advice: number, piece: Mapping): void {
  const { space } = call.process;
  const { first, end, protection, backing } = piece;
  if (advice === Advice.PopulateRead || advice === Advice.PopulateWrite) {
    if (!(protection & (advice === Advice.PopulateRead ? Protection.Read : Protection.Write))) fail('EINVAL');
  } else if (advice === Advice.Free) {
    if (backing) fail('EINVAL');
  } else if (advice === Advice.Remove) {
    if (!backing?.shared || backing.file) fail(backing ? 'EACCES' : 'EINVAL');
    space.discard(first, end);
  } else if (!backing) space.discard(first, end);
  else if (!backing.shared) revertToFile(call, piece);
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
    if (call.int(5) % PAGE_BYTES !== 0 || (flags & MapFlag.Anonymous && type > MapFlag.Private))
      fail('EINVAL');
    if (flags & MapFlag.GrowsDown) call.refuse('have a mapping that grows down', 'EINVAL');
    const pages = call.long(1) > 0 ? pagesFor(call.long(1)) : fail('ENOMEM');
    const file = fileToMap(call);
    const first =
      flags & (MapFlag.Fixed | MapFlag.FixedNoReplace)
        ? rangeOf(call, 'ENOMEM')[0]
        : roomFor(call, pages, file?.node);
    if (first < LOWEST_PAGE) fail('EPERM');
    if (flags & MapFlag.HugePages)
      call.process.context.warn('the program asked for huge pages, and got pages of 4 KiB');
    const [end, address] = [first + pages, first * PAGE_BYTES];
    if (!space.isFree(first, end)) {
      if (flags & MapFlag.FixedNoReplace) fail('EEXIST');
      unmap(call, first, end);
    }
    const shared = (flags & MapFlag.Shared) !== 0;
    const fileAddress = address - (file ? call.size(5) : 0);
    const backing: Backing | undefined =
      file || shared
        ? { shared, file: file?.node, path: file && lastPathOf(file.node), fileAddress }
        : undefined;
    map(call, { first, end, protection, backing });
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
    const protection = call.flags(2, EVERY_PROTECTION | PROT_SEM | PROT_GROWSDOWN) & EVERY_PROTECTION;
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
    const range = rangeOf(call, 'ENOMEM');
    if (!isMereHint(advice)) for (const piece of space.overlapping(...range)) follow(call, advice, piece);
    if (!space.isMapped(...range)) fail('ENOMEM');
  },

  mremap(call) {
    const { space } = call.process;
    const flags = call.flags(3, RemapFlag.MayMove | RemapFlag.Fixed | RemapFlag.DontUnmap);
    const [first, end] = rangeOf(call);
    const pages = pagesFor(call.size(2)) || fail('EINVAL');
    const mustMove = flags & ~RemapFlag.MayMove;
    if (mustMove && !(flags & RemapFlag.MayMove)) fail('EINVAL');
    if (flags & RemapFlag.DontUnmap && pages !== end - first) fail('EINVAL');
    const { protection, backing, end: mappingEnd } = space.mappingAt(first) ?? fail('EFAULT');
    if (backing?.shared && (first === end || flags & RemapFlag.DontUnmap))
      call.refuse('map shared pages twice', 'EINVAL');
    if (first === end) fail('EINVAL');
    const kept = { first, end: Math.min(end, first + pages), protection, backing };
    const grows = first + pages > end;
    if ((mustMove || grows) && kept.end > mappingEnd) fail('EFAULT');
    let to = first;
    if (flags & RemapFlag.Fixed) to = clearTarget(call, first, end, pages);
    else if (mustMove || (grows && !space.isFree(end, first + pages)))
      to = (flags & RemapFlag.MayMove ? space.findRoom(pages) : undefined) ?? fail('ENOMEM');
    if (kept.end < end) unmap(call, kept.end, end);
    if (!mustMove && !grows) return first * PAGE_BYTES;
    const moved = to === first ? backing : moveContents(call, kept, to);
    if (to !== first) unmap(call, first, kept.end);
    if (flags & RemapFlag.DontUnmap) map(call, kept);
    fillFromFile(call, { first: to + kept.end - first, end: to + pages, protection, backing: moved });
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
  mlockall: (call) =>
    call.flags(0, LockFlag.Current | LockFlag.Future | LockFlag.OnFault) & ~LockFlag.OnFault
      ? 0
      : fail('EINVAL'),
  munlockall() {},
};
