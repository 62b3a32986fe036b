// True and false sharing, from the order of the accesses alone, so that it means the same under every protocol.
//
// Think of caches that never evict. A line changes hands when a core reads it after another wrote it, or writes it
// while another holds it. That is true sharing if the two touched the same bytes, and false sharing if not. A core that
// goes on to use bytes that another wrote needed the line after all, so its hand-over then turns from false to true.
import { LINE_BYTES } from '../../../hw/cache/operations.js';
import type { StepPlace } from '../core.js';
import { Rows } from './rows.js';

export const SHARING_KINDS = ['private', 'readOnly', 'true', 'false'] as const;
export type SharingKind = (typeof SHARING_KINDS)[number];

/** What a line has been through. */
enum History {
  Private,
  ReadOnly,
  Contended,
}

// The fields of the tables. A line's 64 bytes are two masks of 32, in fields that follow each other.

/** Listed by page. */
enum Line {
  Next,
  Index,
  Sharers,
  Data,
  History,
  Written,
  WrittenHigh,
  Fields,
}

/** A core that has used a line. */
enum Sharer {
  Next,
  Core,
  Holds,
  /** The datum for which it last took the line, while that seems to have been false sharing. */
  FalselyFor,
  /** The bytes that it has used since another core last wrote them. */
  Used,
  UsedHigh,
  Fields,
}

/** One datum's part of a line. */
enum Datum {
  Next,
  Name,
  TrueHandovers,
  FalseHandovers,
  /** Its bytes went from one core to another, even if the line had already come for something else. */
  Communicated,
  /** Its line's, as of its last use. The memory may have been something else since. */
  History,
  Fields,
}

/** A page's lines are spread over so many lists. */
const LISTS_PER_PAGE = 8;

export class LineSharing {
  /** By address space. */
  private readonly pageRows: Map<number, number>[] = [];
  private readonly pages = new Rows(LISTS_PER_PAGE);
  private readonly lines = new Rows(Line.Fields);
  private readonly sharers = new Rows(Sharer.Fields);
  private readonly data = new Rows(Datum.Fields);

  /** The parts of data are numbered from 1 to this. */
  get partCount(): number {
    return this.data.count;
  }

  /** The access lies within an aligned word, of the datum that `name` stands for. Returns its part of the line. */
  access(
    core: number,
    { page, offset, sizeBytes }: Omit<StepPlace, 'op'>,
    writes: boolean,
    name: number,
    space = 0,
  ): number {
    const { lines, sharers, data } = this;
    const line = this.lineAt(space, page, offset);
    const datum = data.find(lines.get(line, Line.Data), name) || data.prepend(lines, line, Line.Data, name);
    const own =
      sharers.find(lines.get(line, Line.Sharers), core) || sharers.prepend(lines, line, Line.Sharers, core);
    const half = (offset % LINE_BYTES) >> 5;
    const bytes = ((1 << sizeBytes) - 1) << offset;
    const [written, used] = [Line.Written + half, Sharer.Used + half];

    const wasWritten = (lines.get(line, Line.Written) | lines.get(line, Line.WrittenHigh)) !== 0;
    let handedOver = wasWritten && !sharers.get(own, Sharer.Holds);
    let needed = (bytes & lines.get(line, written) & ~sharers.get(own, used)) !== 0;
    const first = lines.get(line, Line.Sharers);
    if (writes) {
      for (let other = first; other !== 0; other = sharers.get(other, Sharer.Next)) {
        if (other === own) continue;
        handedOver ||= sharers.get(other, Sharer.Holds) !== 0;
        needed ||= (sharers.get(other, used) & bytes) !== 0;
        sharers.set(other, Sharer.Holds, 0);
        sharers.set(other, used, sharers.get(other, used) & ~bytes);
      }
      lines.set(line, written, lines.get(line, written) | bytes);
    }
    sharers.set(own, Sharer.Holds, 1);
    sharers.set(own, used, sharers.get(own, used) | bytes);

    if (needed) data.set(datum, Datum.Communicated, 1);
    if (handedOver) {
      data.increase(datum, needed ? Datum.TrueHandovers : Datum.FalseHandovers, 1);
      sharers.set(own, Sharer.FalselyFor, needed ? 0 : datum);
    } else if (needed && sharers.get(own, Sharer.FalselyFor) === datum) {
      data.increase(datum, Datum.FalseHandovers, -1);
      data.increase(datum, Datum.TrueHandovers, 1);
      sharers.set(own, Sharer.FalselyFor, 0);
    }
    const now = handedOver
      ? History.Contended
      : sharers.get(first, Sharer.Next)
        ? History.ReadOnly
        : History.Private;
    const history = Math.max(lines.get(line, Line.History), now);
    lines.set(line, Line.History, history);
    data.set(datum, Datum.History, history);
    return datum;
  }

  /** A datum that nobody else needs is falsely shared if its line changes hands for another's sake. */
  kindOf(part: number): SharingKind {
    const { data } = this;
    const history: History = data.get(part, Datum.History);
    if (history !== History.Contended) return SHARING_KINDS[history];
    const mostlyFalse = data.get(part, Datum.FalseHandovers) > data.get(part, Datum.TrueHandovers);
    return mostlyFalse || !data.get(part, Datum.Communicated) ? 'false' : 'true';
  }

  /** Who wrote what is kept, as the caches keep it. */
  forgetHandovers(): void {
    for (let part = 1; part <= this.partCount; part++) {
      this.data.set(part, Datum.TrueHandovers, 0);
      this.data.set(part, Datum.FalseHandovers, 0);
    }
  }

  private lineAt(space: number, page: number, offset: number): number {
    const { pages, lines } = this;
    const pageRows = (this.pageRows[space] ??= new Map());
    let row = pageRows.get(page);
    if (row === undefined) pageRows.set(page, (row = pages.add()));
    const index = Math.floor(offset / LINE_BYTES);
    const list = index % LISTS_PER_PAGE;
    return lines.find(pages.get(row, list), index) || lines.prepend(pages, row, list, index);
  }
}
