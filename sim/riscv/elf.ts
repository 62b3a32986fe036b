// Gives RISC-V executables, loaders and libraries their addresses.
import { PAGE_BYTES } from '../../hw/cache/operations.js';
import { InputError } from '../../hw/errors.js';
import { ElfFile, endOf, HeaderType, type Image, IMAGE_LIMIT, long, REBUILD } from './elf-file.js';
import { SymbolTable } from './symbols.js';

export { endOf, type Image, IMAGE_LIMIT, PROGRAM_HEADER_BYTES, type Segment } from './elf-file.js';

interface Range {
  readonly start: number;
  readonly end: number;
}

export interface Executable extends Image {
  /** A spare page below all segments, for the kernel's own code. */
  readonly kernelCodeAddress: number;
  /** As it asks for the trampolines of nested functions. */
  readonly hasExecutableStack: boolean;
  /** If it is dynamically linked: the path of its loader, with a character for each byte. */
  readonly loaderPath?: string;
  /** If it is dynamically linked: whole pages for its loader and libraries. */
  readonly libraries?: Range;
  readonly headers: { readonly address: number; readonly count: number };
  readonly symbols: SymbolTable;
}

const POSITION_INDEPENDENT_BASE = 0x10000;
const LIBRARIES_BYTES = 2 ** 27 - POSITION_INDEPENDENT_BASE;

/** Throws InputError, naming the file as `name`, unless `bytes` hold a program that can run. */
export function readElf(bytes: Uint8Array, name: string): Executable {
  const file = new ElfFile(bytes, name);
  const loaderPath = file.loaderPath();
  const isDynamic = loaderPath !== undefined;
  if (
    file.isMovable &&
    !isDynamic &&
    !file.ofType(HeaderType.Dynamic).some((entry) => file.saysExecutable(entry))
  )
    file.refuse(`is a shared library, not a program: ${REBUILD}`);
  // Libraries go below a program that can move, and above one that cannot.
  const image = file.image(
    file.isMovable ? POSITION_INDEPENDENT_BASE + (isDynamic ? LIBRARIES_BYTES : 0) : 0,
  );
  const { segments, bias } = image;
  file.checkEntry(image);

  const start = (Math.floor(segments[0].address / PAGE_BYTES) - 1) * PAGE_BYTES;
  if (start <= 0) file.refuse(`has a segment in the first 8 KiB, which Linux keeps free: ${REBUILD}`);
  const base = file.isMovable
    ? POSITION_INDEPENDENT_BASE
    : Math.ceil(endOf(segments.at(-1)!) / PAGE_BYTES) * PAGE_BYTES;
  const libraries = isDynamic ? { start: base, end: base + LIBRARIES_BYTES } : undefined;
  if (libraries && libraries.end > IMAGE_LIMIT)
    file.refuse('leaves no room for its libraries in the first 64 GiB: link it with -pie or -static');

  const tableOffset = long(file.header, 32);
  const holder = file
    .loads()
    .find((load) => tableOffset >= long(load, 8) && tableOffset < long(load, 8) + long(load, 32));
  const address = holder ? long(holder, 16) + bias + tableOffset - long(holder, 8) : 0;
  const headers = { address, count: holder ? file.programHeaders.length : 0 };
  const symbols = new SymbolTable(image.symbolList);
  const kernelCodeAddress = Math.min(start, (libraries?.start ?? Infinity) - PAGE_BYTES);
  const hasExecutableStack = file.ofType(HeaderType.Stack).some((entry) => entry.readUInt32LE(4) & 1);
  return { ...image, kernelCodeAddress, hasExecutableStack, loaderPath, libraries, headers, symbols };
}

/** Whether a 32-bit instruction occurs anywhere in an image's code. Constant data that looks like it counts too. */
export function hasInstruction({ segments }: Image, bits: number): boolean {
  const wanted = Buffer.from(Uint32Array.of(bits).buffer);
  return segments.some(
    ({ executable, contents }) =>
      executable && Buffer.from(contents.buffer, contents.byteOffset, contents.length).includes(wanted),
  );
}

/** Places a dynamic loader at the start of `room`. Throws InputError unless `bytes` hold one. */
export function readLoader(bytes: Uint8Array, name: string, room: Range): Image {
  const file = new ElfFile(bytes, name);
  if (!file.isMovable || file.loaderPath() !== undefined)
    file.refuse('is not a dynamic loader: check --sysroot');
  const image = file.image(room.start);
  file.checkEntry(image);
  if (endOf(image.segments.at(-1)!) > room.end) file.damaged('its segments are too large');
  return image;
}

/** A library whose bytes from `offset` on are mapped at `address`, if `bytes` hold one and that is where its code is. */
export function readLibrary(
  bytes: Uint8Array,
  name: string,
  offset: number,
  address: number,
): Image | undefined {
  try {
    const file = new ElfFile(bytes, name);
    const mapped = file
      .loads()
      .find((load) => long(load, 8) - (long(load, 8) % PAGE_BYTES) === offset && load.readUInt32LE(4) & 1);
    return mapped && file.image(address - offset + long(mapped, 8) - long(mapped, 16));
  } catch (error) {
    // Whether it can run is for its loader to say.
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
