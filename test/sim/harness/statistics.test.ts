// Each metric on a case small enough to count out.
import { expect, test } from 'vitest';
import { CACHE_ENERGY_KEYS } from '../../../hw/cache-energy.js';
import { HARNESS, LatenciesRecord } from '../../../sim/harness/assembly.js';
import { LATENCY_BINS, latencyStatistics } from '../../../sim/harness/latency.js';
import { withSpeedups } from '../../../sim/harness/speedup.js';
import { StepKind } from '../../../sim/harness/workload.js';
import { Arena } from '../../../sim/wasm/arena.js';
import { load, runScript, store } from '../../support/script.js';

const X = 0x10000;
const SMALL = { cores: 4, l1SizeBytes: 128, l1Ways: 1, l2BankSizeBytes: '16KiB' };
const run = (protocol, moves, config = {}) => runScript(protocol, moves, { ...SMALL, ...config }).run;
const added = (protocol, before, move, figure) =>
  figure(run(protocol, [...before, move])) - figure(run(protocol, before));

test("network load gives section 6.4's examples: 3 for an address over two hops, 18 for a line over one", () => {
  const load_ = ({ network }) => network.load;
  // A miss is one address and one line. Locally they load the mesh with 1 + 9.
  const [local, oneHop, twoHops] = [0, 1, 3].map((core) =>
    added('mesi', [load(0, X)], load(core, X + 64), load_),
  );
  expect([local, oneHop, twoHops]).toEqual([1 + 9, 2 + 18, 3 + 27]);
  // An upgrade with no other sharer left is an address each way.
  const shared = [load(0, X + 0x800), load(3, X), load(1, X)];
  expect(
    added(
      'mesi',
      shared,
      store(3, X),
      ({ messages }) => messages.Upgrade + messages.Grant + messages.Inv + messages.InvAck,
    ),
  ).toBe(4);
  expect(added('mesi', shared, store(3, X), load_)).toBe(3 + 3 + 2 + 2);
});

test('one banishment: every message, link, joule and count', () => {
  // Core 0 is home. Core 1 (one hop) writes; core 3 (two hops) reads, which banishes the line.
  const result = run('swel', [load(0, X + 0x800), store(1, X), load(3, X)]);
  expect(Object.fromEntries(Object.entries(result.messages).filter(([, sent]) => sent))).toEqual({
    Read: 2,
    Write: 1,
    Token: 2,
    SurrenderDirty: 1,
    BanishedLine: 1,
  });
  const routerFlits = 1 * (1 + 9) + 2 * (2 + 9 + 9) + 3 * (1 + 9);
  const linkFlits = 1 * (2 + 9 + 9) + 2 * (1 + 9);
  expect(result.network).toMatchObject({ load: routerFlits, linkFlits });
  const busy = result.network.links
    .filter(({ flits }) => flits)
    .map(({ from, to, flits }) => `${from}>${to}:${flits}`);
  expect(busy.sort()).toEqual(['0>1:18', '1>0:11', '1>3:9', '2>0:1', '3>2:1']);
  expect(result.network.meanFlitsInFlight * result.cycles).toBeCloseTo(3 * routerFlits + 2 * linkFlits);

  const [mesh, bus] = [80 * 1.39e-10 + 40 * 1.57e-11, 9.85e-13 + 1.25e-10];
  expect(result.energy.meshJoules / mesh).toBeCloseTo(1, 12);
  expect(result.energy.busJoules / bus).toBeCloseTo(1, 12);
  expect(result.power.totalWatts / ((mesh + bus) / (result.cycles / 3e9))).toBeCloseTo(1, 12);
  expect(result).toMatchObject({
    instructions: 3,
    broadcasts: 1,
    backInvalidations: 0,
    writeThroughs: 1,
    bus: { transmissions: 1, busyCycles: 14, utilisation: 14 / result.cycles },
    l1: { accesses: 3, misses: 3, missesPerKiloInstruction: 1000 },
    l2: { requests: 3, dramReads: 2, dramWrites: 0 },
    coherenceOperations: { total: 1, byKind: { Broadcast: 1 } },
    banishedLines: [{ address: '0x10000', banishments: 1 }],
  });
  expect(result.cores.map(({ invalidations }) => invalidations)).toEqual([0, 1, 0, 0]);
});

test("a first write or an upgrade is no miss, a banished access always is, and the writer's own copy counts as lost", () => {
  const moves = [load(0, X), load(1, X), store(1, X), load(1, X), load(1, X)];
  expect(run('mesi', moves).cores[1]).toMatchObject({
    loads: 3,
    stores: 1,
    loadMisses: 1,
    storeMisses: 0,
    invalidations: 0,
  });
  expect(run('swel', moves).cores[1]).toMatchObject({
    loads: 3,
    stores: 1,
    loadMisses: 3,
    storeMisses: 0,
    invalidations: 1,
  });
  expect(run('mesi', moves).coherenceOperations).toEqual({
    total: 2,
    byKind: { ForwardGetS: 1, ForwardGetM: 0, Inv: 1 },
  });
});

test('a fill evicts, but an access to a banished line does not', () => {
  const [sameSet, banished] = [X + 128, [store(2, X), store(3, X)]];
  expect(run('swel', [load(0, sameSet), load(0, X)]).cores[0].evictions).toBe(1);
  expect(run('swel', [...banished, load(0, sameSet), load(0, X)]).cores[0].evictions).toBe(0);
});

test.each(['mesi', 'swel'])(
  '%s: an L2 eviction is counted apart from banishment, and writes dirty data back',
  (protocol) => {
    const moves = [store(0, X, 42n), load(1, X + 64), load(2, X)];
    const { run: result, seen } = runScript(protocol, moves, { ...SMALL, l2BankSizeBytes: 64, l2Ways: 1 });
    expect(result).toMatchObject({
      broadcasts: 0,
      backInvalidations: 2,
      l2: { dramReads: 3, dramWrites: 1 },
    });
    expect(seen[2].value).toBe(42n);
  },
);

test('write-through sends every store, and the one-word reply is two flits', () => {
  const stores = [store(0, X), store(0, X), store(0, X), load(0, X)];
  expect([
    run('swel', stores).writeThroughs,
    run('swel', stores, { writePolicy: 'write-through' }).writeThroughs,
  ]).toEqual([1, 4]);
  const moves = [store(0, X, 5n), store(1, X + 8, 6n), load(0, X + 8)];
  const [line, word] = ['line', 'word'].map((banishedReply) =>
    runScript('swel', moves, { ...SMALL, banishedReply }),
  );
  expect([line.seen[2].value, word.seen[2].value]).toEqual([6n, 6n]);
  expect([line.run.network.load - word.run.network.load, line.lastCycles - word.lastCycles]).toEqual([7, 7]);
});

test('the sharing profile classes each line by its whole life', () => {
  const moves = [
    store(0, X),
    store(0, X + 8),
    load(0, X + 64),
    load(1, X + 64),
    load(2, X + 64),
    store(0, X + 128),
    load(1, X + 136),
    load(3, X + 192),
  ];
  expect(run('mesi', moves).sharing).toEqual({
    locations: { private: 2, sharedReadOnly: 1, sharedWritten: 1 },
    references: { private: 3, sharedReadOnly: 3, sharedWritten: 2 },
  });
});

test('latency and speed-up', () => {
  const moves = [load(0, X), load(0, X), store(0, X)];
  const [mesi, swel] = withSpeedups([run('mesi', moves), run('swel', moves)]);
  expect(mesi.latency).toEqual({
    meanCycles: (340 + 3 + 3) / 3,
    maxCycles: 340,
    histogram: [
      { fromCycles: 3, toCycles: 3, accesses: 2 },
      { fromCycles: 320, toCycles: 383, accesses: 1 },
    ],
  });
  expect([mesi.speedupOverMesi, swel.speedupOverMesi]).toEqual([1, 4003 / 4027]);
  expect(
    withSpeedups([{ ...mesi, partial: true, speedupOverMesi: undefined }])[0].speedupOverMesi,
  ).toBeUndefined();
});

test('the latency bins cover every value once', () => {
  const arena = new Arena();
  const names = WebAssembly.Module.imports(HARNESS.module).filter(({ name }) => name !== 'allocate');
  const native = HARNESS.instantiate(
    arena,
    Object.fromEntries(names.map(({ name }) => [name, () => 0])),
    new WebAssembly.Table({ element: 'anyfunc', initial: 1 }),
  );
  const totals = new LatenciesRecord(arena, native.latencies.value);
  totals.bins = arena.allocate(8 * LATENCY_BINS);
  for (let cycles = 1; cycles < 4096; cycles++) native.recordLatency(cycles);
  const bins = new Float64Array(arena.buffer, totals.bins, LATENCY_BINS);
  const { histogram, meanCycles, maxCycles } = latencyStatistics(bins, totals);
  expect([meanCycles, maxCycles]).toEqual([2048, 4095]);
  expect(histogram.map(({ accesses }) => accesses)).toEqual(
    histogram.map((bin) => bin.toCycles - bin.fromCycles + 1),
  );
  expect(histogram.map(({ fromCycles }) => fromCycles)).toEqual([
    1,
    ...histogram.slice(0, -1).map(({ toCycles }) => toCycles + 1),
  ]);
});

test("a hit's accesses to the arrays, and the tag look-up that a broadcast costs every L1", () => {
  const accesses = (protocol, before, move) => {
    const [less, more] = [before, [...before, move]].map((moves) => run(protocol, moves).arrays);
    const counts = Object.keys(more).flatMap((cache) =>
      Object.keys(more[cache]).map((kind) => [`${cache}.${kind}`, more[cache][kind] - less[cache][kind]]),
    );
    return Object.fromEntries(counts.filter(([, count]) => count !== 0));
  };
  const look = { 'l1.tagReads': 1 };
  expect(accesses('mesi', [load(0, X)], load(0, X))).toEqual({ ...look, 'l1.dataReads': 1 });
  expect(accesses('mesi', [store(0, X)], store(0, X))).toEqual({ ...look, 'l1.dataWrites': 1 });
  // The reader's own access and its answer, and a snoop in each of the four L1s.
  expect(accesses('swel', [store(1, X)], load(3, X))['l1.tagReads']).toBe(2 + 4);
  expect(accesses('swel', [store(1, X), load(3, X)], load(3, X))).toMatchObject({
    'l2.tagReads': 1,
    'l2.dataReads': 1,
  });
});

test("the caches' energy is each count times its setting, beside the paper's total", () => {
  const prices = Object.fromEntries(CACHE_ENERGY_KEYS.map((key, i) => [key, 3 ** i * 1e-12]));
  const moves = [store(1, X), load(3, X), load(3, X + 64), load(0, X + 0x1000, { kind: StepKind.Fetch })];
  const { arrays, energy, power, cycles } = run('swel', moves, prices);
  const picojoules = ({ tagReads, tagWrites, dataReads, dataWrites }) =>
    tagReads + 3 * tagWrites + 9 * dataReads + 27 * dataWrites;
  const parts = [picojoules(arrays.l1), 81 * picojoules(arrays.l1i), 6561 * picojoules(arrays.l2)];
  expect(arrays.l1i).toMatchObject({ tagWrites: 1, dataWrites: 1 });
  expect(
    [energy.l1Joules, energy.l1iJoules, energy.l2Joules, energy.cacheJoules].map((j) => Math.round(j * 1e12)),
  ).toEqual([...parts, parts[0] + parts[1] + parts[2]]);
  expect(energy.totalJoules).toBe(energy.meshJoules + energy.busJoules);
  expect(energy.withCachesJoules).toBe(energy.totalJoules + energy.cacheJoules);
  expect(power.cacheWatts).toBeCloseTo(energy.cacheJoules / (cycles / 3e9), 9);
});
