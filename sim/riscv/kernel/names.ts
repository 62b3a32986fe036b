// What code and data are called under a kernel. The kernel is not asked: a page of user code is recognised by its
// contents, which gives the file that it is from and where that file lies in the address space.
import { createHash } from 'node:crypto';
import { PAGE_BYTES } from '../../../hw/cache/operations.js';
import { InputError } from '../../../hw/errors.js';
import { Register } from '../cpu/instruction.js';
import { ElfFile, endOf, long } from '../elf-file.js';
import type { PrivilegedHart } from '../privileged/privileged-hart.js';
import { hex, nameOf, SymbolTable } from '../symbols.js';
import type { Boot } from './boot.js';
import { KERNEL_ADDRESS } from './layout.js';

/** An executable or a library, at the addresses that it gives. */
export interface CodeFile {
  readonly name: string;
  readonly symbols: SymbolTable;
  readonly start: number;
  readonly end: number;
}

/** A file in an address space. */
export interface Placement {
  readonly file: CodeFile;
  readonly bias: number;
}

interface UserPage {
  readonly root: number;
  readonly page: number;
  readonly isStack: boolean;
}

/** Code without a symbol is charged in pieces of this size. */
const UNNAMED_CODE_BYTES = 256;
/** Linux puts the program and its heap below this address, and other mappings above. */
const MAPPINGS_START = 3 * 2 ** 36;
const USER_END = 2 ** 38;

const digestOf = (bytes: Uint8Array) => createHash('sha1').update(bytes).digest('base64');
const inKernel = (name: string) => `${name} [kernel]`;
const unnamedCode = (pc: number) =>
  `code at ${hex(BigInt.asUintN(64, BigInt(pc - (pc & (UNNAMED_CODE_BYTES - 1)))))}`;

export class Names {
  readonly files: CodeFile[] = [];
  private readonly knownFiles = new Set<string>();
  private readonly byContents = new Map<string, { file: CodeFile; address: number; isMovable: boolean }[]>();
  /** By physical page. */
  private readonly code = new Map<number, Placement>();
  private readonly userPages = new Map<number, UserPage>();
  private readonly pageTables = new Set<number>();
  /** By the root of each address space, the latest first. */
  private readonly placements = new Map<number, Placement[]>();

  constructor(private readonly boot: Boot) {
    for (const { path, contents } of [boot.files.program, ...boot.files.libraries])
      this.addFile(path, contents);
  }

  /** Does nothing unless it is RISC-V code. */
  addFile(path: string, contents: Uint8Array): void {
    const digest = digestOf(contents);
    if (this.knownFiles.has(digest)) return;
    this.knownFiles.add(digest);
    try {
      this.index(new ElfFile(contents, path), contents);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }

  /** Call when a physical page is first run at an address, and when its contents change. */
  identify(page: number, physicalPage: number, contents: Uint8Array): Placement | undefined {
    const address = page * PAGE_BYTES;
    const found = this.byContents
      .get(digestOf(contents))
      ?.find((each) => each.isMovable || each.address === address);
    if (!found) return void this.code.delete(physicalPage);
    const placement = { file: found.file, bias: address - found.address };
    this.code.set(physicalPage, placement);
    return placement;
  }

  onUserPage({ mmu: { root, inUserMode }, hart }: PrivilegedHart, page: number, physicalPage: number): void {
    const known = this.userPages.get(physicalPage);
    const isStack =
      (known?.page === page && known.isStack) ||
      (inUserMode && page === Math.floor(hart.get(Register.sp) / PAGE_BYTES));
    this.userPages.set(physicalPage, { root, page, isStack });
    this.pageTables.delete(physicalPage);
    const placement = this.code.get(physicalPage);
    if (!placement) return;
    const { file, bias } = placement;
    const placements = this.placements.get(root) ?? [];
    const covering = this.placementAt(root, page * PAGE_BYTES + PAGE_BYTES - 1);
    if (covering?.file !== file || covering.bias !== bias)
      this.placements.set(root, [placement, ...placements.filter((each) => each.file !== file)]);
  }

  onPageTable(physicalPage: number): void {
    this.pageTables.add(physicalPage);
    this.userPages.delete(physicalPage);
  }

  isUserPage(physicalPage: number): boolean {
    return this.userPages.has(physicalPage);
  }

  /** `root` stands for the address space. */
  functionAt(root: number, pc: number, inUserMode: boolean): string {
    if (!inUserMode) {
      const { symbols } = this.boot;
      // Until it turns paging on, the kernel runs at its physical address.
      const symbol = symbols?.table.find(pc - (pc < 0 ? symbols.start : KERNEL_ADDRESS));
      return inKernel(symbol ? nameOf(symbol) : unnamedCode(pc));
    }
    const placement = this.placementAt(root, pc);
    const symbol = placement?.file.symbols.find(pc - placement.bias);
    return symbol
      ? nameOf(symbol)
      : placement && placement.file !== this.files[0]
        ? placement.file.name
        : unnamedCode(pc);
  }

  /** For bytes within one line, at a physical address. */
  dataAt(address: number, sizeBytes: number): string {
    const physicalPage = Math.floor(address / PAGE_BYTES);
    if (this.pageTables.has(physicalPage)) return inKernel('page tables');
    const user = this.userPages.get(physicalPage);
    if (!user) {
      const symbol = this.boot.symbols?.table.find(address - KERNEL_ADDRESS, sizeBytes);
      const isStatic = address >= KERNEL_ADDRESS && address < KERNEL_ADDRESS + this.boot.image.sizeBytes;
      return inKernel(symbol ? nameOf(symbol) : isStatic ? 'static data' : 'allocated memory');
    }
    const virtual = user.page * PAGE_BYTES + (address % PAGE_BYTES);
    const placement = this.placementAt(user.root, virtual);
    const symbol = placement?.file.symbols.find(virtual - placement.bias, sizeBytes);
    if (placement) return symbol ? nameOf(symbol) : 'unnamed static data';
    if (user.isStack || virtual >= USER_END - this.boot.launch.stackSizeBytes) return 'stacks';
    return virtual < MAPPINGS_START ? 'heap' : 'mapped memory';
  }

  /** The symbols from a physical address to the end of its line. */
  symbolsAt(address: number): string | undefined {
    const user = this.userPages.get(Math.floor(address / PAGE_BYTES));
    if (!user) {
      const names = this.boot.symbols?.table.namesInLine(address - KERNEL_ADDRESS);
      return names && inKernel(names);
    }
    const virtual = user.page * PAGE_BYTES + (address % PAGE_BYTES);
    const placement = this.placementAt(user.root, virtual);
    return placement?.file.symbols.namesInLine(virtual - placement.bias);
  }

  /** The physical address of a symbol of the kernel, or of one that a process has used by now. */
  addressOf(name: string): number | undefined {
    for (const [physicalPage, { root, page }] of [...this.userPages].reverse()) {
      const placement =
        this.placementAt(root, page * PAGE_BYTES + PAGE_BYTES - 1) ??
        this.placementAt(root, page * PAGE_BYTES);
      const address = placement && (placement.file.symbols.addressOf(name) ?? NaN) + placement.bias;
      if (address && Math.floor(address / PAGE_BYTES) === page)
        return physicalPage * PAGE_BYTES + (address % PAGE_BYTES);
    }
    const offset = this.boot.symbols?.table.addressOf(name);
    return offset === undefined ? undefined : KERNEL_ADDRESS + offset;
  }

  private placementAt(root: number, address: number): Placement | undefined {
    return this.placements
      .get(root)
      ?.find(({ file, bias }) => address >= file.start + bias && address < file.end + bias);
  }

  private index(elf: ElfFile, contents: Uint8Array): void {
    const { name, segments, symbolList } = elf.image(0);
    if (segments.length === 0) return;
    const [start, end] = [segments[0].address, endOf(segments.at(-1)!)];
    const file = { name, symbols: new SymbolTable(symbolList), start, end };
    this.files.push(file);
    for (const load of elf.loads().filter((each) => each.readUInt32LE(4) & 1)) {
      const [offset, address, bytes] = [long(load, 8), long(load, 16), long(load, 32)];
      for (let at = offset - (offset % PAGE_BYTES); at < offset + bytes; at += PAGE_BYTES) {
        const digest = digestOf(Buffer.concat([contents.subarray(at, at + PAGE_BYTES)], PAGE_BYTES));
        const place = { file, address: address + at - offset, isMovable: elf.isMovable };
        this.byContents.set(digest, [...(this.byContents.get(digest) ?? []), place]);
      }
    }
  }
}
