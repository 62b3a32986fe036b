import { expect, test } from 'vitest';
import { configure } from '../../../hw/configure.js';
import { QUEUE_ENTRIES } from '../../../sim/harness/dram-channels.js';
import { CHIPS } from '../../../sim/verify/stress/chips.js';
import { load, runScript, store } from '../../support/script.js';

const lineOf = (core, i) => 0x100000 * (core + 1) + 64 * i;
const stream = (cores, lines, move) =>
  Array.from({ length: cores * lines }, (_, i) => ({
    ...move(i % cores, lineOf(i % cores, Math.floor(i / cores))),
    at: 0,
  }));
const onFour = (moves, config, options) =>
  runScript('mesi', moves, { ...CHIPS['fast-bus'], ...config }, options);

test.each([
  [1, 0.5, load],
  [1, 0.7, store],
  [2, 0.25, load],
])(
  'streams reach the bandwidth of %i channels of %f GB/s, and never pass it',
  (dramChannels, dramBandwidth, move) => {
    const { run } = onFour(stream(4, 60, move), { dramChannels, dramBandwidth, dramLatencyCycles: 20 });
    const peak = dramChannels * dramBandwidth;
    const moved = ((run.l2.dramReads + run.l2.dramWrites) * 64 * 3) / run.cycles;
    expect(moved / peak).toBeGreaterThan(0.95);
    expect(moved).toBeLessThanOrEqual(peak);
    expect(run.dram.gigabytesPerSecond).toBeCloseTo(moved, 2);
    expect(run.dram.utilisation).toBeCloseTo(moved / peak, 2);
  },
);

test('a read takes no longer on an idle channel, and its wait for a busy one is a cause of its own', () => {
  const moves = stream(3, 1, load);
  const [free, limited] = ['inf', '1.92 GB/s'].map((dramBandwidth) => onFour(moves, { dramBandwidth }));
  expect(limited.seen.map(({ cycles }, i) => cycles - free.seen[i].cycles)).toEqual([0, 100, 200]);
  expect(free.run.time.dramQueue).toBe(0);
  expect(limited.run.time).toMatchObject({ dram: free.run.time.dram, dramQueue: 300 });
});

test('a full queue holds requests in their banks, and that wait counts too', () => {
  const moves = [...stream(64, 6, store), ...stream(64, 6, load)];
  const taken = [];
  const note = ({ cycle }) => taken.push(cycle);
  const run = (config, options) => runScript('mesi', moves, { ...CHIPS['sixty-four'], ...config }, options);
  const limited = run(
    { dramBandwidth: 4 },
    { onDramWrite: note, dramLatencyCycles: (read) => note(read) && 300 },
  );
  expect(limited.seen.slice(64 * 6).filter(({ value }) => value !== 1n)).toEqual([]);
  // A line takes 48 cycles.
  expect(Math.max(...taken.map((cycle, i) => i - (cycle - taken[0]) / 48))).toBeCloseTo(QUEUE_ENTRIES, 0);
  const { time } = limited.run;
  expect(time.dram / run({}).run.time.dram).toBeLessThan(1.1);
  expect(time.dramQueue).toBeGreaterThan(5 * time.dram);
});

test("the hooks get each request's address, and a quick read passes a slow one", () => {
  const [reads, writes] = [[], []];
  const moves = [0, 1].map((core) => load(core, lineOf(0, core), { at: 50 * core }));
  const hooks = {
    dramLatencyCycles: (read) => (reads.push(read) === 1 ? 1000 : 10),
    onDramWrite: (write) => writes.push(write),
  };
  const { seen } = onFour(moves, {}, hooks);
  expect(reads.map(({ address, bank }) => [address, bank])).toEqual([
    [0, 0],
    [64, 0],
  ]);
  expect(seen.map(({ cycles }) => cycles > 1000)).toEqual([true, false]);
  expect(seen[1].cycles).toBeLessThan(100);
  onFour(stream(1, 4, store), {}, hooks);
  expect(writes.map(({ address }) => address)).toEqual([0, 64]);
  expect(() => onFour(moves, {}, { dramLatencyCycles: () => undefined })).toThrow('returned undefined');
});

test('a bandwidth is refused unless it is a positive number', () => {
  expect(() => configure({ dramBandwidth: 0 })).toThrow(
    '--dram-bandwidth cannot be 0: give a number of GB/s',
  );
});
