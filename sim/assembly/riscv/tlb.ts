// Looks pages up in the TLB that sim/riscv/cpu/tlb.ts lays out and fills.
import { FETCH_TLB_ENTRIES, PAGE_BYTES, TLB_HASH, TLB_INDEX_BITS, TlbLayout } from '../constants';

/** Signed, so that the pages of a kernel have small numbers too. */
export function pageOf(address: i64): i64 {
  return address >> ctz<i64>(PAGE_BYTES);
}

/** An entry of the table that sim/riscv/privileged/fetch-tlb.ts fills. */
@unmanaged
export class CodePage {
  page: i64;
  physicalPage: i32;
  /** The BlockCache that has its code. 0 in an empty entry. */
  blocks: usize;
}

/** 0 if the table does not have the page. */
export function findCodePage(table: usize, pc: i64): usize {
  const entry = table + offsetof<CodePage>() * (u32(pageOf(pc)) & (FETCH_TLB_ENTRIES - 1));
  const found = changetype<CodePage>(entry);
  return found.page == pageOf(pc) && found.blocks != 0 ? entry : 0;
}

@unmanaged
export class Tlb {
  holds(page: i64, forWriting: bool): bool {
    return load<i32>(this.entryOf(page) + select(TlbLayout.writable, TlbLayout.readable, forWriting)) == page;
  }

  /** Where a page that it holds lies in the arena. */
  addressOf(page: i64): usize {
    return u32(page) * PAGE_BYTES + load<u32>(this.entryOf(page) + TlbLayout.distances);
  }

  physicalPageOf(page: i64): i32 {
    return load<i32>(this.entryOf(page) + TlbLayout.physical);
  }

  private entryOf(page: i64): usize {
    return changetype<usize>(this) + 4 * ((u32(page) * u32(TLB_HASH)) >>> (32 - TLB_INDEX_BITS));
  }
}
