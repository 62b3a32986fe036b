// Which addresses the random traffic uses, and who may write each byte.
import { LINE_BYTES } from '../../hw/cache/operations.js';
import type { Config } from '../../hw/config.js';
import { registerBase, type SocConfig } from '../../hw/soc/config.js';
import { upTo } from '../verify/up-to.js';

const PAGE_BYTES = 4096;
/** The first lines of the data's page have other uses. */
const RESERVED_LINES = 4;

export class Layout {
  /** The agents are the cores, by their numbers, and DMA. */
  readonly dma: number;
  /** Far apart, so that every address bit is used, and crowded into few sets, so that caches of any size overflow. */
  readonly pages: readonly number[];
  readonly lines: readonly number[];
  /** The cores add to the low three bytes of this word. Its top byte is DMA's. */
  readonly tally: number;
  /** Memory refuses to read the first line, and to write the second. */
  readonly unreadable: number;
  readonly unwritable: number;
  /** 16 bytes for each core, then 16 that are only read and 16 that fail. Absent if the registers fill the window. */
  readonly devices?: number;
  readonly registers: number;

  constructor(
    private readonly config: Config,
    private readonly soc: SocConfig,
  ) {
    const { cores, l2Ways } = config;
    this.dma = cores;
    const top = 2 ** soc.addressBits;
    const strides = upTo(soc.addressBits - 12).map((bit) => top - PAGE_BYTES * (1 + 2 ** bit));
    const many = upTo(l2Ways + 2).map((i) => (i * top) / 64 - (((i * top) / 64) % PAGE_BYTES));
    this.pages = [...new Set([...many, ...strides.filter((_, i) => i % 5 === 0)])].filter(
      (page) => !this.isDevice(page),
    );
    this.lines = this.pages.flatMap((page) =>
      upTo(Math.min(cores, 4)).map((i) => page + (RESERVED_LINES + i) * LINE_BYTES),
    );
    [this.tally, this.unreadable, this.unwritable] = upTo(3).map(
      (i) => this.pages[0] + i * LINE_BYTES + (i === 0 ? 12 : 0),
    );
    this.registers = registerBase(soc, cores);
    this.devices = this.registers - soc.uncachedBase >= 16 * (cores + 2) ? soc.uncachedBase : undefined;
  }

  readonly isDevice = (address: number): boolean =>
    address >= this.soc.uncachedBase && address < this.soc.uncachedBase + this.soc.uncachedSizeBytes;

  readonly fails = (address: number, write: boolean): boolean =>
    this.isDevice(address)
      ? address >= this.soc.uncachedBase + 16 * (this.config.cores + 1)
      : address === (write ? this.unwritable : this.unreadable);

  /** Of a byte of `lines`. In the first half of a line each word has one writer, and in the second each byte. */
  writerOf(address: number): number {
    const agents = this.config.cores + Number(this.soc.dma === 'on');
    const unit = address % LINE_BYTES < LINE_BYTES / 2 ? Math.floor(address / 8) : address;
    return (Math.imul(unit, 0x85ebca6b) >>> 16) % agents;
  }
}
