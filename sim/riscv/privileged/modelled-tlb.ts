import { LEVEL_BITS, type Mapping, Pte } from './page-walk.js';

const SETS = 128;
const WAYS = 4;
const SUPERPAGES = 32;

interface Entry extends Mapping {
  readonly asid: number;
}

const covers = (entry: Entry, page: number) => (entry.page ^ page) >> (LEVEL_BITS * entry.level) === 0;

/**
 * The TLB whose misses cost a walk, for instructions and data alike: 512 pages in 4 ways, and 32 superpages. Each set
 * replaces its oldest entry, so a hit changes nothing, and need not come here at all.
 */
export class ModelledTlb {
  /** The last is for superpages. */
  private readonly sets = Array.from({ length: SETS + 1 }, (): Entry[] => []);

  constructor(private readonly onRemove: (mapping: Mapping) => void) {}

  find(page: number, asid: number): Mapping | undefined {
    const matches = (entry: Entry) => covers(entry, page) && (entry.asid === asid || entry.flags & Pte.G);
    return this.sets[page & (SETS - 1)].find(matches) ?? this.sets[SETS].find(matches);
  }

  add(mapping: Mapping, asid: number): void {
    const { page, physicalPage, level, flags } = mapping;
    const set = this.sets[level === 0 ? page & (SETS - 1) : SETS];
    if (set.length === (level === 0 ? WAYS : SUPERPAGES)) this.onRemove(set.shift()!);
    set.push({ page, physicalPage, level, flags, asid });
  }

  remove(mapping: Mapping): void {
    this.removeWhere(mapping.page, (entry) => entry === mapping);
  }

  /** As `sfence.vma`: what is left out stands for all, and to name an address space spares global mappings. */
  flush(page?: number, asid?: number): void {
    this.removeWhere(
      page,
      (entry) =>
        (page === undefined || covers(entry, page)) &&
        (asid === undefined || (entry.asid === asid && !(entry.flags & Pte.G))),
    );
  }

  private removeWhere(page: number | undefined, test: (entry: Entry) => boolean): void {
    for (const set of page === undefined ? this.sets : [this.sets[page & (SETS - 1)], this.sets[SETS]])
      for (let way = set.length - 1; way >= 0; way--)
        if (test(set[way])) this.onRemove(set.splice(way, 1)[0]);
  }
}
