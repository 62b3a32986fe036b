import { PAGE_BYTES } from '../../hw/cache/operations.js';
import { Arena } from '../wasm/arena.js';
import { checkHostMemory } from './host-memory.js';

/** The host's memory is looked at whenever a workload has so many more pages. */
const PAGES_PER_CHECK = 2048;

/** One page, seen three ways. Little-endian. The views take a tenth of a page, so each is made only when it is needed. */
export class Page {
  private asBytes?: Uint8Array;
  private asWords?: Int32Array;
  private asView?: DataView;

  constructor(
    readonly buffer = new ArrayBuffer(PAGE_BYTES),
    readonly address = 0,
  ) {}

  get bytes(): Uint8Array {
    return (this.asBytes ??= new Uint8Array(this.buffer, this.address, PAGE_BYTES));
  }

  get words(): Int32Array {
    return (this.asWords ??= new Int32Array(this.buffer, this.address, PAGE_BYTES / 4));
  }

  get view(): DataView {
    return (this.asView ??= new DataView(this.buffer, this.address, PAGE_BYTES));
  }
}

/** Sparse virtual memory: a page exists, zeroed, from its first use. */
export class Memory {
  private readonly pages = new Map<number, Page>();

  constructor(readonly arena = new Arena()) {}

  page(pageNumber: number): Page {
    let page = this.pages.get(pageNumber);
    if (!page) {
      const address = this.arena.allocate(PAGE_BYTES);
      this.pages.set(pageNumber, (page = new Page(this.arena.buffer, address)));
      if (this.pages.size % PAGES_PER_CHECK === 0)
        checkHostMemory(
          `the workload, with ${(this.pages.size * PAGE_BYTES) / 2 ** 20} MiB of pages,`,
          'give it a smaller input',
        );
    }
    return page;
  }

  /** Drops pages, so that they read as zero. The range may be far larger than what was ever touched. */
  discard(firstPage: number, count: number): void {
    deleteRange(this.pages, firstPage, count, ({ address }) => this.arena.free(address, PAGE_BYTES));
  }

  read(address: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    this.eachPiece(address, length, (piece, done) => bytes.set(piece, done));
    return bytes;
  }

  write(address: number, bytes: Uint8Array): void {
    this.eachPiece(address, bytes.length, (piece, done) =>
      piece.set(bytes.subarray(done, done + piece.length)),
    );
  }

  private eachPiece(address: number, length: number, visit: (piece: Uint8Array, done: number) => void): void {
    for (let done = 0; done < length;) {
      const offset = (address + done) % PAGE_BYTES;
      const page = this.page((address + done - offset) / PAGE_BYTES);
      const piece = new Uint8Array(
        page.buffer,
        page.address + offset,
        Math.min(length - done, PAGE_BYTES - offset),
      );
      visit(piece, done);
      done += piece.length;
    }
  }
}

/** Deletes `count` consecutive keys, in time bounded by the smaller of the range and the map. */
export function deleteRange<T>(
  map: Map<number, T>,
  first: number,
  count: number,
  deleted?: (value: T) => void,
): void {
  const keys = count < map.size ? Array.from({ length: count }, (_, i) => first + i) : map.keys();
  for (const key of keys) {
    const value = map.get(key);
    if (value === undefined || key < first || key >= first + count) continue;
    map.delete(key);
    deleted?.(value);
  }
}
