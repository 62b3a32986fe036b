// Which lines were banished, and what they held.
import { LINE_BYTES } from '../../hw/cache/operations.js';
import type { PageTable } from './page-table.js';
import { pageName } from './profile/profiler.js';
import type { Execution } from './workload.js';

export interface BanishedStatistics {
  banishedLines: { address: string; symbol?: string; banishments: number }[];
  banishedData: { name: string; lines: number; banishments: number }[];
}

/** Lines that were banished once each have no order, so then their sums by data say more, if there is any to sum. */
export const sumsSayMore = ({ banishedLines, banishedData }: BanishedStatistics): boolean =>
  banishedLines[0].banishments === 1 && banishedData[0].lines > 1;

const LISTED = 10;

const mostBanished = <Item extends { banishments: number }>(items: Iterable<Item>): Item[] =>
  [...items].sort((a, b) => b.banishments - a.banishments).slice(0, LISTED);

export class Banishments {
  /** By physical line. A line is named at once, since the program may free it before the end. */
  private readonly lines = new Map<
    number,
    { address: bigint; core: number; name?: string; banishments: number }
  >();

  constructor(
    private readonly pages: PageTable,
    private readonly execution: Execution,
  ) {}

  record(line: number): void {
    const known = this.lines.get(line);
    if (known) return void known.banishments++;
    const address = this.pages.addressOfLine(line);
    if (address === undefined) return;
    const core = this.pages.frameOfLine(line)!.firstCore;
    const name = this.execution.dataAt?.(Number(address), LINE_BYTES, core);
    this.lines.set(line, { address, core, name, banishments: 1 });
  }

  clear(): void {
    this.lines.clear();
  }

  statistics(): BanishedStatistics {
    const data = new Map<string, BanishedStatistics['banishedData'][number]>();
    for (const { address, name = pageName(address), banishments } of this.lines.values()) {
      const sum = data.get(name) ?? { name, lines: 0, banishments: 0 };
      data.set(name, { name, lines: sum.lines + 1, banishments: sum.banishments + banishments });
    }
    const banishedLines = mostBanished(this.lines.values()).map(({ address, core, name, banishments }) => {
      const symbol = this.execution.symbolAt?.(Number(address), core) ?? name;
      return { address: `0x${address.toString(16)}`, ...(symbol !== undefined && { symbol }), banishments };
    });
    return { banishedLines, banishedData: mostBanished(data.values()) };
  }
}
