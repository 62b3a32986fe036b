import { expect, test } from 'vitest';
import { configure } from '../../../hw/configure.js';
import { Memory } from '../../../sim/harness/memory.js';
import { PAGE_LINES, PageTable } from '../../../sim/harness/page-table.js';
import { LineUse } from '../../../sim/harness/sharing.js';
import { load, runScript, store } from '../../support/script.js';

const table = (settings, memory = new Memory()) => new PageTable(configure(settings), memory);
const bankOf = (pages, page, core) => pages.bankOfLine(pages.frameOf(page, core).number * PAGE_LINES);
const range = (length) => Array.from({ length }, (_, i) => i);

test('a page belongs to the bank of the core that touches it first', () => {
  const pages = table({});
  expect([bankOf(pages, 7, 13), bankOf(pages, 7, 2), bankOf(pages, 2 ** 51, 15)]).toEqual([13, 13, 15]);
});

test('a full bank spills to the nearest with room, and a full L2 starts again', () => {
  const pages = table({ cores: 4, l2BankSizeBytes: '8KiB' });
  expect(range(10).map((page) => bankOf(pages, page, 3))).toEqual([3, 3, 1, 1, 2, 2, 0, 0, 3, 3]);
});

test('frames spread evenly over the sets, however the virtual pages are spaced', () => {
  const pages = table({});
  const l2Colours = 2048 / PAGE_LINES;
  const colours = range(2 * l2Colours).map((i) => pages.frameOf(i * 4096, 5).number % l2Colours);
  expect(range(l2Colours).map((colour) => colours.filter((each) => each === colour).length)).toEqual(
    Array(l2Colours).fill(2),
  );
});

test('a discarded page reads as zero, gets a new frame, and stays in the sharing profile', () => {
  const memory = new Memory();
  const pages = table({}, memory);
  memory.write(3 * 4096, new Uint8Array([9]));
  const first = pages.frameOf(3, 0);
  first.uses()[0] = LineUse.Reference | LineUse.Written;
  expect(first.readDram(0)[0]).toBe(9);
  pages.discard(0, 2 ** 40);
  expect([pages.frameOf(3, 1).readDram(0)[0], bankOf(pages, 3, 0), first.record.page]).toEqual([0, 1, -1]);
  expect(pages.sharingProfile().locations.private).toBe(1);
});

test('DRAM lags behind a store, and keeps what it is given, with no copy once it has caught up', () => {
  let frame;
  const onWrite = (written) => (frame = written);
  runScript('mesi', [store(0, 64, 5n)], { cores: 2 }, { onWrite });
  const line = (first) => Int32Array.from({ length: 16 }, (_, i) => (i ? 0 : first));
  expect([frame.coherent.words[16], frame.readDram(1)]).toEqual([5, line(0)]);
  frame.writeDram(2, line(7));
  expect([frame.coherent.words[32], frame.readDram(2)]).toEqual([0, line(7)]);
  frame.writeDram(1, line(5));
  frame.writeDram(2, line(0));
  expect([frame.readDram(1), frame.record.dramCopies]).toEqual([line(5), 0]);
});

test("a line's references are counted beyond what its word holds", () => {
  const skipped = LineUse.Carry / LineUse.Reference - 3;
  let frame;
  const onWrite = (written) => {
    if (!frame) (frame = written).uses()[0] += skipped * LineUse.Reference;
  };
  const moves = [store(0, 0), ...range(5).map(() => load(1, 0))];
  const { run } = runScript('mesi', moves, { cores: 2 }, { onWrite });
  expect(frame.record.carries).not.toBe(0);
  expect(run.sharing.references.sharedWritten).toBe(skipped + 6);
});

test('interleaved, the lines of one page go to the banks in turn', () => {
  const moves = range(4).map((line) => load(0, 64 * line));
  const latencies = (placement) =>
    runScript('mesi', moves, { cores: 4, l2BankSizeBytes: '4KiB', placement }).seen.map(
      ({ cycles }) => cycles,
    );
  expect(latencies('first-touch')).toEqual([340, 340, 340, 340]);
  expect(latencies('interleaved')).toEqual([340, 350, 350, 360]);
});
