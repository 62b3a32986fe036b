// Decides which code is worth translating, and keeps the blocks.
import { PAGE_BYTES } from '../../../hw/cache/operations.js';
import { encodeModule } from '../../wasm/module.js';
import type { Processor } from '../cpu/processor.js';
import { BLOCK_BYTES, type Target, translateBlock } from './block.js';
import { HELPERS } from './helpers.js';

const TRANSLATED = 255;
/** A module costs far more than a function in it, so code that has had this share of its visits goes along. */
const WARM_SHARE = 1 / 8;

const halfwordOf = (pc: number) => (pc & (PAGE_BYTES - 1)) >> 1;

export class Translations {
  /** The address of the BlockCache, through which WebAssembly finds the blocks. */
  readonly cache: number;
  /** By page, and for each halfword: how often the interpreter has started there. */
  private readonly visits = new Map<number, Uint8Array>();
  private readonly warmVisits: number;
  private readonly warm = new Set<number>();
  /** Places in the processor's table, by program counter. */
  private readonly blocks = new Map<number, number>();
  private readonly sparePlaces: number[] = [];

  constructor(
    private readonly processor: Processor,
    private readonly hotVisits: number,
    private readonly target: Target,
  ) {
    this.cache = processor.native.newCache();
    this.warmVisits = Math.ceil(hotVisits * WARM_SHARE);
  }

  /** Call before the interpreter starts at `pc`. Returns whether a block for it has now entered the cache. */
  visit(pc: number): boolean {
    if (this.hotVisits >= TRANSLATED) return false;
    const { cache } = this;
    const visits = this.visitsAround(pc);
    const index = halfwordOf(pc);
    if (visits[index] !== TRANSLATED) {
      if (++visits[index] === this.warmVisits) this.warm.add(pc);
      if (visits[index] < this.hotVisits) return false;
      this.translateWarm();
      return this.blocks.has(pc);
    }
    const block = this.blocks.get(pc);
    if (block === undefined || this.processor.native.findBlock(cache, pc) !== 0) return false;
    this.processor.native.putBlock(cache, pc, block);
    return true;
  }

  /** Drops the blocks that may have an instruction that starts from `start` up to `end`. */
  forget(start: number, end: number): void {
    for (let pc = start - BLOCK_BYTES; pc < end; pc += 2) {
      const visits = this.visits.get(Math.floor(pc / PAGE_BYTES));
      if (!visits?.[halfwordOf(pc)]) continue;
      visits[halfwordOf(pc)] = 0;
      this.warm.delete(pc);
      const place = this.blocks.get(pc);
      if (place === undefined) continue;
      this.blocks.delete(pc);
      this.sparePlaces.push(place);
      this.processor.native.putBlock(this.cache, pc, 0);
    }
  }

  private visitsAround(pc: number): Uint8Array {
    const page = Math.floor(pc / PAGE_BYTES);
    let visits = this.visits.get(page);
    if (!visits) this.visits.set(page, (visits = new Uint8Array(PAGE_BYTES / 2)));
    return visits;
  }

  private translateWarm(): void {
    const { native, table, arena } = this.processor;
    const routines = [...this.warm].flatMap((pc) => {
      this.visitsAround(pc)[halfwordOf(pc)] = TRANSLATED;
      const code = translateBlock(pc, this.target);
      return code ? [{ pc, name: `block 0x${pc.toString(16)}`, code, exported: true }] : [];
    });
    this.warm.clear();
    if (routines.length === 0) return;
    const helpers = Object.fromEntries(HELPERS.map(({ name }) => [name, native[name]]));
    const module = new WebAssembly.Module(encodeModule(routines, HELPERS));
    const { exports } = new WebAssembly.Instance(module, { env: { ...helpers, memory: arena.memory } });
    for (const { pc, name } of routines) {
      const place = this.sparePlaces.pop() ?? table.grow(1);
      table.set(place, exports[name]);
      this.blocks.set(pc, place);
      native.putBlock(this.cache, pc, place);
    }
  }
}
