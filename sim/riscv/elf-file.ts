// Reads the parts of an ELF file for RV64.
import { basename } from 'node:path';
import { PAGE_BYTES } from '../../hw/cache/operations.js';
import { InputError } from '../../hw/errors.js';
import { isElf } from './elf-magic.js';
import type { ElfSymbol } from './symbols.js';

export interface Segment {
  readonly address: number;
  readonly sizeBytes: number;
  /** The first part of the segment. The rest is zero. */
  readonly contents: Uint8Array;
  readonly writable: boolean;
  readonly executable: boolean;
}

/** An executable or a library, at the addresses where it runs. */
export interface Image {
  readonly name: string;
  /** What was added to the addresses in the file. */
  readonly bias: number;
  readonly entry: number;
  /** In order of address, and disjoint. */
  readonly segments: readonly Segment[];
  readonly symbolList: readonly ElfSymbol[];
}

export const PROGRAM_HEADER_BYTES = 56;
/** The image and the heap lie below this address, and other mappings above. */
export const IMAGE_LIMIT = 2 ** 36;
const MAX_PROGRAM_HEADERS = 256;

const RISCV = 243;
const MACHINES: Partial<Record<number, string>> = {
  3: 'x86',
  8: 'MIPS',
  20: 'PowerPC',
  21: 'PowerPC',
  22: 'IBM Z',
  40: 'Arm',
  43: 'SPARC',
  62: 'x86-64',
  183: 'AArch64',
  258: 'LoongArch',
};
const FileType = { Object: 1, Executable: 2, Shared: 3 };
export const HeaderType = { Load: 1, Dynamic: 2, Interpreter: 3, Stack: 0x6474e551 };
const SectionType = { Symbols: 2, DynamicSymbols: 11 };
export const REBUILD = 'build it with riscv64-linux-gnu-gcc';

export const isRiscv = (bytes: Buffer): boolean =>
  isElf(bytes) && bytes.length >= 20 && bytes.readUInt16LE(18) === RISCV;

export const endOf = (segment: Segment): number => segment.address + segment.sizeBytes;

/** A 64-bit field. Beyond 2^53 it is rounded, and still fails every range check. */
export const long = (bytes: Buffer, offset: number) => Number(bytes.readBigUInt64LE(offset));

export class ElfFile {
  private readonly bytes: Buffer;
  readonly header: Buffer;
  readonly programHeaders: Buffer[];
  readonly isMovable: boolean;

  constructor(
    bytes: Uint8Array,
    private readonly name: string,
  ) {
    this.bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    if (!isElf(bytes)) this.refuse(`is not an ELF executable: ${REBUILD}`);
    const identity = this.part(0, 20);
    const machine = identity[5] === 2 ? identity.readUInt16BE(18) : identity.readUInt16LE(18);
    if (machine !== RISCV)
      this.refuse(`is for ${MACHINES[machine] ?? `machine ${machine}`}, not RISC-V: ${REBUILD}`);
    if (identity[4] !== 2) this.refuse(`is for 32-bit RISC-V, not RV64: ${REBUILD}`);
    if (identity[5] !== 1) this.refuse(`is not little-endian: ${REBUILD}`);
    this.header = this.part(0, 64);
    const type = this.header.readUInt16LE(16);
    if (type === FileType.Object) this.refuse('is an object file: link it with riscv64-linux-gnu-gcc');
    if (type !== FileType.Executable && type !== FileType.Shared)
      this.refuse(`is not an executable: ${REBUILD}`);
    this.isMovable = type === FileType.Shared;
    const count = this.header.readUInt16LE(56);
    if (this.header.readUInt16LE(54) !== PROGRAM_HEADER_BYTES || count > MAX_PROGRAM_HEADERS)
      this.damaged('its program headers are malformed');
    this.programHeaders = this.table(long(this.header, 32), count, PROGRAM_HEADER_BYTES);
  }

  refuse(reason: string): never {
    throw new InputError(`${this.name} ${reason}`);
  }

  damaged(cause: string): never {
    this.refuse(`is damaged (${cause}): copy or build it again`);
  }

  private part(offset: number, length: number): Buffer {
    const size = this.bytes.length;
    if (length > 0 && offset + length > size)
      this.refuse(`is truncated (${size} bytes of at least ${offset + length}): copy or build it again`);
    return this.bytes.subarray(offset, offset + length);
  }

  private table(offset: number, count: number, entryBytes: number): Buffer[] {
    const all = this.part(offset, count * entryBytes);
    return Array.from({ length: count }, (_, i) => all.subarray(i * entryBytes, (i + 1) * entryBytes));
  }

  ofType(type: number): Buffer[] {
    return this.programHeaders.filter((entry) => entry.readUInt32LE(0) === type);
  }

  loads(): Buffer[] {
    return this.ofType(HeaderType.Load).filter((entry) => long(entry, 40) > 0);
  }

  loaderPath(): string | undefined {
    const entry = this.ofType(HeaderType.Interpreter).at(0);
    if (!entry) return undefined;
    const text = this.part(long(entry, 8), Math.min(long(entry, 32), PAGE_BYTES)).toString('latin1');
    return /^([ -\xff]+)\0/.exec(text)?.[1] ?? this.damaged("its loader's name is malformed");
  }

  image(bias: number): Image {
    const segments = this.loads()
      .map((entry) => this.segment(entry, bias))
      .sort((a, b) => a.address - b.address);
    if (segments.some((segment, i) => i > 0 && segment.address < endOf(segments[i - 1])))
      this.damaged('its segments overlap');
    const entry = long(this.header, 24) + bias;
    return { name: basename(this.name), bias, entry, segments, symbolList: this.symbols(bias) };
  }

  checkEntry({ entry, segments }: Image): void {
    const holds = (segment: Segment) =>
      segment.executable && entry >= segment.address && entry < endOf(segment);
    if (entry % 2 !== 0 || !segments.some(holds)) this.damaged('its entry point is not in its code');
  }

  /** Whether a dynamic section has DF_1_PIE, which tells a static PIE from a shared library. */
  saysExecutable(programHeader: Buffer): boolean {
    const count = Math.min(Math.floor(long(programHeader, 32) / 16), 1024);
    return this.table(long(programHeader, 8), count, 16).some(
      (entry) => long(entry, 0) === 0x6ffffffb && (entry.readUInt32LE(8) & 0x08000000) !== 0,
    );
  }

  private segment(programHeader: Buffer, bias: number): Segment {
    const flags = programHeader.readUInt32LE(4);
    const contents = this.part(long(programHeader, 8), long(programHeader, 32));
    const address = long(programHeader, 16) + bias;
    const sizeBytes = long(programHeader, 40);
    if (contents.length > sizeBytes) this.damaged('a segment is smaller than its contents');
    if (address + sizeBytes > IMAGE_LIMIT) this.refuse(`has a segment beyond the first 64 GiB: ${REBUILD}`);
    return { address, sizeBytes, contents, writable: (flags & 2) !== 0, executable: (flags & 1) !== 0 };
  }

  /** Functions, variables and code labels. A stripped file has only those that it exports. */
  private symbols(bias: number): ElfSymbol[] {
    const sections = this.table(long(this.header, 40), this.header.readUInt16LE(60), 64);
    const ofType = (type: number) => sections.find((section) => section.readUInt32LE(4) === type);
    const symbolSection = ofType(SectionType.Symbols) ?? ofType(SectionType.DynamicSymbols);
    const nameSection = symbolSection && sections.at(symbolSection.readUInt32LE(40));
    if (!nameSection) return [];
    const names = this.part(long(nameSection, 24), long(nameSection, 32));
    const entries = this.part(long(symbolSection, 24), long(symbolSection, 32));
    const symbols: ElfSymbol[] = [];
    for (let at = 0; at + 24 <= entries.length; at += 24) {
      const type = entries[at + 4] & 15;
      // Section 0 stands for another file.
      const section = sections.at(entries.readUInt16LE(at + 6) || sections.length);
      const nameBytes = names.subarray(entries.readUInt32LE(at));
      const inCode = section !== undefined && (section.readUInt32LE(8) & 4) !== 0;
      // The assembler's own labels start with "$" or ".".
      const isLabel = type === 0 && inCode && nameBytes[0] !== 0x24 && nameBytes[0] !== 0x2e;
      if (!section || !(type === 1 || type === 2 || isLabel)) continue;
      const address = long(entries, at + 8) + bias;
      const sizeBytes =
        long(entries, at + 16) || (inCode ? long(section, 16) + long(section, 32) + bias - address : 0);
      if (sizeBytes > 0) symbols.push({ address, sizeBytes, nameBytes });
    }
    return symbols;
  }
}
