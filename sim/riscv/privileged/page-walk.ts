// Sv39's walk, one access at a time, so that each can go through the chip.
import { PAGE_BYTES, WORD_BYTES } from '../../../hw/cache/operations.js';
import { PAGE_COUNT } from '../cpu/tlb.js';
import { ACCESS_FAULTS, type Exception, PAGE_FAULTS, Use } from './causes.js';
import { Status } from './csrs.js';

/** The flags of a page table's entry. */
export const Pte = { V: 1, R: 2, W: 4, X: 8, U: 0x10, G: 0x20, A: 0x40, D: 0x80 } as const;

export const LEVEL_BITS = 9;
const TOP_LEVEL = 2;
const FLAG_BITS = 10;
/** Of an entry's high word. The rest is reserved. */
const PAGE_NUMBER_BITS = 22;

/** A leaf of the page tables. */
export interface Mapping {
  /** The first of its pages. */
  readonly page: number;
  readonly physicalPage: number;
  /** 0 for one page, 1 for 2 MiB and 2 for 1 GiB. */
  readonly level: number;
  readonly flags: number;
}

export interface Privilege {
  readonly inUserMode: boolean;
  readonly status: number;
}

/** Whether a leaf permits a use, whatever its A and D say. */
export function permits(flags: number, use: Use, { inUserMode, status }: Privilege): boolean {
  const reaches = flags & Pte.U ? inUserMode || (use !== Use.Fetch && status & Status.SUM) : !inUserMode;
  if (!reaches) return false;
  if (use === Use.Load) return (flags & (status & Status.MXR ? Pte.R | Pte.X : Pte.R)) !== 0;
  return (flags & (use === Use.Store ? Pte.W : Pte.X)) !== 0;
}

export class PageWalk {
  /** The entry to access next: in this physical page, at `offset`. */
  table: number;
  /** If not 0, the access is a compare-and-swap that adds these flags to `low` and `high`. Otherwise it is a load. */
  marks = 0;
  low = 0;
  high = 0;
  /** Set once the walk is over. */
  outcome?: Mapping | Exception;
  private level = TOP_LEVEL;

  constructor(
    readonly page: number,
    readonly use: Use,
    private readonly privilege: Privilege,
    root: number,
    private readonly isMemory: (physicalPage: number) => boolean,
  ) {
    this.table = root;
    if (page < -PAGE_COUNT || page >= PAGE_COUNT) this.outcome = PAGE_FAULTS[use];
    else this.checkTable();
  }

  get offset(): number {
    return ((this.page >> (LEVEL_BITS * this.level)) * WORD_BYTES) & (PAGE_BYTES - 1);
  }

  /** Takes what the access has read. */
  advance(low: number, high: number): void {
    const marked = low === this.low && high === this.high ? this.marks : 0;
    [this.low, this.high, this.marks] = [low, high, 0];
    this.outcome = this.follow(low | marked, high);
    if (this.outcome === undefined) this.checkTable();
  }

  /** Makes the accesses straight on memory. */
  finish(wordsOf: (physicalPage: number) => Int32Array): void {
    while (this.outcome === undefined) {
      const [words, at] = [wordsOf(this.table), this.offset / 4];
      const low = words[at];
      words[at] |= this.marks;
      this.advance(low, words[at + 1]);
    }
  }

  private follow(low: number, high: number): Mapping | Exception | undefined {
    const { use, level } = this;
    const fault = PAGE_FAULTS[use];
    const physicalPage = (high >>> 0) * 2 ** (32 - FLAG_BITS) + (low >>> FLAG_BITS);
    if (!(low & Pte.V) || (low & (Pte.R | Pte.W)) === Pte.W || high >>> PAGE_NUMBER_BITS) return fault;
    if (!(low & (Pte.R | Pte.X))) {
      if (level === 0 || low & (Pte.U | Pte.A | Pte.D)) return fault;
      this.table = physicalPage;
      this.level--;
      return undefined;
    }
    const pages = 1 << (LEVEL_BITS * level);
    if (!permits(low, use, this.privilege) || physicalPage % pages !== 0) return fault;
    this.marks = (use === Use.Store ? Pte.A | Pte.D : Pte.A) & ~low;
    return this.marks ? undefined : { page: this.page & -pages, physicalPage, level, flags: low & 0xff };
  }

  private checkTable(): void {
    if (!this.isMemory(this.table)) this.outcome = ACCESS_FAULTS[this.use];
  }
}
