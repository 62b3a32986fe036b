import type { Arena } from '../../wasm/arena.js';
import { CodePageRecord } from '../cpu/assembly.js';
import { FETCH_TLB_ENTRIES } from '../cpu/tlb.js';
import type { CodeSpace } from './code-spaces.js';

const ENTRY_WORDS = CodePageRecord.bytes / 4;
const [PAGE, PHYSICAL_PAGE, BLOCKS] = Object.values(CodePageRecord.offsets).map((offset) => offset / 4);

const entryOf = (page: number) => page & (FETCH_TLB_ENTRIES - 1);

/** For the pages that a hart may fetch from, where their code is. Like a Tlb, it only saves host time. */
export class FetchTlb {
  readonly address: number;
  private readonly words: Int32Array;
  private readonly spaces = new Array<CodeSpace | undefined>(FETCH_TLB_ENTRIES).fill(undefined);
  private readonly filled = new Set<number>();

  constructor(arena: Arena) {
    this.address = arena.allocate(FETCH_TLB_ENTRIES * CodePageRecord.bytes);
    this.words = new Int32Array(arena.buffer, this.address, FETCH_TLB_ENTRIES * ENTRY_WORDS);
  }

  find(page: number): CodeSpace | undefined {
    const entry = entryOf(page);
    return this.words[entry * ENTRY_WORDS + PAGE] === page ? this.spaces[entry] : undefined;
  }

  fill(page: number, physicalPage: number, space: CodeSpace): void {
    const entry = entryOf(page);
    const at = entry * ENTRY_WORDS;
    this.words[at + PAGE] = page;
    this.words[at + PAGE + 1] = page >> 31;
    this.words[at + PHYSICAL_PAGE] = physicalPage;
    this.words[at + BLOCKS] = space.translations.cache;
    this.spaces[entry] = space;
    this.filled.add(entry);
  }

  drop(page: number): void {
    if (this.find(page)) this.empty(entryOf(page));
  }

  flush(): void {
    for (const entry of this.filled) this.empty(entry);
  }

  private empty(entry: number): void {
    this.words[entry * ENTRY_WORDS + BLOCKS] = 0;
    this.spaces[entry] = undefined;
    this.filled.delete(entry);
  }
}
