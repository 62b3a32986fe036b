// The chip: a mesh of tiles and, where the protocol needs them, the bus and units of its own.
import type { BuildOptions } from './cache/pipeline.js';
import type { Config } from './config.js';
import {
  all,
  connect,
  defineModule,
  expose,
  instance,
  promote,
  register,
  type Module,
  type Signal,
} from './hdl/index.js';
import { bus, type BusPorts } from './noc/bus.js';
import { connectMesh } from './noc/link.js';
import type { Protocol } from './protocol.js';
import { isBuilt, protocolFor, type ProtocolChoice } from './protocols.js';
import { tile, type OuterPorts, type TilePorts, type TileProbes } from './tile.js';

export interface ChipPorts {
  /** 1 once the caches have cleared their tags after reset. A request made earlier waits. */
  readonly ready: Signal;
  /** RSWEL's N, or the tuner's first. */
  readonly period?: Signal;
  readonly tiles: readonly OuterPorts[];
  readonly probes: { readonly tiles: readonly TileProbes[]; readonly bus?: BusPorts['probes'] };
}

export type Chip = Module<ChipPorts>;

function connectBus(config: Config, tiles: readonly TilePorts[]): BusPorts['probes'] {
  const listeners = tiles.flatMap((each) => each.snoop ?? []);
  const { banks, snoops, probes } = instance('bus', bus(config, listeners[0].detail.width));
  listeners.forEach(({ valid, line, detail, ready }, i) => {
    connect({ valid, line, detail }, snoops[i]);
    snoops[i].ready.set(ready);
  });
  tiles
    .flatMap((each) => each.broadcast ?? [])
    .forEach((bank, i) => {
      connect({ valid: banks[i].valid, line: banks[i].line, detail: banks[i].detail }, bank);
      bank.delivered.set(banks[i].delivered);
    });
  return probes;
}

/** `protocol` is a name, a definition, or a protocol made for the same configuration. */
export function buildChip(config: Config, protocol: ProtocolChoice | Protocol, options?: BuildOptions): Chip {
  const design = isBuilt(protocol) ? protocol : protocolFor(config, protocol);
  const definition = tile(design, options);
  return defineModule('chip', () => {
    const tiles = Array.from({ length: config.cores }, (_, i) => instance(`tile${i}`, definition));
    tiles.forEach(({ number }, i) => number.set(i));
    const running = register('running');
    running.set(all(...tiles.map(({ initialised }) => initialised)));
    connectMesh(tiles);
    const busProbes = definition.ports.broadcast && connectBus(config, tiles);
    return {
      ready: expose('ready', running),
      ...design.chipUnits?.({ tiles, running }),
      tiles: tiles.map(({ data, fetch, dram, soc }, i) => promote(`t${i}_`, { data, fetch, dram, soc })),
      probes: { tiles: tiles.map(({ probes }) => probes), bus: busProbes },
    };
  });
}
