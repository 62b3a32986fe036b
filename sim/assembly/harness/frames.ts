// Physical pages. The host's PageTable makes them, and the loop keeps the recent ones at hand.
import { LINE_BYTES, LineUse, PAGE_BYTES } from '../constants';
import { allocate, frameOf } from './host';

@unmanaged
export class Frame {
  /** -1 once the program has given it up. */
  page: i64;
  number: u32;
  /** The value of every byte as of the last store performed. */
  coherent: usize;
  /** For the sharing profile: each line's use, and, once any line's has overflowed, how often it has. */
  uses: usize;
  carries: usize;
  /** For each line, where DRAM's own copy is, or 0 if DRAM has the coherent values. 0 if that goes for every line. */
  dramCopies: usize;

  lineAt(offset: u32): u32 {
    return this.number * (PAGE_BYTES / LINE_BYTES) + offset / LINE_BYTES;
  }

  /** Call before a store to coherent memory, which DRAM must not see. */
  @inline
  keepDramCopy(offset: u32): void {
    if (this.dramCopies == 0) this.dramCopies = allocate(4 * (PAGE_BYTES / LINE_BYTES));
    const entry = this.dramCopies + 4 * (offset / LINE_BYTES);
    if (load<usize>(entry) != 0) return;
    const copy = allocate(LINE_BYTES);
    const line = this.coherent + (offset & ~(LINE_BYTES - 1));
    for (let at = 0; at < LINE_BYTES; at += 8) store<u64>(copy + at, load<u64>(line + at));
    store<usize>(entry, copy);
  }

  recordUse(offset: u32, core: i32, writes: bool): void {
    const at = 4 * (offset / LINE_BYTES);
    const before = load<u32>(this.uses + at);
    const use = select<u32>(before, core, before != 0);
    const shared = select(LineUse.Shared, 0, i32(use & LineUse.CoreMask) != core);
    const after = (use | shared | select(LineUse.Written, 0, writes)) + LineUse.Reference;
    store<u32>(this.uses + at, after);
    if (after >= u32(LineUse.Carry)) this.carry(at);
  }

  /** Half of the count stays behind, since a use of 0 means that the line is untouched. */
  private carry(at: usize): void {
    if (this.carries == 0) this.carries = allocate(4 * (PAGE_BYTES / LINE_BYTES));
    store<u32>(this.uses + at, load<u32>(this.uses + at) - LineUse.Carry / 2);
    store<u32>(this.carries + at, load<u32>(this.carries + at) + 1);
  }
}

const RECENT_BITS = 15;
/** A little over one slot a page: neighbours share the host's cache lines, and threads' stacks do not collide. */
const SPREAD = u32(1.0309 * f64(1 << (32 - RECENT_BITS)));

/** Each address space has its own. */
export function newRecentFrames(): usize {
  return allocate(4 << RECENT_BITS);
}

export function translate(recent: usize, page: i64, core: i32): Frame {
  const slot = recent + 4 * ((u32(page) * SPREAD) >>> (32 - RECENT_BITS));
  let frame = load<usize>(slot);
  if (frame == 0 || changetype<Frame>(frame).page != page)
    store<usize>(slot, (frame = frameOf(f64(page), core)));
  return changetype<Frame>(frame);
}
