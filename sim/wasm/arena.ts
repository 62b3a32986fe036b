// One WebAssembly memory, in which the chip, the cores and the workload's pages all lie.
import { CheckFailure } from '../../hw/errors.js';

const WASM_PAGE_BYTES = 2 ** 16;
export const MAX_WASM_PAGES = 2 ** 16;
/** Of the host's caches. */
const LINE_BYTES = 64;
const LEAST_GROWTH_PAGES = 64;

/** Takes memory from the host, which may refuse it. */
export function fromHost<T>(take: () => T): T {
  try {
    return take();
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new CheckFailure(
      'out of memory: the host refused more, so use a smaller input or raise ulimit -d; WebAssembly also reserves 10 GiB of addresses, which ulimit -v must allow',
      { cause: error },
    );
  }
}

/** Addresses are unsigned. One that comes from WebAssembly as an `i32` needs `>>> 0`. */
export class Arena {
  /** Shared, though only one thread uses it, since views of a shared memory stay valid when it grows. */
  readonly memory: WebAssembly.Memory;
  /** Each covers all that has been allocated so far. */
  buffer: ArrayBuffer;
  view: DataView;
  private end: number;
  private unclaimedBytes: number;
  private readonly spare = new Map<number, number[]>();

  /** The first `reservedBytes` are for code with fixed addresses. So no block has the address 0. */
  constructor(reservedBytes = LINE_BYTES) {
    const initial = Math.ceil(reservedBytes / WASM_PAGE_BYTES);
    this.memory = fromHost(() => new WebAssembly.Memory({ initial, maximum: MAX_WASM_PAGES, shared: true }));
    this.buffer = this.memory.buffer;
    this.view = new DataView(this.buffer);
    this.end = this.unclaimedBytes = reservedBytes;
  }

  /** Whether the caller may have the first `bytes`, which only one can. */
  claimStart(bytes: number): boolean {
    const fits = bytes <= this.unclaimedBytes;
    if (fits) this.unclaimedBytes = 0;
    return fits;
  }

  /** Returns the address of so many zeros. */
  allocate(bytes: number): number {
    const used = this.spare.get(bytes)?.pop();
    if (used !== undefined) {
      new Int32Array(this.buffer, used, Math.ceil(bytes / 4)).fill(0);
      return used;
    }
    const alignment = bytes >= LINE_BYTES ? LINE_BYTES : 8;
    const address = Math.ceil(this.end / alignment) * alignment;
    if (address + bytes > this.buffer.byteLength) this.grow(address + bytes);
    this.end = address + bytes;
    return address;
  }

  /** The block is used again for one of the same size. */
  free(address: number, bytes: number): void {
    const blocks = this.spare.get(bytes) ?? [];
    this.spare.set(bytes, blocks);
    blocks.push(address);
  }

  /** The same arena, for a borrower whose blocks `repay` frees all at once. */
  lend(): { readonly arena: Arena; repay(): void } {
    const lent = new Map<number, number>();
    const own: Pick<Arena, 'allocate' | 'free'> = {
      allocate: (bytes) => {
        const address = this.allocate(bytes);
        lent.set(address, bytes);
        return address;
      },
      free: (address, bytes) => void (lent.delete(address) && this.free(address, bytes)),
    };
    const arena = Object.assign(Object.create(this) as Arena, own);
    return { arena, repay: () => lent.forEach((bytes, address) => own.free(address, bytes)) };
  }

  private grow(bytes: number): void {
    const [pages, needed] = [this.buffer.byteLength, bytes].map((each) => Math.ceil(each / WASM_PAGE_BYTES));
    if (needed > MAX_WASM_PAGES)
      throw new CheckFailure(
        'the workload and the chip need more than 4 GiB of memory, which is the limit: give it a smaller input',
      );
    const wanted = needed + Math.max(LEAST_GROWTH_PAGES, pages >> 2);
    fromHost(() => this.memory.grow(Math.min(wanted, MAX_WASM_PAGES) - pages));
    this.buffer = this.memory.buffer;
    this.view = new DataView(this.buffer);
  }
}
