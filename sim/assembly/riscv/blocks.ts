// Finds and runs translated blocks. sim/riscv/translate makes them.
import { Stop, STOP_BITS } from '../constants';
import { Hart } from './hart';
import { allocate } from './host';
import { CodePage, findCodePage } from './tlb';

const ENTRIES = 1 << 15;

/** An entry has a block's place in these low bits, and its program counter in the rest. */
const PLACE_BITS = 24;

/** A direct-mapped cache from a program counter to a block's place in the table of functions. */
@unmanaged
export class BlockCache {
  /** 0 if it does not have the block. */
  find(pc: i64): u32 {
    const entry = load<i64>(this.entryOf(pc));
    return select(u32(entry) & ((1 << PLACE_BITS) - 1), 0, entry >> PLACE_BITS == pc);
  }

  put(pc: i64, block: u32): void {
    store<i64>(this.entryOf(pc), (pc << PLACE_BITS) | block);
  }

  private entryOf(pc: i64): usize {
    return changetype<usize>(this) + 8 * ((u32(pc) >> 1) & (ENTRIES - 1));
  }
}

export function newCache(): BlockCache {
  return changetype<BlockCache>(allocate(8 * ENTRIES));
}

export function findBlock(cache: BlockCache, pc: f64): u32 {
  return cache.find(i64(pc));
}

export function putBlock(cache: BlockCache, pc: f64, block: u32): void {
  cache.put(i64(pc), block);
}

export function stopOf(outcome: i32): i32 {
  return outcome & ((1 << STOP_BITS) - 1);
}

/** Runs untimed blocks until the interpreter is needed. Returns how many instructions that was: less than `budget`. */
export function runBlocks(cache: BlockCache, hart: Hart, budget: i32): i32 {
  let retired = 0;
  for (let block = cache.find(hart.pc); block != 0; block = cache.find(hart.pc)) {
    const outcome = call_indirect<i32>(block, hart, budget - retired);
    retired += outcome >> STOP_BITS;
    if (stopOf(outcome) != Stop.Fetch) break;
  }
  return retired;
}

/** Like `runBlocks`, for a hart with paging. */
export function runPagedBlocks(hart: Hart, budget: i32): i32 {
  let retired = 0;
  while (true) {
    const page = findCodePage(hart.fetchTlb, hart.pc);
    const block = page == 0 ? 0 : changetype<BlockCache>(changetype<CodePage>(page).blocks).find(hart.pc);
    if (block == 0) return retired;
    const outcome = call_indirect<i32>(block, hart, budget - retired);
    retired += outcome >> STOP_BITS;
    if (stopOf(outcome) != Stop.Fetch) return retired;
  }
}
