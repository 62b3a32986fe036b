// Decoded and translated code holds its own virtual addresses, but with paging one address has other code in each
// process. So there are several code spaces, in each of which a virtual page stands for one physical page. Harts and
// processes that map a page alike share its code.
import { PAGE_BYTES } from '../../../hw/cache/operations.js';
import type { Memory } from '../../harness/memory.js';
import { DecodeCache } from '../cpu/decode-cache.js';
import { ILLEGAL, type Instruction, usesFloatUnit } from '../cpu/instruction.js';
import type { Processor } from '../cpu/processor.js';
import { Translations } from '../translate/translations.js';

/** Of each kind. Beyond them, processes take a page's place from each other. */
const MAX_SPACES = 16;
const SLTI_X0_X0 = 0x2013;

/** RISC-V sets these hints aside for custom use. */
export const isCustomHint = (bits: number): boolean => (bits & 0xfffff) === SLTI_X0_X0;

/** What needs the hart's privileged state decodes as illegal, and so stops the interpreter and the blocks. */
export class PagedCode extends DecodeCache {
  /** From virtual pages to physical ones. */
  readonly physicalPages: Map<number, number>;

  constructor(
    memory: Memory,
    /** For a hart whose `sstatus` does not yet call the floating-point registers dirty. */
    readonly trapsFloat: boolean,
    /** Whether each page is known to be followed by the next one here. */
    private readonly joinsPages: boolean,
    onForget: (start: number, end: number) => void = () => {},
  ) {
    const physicalPages = new Map<number, number>();
    super((page) => {
      const physical = physicalPages.get(page);
      return physical === undefined ? undefined : { bytes: memory.page(physical).bytes, mayChange: true };
    }, onForget);
    this.physicalPages = physicalPages;
  }

  straddlesAt(pc: number): boolean {
    return !this.joinsPages && ((pc + 2) & (PAGE_BYTES - 1)) === 0 && this.lengthAt(pc) === 4;
  }

  isFloatAt(pc: number): boolean {
    return usesFloatUnit(super.instructionAt(pc));
  }

  override instructionAt(pc: number): Instruction {
    if (this.straddlesAt(pc) || isCustomHint(this.bitsAt(pc))) return ILLEGAL;
    const instruction = super.instructionAt(pc);
    return this.trapsFloat && usesFloatUnit(instruction) ? ILLEGAL : instruction;
  }
}

export interface CodeSpace {
  readonly code: PagedCode;
  /** The timed ones while the chip runs. */
  readonly translations: Translations;
}

export interface CodeOptions {
  readonly hotVisits: number;
  readonly buffersStores: boolean;
  /** Hears of a page that is new to a space, or whose contents have changed. */
  onCode(code: PagedCode, page: number): void;
  /** Hears that what `find` has returned holds no longer. */
  onMove(): void;
}

export class CodeSpaces {
  private readonly spaces: CodeSpace[] = [];
  private readonly pairs = new Map<string, PagedCode>();
  private changed?: Set<number>;
  private evictions = 0;
  private timed = false;

  constructor(
    private readonly processor: Processor,
    private readonly memory: Memory,
    private readonly options: CodeOptions,
  ) {}

  setTimed(timed: boolean): void {
    this.timed = timed;
    this.options.onMove();
  }

  find(page: number, physicalPage: number, trapsFloat: boolean): CodeSpace {
    const kind = this.spaces.filter(({ code }) => code.trapsFloat === trapsFloat);
    const holding = (wanted?: number) => kind.find(({ code }) => code.physicalPages.get(page) === wanted);
    const known = holding(physicalPage);
    if (known) return known;
    const space =
      holding(undefined) ??
      (kind.length < MAX_SPACES
        ? this.newSpace(trapsFloat)
        : this.evict(kind[this.evictions++ % MAX_SPACES], page));
    space.code.physicalPages.set(page, physicalPage);
    this.options.onCode(space.code, page);
    return space;
  }

  /** The space whose timed or untimed blocks are in this cache. */
  withBlocks(cache: number): CodeSpace {
    return this.spaces.find(({ translations }) => translations.cache === cache)!;
  }

  /** For the instruction that reaches from the end of `page` into the next. */
  pairOf({ physicalPages, trapsFloat }: PagedCode, page: number, nextPhysicalPage: number): PagedCode {
    const key = `${page} ${physicalPages.get(page)} ${nextPhysicalPage} ${trapsFloat}`;
    let pair = this.pairs.get(key);
    if (pair) return pair;
    this.pairs.set(key, (pair = new PagedCode(this.memory, trapsFloat, true)));
    pair.physicalPages.set(page, physicalPages.get(page)!).set(page + 1, nextPhysicalPage);
    return pair;
  }

  /** For `fence.i`. */
  synchronize(): void {
    for (const pair of this.pairs.values()) pair.synchronize();
    for (const { code } of this.spaces) {
      const changed = (this.changed = new Set());
      code.synchronize();
      this.changed = undefined;
      for (const page of changed) this.options.onCode(code, page);
    }
  }

  private evict(space: CodeSpace, page: number): CodeSpace {
    space.code.drop(page, page + 1);
    this.options.onMove();
    return space;
  }

  private newSpace(trapsFloat: boolean): CodeSpace {
    const { hotVisits, buffersStores } = this.options;
    const code = new PagedCode(this.memory, trapsFloat, false, (start, end) => {
      for (const translations of [timed, untimed]) translations.forget(start, end);
      this.changed?.add(Math.floor((end - 1) / PAGE_BYTES));
    });
    const timed = new Translations(this.processor, hotVisits, {
      code,
      tlb: undefined,
      stopsAtFences: buffersStores,
    });
    const untimed = new Translations(this.processor, hotVisits, { code, tlb: 'paged', stopsAtFences: false });
    const isTimed = () => this.timed;
    const space = {
      code,
      get translations() {
        return isTimed() ? timed : untimed;
      },
    };
    this.spaces.push(space);
    return space;
  }
}
