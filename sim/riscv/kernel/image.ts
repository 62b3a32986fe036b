// Reads a kernel's Image, and the System.map beside it.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { formatSize } from '../../../hw/configure.js';
import { InputError } from '../../../hw/errors.js';
import { isGzip, reading } from '../../text/bytes.js';
import { isElf } from '../elf-magic.js';
import { type ElfSymbol, SymbolTable } from '../symbols.js';
import { KERNEL_ADDRESS, MEMORY_ADDRESS } from './layout.js';

const MAX_FILE_BYTES = 2 ** 30;
/** Documentation/riscv/boot-image-header.rst has the fields. */
const Header = { loadOffset: 8, sizeBytes: 16, magic: 56, bytes: 64 };
const MAGIC = 'RSC\x05';
const BANNER = 'Linux version ';

export interface KernelImage {
  readonly path: string;
  readonly contents: Buffer;
  /** In memory, with the data that starts as zeros. */
  readonly sizeBytes: number;
}

/** The names in a kernel, by their distance from its start. */
export interface KernelSymbols {
  readonly table: SymbolTable;
  /** The virtual address of its start. */
  readonly start: number;
}

export function readBootFile(path: string, flag: string): Buffer {
  const status = reading(path, () => statSync(path));
  if (!status.isFile())
    throw new InputError(
      `${flag} ${path} is not a regular file${flag === '--kernel' ? `: name the Image itself` : ''}`,
    );
  if (status.size > MAX_FILE_BYTES)
    throw new InputError(`${flag} ${path} is larger than ${formatSize(MAX_FILE_BYTES)}, which is the limit`);
  return reading(path, () => readFileSync(path));
}

function unpacked(path: string, bytes: Buffer): Buffer {
  try {
    return isGzip(bytes) ? gunzipSync(bytes, { maxOutputLength: MAX_FILE_BYTES }) : bytes;
  } catch (error) {
    throw new InputError(
      `--kernel ${path} is a damaged gzip file (${(error as Error).message}): copy it again`,
    );
  }
}

export function readImage(path: string): KernelImage {
  const contents = unpacked(path, readBootFile(path, '--kernel'));
  const refuse = (reason: string) => new InputError(`--kernel ${path} ${reason}`);
  if (isElf(contents))
    throw refuse(
      'is an ELF file, and no RISC-V kernel image: name arch/riscv/boot/Image, or build one with swel kernel',
    );
  if (contents.length < Header.bytes || contents.toString('latin1', Header.magic, Header.magic + 4) !== MAGIC)
    throw refuse('is not a RISC-V Linux kernel image: build one with swel kernel --out DIR');
  if (contents.readBigUInt64LE(Header.loadOffset) !== BigInt(KERNEL_ADDRESS - MEMORY_ADDRESS))
    throw refuse('is for 32-bit RISC-V or for machine mode: build one with swel kernel --out DIR');
  const sizeBytes = Math.max(contents.length, Number(contents.readBigUInt64LE(Header.sizeBytes)));
  return { path, contents, sizeBytes };
}

export const symbolsPathFor = (imagePath: string): string => join(dirname(imagePath), 'System.map');

/** Undefined unless there is a System.map that belongs to this very kernel. */
export function readKernelSymbols({ path, contents, sizeBytes }: KernelImage): KernelSymbols | undefined {
  const mapPath = symbolsPathFor(path);
  if (!existsSync(mapPath)) return undefined;
  const lines = [
    ...readBootFile(mapPath, 'the file')
      .toString('latin1')
      .matchAll(/(f[0-9a-f]{15}) [^aAU] ([!-~]+)/g),
  ];
  const all = lines.map(([, digits, name]) => ({
    name,
    at: Number(BigInt.asIntN(64, BigInt(`0x${digits}`))),
  }));
  const [start, banner] = ['_start', 'linux_banner'].map(
    (wanted) => all.find(({ name }) => name === wanted)?.at,
  );
  if (start === undefined || banner === undefined) return undefined;
  if (contents.toString('latin1', banner - start, banner - start + BANNER.length) !== BANNER)
    return undefined;
  const symbols: ElfSymbol[] = [];
  let [end, last] = [sizeBytes, sizeBytes];
  for (const { name, at } of all.sort((a, b) => b.at - a.at)) {
    const address = at - start;
    if (address < 0 || address >= sizeBytes) continue;
    if (address < last) [end, last] = [last, address];
    symbols.push({ address, sizeBytes: end - address, nameBytes: Buffer.from(name) });
  }
  return { table: new SymbolTable(symbols), start };
}
