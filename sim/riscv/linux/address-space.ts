import { PAGE_BYTES } from '../../../hw/cache/operations.js';
import { deleteRange, type Page } from '../../harness/memory.js';
import type { RunContext } from '../../harness/workload.js';
import type { ExecutablePage } from '../cpu/decode-cache.js';
import { PAGE_COUNT, Tlb } from '../cpu/tlb.js';
import { IMAGE_LIMIT } from '../elf.js';
import { STACK_SIZE_RANGE } from '../options.js';

export const Protection = { Read: 1, Write: 2, Execute: 4 } as const;
export const EVERY_PROTECTION = Protection.Read | Protection.Write | Protection.Execute;

export const STACK_END_PAGE = PAGE_COUNT - 1;
export const MAX_STACK_BYTES = STACK_SIZE_RANGE.max;
/** Mappings whose place is not fixed stay below it, so that the stack can grow. */
export const LOWEST_STACK_PAGE = STACK_END_PAGE - MAX_STACK_BYTES / PAGE_BYTES;

export const pageAt = (address: number): number => Math.floor(address / PAGE_BYTES);
export const pagesFor = (bytes: number): number => Math.ceil(bytes / PAGE_BYTES);

/** What lies behind pages that are not just the program's own memory. */
export interface Backing {
  readonly shared: boolean;
  readonly file?: { readonly sizeBytes?: number; read(offset: number, length: number): Uint8Array };
  readonly path?: string;
  /** Where the file's first byte is, or would be. */
  readonly fileAddress: number;
}

/** The pages from `first` up to, and without, `end`. */
export interface Mapping {
  first: number;
  end: number;
  protection: number;
  readonly backing?: Backing;
}

const pagesIn = (mappings: readonly Mapping[]) =>
  mappings.reduce((sum, { first, end }) => sum + end - first, 0);

/** Which pages a program has mapped. Their contents are the harness's. */
export class AddressSpace {
  readonly tlb: Tlb;
  /** The lowest page of the main thread's stack. */
  stackStartPage = STACK_END_PAGE;
  /** How often a page has become resident. Linux would count a fault each time. */
  firstTouches = 0;
  peakResidentPages = 0;
  peakMappedPages = 0;
  private mappedPages = 0;
  /** In order, disjoint, and merged where they can be. */
  private readonly mappings: Mapping[] = [];
  private readonly touched = new Map<number, Page>();

  /** `onChange` hears of pages whose mapping has changed, or whose contents are gone. */
  constructor(
    private readonly context: RunContext,
    private readonly onChange: (first: number, end: number) => void,
  ) {
    this.tlb = new Tlb(context.memory.arena);
  }

  /** The index of the first mapping that ends above a page. */
  private search(page: number): number {
    let low = 0;
    for (let high = this.mappings.length; low < high;) {
      const middle = (low + high) >> 1;
      if (this.mappings[middle].end > page) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** Copies, cut to the range. */
  overlapping(first: number, end: number): Mapping[] {
    return this.mappings
      .slice(this.search(first), this.search(end) + 1)
      .map((mapping) => ({
        ...mapping,
        first: Math.max(first, mapping.first),
        end: Math.min(end, mapping.end),
      }))
      .filter((mapping) => mapping.first < mapping.end);
  }

  mappingAt(page: number): Readonly<Mapping> | undefined {
    const mapping = this.mappings.at(this.search(page));
    return mapping && mapping.first <= page ? mapping : undefined;
  }

  mappingsOf(file: Backing['file']): Required<Mapping>[] {
    return this.mappings.filter((each): each is Required<Mapping> => each.backing?.file === file);
  }

  get residentPages(): number {
    return this.touched.size;
  }

  /** How many of these bytes, from the first on, may be written or, with other bits of Protection, read. */
  accessibleBytes(address: number, length: number, anyOf: number = Protection.Write): number {
    for (let at = address; at < address + length;) {
      const mapping = this.mappingAt(pageAt(at));
      if (!mapping || !(mapping.protection & anyOf)) return at - address;
      at = mapping.end * PAGE_BYTES;
    }
    return length;
  }

  /** Whether a page may be accessed. If so, it is in the TLB afterwards. */
  permits(page: number, forWriting: boolean): boolean {
    if (page < PAGE_COUNT && this.tlb.holds(page, forWriting)) return true;
    const { protection = 0, backing } = this.mappingAt(page) ?? {};
    if (!(forWriting ? protection & Protection.Write : protection)) return false;
    if (backing && page * PAGE_BYTES - backing.fileAddress >= (backing.file?.sizeBytes ?? Infinity))
      this.context.warn(
        'the program used a mapping beyond the end of its file: it got zeros, where Linux raises SIGBUS',
      );
    this.tlb.fill(page, this.contents(page), (protection & Protection.Write) !== 0);
    return true;
  }

  executablePage(page: number): ExecutablePage | undefined {
    const { protection = 0, backing } = this.mappingAt(page) ?? {};
    if (!(protection & Protection.Execute)) return undefined;
    const mayChange = (protection & Protection.Write) !== 0 || backing?.shared === true;
    return { bytes: this.contents(page).bytes, mayChange };
  }

  contents(page: number): Page {
    let contents = this.touched.get(page);
    if (contents) return contents;
    this.touched.set(page, (contents = this.context.memory.page(page)));
    this.firstTouches++;
    this.peakResidentPages = Math.max(this.peakResidentPages, this.touched.size);
    return contents;
  }

  /** The pages in a range that the program or a system call may have written. */
  touchedPages(first: number, end: number): number[] {
    return [...this.touched.keys()].filter((page) => page >= first && page < end).sort((a, b) => a - b);
  }

  isFree(first: number, end: number): boolean {
    return end <= PAGE_COUNT && this.overlapping(first, end).length === 0;
  }

  isMapped(first: number, end: number): boolean {
    return pagesIn(this.overlapping(first, end)) === end - first;
  }

  /** The lowest room for a new mapping, so that one which grows often has room above it. */
  findRoom(pages: number, lowest = pageAt(IMAGE_LIMIT), limit = LOWEST_STACK_PAGE): number | undefined {
    let first = lowest;
    for (const mapping of this.mappings) {
      if (mapping.first >= first + pages) break;
      first = Math.max(first, mapping.end);
    }
    return first + pages < limit ? first : undefined;
  }

  /** Leaves the contents alone. Unmapped pages hold zeros. */
  map(first: number, end: number, protection: number, backing?: Backing): void {
    this.replace(first, end, [{ first, end, protection, backing }]);
  }

  protect(first: number, end: number, protection: number): void {
    this.replace(
      first,
      end,
      this.overlapping(first, end).map((piece) => ({ ...piece, protection })),
    );
  }

  unmap(first: number, end: number): void {
    this.replace(first, end, []);
    this.discard(first, end);
  }

  /** A smaller stack keeps the pages that are in use. */
  resizeStack(sizeBytes: number): void {
    const old = this.stackStartPage;
    const wanted = STACK_END_PAGE - pagesFor(Math.min(sizeBytes, MAX_STACK_BYTES));
    this.stackStartPage = Math.min(wanted, this.touchedPages(old, STACK_END_PAGE).at(0) ?? STACK_END_PAGE);
    const protection = this.mappingAt(old)?.protection ?? Protection.Read | Protection.Write;
    if (this.stackStartPage > old) this.unmap(old, this.stackStartPage);
    else this.map(this.stackStartPage, old, protection);
  }

  /** The pages hold zeros again. */
  discard(first: number, end: number): void {
    deleteRange(this.touched, first, end - first);
    this.context.discardPages(first, end - first);
    this.tlb.flush();
    this.onChange(first, end);
  }

  private replace(first: number, end: number, pieces: Mapping[]): void {
    const from = Math.max(this.search(first) - 1, 0);
    const neighbours = this.mappings.slice(from, this.search(end) + 1);
    const below = neighbours.map((mapping) => ({ ...mapping, end: Math.min(mapping.end, first) }));
    const above = neighbours.map((mapping) => ({ ...mapping, first: Math.max(mapping.first, end) }));
    const merged: Mapping[] = [];
    for (const piece of [...below, ...pieces, ...above]) {
      const last = merged.at(-1);
      if (piece.first >= piece.end) continue;
      if (last?.end === piece.first && last.protection === piece.protection && last.backing === piece.backing)
        last.end = piece.end;
      else merged.push(piece);
    }
    this.mappings.splice(from, neighbours.length, ...merged);
    this.mappedPages += pagesIn(merged) - pagesIn(neighbours);
    this.peakMappedPages = Math.max(this.peakMappedPages, this.mappedPages);
    this.tlb.flush();
    this.onChange(first, end);
  }
}
