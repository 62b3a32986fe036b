import { PAGE_BYTES } from '../../../hw/cache/operations.js';
import { deleteRange } from '../../harness/memory.js';
import { decodeCompressed } from './compressed.js';
import { decode } from './decode.js';
import { type Instruction, Op } from './instruction.js';

/** Set in the first word of a slot if the instruction is 4 bytes long and not 2. */
export const FULL_LENGTH = 0x80;

/** The first word of a slot that traps. No instruction decodes to it. */
const BREAKPOINT = Op.Ebreak | (1 << 8) | (2 << 16) | (3 << 24);

export const slotOf = ({ op, rd, rs1, rs2 }: Instruction, lengthBytes: number): number =>
  op | (lengthBytes === 4 ? FULL_LENGTH : 0) | (rd << 8) | (rs1 << 16) | (rs2 << 24);

const RECENT_PAGES = 256;

const pageAt = (address: number) => Math.floor(address / PAGE_BYTES);
const offsetOf = (address: number) => address & (PAGE_BYTES - 1);

/** A virtual page from which instructions may be fetched. */
export interface ExecutablePage {
  /** The memory itself, which must stay valid until the page is dropped. */
  readonly bytes: Uint8Array;
  /** Whether those bytes can change while the mapping stays as it is. */
  readonly mayChange: boolean;
}

interface CachedPage {
  readonly number: number;
  readonly memory: Uint8Array;
  /** What the memory held at the first fetch, or at the last `synchronize`. */
  readonly copy: Buffer;
  /**
   * Two words for each halfword, so an instruction's slot starts at its offset in the page. The bytes of the first word,
   * from the lowest, are the op with FULL_LENGTH, rd, rs1 and rs2. The second word is the immediate.
   */
  readonly slots: Int32Array;
}

/**
 * Instructions from memory, each decoded when it first runs. Like an instruction cache, it does not follow stores. It
 * decodes from a copy of each page, so that interpreted and translated code agree even on a stale instruction.
 */
export class DecodeCache {
  private readonly pages = new Map<number, CachedPage>();
  private readonly changeable = new Map<number, CachedPage>();
  /** A look-up in `pages` costs as much as several instructions. */
  private readonly recent = new Array<CachedPage | undefined>(RECENT_PAGES).fill(undefined);
  private readonly breakpoints = new Set<number>();

  /** `onForget` hears that the instructions which start from `start` up to `end` are no longer what they were. */
  constructor(
    private readonly fetchPage: (page: number) => ExecutablePage | undefined,
    private readonly onForget: (start: number, end: number) => void,
  ) {}

  /** Whether instructions may be fetched from an address. */
  contains(address: number): boolean {
    return this.pageOf(address) !== undefined;
  }

  /** Like `contains`, but only if the page has been fetched from already. */
  holds(address: number): boolean {
    return this.pages.has(pageAt(address));
  }

  /** Those of the page that holds an address, if that is executable. */
  slotsAround(address: number): Int32Array | undefined {
    return this.pageOf(address)?.slots;
  }

  lengthAt(pc: number): number {
    return (this.halfwordAt(pc) & 3) === 3 ? 4 : 2;
  }

  /** Zero, which is an illegal instruction, unless all of the instruction is executable. */
  bitsAt(pc: number): number {
    if (this.lengthAt(pc) === 2) return this.halfwordAt(pc);
    return this.contains(pc + 2) ? this.halfwordAt(pc) + this.halfwordAt(pc + 2) * 2 ** 16 : 0;
  }

  instructionAt(pc: number): Instruction {
    const bits = this.bitsAt(pc);
    return (bits & 3) === 3 ? decode(bits | 0) : decodeCompressed(bits);
  }

  /** Whether memory holds something else by now than the instruction at `pc`. */
  isStale(pc: number): boolean {
    return [pc, pc + this.lengthAt(pc) - 2].some((address) => {
      const page = this.pageOf(address);
      const at = offsetOf(address);
      return page !== undefined && page.copy.compare(page.memory, at, at + 2, at, at + 2) !== 0;
    });
  }

  fillSlot(pc: number): void {
    const { slots } = this.pageOf(pc)!;
    const instruction = this.instructionAt(pc);
    slots[offsetOf(pc)] = this.breakpoints.has(pc) ? BREAKPOINT : slotOf(instruction, this.lengthAt(pc));
    slots[offsetOf(pc) + 1] = instruction.immediate;
  }

  /** For `fence.i`: takes in every store so far. What has not changed stays decoded and translated. */
  synchronize(): void {
    for (const { number, memory, copy } of this.changeable.values()) {
      if (copy.equals(memory)) continue;
      let [start, end] = [0, PAGE_BYTES];
      while (copy[start] === memory[start]) start++;
      while (copy[end - 1] === memory[end - 1]) end--;
      copy.set(memory);
      this.forget(number * PAGE_BYTES + (start & ~1), number * PAGE_BYTES + end);
    }
  }

  /** For a change of mapping of the pages from `first` up to `end`. Returns whether any had been fetched from. */
  drop(first: number, end: number): boolean {
    const { size } = this.pages;
    deleteRange(this.pages, first, end - first, ({ number }) => {
      this.changeable.delete(number);
      this.recent[number & (RECENT_PAGES - 1)] = undefined;
      this.forget(number * PAGE_BYTES, (number + 1) * PAGE_BYTES);
    });
    return this.pages.size < size;
  }

  /** It outlasts changes of the instruction and of its protection. */
  setBreakpoint(pc: number): void {
    if (this.breakpoints.has(pc)) return;
    this.breakpoints.add(pc);
    this.forget(pc, pc + 2);
  }

  clearBreakpoints(start: number, end: number): void {
    for (const pc of this.breakpoints) if (pc >= start && pc < end) this.breakpoints.delete(pc);
  }

  isBreakpoint(pc: number): boolean {
    return this.breakpoints.has(pc);
  }

  /** Lets the interpreter run the instruction under a breakpoint. */
  withoutBreakpoint<T>(pc: number, action: () => T): T {
    this.breakpoints.delete(pc);
    this.emptySlot(pc);
    const result = action();
    this.breakpoints.add(pc);
    this.emptySlot(pc);
    return result;
  }

  private pageOf(address: number): CachedPage | undefined {
    const number = pageAt(address);
    const page = this.recent[number & (RECENT_PAGES - 1)];
    if (page?.number === number) return page;
    return (this.recent[number & (RECENT_PAGES - 1)] = this.pages.get(number) ?? this.load(number));
  }

  private load(number: number): CachedPage | undefined {
    const fetched = this.fetchPage(number);
    if (!fetched) return undefined;
    const page = {
      number,
      memory: fetched.bytes,
      copy: Buffer.from(fetched.bytes),
      slots: new Int32Array(PAGE_BYTES),
    };
    this.pages.set(number, page);
    if (fetched.mayChange) this.changeable.set(number, page);
    return page;
  }

  private halfwordAt(address: number): number {
    return this.pageOf(address)?.copy.readUInt16LE(offsetOf(address) & ~1) ?? 0;
  }

  private emptySlot(pc: number): void {
    const slots = this.pages.get(pageAt(pc))?.slots;
    if (slots) slots[offsetOf(pc)] = Op.Undecoded;
  }

  /** The bytes lie in one page. The instruction before them may reach into them, even from the page before. */
  private forget(start: number, end: number): void {
    this.emptySlot(start - 2);
    this.pages.get(pageAt(start))?.slots.fill(Op.Undecoded, offsetOf(start), offsetOf(start) + end - start);
    this.onForget(start - 2, end);
  }
}
