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
import type { IntervalStatistics } from './intervals.js';
import type { LatencyStatistics } from './latency.js';
import type { Machine } from './machine.js';
import type { Profile } from './profile/profiler.js';
import type { SharingCounts } from './sharing.js';
import { timeSoFar, type Time } from './time.js';
import type { TimelineStatistics } from './timeline.js';

export type CoreStatistics = Record<L1Count | (typeof FETCH_COUNTS)[number] | 'instructions', number>;

/** What some cores have done, all together. */
export type CoreCounts = CoreStatistics & { cycles: number; migrations: number; time: Time };

/** Of one program of a mix, over the timed part of its first run. */
export interface ProgramStatistics extends CoreCounts {
  name: string;
  firstCore: number;
  cores: number;
  misses: number;
  missesPerKiloInstruction: number;
  restarts: number;
  spinInstructions?: number;
  aloneCycles?: number;
  slowdown?: number;
  speedupOverMesi?: number;
}

/** docs/reference/metrics.md defines each. */
export interface Statistics extends BanishedStatistics, EnergyStatistics {
  cycles: number;
  instructions: number;
  spinInstructions?: number;
  /** Under a kernel: its part of `instructions`, of `time` and of `sharing`. */
  kernelInstructions?: number;
  kernel?: Pick<Statistics, 'time' | 'sharing'>;
  migrations: number;
  regions?: { cycles: number; instructions: number }[];
  programs?: ProgramStatistics[];
  intervals?: IntervalStatistics;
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

const coreStatistics = (machine: Machine, counters: Counters, tiles: number[]): CoreStatistics => ({
  ...counters.summed(({ l1d }) => l1d.counters, tiles),
  ...counters.summed(({ l1i }) => l1i.counters, tiles),
  instructions: sum(tiles.map((tile) => machine.cores[tile]?.instructions ?? 0)),
});

/** Since the region began. */
export function countsOf(
  machine: Machine,
  firstCore: number,
  coreCount: number,
  { counters = new Counters(machine), withOpenWaits = true } = {},
): CoreCounts {
  const { causes, now, cycles } = machine;
  const cores = machine.cores.slice(firstCore, firstCore + coreCount);
  return {
    cycles,
    ...coreStatistics(machine, counters, counters.tiles.slice(firstCore, firstCore + coreCount)),
    migrations: sum(cores.map(({ migrations }) => migrations)),
    time: causes.named(
      timeSoFar({ causes, cores, config: { cores: coreCount }, now, cycles }, withOpenWaits),
    ),
  };
}

const prefixed = (prefix: string, counts: Record<string, number>) =>
  Object.fromEntries(Object.entries(counts).map(([name, count]) => [`${prefix}.${name}`, count]));

/** All that can be told by interval, since the region began. */
export function countersSoFar(machine: Machine, withOpenWaits: boolean): Record<string, number> {
  const counters = new Counters(machine);
  const { time, ...cores } = countsOf(machine, 0, machine.config.cores, { counters, withOpenWaits });
  const { requests, banishingBroadcasts, ...banks } = counters.summed(({ bank }) => bank.counters);
  const { load, linkFlits } = networkStatistics(counters, machine);
  const { bus } = machine.chip.ports.probes;
  const programs = (machine.execution.programs ?? []).flatMap(({ name, partition }) => {
    const own = countsOf(machine, partition.firstCore, partition.coreCount, { counters });
    const { instructions, loadMisses, storeMisses } = own;
    return Object.entries(prefixed(`programs.${name}`, { instructions, misses: loadMisses + storeMisses }));
  });
  return {
    ...cores,
    l2Requests: requests,
    broadcasts: banishingBroadcasts,
    ...banks,
    networkLoad: load,
    linkFlits,
    busBusyCycles: bus ? counters.get(bus.busyCycles) : 0,
    ...prefixed('time', time),
    ...prefixed(
      'messages',
      counters.summed(({ network }) => network.sent),
    ),
    ...Object.fromEntries(programs),
  };
}

/** The parts of the run between its pauses, if there are several. */
function regionsOf({ pauses, cycles }: Machine, instructions: number): Statistics['regions'] {
  const ends = cycles > (pauses.at(-1)?.cycles ?? 0) ? [...pauses, { cycles, instructions }] : pauses;
  if (ends.length < 2) return undefined;
  return ends.map((end, i) => ({
    cycles: end.cycles - (ends[i - 1]?.cycles ?? 0),
    instructions: end.instructions - (ends[i - 1]?.instructions ?? 0),
  }));
}

function kernelStatistics({
  execution,
  cores,
  causes,
  pages,
  now,
}: Machine): Pick<Statistics, 'kernel' | 'kernelInstructions'> {
  if (!execution.isKernelPage) return {};
  const totals = cores.map((core) => core.kernelTotalsAt(now));
  const [kernelInstructions, ...cycles] = totals[0].map((_, i) => sum(totals.map((each) => each[i])));
  const { locations, references } = pages.sharingProfileOf((page) => execution.isKernelPage!(page));
  return { kernelInstructions, kernel: { time: causes.named(cycles), sharing: { locations, references } } };
}

export function statisticsOf(machine: Machine): Statistics {
  const { protocol, cycles } = machine;
  const counters = new Counters(machine);
  const cores = counters.tiles.map((tile) => coreStatistics(machine, counters, [tile]));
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
  const optional = {
    spinInstructions: machine.timedRun.spinInstructions,
    ...kernelStatistics(machine),
    regions: regionsOf(machine, instructions),
    programs: machine.execution.programs?.map((program) => program.statistics()),
    intervals: machine.intervals?.statistics(cycles),
    profile: machine.profiler?.statistics(),
  };

  return {
    cycles,
    instructions,
    migrations: sum(machine.cores.map(({ migrations }) => migrations)),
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
    ...Object.fromEntries(Object.entries(optional).filter(([, value]) => value !== undefined)),
  };
}
