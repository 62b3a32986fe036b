// Energy and power: counts of events, each times its setting.
import { ARRAY_ACCESSES, cacheEnergyKey, type ArrayAccess, type CacheName } from '../../hw/cache-energy.js';
import type { Config } from '../../hw/config.js';
import { broadcastJoules } from '../../hw/noc/bus-wires.js';

export type ArrayCounts = Record<`${ArrayAccess}s`, number>;

export interface Activity {
  readonly cycles: number;
  readonly network: { readonly load: number; readonly linkFlits: number };
  readonly bus: { readonly transmissions: number };
  readonly arrays: Readonly<Record<CacheName, ArrayCounts>>;
}

/** `total` is the paper's: mesh and bus. */
type Part = 'mesh' | 'bus' | 'total' | CacheName | 'cache' | 'withCaches';

export interface EnergyStatistics {
  energy: Record<`${Part}Joules`, number>;
  power: Record<`${Part}Watts`, number>;
}

export function energyStatistics(
  config: Config,
  { cycles, network, bus, arrays }: Activity,
): EnergyStatistics {
  const inArrays = (cache: CacheName) =>
    ARRAY_ACCESSES.reduce(
      (joules, access) => joules + arrays[cache][`${access}s`] * config[cacheEnergyKey(cache, access)],
      0,
    );
  const mesh = network.load * config.routerEnergyJoules + network.linkFlits * config.linkEnergyJoules;
  const onBus = bus.transmissions * broadcastJoules(config);
  const [l1, l1i, l2] = [inArrays('l1'), inArrays('l1i'), inArrays('l2')];
  const [total, cache] = [mesh + onBus, l1 + l1i + l2];
  const parts: Record<Part, number> = {
    mesh,
    bus: onBus,
    total,
    l1,
    l1i,
    l2,
    cache,
    withCaches: total + cache,
  };

  const seconds = cycles / (config.clockGhz * 1e9);
  const inUnit = <Unit extends string>(unit: Unit, convert: (joules: number) => number) =>
    Object.fromEntries(
      Object.entries(parts).map(([part, joules]) => [part + unit, convert(joules)]),
    ) as Record<`${Part}${Unit}`, number>;
  return {
    energy: inUnit('Joules', (joules) => joules),
    power: inUnit('Watts', (joules) => (cycles === 0 ? 0 : joules / seconds)),
  };
}
