// One hart's address translation. The ModelledTlb decides what needs a walk. In front of it stand the tables that the
// interpreter and WebAssembly use, which hold only what it holds, and only what the present privilege permits.
import type { Memory } from '../../harness/memory.js';
import type { Hart } from '../cpu/hart.js';
import { PAGE_COUNT, Tlb } from '../cpu/tlb.js';
import { Use } from './causes.js';
import type { CodeSpace, CodeSpaces } from './code-spaces.js';
import { type Csrs, Status, SupervisorCsr, SV39 } from './csrs.js';
import { FetchTlb } from './fetch-tlb.js';
import { ModelledTlb } from './modelled-tlb.js';
import { type Mapping, PageWalk, permits, type Privilege, Pte } from './page-walk.js';

export interface PhysicalMemory {
  readonly memory: Memory;
  readonly code: CodeSpaces;
  isMemory(physicalPage: number): boolean;
}

/** With more pages than this, a Tlb is emptied faster as a whole. */
const MAX_LISTED_PAGES = 512;
const ANYTHING = Pte.R | Pte.W | Pte.X | Pte.D;

export const physicalPageOf = (mapping: Mapping, page: number): number =>
  mapping.physicalPage + page - mapping.page;

export class Mmu implements Privilege {
  inUserMode = false;
  /** For the present privilege. */
  tlb: Tlb;
  /** Hears that instructions which were fetched may no longer run. */
  onFetchChange = () => {};
  private fetchTlb: FetchTlb;
  private readonly modelled = new ModelledTlb((mapping) => this.forget(mapping));
  /** The supervisor's, then the user's. */
  private readonly tlbs: readonly Tlb[];
  /** Two for each of those: with the floating-point unit usable, and not. */
  private readonly fetchTlbs: readonly FetchTlb[];
  /** The pages in `tlbs`, unless there are too many; and the user's pages in the supervisor's. */
  private readonly filled: number[] = [];
  private readonly lent: number[] = [];
  private seenStatus = 0;

  constructor(
    private readonly hart: Hart,
    private readonly csrs: Csrs,
    private readonly physical: PhysicalMemory,
  ) {
    const { arena } = physical.memory;
    this.tlbs = [new Tlb(arena), new Tlb(arena)];
    this.fetchTlbs = Array.from({ length: 4 }, () => new FetchTlb(arena));
    [this.tlb, this.fetchTlb] = [this.tlbs[0], this.fetchTlbs[0]];
    hart.tlb = this.tlb.address;
    this.reviewPrivilege();
  }

  get status(): number {
    return this.csrs.status;
  }

  /** The physical page of the first table, which stands for the address space. */
  get root(): number {
    const { csrs } = this;
    return (csrs.high(SupervisorCsr.Paging) & 0xfff) * 2 ** 32 + (csrs.low(SupervisorCsr.Paging) >>> 0);
  }

  private get asid(): number {
    return (this.csrs.high(SupervisorCsr.Paging) >>> 12) & 0xffff;
  }

  private get trapsFloat(): boolean {
    return (this.status & Status.FS) !== Status.FS;
  }

  /** Call after a change of the mode or of `sstatus`. */
  reviewPrivilege(): void {
    const { status, seenStatus } = this;
    this.seenStatus = status;
    if ((status ^ seenStatus) & Status.MXR) this.forgetAll();
    if (seenStatus & ~status & Status.SUM) for (const page of this.lent.splice(0)) this.tlbs[0].drop(page);
    const mode = this.inUserMode ? 1 : 0;
    const fetchTlb = this.fetchTlbs[2 * mode + (this.trapsFloat ? 1 : 0)];
    if (fetchTlb === this.fetchTlb) return;
    this.hart.fetchTlb = (this.fetchTlb = fetchTlb).address;
    this.hart.tlb = (this.tlb = this.tlbs[mode]).address;
    this.onFetchChange();
  }

  codeAt(page: number): CodeSpace | undefined {
    return this.fetchTlb.find(page);
  }

  /** Undefined if it takes a walk. So does a use that is not permitted, since the tables may permit it by now. */
  find(page: number, use: Use): Mapping | undefined {
    if (this.csrs.high(SupervisorCsr.Paging) >>> 28 !== SV39)
      return { page, physicalPage: page, level: 0, flags: ANYTHING };
    const mapping = page < PAGE_COUNT ? this.modelled.find(page, this.asid) : undefined;
    if (!mapping) return undefined;
    if (permits(mapping.flags, use, this) && (use !== Use.Store || mapping.flags & Pte.D)) return mapping;
    this.modelled.remove(mapping);
    return undefined;
  }

  startWalk(page: number, use: Use): PageWalk {
    return new PageWalk(page, use, this, this.root, (table) => this.physical.isMemory(table));
  }

  /** Takes the outcome of a walk. */
  add(mapping: Mapping): void {
    this.modelled.add(mapping, this.asid);
  }

  /** Lets the interpreter and WebAssembly use a page of memory that `find` has returned. */
  open(page: number, use: Use, mapping: Mapping): void {
    const { memory, code } = this.physical;
    const { flags } = mapping;
    const physicalPage = physicalPageOf(mapping, page);
    if (use === Use.Fetch)
      return this.fetchTlb.fill(page, physicalPage, code.find(page, physicalPage, this.trapsFloat));
    this.tlb.fill(page, memory.page(physicalPage), (~flags & (Pte.W | Pte.D)) === 0, physicalPage);
    if (this.filled.length <= MAX_LISTED_PAGES) this.filled.push(page);
    if (flags & Pte.U && !this.inUserMode) this.lent.push(page);
  }

  /** As `sfence.vma`. What is left out stands for all. */
  flush(page?: number, asid?: number): void {
    this.modelled.flush(page, asid);
    this.onFetchChange();
  }

  /** Call after a write to `satp`, or when code has moved. The modelled TLB keeps its entries. */
  forgetAll(): void {
    for (const tlb of this.tlbs) {
      if (this.filled.length > MAX_LISTED_PAGES) tlb.flush();
      else for (const page of this.filled) tlb.drop(page);
    }
    this.filled.length = this.lent.length = 0;
    for (const tlb of this.fetchTlbs) tlb.flush();
    this.onFetchChange();
  }

  private forget({ page, level }: Mapping): void {
    if (level > 0) return this.forgetAll();
    for (const tlb of this.tlbs) tlb.drop(page);
    for (const tlb of this.fetchTlbs) tlb.drop(page);
  }
}
