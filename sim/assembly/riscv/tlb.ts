// Looks pages up in the TLB that sim/riscv/cpu/tlb.ts lays out and fills.
import { PAGE_BYTES, TLB_HASH, TLB_INDEX_BITS, TlbLayout } from '../constants';

@unmanaged
export class Tlb {
  holds(page: i64, forWriting: bool): bool {
    return load<i32>(this.entryOf(page) + select(TlbLayout.writable, TlbLayout.readable, forWriting)) == page;
  }

  /** Where a page that it holds lies in the arena. */
  addressOf(page: i64): usize {
    return u32(page) * PAGE_BYTES + load<u32>(this.entryOf(page) + TlbLayout.distances);
  }

  private entryOf(page: i64): usize {
    return changetype<usize>(this) + 4 * ((u32(page) * u32(TLB_HASH)) >>> (32 - TLB_INDEX_BITS));
  }
}
