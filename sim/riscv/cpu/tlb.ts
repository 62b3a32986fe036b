import { PAGE_BYTES } from '../../../hw/cache/operations.js';
import { Page } from '../../harness/memory.js';
import type { Arena } from '../../wasm/arena.js';

/** The pages in each half of Sv39's address space. Those of the upper half, a kernel's, have negative numbers. */
export const PAGE_COUNT = 2 ** 26;
export const TLB_INDEX_BITS = 12;
const TLB_ENTRIES = 2 ** TLB_INDEX_BITS;
/** A little over one entry a page, so that neighbours share the host's cache lines. */
export const TLB_HASH = Math.round(1.0309 * 2 ** (32 - TLB_INDEX_BITS));
/** Of the table through which a hart with paging finds its code. */
export const FETCH_TLB_ENTRIES = 1024;
/** Where its arrays lie, for translated code and for sim/assembly/riscv/tlb.ts too. */
export const TlbLayout = {
  readable: 0,
  writable: 4 * TLB_ENTRIES,
  distances: 8 * TLB_ENTRIES,
  physical: 12 * TLB_ENTRIES,
  bytes: 16 * TLB_ENTRIES,
};

/** The page of a 64-bit address, or PAGE_COUNT if the address lies outside the address space. */
export function pageOf(low: number, high: number): number {
  return (high + 64) >>> 7 === 0 ? (high << 20) | (low >>> 12) : PAGE_COUNT;
}

/** Hashed, because the threads' heaps are aligned to 64 MiB and would otherwise share entries. */
export function tlbEntryOf(page: number): number {
  return Math.imul(page, TLB_HASH) >>> (32 - TLB_INDEX_BITS);
}

/** A wild address may have any page number, so an empty entry has one that belongs half the table away. */
const EMPTY_TAGS = Int32Array.from({ length: TLB_ENTRIES }, (_, entry) => entry ^ (TLB_ENTRIES / 2));

/** A direct-mapped cache of pages that may be accessed. It saves host time only: translation takes no cycles. */
export class Tlb {
  readonly address: number;
  readonly readable: Int32Array;
  readonly writable: Int32Array;
  /** What to add to a virtual address, modulo 2^32, to get the one in the arena. */
  private readonly distances: Int32Array;
  /** The pages that the chip is told of, if they are not the virtual ones. */
  private readonly physical: Int32Array;
  readonly views = new Array<DataView>(TLB_ENTRIES).fill(new Page().view);

  /** Without an arena it serves the interpreter alone. */
  constructor(arena?: Arena) {
    this.address = arena?.allocate(TlbLayout.bytes) ?? 0;
    const buffer = arena?.buffer ?? new ArrayBuffer(TlbLayout.bytes);
    const arrayAt = (offset: number) => new Int32Array(buffer, this.address + offset, TLB_ENTRIES);
    this.readable = arrayAt(TlbLayout.readable);
    this.writable = arrayAt(TlbLayout.writable);
    this.distances = arrayAt(TlbLayout.distances);
    this.physical = arrayAt(TlbLayout.physical);
    this.flush();
  }

  holds(page: number, forWriting: boolean): boolean {
    return (forWriting ? this.writable : this.readable)[tlbEntryOf(page)] === page;
  }

  fill(page: number, contents: Page, writable: boolean, physicalPage = page): void {
    const entry = tlbEntryOf(page);
    this.readable[entry] = page;
    this.writable[entry] = writable ? page : EMPTY_TAGS[entry];
    this.physical[entry] = physicalPage;
    this.views[entry] = new DataView(contents.buffer, contents.address, PAGE_BYTES);
    this.distances[entry] = contents.address - page * PAGE_BYTES;
  }

  drop(page: number): void {
    const entry = tlbEntryOf(page);
    if (this.readable[entry] === page) this.readable[entry] = this.writable[entry] = EMPTY_TAGS[entry];
  }

  flush(): void {
    this.readable.set(EMPTY_TAGS);
    this.writable.set(EMPTY_TAGS);
  }
}
