// Address translation, and with it the page colouring that decides each page's bank (section 5.1).
import { LINE_ADDRESS_BITS, LINE_BYTES, PAGE_BYTES } from '../../hw/cache/operations.js';
import type { Config } from '../../hw/config.js';
import { CheckFailure } from '../../hw/errors.js';
import { hopsBetween } from '../../hw/noc/mesh.js';
import type { Arena } from '../wasm/arena.js';
import { FrameRecord } from './assembly.js';
import { deleteRange, type Memory, type Page } from './memory.js';
import { LineUse, SharingProfile } from './sharing.js';

export const PAGE_LINES = PAGE_BYTES / LINE_BYTES;
const FRAMES = 2 ** LINE_ADDRESS_BITS / PAGE_LINES;

/** Of a table with 32 bits for each line of a page. */
const TABLE_BYTES = 4 * PAGE_LINES;

/** A physical page. DRAM lags behind the caches, but has a copy of its own only of the lines in which it does. */
export class Frame {
  /** What the cores' loop knows of it. */
  readonly record;

  /** `coherent` is the workload's view: the value of every byte as of the last store performed. */
  constructor(
    readonly number: number,
    readonly virtualPage: number,
    /** The first of the cores that share its address space. */
    readonly firstCore: number,
    readonly coherent: Page,
    private readonly arena: Arena,
  ) {
    this.record = Object.assign(new FrameRecord(arena), {
      number,
      page: virtualPage,
      coherent: coherent.address,
      uses: arena.allocate(TABLE_BYTES),
    });
  }

  /** By line. */
  uses(): Iterable<number> {
    const { uses, carries } = this.record;
    if (!carries) return this.tableAt(uses);
    return Array.from(
      this.tableAt(carries),
      (count, line) => this.tableAt(uses)[line] + (count * LineUse.Carry) / 2,
    );
  }

  forgetUses(): void {
    const { arena, record } = this;
    this.tableAt(record.uses).fill(0);
    if (record.carries) arena.free(record.carries, TABLE_BYTES);
    record.carries = 0;
  }

  /** A copy of what DRAM holds of one of the page's lines. */
  readDram(index: number): Int32Array {
    return this.lineAt(this.dramCopyOf(index) || this.coherent.address + index * LINE_BYTES).slice();
  }

  writeDram(index: number, words: Int32Array): void {
    const coherent = this.lineAt(this.coherent.address + index * LINE_BYTES);
    if (words.every((word, i) => word === coherent[i])) return this.dropDramCopy(index);
    const { arena, record } = this;
    record.dramCopies ||= arena.allocate(TABLE_BYTES);
    const copy = this.dramCopyOf(index) || arena.allocate(LINE_BYTES);
    arena.view.setUint32(record.dramCopies + 4 * index, copy, true);
    this.lineAt(copy).set(words);
  }

  /** A frame is never used again, so its stale lines can stay in the caches. Accesses in flight go to `nowhere`. */
  discard(nowhere: number): void {
    this.forgetUses();
    this.arena.free(this.record.uses, TABLE_BYTES);
    for (let index = 0; index < PAGE_LINES; index++) this.dropDramCopy(index);
    Object.assign(this.record, { page: -1, coherent: nowhere });
  }

  private tableAt(address: number): Uint32Array {
    return new Uint32Array(this.arena.buffer, address, PAGE_LINES);
  }

  private lineAt(address: number): Int32Array {
    return new Int32Array(this.arena.buffer, address, LINE_BYTES / 4);
  }

  private dramCopyOf(index: number): number {
    const { dramCopies } = this.record;
    return dramCopies && this.arena.view.getUint32(dramCopies + 4 * index, true);
  }

  private dropDramCopy(index: number): void {
    const copy = this.dramCopyOf(index);
    if (!copy) return;
    const { arena, record } = this;
    const copies = this.tableAt(record.dramCopies);
    arena.free(copy, LINE_BYTES);
    copies[index] = 0;
    if (copies.some(Boolean)) return;
    arena.free(record.dramCopies, TABLE_BYTES);
    record.dramCopies = 0;
  }
}

interface AddressSpace {
  readonly firstCore: number;
  readonly memory: Memory;
  readonly byPage: Map<number, Frame>;
}

export class PageTable {
  /** By core. */
  private readonly spaces: AddressSpace[] = [];
  private readonly byNumber = new Map<number, Frame>();
  private discardedUse = new SharingProfile();
  /** Per bank: frames handed out, and frames still in use. */
  private readonly issued: number[];
  private readonly live: number[];
  private readonly framesPerBank: number;
  private readonly nowhere: number;

  constructor(
    private readonly config: Config,
    private readonly memory: Memory,
  ) {
    // Each bank starts one frame further on, so that the first pages of different cores fall in different L1 sets.
    this.issued = Array.from({ length: config.cores }, (_, bank) => bank);
    this.live = this.issued.map(() => 0);
    this.framesPerBank = FRAMES / config.cores;
    this.nowhere = memory.arena.allocate(PAGE_BYTES);
    this.isolate(0, config.cores, memory);
  }

  /** Gives these cores an address space that no others have. */
  isolate(firstCore: number, cores: number, memory: Memory): void {
    const space = { firstCore, memory, byPage: new Map<number, Frame>() };
    for (let core = firstCore; core < firstCore + cores; core++) this.spaces[core] = space;
  }

  /** The first of the cores that share this one's address space. */
  firstCoreWith(core: number): number {
    return this.spaces[core].firstCore;
  }

  /** Gives the page a frame if this is its first touch. */
  frameOf(virtualPage: number, core: number): Frame {
    return this.spaces[core].byPage.get(virtualPage) ?? this.allocate(virtualPage, core);
  }

  frameOfLine(line: number): Frame | undefined {
    return this.byNumber.get(Math.floor(line / PAGE_LINES));
  }

  bankOfLine(line: number): number {
    if (this.config.placement === 'interleaved') return line % this.config.cores;
    return Math.floor(line / PAGE_LINES / this.framesPerBank);
  }

  /** The virtual address of a physical line, unless its page was discarded. */
  addressOfLine(line: number): bigint | undefined {
    const frame = this.frameOfLine(line);
    return frame && BigInt(frame.virtualPage) * BigInt(PAGE_BYTES) + BigInt((line % PAGE_LINES) * LINE_BYTES);
  }

  /** From the address space of `core`. */
  discard(firstPage: number, count: number, core = 0): void {
    const { memory, byPage } = this.spaces[core];
    memory.discard(firstPage, count);
    deleteRange(byPage, firstPage, count, (frame) => {
      this.byNumber.delete(frame.number);
      this.live[Math.floor(frame.number / this.framesPerBank)]--;
      this.discardedUse.add(frame.uses());
      frame.discard(this.nowhere);
    });
  }

  forgetUse(): void {
    this.discardedUse = new SharingProfile();
    for (const frame of this.byNumber.values()) frame.forgetUses();
  }

  sharingProfile(): SharingProfile {
    const profile = this.discardedUse.copy();
    for (const frame of this.byNumber.values()) profile.add(frame.uses());
    return profile;
  }

  /** Of those pages that pass a test, and have not been discarded. */
  sharingProfileOf(test: (page: number) => boolean): SharingProfile {
    const profile = new SharingProfile();
    for (const frame of this.byNumber.values()) if (test(frame.virtualPage)) profile.add(frame.uses());
    return profile;
  }

  private allocate(virtualPage: number, core: number): Frame {
    // Interleaved, a frame's number says nothing of banks, and one pool serves all.
    const pool = this.config.placement === 'interleaved' ? 0 : this.nearestWithRoom(core);
    if (this.issued[pool] >= this.framesPerBank)
      throw new CheckFailure(
        `the workload has used up the ${this.framesPerBank} page frames of bank ${pool}`,
      );
    const { firstCore, memory, byPage } = this.spaces[core];
    const frame = new Frame(
      pool * this.framesPerBank + this.issued[pool]++,
      virtualPage,
      firstCore,
      memory.page(virtualPage),
      this.memory.arena,
    );
    this.live[pool]++;
    byPage.set(virtualPage, frame);
    this.byNumber.set(frame.number, frame);
    return frame;
  }

  /** A full bank spills to its neighbours. Once all are full, they fill in the same way a second time, and so on. */
  private nearestWithRoom(core: number): number {
    const capacity = Math.max(1, this.config.l2BankSizeBytes / PAGE_BYTES);
    const { cores } = this.config;
    const cost = this.live.map(
      (pages, bank) => Math.floor(pages / capacity) * cores + hopsBetween(cores, core, bank),
    );
    return cost.indexOf(Math.min(...cost));
  }
}
