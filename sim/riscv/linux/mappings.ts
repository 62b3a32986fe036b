// Keeps the pages that stand for a file in step with it.
import { posix } from 'node:path';
import { PAGE_BYTES } from '../../../hw/cache/operations.js';
import { IMAGE_LIMIT, readLibrary } from '../elf.js';
import { readable } from '../host/paths.js';
import { type Backing, type Mapping, pageAt, pagesFor, Protection } from './address-space.js';
import type { Call } from './call.js';
import type { RegularFile } from './files/nodes.js';

/** Has the calling core store to pages, whatever their protection. */
function fill(call: Call, address: number, bytes: Uint8Array): void {
  for (let page = pageAt(address); page < pagesFor(address + bytes.length); page++)
    call.process.space.contents(page);
  call.thread.writes.add(address, bytes);
}

/** Fills pages that were not mapped until now. */
export function fillFromFile(call: Call, { first, end, backing }: Mapping): void {
  if (!backing?.file) return;
  const { context, launch } = call.process;
  const address = first * PAGE_BYTES;
  const bytes = backing.file.read(address - backing.fileAddress, (end - first) * PAGE_BYTES);
  const { libraries } = launch.executable;
  if (!libraries || address < libraries.start || address >= libraries.end) return fill(call, address, bytes);
  // Like the executable, a library starts in DRAM: stored by a core, its code would count as written and shared.
  // No cache can hold a line of a page that has just been discarded.
  context.discardPages(first, end - first);
  context.memory.write(address, bytes);
}

/** Has the calling core copy a mapping to the pages from `to` on. Returns what lies behind those. */
export function moveContents(call: Call, { first, end, backing }: Mapping, to: number): Backing | undefined {
  const { space } = call.process;
  const shift = (to - first) * PAGE_BYTES;
  // The pages of an executable or a library have contents without having been touched.
  if (backing?.file && first < pageAt(IMAGE_LIMIT))
    for (let page = first; page < end; page++) space.contents(page);
  for (const page of space.touchedPages(first, end))
    fill(call, page * PAGE_BYTES + shift, space.contents(page).bytes.slice());
  return backing && { ...backing, fileAddress: backing.fileAddress + shift };
}

/** Undoes what the program wrote to a private mapping. Other threads may be reading the pages that it left alone. */
export function revertToFile(call: Call, { first, end, protection, backing }: Mapping): void {
  if (!backing?.file) return;
  const { space } = call.process;
  for (const page of space.touchedPages(first, end)) {
    const bytes = Buffer.concat(
      [backing.file.read(page * PAGE_BYTES - backing.fileAddress, PAGE_BYTES)],
      PAGE_BYTES,
    );
    if (!bytes.equals(space.contents(page).bytes)) fill(call, page * PAGE_BYTES, bytes);
  }
  if (protection & Protection.Execute) call.thread.writes.afterwards(() => flushCode(call, first, end));
}

/** Shows a change to some of a file's bytes wherever it is mapped shared. */
export function refreshSharedMappings(call: Call, file: RegularFile, start: number, end: number): void {
  for (const { backing, ...pages } of call.process.space.mappingsOf(file)) {
    const from = Math.max(backing.fileAddress + start, pages.first * PAGE_BYTES);
    const length = Math.min(backing.fileAddress + end, pages.end * PAGE_BYTES) - from;
    if (length <= 0) continue;
    if (backing.shared)
      fill(call, from, Buffer.concat([file.read(from - backing.fileAddress, length)], length));
    else
      call.process.context.warn(
        'the program changed a file that it has mapped privately: unlike on Linux, the mapping does not show that',
      );
  }
}

export function resizeFile(call: Call, file: RegularFile, sizeBytes: number): void {
  const before = file.sizeBytes;
  file.resize(sizeBytes);
  call.process.files.noteChange(file);
  refreshSharedMappings(call, file, sizeBytes, before);
}

/**
 * Call before a change that keeps the pages' frames, once any stores for it are done. The chip's instruction caches may
 * hold lines of a page only while it is decoded. A page that is unmapped needs no flush, as its frame is never used again.
 */
export function flushCode({ process }: Call, first: number, end: number): void {
  if (process.code.drop(first, end)) process.instructionCaches.invalidate();
}

/** Learns the names in a library, part of whose code has been mapped. */
export function noteLibrary(
  call: Call,
  file: RegularFile,
  path: string,
  offset: number,
  address: number,
): void {
  const library = readLibrary(file.read(0, file.sizeBytes), readable(posix.basename(path)), offset, address);
  if (library) call.process.libraries.add(library);
}
