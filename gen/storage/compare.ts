// The protocols' storage side by side, with directories that are smaller than a full vector of sharers.
import type { Config } from '../../hw/config.js';
import { configure, configureAll, inputFor, type ConfigInput } from '../../hw/configure.js';
import { bitsFor } from '../../hw/hdl/index.js';
import { protocolName, type ProtocolChoice } from '../../hw/protocols.js';
import { countStorage, type CoherenceStorage, type StorageDesign } from './count.js';

export const MAX_STORAGE_CORES = 1024;
export const CORES_PER_COARSE_BIT = 4;
export const LIMITED_POINTERS = 4;

const ALL_CORES = Array.from({ length: bitsFor(MAX_STORAGE_CORES) }, (_, i) => 2 ** (i + 1));

/** The directories `coarse` and `pointers`, in the sizes that textbooks give them, whatever the settings say. */
export interface ComputedDirectory {
  readonly directory: 'coarse-vector' | 'limited-pointer';
  readonly cores: number;
  readonly computed: CoherenceStorage;
}

/** The fewest cores from which a protocol, as built, stays strictly the smaller. Null if it never does. */
export interface Crossover {
  readonly protocol: string;
  readonly belowMesiFromCores: number | null;
  readonly belowEveryDirectoryFromCores: number | null;
}

export interface StorageDocument {
  readonly schema: 1;
  /** Without `cores`, which each design has for itself. */
  readonly config: Omit<Config, 'cores'>;
  readonly designs: readonly StorageDesign[];
  readonly directories: readonly ComputedDirectory[];
  readonly crossovers: readonly Crossover[];
}

function directoriesFor(config: Config): ComputedDirectory[] {
  const { cores } = config;
  const sized = {
    ...config,
    sharerBits: Math.ceil(cores / CORES_PER_COARSE_BIT),
    pointers: LIMITED_POINTERS,
  };
  return [
    { directory: 'coarse-vector', cores, computed: countStorage(sized, 'coarse').built },
    { directory: 'limited-pointer', cores, computed: countStorage(sized, 'pointers').built },
  ];
}

/** `coreCounts` stand in for the cores of `input`. Counting needs no netlist, so they may pass the largest chip. */
export function compareStorage(
  input: ConfigInput,
  protocols: readonly ProtocolChoice[],
  coreCounts: readonly number[],
): StorageDocument {
  const smallest = { ...input, cores: ALL_CORES[0] };
  const settings = configureAll(smallest, protocols);
  const configs = new Map(
    ['mesi' as const, ...protocols].map((each) => [each, configure(inputFor(smallest, each), each)]),
  );
  const at = (cores: number, protocol: ProtocolChoice = 'mesi'): Config => ({
    ...configs.get(protocol)!,
    cores,
  });
  const count = (protocol: ProtocolChoice, cores: number) => countStorage(at(cores, protocol), protocol);
  const bits = (protocol: ProtocolChoice, cores: number) => count(protocol, cores).built.totalBits;
  const mesi = ALL_CORES.map((cores) => bits('mesi', cores));
  const smallestDirectory = ALL_CORES.map((cores, i) =>
    Math.min(mesi[i], ...directoriesFor(at(cores)).map(({ computed }) => computed.totalBits)),
  );
  const crossover = (protocol: ProtocolChoice): Crossover => {
    const own = ALL_CORES.map((cores) => bits(protocol, cores));
    const from = (rival: number[]) => ALL_CORES[own.findLastIndex((each, i) => each >= rival[i]) + 1] ?? null;
    return {
      protocol: protocolName(protocol),
      belowMesiFromCores: from(mesi),
      belowEveryDirectoryFromCores: from(smallestDirectory),
    };
  };
  return {
    schema: 1,
    config: Object.fromEntries(Object.entries(settings).filter(([key]) => key !== 'cores')) as Omit<
      Config,
      'cores'
    >,
    designs: coreCounts.flatMap((cores) => protocols.map((protocol) => count(protocol, cores))),
    directories: coreCounts.flatMap((cores) => directoriesFor(at(cores))),
    crossovers: protocols.filter((protocol) => protocol !== 'mesi').map(crossover),
  };
}
