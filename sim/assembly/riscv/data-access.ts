// Carries the load, store or atomic at which a hart stopped through a core's port: in one step, or in two if it
// straddles a word.
import { ATOMIC_DOUBLE, FULL_LENGTH, MemoryOp, Op, PAGE_BYTES, StepKind, WORD_BYTES } from '../constants';
import { Step } from '../harness/step';
import { Hart } from './hart';
import { permits } from './host';
import { pageOf, Tlb } from './tlb';

@unmanaged
export class DataAccess {
  hart: Hart;
  tlb: Tlb;
  /** Of the whole access. */
  private sizeBytes: u32;
  /** What the first of two steps has loaded. */
  private firstPart: u64;
  private secondPage: i32;
  /** Its steps have physical addresses. */
  paged: bool;
  /** A step has been made, and `complete` must have its answer. */
  inFlight: bool;

  /** Makes the first step. False if the program may not make the access, which the step then describes. */
  @inline
  begin(step: Step): bool {
    const hart = this.hart;
    const op = hart.slot & (FULL_LENGTH - 1);
    step.op = select(MemoryOp.Store, MemoryOp.Load, op >> 2 == Op.Sb >> 2);
    step.sizeBytes = 1 << (op & 3);
    step.page = pageOf(hart.address);
    step.offset = u32(hart.addressLow) % PAGE_BYTES;
    if (op == Op.Atomic) {
      step.op = hart.immediate & ~ATOMIC_DOUBLE;
      step.sizeBytes = hart.immediate & ATOMIC_DOUBLE ? WORD_BYTES : 4;
    }
    this.sizeBytes = step.sizeBytes;
    if (!this.permits(step.page, step)) return false;
    if ((step.offset & (step.sizeBytes - 1)) != 0 && (op == Op.Atomic || !this.split(step))) return false;
    if (this.paged) step.page = this.tlb.physicalPageOf(step.page);

    step.kind = StepKind.Access;
    step.instructions = 1;
    step.value = hart.get(hart.slot >> 24);
    this.inFlight = true;
    hart.retired++;
    if (step.op == MemoryOp.StoreConditional) this.failUnlessReserved(step);
    return true;
  }

  /** Takes the answer to the step. False if it has made the step into the second of two. */
  @inline
  complete(step: Step): bool {
    let loaded = step.loaded;
    if (step.sizeBytes != this.sizeBytes) {
      // Only the second part starts a word.
      if (step.offset % WORD_BYTES != 0) return this.goOnToSecondPart(step);
      loaded = this.firstPart | (loaded << (8 * (this.sizeBytes - step.sizeBytes)));
    }
    this.retire(step, loaded);
    return true;
  }

  @inline
  private permits(page: i64, step: Step): bool {
    return this.tlb.holds(page, !step.reads) || permits(f64(page), !step.reads);
  }

  /** Cuts a misaligned step off at the end of its word. False if the rest lies in a page that is not permitted. */
  private split(step: Step): bool {
    if (step.offset + step.sizeBytes > u32(PAGE_BYTES) && !this.permits(step.page + 1, step)) return false;
    this.secondPage = this.paged ? this.tlb.physicalPageOf(step.page + 1) : i32(step.page + 1);
    step.sizeBytes = min(step.sizeBytes, u32(WORD_BYTES) - (step.offset % WORD_BYTES));
    return true;
  }

  private goOnToSecondPart(step: Step): bool {
    const done = step.sizeBytes;
    this.firstPart = step.loaded;
    step.instructions = 0;
    step.value >>= 8 * done;
    step.sizeBytes = this.sizeBytes - done;
    step.offset = (step.offset + done) % PAGE_BYTES;
    if (step.offset == 0) step.page = this.secondPage;
    return false;
  }

  /** Without a reservation, a store-conditional fails in one cycle of no access. */
  private failUnlessReserved(step: Step): void {
    const page = this.hart.reservedPage;
    if (page != -1 && step.page == page && step.offset == this.hart.reservedOffset) return;
    step.kind = StepKind.Compute;
    step.cycles = 1;
    this.retire(step, 1);
  }

  /** A store's destination is the register that discards. */
  @inline
  private retire(step: Step, loaded: u64): void {
    const hart = this.hart;
    const slot = hart.slot;
    const op = slot & (FULL_LENGTH - 1);
    const unused = select(64 - 8 * this.sizeBytes, 0, op < Op.Lbu || op == Op.Atomic);
    const value = u64(i64(loaded << unused) >> unused);
    hart.set((slot >> 8) & 0xff, value | select<u64>(0xffffffff00000000, 0, op == Op.Flw));
    hart.pc += select(4, 2, slot & FULL_LENGTH);
    this.inFlight = false;
    if (step.op < MemoryOp.LoadReserved) return;
    hart.reservedPage = step.op == MemoryOp.LoadReserved ? i32(step.page) : -1;
    hart.reservedOffset = step.offset;
  }
}

/** Carries out a whole access straight on memory, with no chip. Returns what `begin` does. */
export function accessAtOnce(access: DataAccess, step: Step): bool {
  if (!access.begin(step)) return false;
  while (access.inFlight) {
    const word = access.tlb.addressOf(step.page) + (step.offset & ~(WORD_BYTES - 1));
    const old = load<u64>(word);
    step.loaded = step.op == MemoryOp.StoreConditional ? 0 : step.bytesOf(old);
    if (!step.reads) store<u64>(word, step.applyTo(old));
    access.complete(step);
  }
  return true;
}
