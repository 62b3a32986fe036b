// All that a kernel's runs start from, and how it gets into memory.
import { MIB } from '../../../hw/config.js';
import { formatSize } from '../../../hw/configure.js';
import { InputError } from '../../../hw/errors.js';
import { isGzip } from '../../text/bytes.js';
import { Random } from '../../harness/random.js';
import type { Launch } from '../linux/launch.js';
import { Board, type Observer, type Surroundings } from './board.js';
import { deviceTree } from './device-tree.js';
import { type GuestFiles, guestFilesOf, INIT_PATH, initramfsOf } from './guest-files.js';
import { type KernelImage, type KernelSymbols, readBootFile, readImage, readKernelSymbols } from './image.js';
import { readInit } from './init.js';
import { KERNEL_ADDRESS, MEMORY_ADDRESS } from './layout.js';
import { DEFAULT_MEMORY_BYTES, type KernelOptions, MEMORY_RANGE } from './options.js';

/** What a board is loaded with. */
export interface Software {
  readonly image: KernelImage;
  readonly initramfs: Buffer;
  readonly commandLine: string;
  readonly memoryBytes: number;
  readonly hotVisits: number;
}

export interface Boot extends Software {
  readonly launch: Launch;
  readonly files: GuestFiles;
  readonly symbols?: KernelSymbols;
}

/** Linux maps the device tree with a superpage, and rounds its own end up to one. */
const SUPERPAGE_BYTES = 2 * MIB;
const MAX_COMMAND_LINE_BYTES = 511;
/** A panic resets the machine at once, which ends the run. Addresses are the same whatever the seed. */
const COMMAND_LINE = `console=ttyS0 earlycon panic=-1 norandmaps rdinit=${INIT_PATH}`;
const UMASK = process.umask();

const roundUp = (bytes: number) => Math.ceil(bytes / SUPERPAGE_BYTES) * SUPERPAGE_BYTES;

/** Linux takes one archive after another, at multiples of 4 bytes. Ours comes last, so that it wins. */
function readInitrd(path: string): Buffer[] {
  const contents = readBootFile(path, '--initrd');
  if (!isGzip(contents) && !/^07070[12]/.test(contents.toString('latin1', 0, 6)))
    throw new InputError(
      `--initrd ${path} is no cpio archive, plain or gzipped: make it with cpio -o -H newc`,
    );
  return [contents, Buffer.alloc(-contents.length & 3)];
}

/** Throws InputError if the files or the options will not do. */
export function prepareBoot(launch: Launch, kernel: string, options: KernelOptions): Boot {
  const { initrd, append = '', memoryBytes = DEFAULT_MEMORY_BYTES } = options;
  const { min, max } = MEMORY_RANGE;
  if (!(memoryBytes >= min && memoryBytes <= max && memoryBytes % MIB === 0))
    throw new InputError(`--memory must be whole MiB from ${formatSize(min)} to ${formatSize(max)}`);
  const commandLine = `${COMMAND_LINE} ${append}`.trim();
  if (Buffer.byteLength(commandLine) > MAX_COMMAND_LINE_BYTES)
    throw new InputError(
      `--append may have ${MAX_COMMAND_LINE_BYTES - COMMAND_LINE.length - 1} bytes at most: shorten it`,
    );
  const image = readImage(kernel);
  const archives = initrd === undefined ? [] : readInitrd(initrd);
  const files = guestFilesOf(launch, initrd !== undefined);
  const initramfs = Buffer.concat([...archives, initramfsOf(launch, files, readInit(kernel), UMASK)]);
  // The archive is there twice while it is unpacked, and its files may fill only half of the memory.
  const needed = 4 * SUPERPAGE_BYTES + roundUp(image.sizeBytes) + roundUp(3 * initramfs.length);
  if (needed > memoryBytes)
    throw new InputError(
      `--memory ${formatSize(memoryBytes)} is too little for the kernel, the program and its libraries: give over ${needed / MIB}MiB`,
    );
  const { hotVisits } = launch;
  return {
    launch,
    files,
    image,
    symbols: readKernelSymbols(image),
    initramfs,
    commandLine,
    memoryBytes,
    hotVisits,
  };
}

/** The memory must be empty. */
export function powerOn(
  software: Software,
  around: Surroundings & { readonly seed: number },
  observer: Observer,
): Board {
  const { image, initramfs, commandLine, memoryBytes } = software;
  const { memory, cores, seed } = around;
  const treeAddress = MEMORY_ADDRESS + roundUp(memoryBytes + 1) - 2 * SUPERPAGE_BYTES;
  const start = treeAddress - roundUp(initramfs.length);
  const random = new Random(seed);
  const randomSeed = Buffer.from(Int32Array.from({ length: 8 }, () => random.int32()).buffer);
  memory.write(KERNEL_ADDRESS, image.contents);
  memory.write(start, initramfs);
  memory.write(
    treeAddress,
    deviceTree({
      cores,
      memoryBytes,
      commandLine,
      initramfs: { start, end: start + initramfs.length },
      randomSeed,
    }),
  );
  return new Board(around, software, treeAddress, observer);
}
