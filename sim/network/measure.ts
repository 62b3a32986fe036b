// Latency against load, measured open loop: a source creates messages whether or not the mesh takes them.
import type { ChipConfig, Config } from '../../hw/config.js';
import { hopsBetween } from '../../hw/noc/mesh.js';
import { messageFormat, type MessageFormat } from '../../hw/noc/message.js';
import { Engine } from '../engine/engine.js';
import type { Simulator } from '../engine/simulator.js';
import { Random } from '../harness/random.js';
import { buildMesh, Mesh } from './mesh.js';
import type { Message } from './terminal.js';
import { MIXES, PATTERNS, type Mix, type Pattern } from './traffic.js';

/** The mesh is saturated where the mean latency is more than this many times that of an idle one. */
export const SATURATED_LATENCY_RATIO = 10;
/** It is also saturated once a source has this many messages waiting. The source then drops new ones, to bound memory. */
const MOST_WAITING_MESSAGES = 5000;

export const MESH_SETTINGS = ['cores', 'routerLatencyCycles', 'linkLatencyCycles', 'bufferFlits'] as const;

export interface Traffic {
  readonly messages: Mix;
  /** Under `hot-spot`, the share of messages that go to the hot tile whatever the others do. */
  readonly hotShare: number;
  readonly warmUpCycles: number;
  readonly cycles: number;
  readonly seed: number;
}

/** Loads are in flits per tile and cycle. */
export interface LoadPoint {
  readonly offeredLoad: number;
  readonly acceptedLoad: number;
  readonly saturated: boolean;
  /** Those created in the measured cycles. The latencies are theirs, and are absent if there were none. */
  readonly messages: number;
  /** Absent if saturated. */
  readonly meanLatencyCycles?: number;
  /** What the same messages would take, each alone in the mesh. */
  readonly idleLatencyCycles?: number;
}

export interface Curve {
  readonly pattern: Pattern;
  /** The accepted load when every tile offers a flit a cycle. */
  readonly saturationThroughput: number;
  readonly points: readonly LoadPoint[];
}

export interface NetworkDocument extends Traffic {
  readonly config: Pick<Config, (typeof MESH_SETTINGS)[number]>;
  readonly curves: readonly Curve[];
}

function idleLatency(config: ChipConfig, { source, destination, flits }: Message): number {
  const hops = hopsBetween(config.cores, source, destination);
  return (hops + 1) * config.routerLatencyCycles + hops * config.linkLatencyCycles + flits + 1;
}

export function measureLoad(
  simulator: Simulator,
  format: MessageFormat,
  { messages: mix, hotShare, warmUpCycles, cycles, seed }: Traffic,
  pattern: Pattern,
  offeredLoad: number,
): LoadPoint {
  const { config } = format;
  const mesh = new Mesh(simulator, format);
  const random = new Random(seed);
  const choice = { tiles: config.cores, hotShare, random };
  const classes = MIXES[mix].map(({ network, flits }) => ({
    network: format.networks.indexOf(network),
    flits,
  }));
  const odds = (offeredLoad * classes.length) / classes.reduce((sum, { flits }) => sum + flits, 0);
  const isMeasured = ({ createdAt }: Message) =>
    createdAt >= warmUpCycles && createdAt < warmUpCycles + cycles;

  // The latency grows by a cycle for each message under way, so it shows saturation before the last has arrived.
  let [messages, underWay, latency, idle, overflowed] = [0, 0, 0, 0, false];
  const create = (source: number) => {
    const message = {
      source,
      destination: PATTERNS[pattern](source, choice),
      ...random.pick(classes),
      createdAt: mesh.now,
    };
    if (mesh.sources[source].waiting >= MOST_WAITING_MESSAGES) overflowed = true;
    else mesh.send(message);
    if (!isMeasured(message)) return;
    messages++;
    underWay++;
    // The cycle that a network interface would take to offer it.
    latency++;
    idle += idleLatency(config, message);
  };
  const onArrival = (message: Message) => void (isMeasured(message) && underWay--);
  const runWhile = (goesOn: () => boolean) => {
    while (goesOn()) {
      for (let source = 0; source < config.cores; source++) if (random.fraction() < odds) create(source);
      latency += underWay;
      mesh.step(onArrival);
    }
    return mesh.sinks.reduce((sum, { flits }) => sum + flits, 0);
  };
  const isSaturated = () => overflowed || latency > SATURATED_LATENCY_RATIO * idle;

  const flitsBefore = runWhile(() => mesh.now < warmUpCycles);
  const flitsAfter = runWhile(() => mesh.now < warmUpCycles + cycles);
  runWhile(() => underWay > 0 && !isSaturated());
  const saturated = isSaturated();
  return {
    offeredLoad,
    acceptedLoad: (flitsAfter - flitsBefore) / cycles / config.cores,
    saturated,
    messages,
    ...(messages > 0 && {
      meanLatencyCycles: saturated ? undefined : latency / messages,
      idleLatencyCycles: idle / messages,
    }),
  };
}

const FULL_LOAD = 1;
const LOAD_STEPS = 20;

/** Without `loads`, each curve rises in steps of 0.05 until the mesh is saturated. */
export function measureNetwork(
  config: Config,
  traffic: Traffic,
  patterns: readonly Pattern[],
  loads?: readonly number[],
  onPoint?: (pattern: Pattern, load: number) => void,
): NetworkDocument {
  // With no protocol's kinds, a format has the request and reply networks, which all protocols have.
  const format = messageFormat(config, {}, 0);
  const netlist = buildMesh(format);
  const curves = patterns.map((pattern): Curve => {
    const measure = (load: number) => {
      onPoint?.(pattern, load);
      return measureLoad(new Engine(netlist), format, traffic, pattern, load);
    };
    const points = loads?.map(measure) ?? [];
    while (!loads && points.length < LOAD_STEPS && !points.at(-1)?.saturated)
      points.push(measure((points.length + 1) / LOAD_STEPS));
    const full = points.find(({ offeredLoad }) => offeredLoad === FULL_LOAD) ?? measure(FULL_LOAD);
    return { pattern, saturationThroughput: full.acceptedLoad, points };
  });
  const { cores, routerLatencyCycles, linkLatencyCycles, bufferFlits } = config;
  return { config: { cores, routerLatencyCycles, linkLatencyCycles, bufferFlits }, ...traffic, curves };
}
