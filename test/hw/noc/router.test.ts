// The routers alone, under MESI's four virtual networks. The sinks check every flit's contents and order.
import { describe, expect, test } from 'vitest';
import { configure } from '../../../hw/configure.js';
import { hopsBetween } from '../../../hw/noc/mesh.js';
import { PROTOCOLS } from '../../../hw/protocols.js';
import { Engine } from '../../../sim/engine/engine.js';
import { Random } from '../../../sim/harness/random.js';
import { buildMesh, Mesh } from '../../../sim/network/mesh.js';

const SEED = 1;
const [REQUEST, RETURN, REPLY] = [0, 2, 3];
const repeat = (count, make) => Array.from({ length: count }, (_, i) => make(i));

function meshOf(settings) {
  const { format } = PROTOCOLS.mesi(configure({ cores: 8, ...settings }));
  const netlist = buildMesh(format);
  /** Sends each message at its `createdAt`, and gives those that arrive, in order, with the cycle of their tails. */
  const run = (messages, { cycles = 20_000, engine = new Engine(netlist) } = {}) => {
    const mesh = new Mesh(engine, format);
    const due = messages.map((each) => ({ network: REPLY, flits: 9, createdAt: 0, ...each }));
    const arrived = [];
    while (arrived.length < due.length && mesh.now < cycles) {
      for (const each of due) if (each.createdAt === mesh.now) mesh.send(each);
      mesh.step((each) => arrived.push({ ...each, at: mesh.now }));
    }
    return arrived;
  };
  return { config: format.config, netlist, run };
}

const standard = meshOf({});

describe.each([
  ['Table 1', standard],
  ['the shortest latencies', meshOf({ routerLatencyCycles: 2, linkLatencyCycles: 0 })],
  ['slow routers', meshOf({ routerLatencyCycles: 5, linkLatencyCycles: 1 })],
])('with %s', (_, { config, run }) => {
  const idle = ({ source, destination, flits }) => {
    const hops = hopsBetween(config.cores, source, destination);
    return (hops + 1) * config.routerLatencyCycles + hops * config.linkLatencyCycles + flits;
  };

  test('a message alone takes the latencies of its routers and links, between any two tiles', () => {
    const pairs = repeat(128, (i) => ({
      source: i & 7,
      destination: (i >> 3) & 7,
      flits: i < 64 ? 1 : 9,
      createdAt: 60 * i,
    }));
    expect(run(pairs).map(({ at, createdAt }) => at - createdAt)).toEqual(pairs.map(idle));
  });

  test.each([1, 2, 9])(
    'messages of %i flits follow one another with no gap, whichever way they turn',
    (flits) => {
      const stream = repeat(40, (i) => ({ source: 0, destination: [7, 7, 1, 5, 4][i % 5], flits, place: i }));
      const late = run(stream).map((each) => each.at - idle(each) - each.place * flits);
      expect(late).toEqual(repeat(40, () => 0));
    },
  );

  test('an output changes hands with no gap, and its inputs take turns', () => {
    const arrived = run(repeat(30, (i) => ({ source: [0, 2, 5][i % 3], destination: 1 })));
    expect(arrived.map(({ at }) => at - arrived[0].at)).toEqual(repeat(30, (i) => 9 * i));
    expect(arrived.map(({ source }) => source)).toEqual(repeat(30, (i) => arrived[i % 3].source));
  });
});

test('a header slips in among the body flits of another network', () => {
  const line = { source: 0, destination: 1 };
  const arrived = standard.run([
    line,
    { source: 2, destination: 1, network: REQUEST, flits: 1, createdAt: 3 },
  ]);
  expect(arrived.map(({ flits, at, createdAt }) => [flits, at - createdAt])).toEqual([
    [1, 9],
    [9, 17 + 1],
  ]);
});

test('the switch stays set for a body, so two lines that meet do not both finish late', () => {
  const arrived = standard.run([
    { source: 0, destination: 1 },
    { source: 2, destination: 1, network: RETURN },
  ]);
  // Only the other's header gets in front of the first to finish.
  expect(arrived.map(({ at }) => at)).toEqual([17 + 1, 17 + 9]);
});

test('a network that its sink has stopped holds up no other', () => {
  const engine = new Engine(standard.netlist);
  const [credit, input] = [engine.input('t3_localOut_credit'), engine.input.bind(engine)];
  const withheld = { set: (mask) => credit.set(mask & ~(1 << RETURN)) };
  engine.input = (name) => (name === 't3_localOut_credit' ? withheld : input(name));
  const messages = repeat(20, (i) => ({ source: 0, destination: 3, network: i < 10 ? RETURN : REPLY }));
  const arrived = standard.run(messages, { engine, cycles: 400 });
  expect(arrived.map(({ network }) => network)).toEqual(repeat(10, () => REPLY));
});

test('the counters of queued flits account for all the delay in a crowd', () => {
  const engine = new Engine(standard.netlist);
  const crowd = repeat(32, (i) => ({
    source: i & 7,
    destination: 1,
    network: REQUEST,
    flits: 1,
    createdAt: i >> 3,
  }));
  const delays = standard
    .run(crowd, { engine })
    .map((each) => each.at - each.createdAt - 5 * hopsBetween(8, each.source, 1) - 4);
  const waits = [...engine.counters()].filter(([name]) => name.endsWith('queuedFlitCycles'));
  const sum = (values) => values.reduce((a, b) => a + b);
  expect(sum(delays)).toBeGreaterThan(100);
  // A flit that is not delayed is queued for one cycle in each router.
  const routers = sum(crowd.map(({ source }) => 1 + hopsBetween(8, source, 1)));
  expect(sum(waits.map(([, cycles]) => cycles))).toBe(sum(delays) + routers);
});

test.each([
  ['Table 1', standard],
  ['buffers of one flit', meshOf({ bufferFlits: 1, linkLatencyCycles: 0 })],
  ['two-cycle routers', meshOf({ bufferFlits: 2, routerLatencyCycles: 2, cores: 16 })],
])(`a burst on all networks arrives whole and in order, with %s (seed ${SEED})`, (_, { config, run }) => {
  const random = new Random(SEED);
  const burst = repeat(1000, () => ({
    source: random.below(config.cores),
    destination: random.below(random.pick([2, config.cores])),
    network: random.below(4),
    flits: random.pick([1, 2, 9]),
    createdAt: random.below(1000),
  }));
  expect(run(burst)).toHaveLength(1000);
});

test('the sinks notice a damaged flit', () => {
  const engine = new Engine(standard.netlist);
  const [data, output] = [engine.output('t1_localOut_data'), engine.output.bind(engine)];
  const damaged = { get: (word) => data.get(word) ^ Number(engine.cycle === 12) };
  engine.output = (name) => (name === 't1_localOut_data' ? damaged : output(name));
  expect(() => standard.run([{ source: 0, destination: 1 }], { engine })).toThrow(
    /tile 1 got a flit .* damaged/,
  );
});
