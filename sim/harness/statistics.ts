// A run's figures, from the RTL's event counters and from what the cores saw at its ports.
import type { CacheName } from '../../hw/cache-energy.js';
import type { FETCH_COUNTS } from '../../hw/cache/l1-instruction.js';
import type { L1Count } from '../../hw/cache/probes.js';
import type { Causes } from '../../hw/causes.js';
import type { Config } from '../../hw/config.js';
import type { CounterProbe } from '../../hw/hdl/index.js';
import { DIRECTIONS, neighbour } from '../../hw/noc/mesh.js';
import type { MessageKind } from '../../hw/noc/message.js';
import type { TileProbes } from '../../hw/tile.js';
import type { BanishedStatistics } from './banishments.js';
import { energyStatistics, type ArrayCounts, type EnergyStatistics } from './energy.js';
import type { LatencyStatistics } from './latency.js';
import type { Machine } from './machine.js';
import type { Profile } from './profile/profiler.js';
import type { SharingCounts } from './sharing.js';
import { timeSoFar, type Time } from './time.js';
import type { TimelineStatistics } from './timeline.js';

export type CoreStatistics = Record<L1Count | (typeof FETCH_COUNTS)[number] | 'instructions', number>;

/** docs/reference/metrics.md defines each. */
export interface Statistics extends BanishedStatistics, EnergyStatistics {
  cycles: number;
  instructions: number;
  time: Time;
  causes: Causes;
  timeline: TimelineStatistics;
  broadcasts: number;
  banishments: number;
  backInvalidations: number;
  reconstitutions: number;
  writeThroughs: number;
  cores: CoreStatistics[];
  l1: {
    accesses: number;
    misses: number;
    evictions: number;
    missesPerKiloInstruction: number;
    evictionsPerKiloInstruction: number;
  };
  l2: { requests: number; dramReads: number; dramWrites: number };
  /** Results that were stored by the first releases lack it. */
  dram?: { gigabytesPerSecond: number; utilisation: number };
  latency: LatencyStatistics;
  network: {
    load: number;
    linkFlits: number;
    meanFlitsInFlight: number;
    routerFlits: number[];
    links: { from: number; to: number; flits: number }[];
  };
  bus: { transmissions: number; busyCycles: number; utilisation: number };
  messages: Record<string, number>;
  coherenceOperations: { total: number; byKind: Record<string, number> };
  arrays: Record<CacheName, ArrayCounts>;
  periods: { cycle: number; period: Config['period'] }[];
  sharing: { locations: SharingCounts; references: SharingCounts };
  profile?: Profile;
}

const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);
const ratio = (part: number, whole: number) => (whole === 0 ? 0 : part / whole);

/** What the RTL has counted since the region began. */
class Counters {
  readonly tiles: number[];
  private readonly values;
  private readonly atStart;
  readonly probes;

  constructor({ simulator, config, start, chip }: Machine) {
    this.atStart = start.counters;
    this.values = simulator.counters();
    this.probes = chip.ports.probes.tiles;
    this.tiles = Array.from({ length: config.cores }, (_, tile) => tile);
  }

  get({ path }: CounterProbe): number {
    const value = this.values.get(path);
    if (value === undefined) throw new RangeError(`the chip has no counter ${path}`);
    return value - (this.atStart.get(path) ?? 0);
  }

  total(probes: readonly CounterProbe[]): number {
    return sum(probes.map((probe) => this.get(probe)));
  }

  /** Each of one unit's counters, summed over some tiles. */
  summed<Name extends string>(
    unit: (tile: TileProbes) => Readonly<Record<Name, CounterProbe>>,
    tiles = this.tiles,
  ): Record<Name, number> {
    const units = tiles.map((tile) => unit(this.probes[tile]));
    const names = Object.keys(units[0]) as Name[];
    const totals = names.map((name) => [name, this.total(units.map((each) => each[name]))]);
    return Object.fromEntries(totals) as Record<Name, number>;
  }
}

function networkStatistics(counters: Counters, { config, cycles }: Machine): Statistics['network'] {
  const routers = counters.probes.map(({ router }) => router);
  const routerFlits = routers.map(({ flits }) => counters.total(Object.values(flits)));
  const links = counters.tiles.flatMap((from) =>
    DIRECTIONS.flatMap((direction) => {
      const to = neighbour(config.cores, from, direction);
      return to === undefined ? [] : [{ from, to, flits: counters.get(routers[from].flits[direction]) }];
    }),
  );
  const [load, linkFlits] = [sum(routerFlits), sum(links.map(({ flits }) => flits))];
  // A flit is either in a queue or in a pipeline of fixed length.
  const flitCycles =
    counters.total(routers.flatMap(({ queuedFlitCycles }) => queuedFlitCycles)) +
    load * (config.routerLatencyCycles - 1) +
    linkFlits * config.linkLatencyCycles;
  return { load, linkFlits, meanFlitsInFlight: ratio(flitCycles, cycles), routerFlits, links };
}

function dramStatistics({ channels, start, config, now, cycles }: Machine): Statistics['dram'] {
  const gigabytesPerSecond = ratio(channels.bytesMoved(now) - start.dramBytes, cycles) * config.clockGhz;
  const peak = config.dramBandwidth === 'inf' ? 0 : config.dramChannels * config.dramBandwidth;
  return { gigabytesPerSecond, utilisation: ratio(gigabytesPerSecond, peak) };
}

export function statisticsOf(machine: Machine): Statistics {
  const { protocol, cycles } = machine;
  const counters = new Counters(machine);
  const cores = counters.tiles.map((tile): CoreStatistics => ({
    ...counters.summed(({ l1d }) => l1d.counters, [tile]),
    ...counters.summed(({ l1i }) => l1i.counters, [tile]),
    instructions: machine.cores[tile]?.instructions ?? 0,
  }));
  const banks = counters.summed(({ bank }) => bank.counters);
  const overCores = (...names: (keyof CoreStatistics)[]) =>
    sum(cores.flatMap((core) => names.map((name) => core[name])));
  const [instructions, misses, evictions] = [
    overCores('instructions'),
    overCores('loadMisses', 'storeMisses'),
    overCores('evictions'),
  ];

  const messages = counters.summed(({ network }) => network.sent);
  const sent = (test: (kind: MessageKind) => boolean): Record<string, number> =>
    Object.fromEntries(protocol.format.kindsWhere(test).map((kind) => [kind, messages[kind]]));
  const broadcasts = banks.banishingBroadcasts;
  const busProbes = machine.chip.ports.probes.bus;
  const byKind = {
    ...sent(({ counts }) => counts === 'coherenceOperations'),
    ...(busProbes ? { Broadcast: broadcasts + banks.writeBroadcasts } : {}),
  };
  const network = networkStatistics(counters, machine);
  const [transmissions, busyCycles] = busProbes
    ? [counters.get(busProbes.broadcasts), counters.get(busProbes.busyCycles)]
    : [0, 0];
  const bus = { transmissions, busyCycles, utilisation: ratio(busyCycles, cycles) };
  const arrays = {
    l1: counters.summed(({ l1d }) => l1d.arrays.counters),
    l1i: counters.summed(({ l1i }) => l1i.arrays.counters),
    l2: counters.summed(({ bank }) => bank.arrays.counters),
  };
  const { locations, references } = machine.pages.sharingProfile();

  return {
    cycles,
    instructions,
    time: machine.causes.named(timeSoFar(machine, true)),
    causes: protocol.causes,
    timeline: machine.timeline.statistics(),
    broadcasts,
    banishments: banks.banishments,
    backInvalidations: banks.backInvalidations,
    reconstitutions: banks.reconstitutions,
    writeThroughs: sum(Object.values(sent(({ counts }) => counts === 'writeThroughs'))),
    cores,
    l1: {
      accesses: overCores('loads', 'stores'),
      misses,
      evictions,
      missesPerKiloInstruction: ratio(1000 * misses, instructions),
      evictionsPerKiloInstruction: ratio(1000 * evictions, instructions),
    },
    l2: {
      requests: banks.requests,
      dramReads: banks.dramReads,
      dramWrites: banks.dramWrites,
    },
    dram: dramStatistics(machine),
    latency: machine.loop.latencies(),
    network,
    bus,
    messages: sent(() => true),
    coherenceOperations: { total: sum(Object.values(byKind)), byKind },
    arrays,
    ...energyStatistics(machine.config, { cycles, network, bus, arrays }),
    periods: protocol.ageing ? machine.periods : [],
    sharing: { locations, references },
    ...machine.banishments.statistics(),
    ...(machine.profiler && { profile: machine.profiler.statistics() }),
  };
}
