// Idle latencies, worked out from the settings and found to the cycle. docs/reference/chip.md shows the same sums.
import { describe, expect, test } from 'vitest';
import { configure } from '../../hw/configure.js';
import { hopsBetween } from '../../hw/noc/mesh.js';
import { StepKind } from '../../sim/harness/workload.js';
import { GAP_CYCLES, load, runScript, store } from '../support/script.js';

const X = 0x10000;
/** Touching another line of X's page makes that core's bank the home of X. */
const homeAt = (core) => load(core, X + 0x800);
const PASS = 3;
const LINE_FLITS = 9;

const TABLE_1 = {};
const OTHER = {
  l1LatencyCycles: 5,
  l2LatencyCycles: 17,
  dramLatencyCycles: 111,
  routerLatencyCycles: 2,
  linkLatencyCycles: 4,
  busArbitrationCycles: 7,
  busTransmissionCycles: 23,
  l2BankSizeBytes: '16KiB',
};

describe.each([
  ['Table 1', TABLE_1],
  ['other latencies', OTHER],
])('with %s', (_, settings) => {
  const c = configure(settings);
  const message = (from, to, flits) => {
    const hops = hopsBetween(c.cores, from, to);
    return 1 + (hops + 1) * c.routerLatencyCycles + hops * c.linkLatencyCycles + (flits - 1) + 1;
  };
  const roundTrip = (core, home, out, back) =>
    c.l1LatencyCycles + message(core, home, out) + c.l2LatencyCycles + message(home, core, back) + PASS;
  const last = (protocol, moves) => runScript(protocol, moves, settings).lastCycles;
  /** An instruction fetch brings a line into the L2 and leaves it in no data L1. */
  const inL2 = (home) => [homeAt(home), { core: home, kind: StepKind.Fetch, address: X }];

  describe.each(['mesi', 'swel', 'hswel'])('%s', (protocol) => {
    test('an L1 hit', () => {
      expect(last(protocol, [load(0, X), load(0, X)])).toBe(c.l1LatencyCycles);
      expect(last(protocol, [store(0, X), store(0, X)])).toBe(c.l1LatencyCycles);
    });

    test('an L2 hit, at every distance and in every direction', () => {
      for (const [core, home] of [
        [5, 5],
        [5, 6],
        [5, 4],
        [5, 1],
        [5, 9],
        [0, 5],
        [0, 3],
        [12, 2],
        [0, 15],
        [15, 0],
      ])
        expect(last(protocol, [...inL2(home), load(core, X)]), `${core} to ${home}`).toBe(
          roundTrip(core, home, 1, LINE_FLITS),
        );
    });

    test('a read from DRAM', () => {
      expect(last(protocol, [load(0, X)])).toBe(
        roundTrip(0, 0, 1, LINE_FLITS) + c.dramLatencyCycles + 2 * PASS,
      );
    });

    test('a fetch that hits is free, and one that misses stalls the core', () => {
      const work = { core: 0, kind: StepKind.Compute, cycles: 8, address: 0, at: 0 };
      const fetchAt = (at) => ({ core: 0, kind: StepKind.Fetch, address: X, at });
      // The instruction cache has no table to apply, so it asks a cycle sooner and answers two cycles sooner.
      const miss = roundTrip(0, 0, 1, LINE_FLITS) + c.dramLatencyCycles + 2 * PASS - 3;
      expect(last(protocol, [fetchAt(0), work])).toBe(work.cycles + miss - c.l1LatencyCycles);
      expect(last(protocol, [fetchAt(0), work, fetchAt(GAP_CYCLES), work])).toBe(8);
    });
  });

  test.each(['mesi', 'hswel'])("%s's three-hop transfer, of a clean line and of a dirty one", (protocol) => {
    const [reader, home, owner] = [0, 3, 15];
    const expected =
      c.l1LatencyCycles +
      message(reader, home, 1) +
      c.l2LatencyCycles +
      message(home, owner, 1) +
      PASS +
      message(owner, reader, LINE_FLITS) +
      PASS;
    expect(last(protocol, [homeAt(home), store(owner, X), load(reader, X)])).toBe(expected);
    // The owner's one-flit acknowledgement to the bank shares its link for a cycle.
    expect(last(protocol, [homeAt(home), load(owner, X), load(reader, X)])).toBe(expected + 1);
  });

  test("MESI's upgrade waits for the farthest sharer", () => {
    const [writer, home, sharer] = [0, 1, 15];
    const expected =
      c.l1LatencyCycles +
      message(writer, home, 1) +
      c.l2LatencyCycles +
      message(home, sharer, 1) +
      PASS +
      message(sharer, writer, 1) +
      1 +
      PASS;
    // The grant takes the bank's link first, so the invalidation leaves a cycle late.
    expect(last('mesi', [homeAt(home), load(sharer, X), load(writer, X), store(writer, X)])).toBe(
      expected + 1,
    );
  });

  test("SWEL's first write, and accesses to a banished line", () => {
    expect(last('swel', [homeAt(3), load(0, X), store(0, X)])).toBe(roundTrip(0, 3, 2, 1));
    const banished = [homeAt(3), store(1, X), store(2, X)];
    expect(last('swel', [...banished, store(0, X)])).toBe(roundTrip(0, 3, 2, 1));
    expect(last('swel', [...banished, load(0, X)])).toBe(roundTrip(0, 3, 1, LINE_FLITS));
  });

  test("HSWEL's write to a shared line waits for the later of the bus and the answer, and for no sharer", () => {
    const upgrade = (home, sharer) => last('hswel', [homeAt(home), load(sharer, X), load(0, X), store(0, X)]);
    const bus = c.busArbitrationCycles + c.busTransmissionCycles;
    const overBus = roundTrip(0, 1, 2, 1) - message(1, 0, 1) + bus + 1;
    expect([upgrade(1, 2), upgrade(1, 15)]).toEqual([overBus, overBus]);
    expect(upgrade(15, 2)).toBe(roundTrip(0, 15, 2, 1));
  });

  test("HSWEL's accesses to a banished line", () => {
    const banished = [homeAt(3), ...[1, 2, 1, 2].map((core) => store(core, X))];
    expect(last('hswel', [...banished, store(0, X)])).toBe(roundTrip(0, 3, 2, 1));
    expect(last('hswel', [...banished, load(0, X)])).toBe(roundTrip(0, 3, 1, 2));
  });

  test("SWEL's broadcast, with the dirty line coming home", () => {
    const [reader, home, holder] = [0, 3, 15];
    const bus = c.busArbitrationCycles + c.busTransmissionCycles;
    const expected =
      roundTrip(reader, home, 1, LINE_FLITS) + bus + 1 + PASS + message(holder, home, LINE_FLITS) + 2 * PASS;
    expect(last('swel', [homeAt(home), store(holder, X), load(reader, X)])).toBe(expected);
  });
});

test('the figures of the manual', () => {
  const last = (protocol, moves) => runScript(protocol, moves).lastCycles;
  const inL2 = (home) => [homeAt(home), { core: home, kind: StepKind.Fetch, address: X }];
  expect([0, 1, 15].map((home) => last('mesi', [...inL2(home), load(0, X)]))).toEqual([34, 44, 94]);
  expect(last('mesi', [load(0, X)])).toBe(340);
  expect(last('mesi', [homeAt(3), store(15, X), load(0, X)])).toBe(102);
  expect(last('swel', [homeAt(3), store(15, X), load(0, X)])).toBe(128);
});

test('a DRAM miss or a broadcast on one line does not hold up hits on another', () => {
  const [Y, at] = [X + 64, 4 * GAP_CYCLES];
  const warm = [homeAt(3), { core: 3, kind: StepKind.Fetch, address: Y }];
  for (const protocol of ['mesi', 'swel']) {
    const alone = runScript(protocol, [...warm, load(7, Y, { at })]).lastCycles;
    const misses = [0, 1, 2].map((core) => load(core, X, { at: at - 100 }));
    expect(runScript(protocol, [...warm, ...misses, load(7, Y, { at })]).lastCycles).toBe(alone);
  }
  const banishing = runScript('swel', [
    ...warm,
    store(12, X),
    store(2, X, 1n, { at: at - 14 }),
    load(7, Y, { at }),
  ]);
  expect(banishing.seen[3].cycles).toBeGreaterThan(14 + banishing.lastCycles);
  expect(banishing.lastCycles).toBe(44);
});
