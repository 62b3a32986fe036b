// Gives each point the key under which its result is kept.
import { basename } from 'node:path';
import { contentKey } from '../../gen/cache-folder.js';
import { CACHE_ENERGY_KEYS } from '../../hw/cache-energy.js';
import { configure, inputFor } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';
import { definitionOf } from '../../hw/protocols.js';
import { workloadKind } from '../../sim/workloads/open.js';
import { VERSION } from '../cli/version.js';
import { openProtocol } from '../protocols/load.js';
import { designHash, inputsHash, inputsStamp } from './content.js';
import { LATER_SETTINGS, type Release } from './release.js';
import type { Listing } from './results.js';
import type { Origin } from './store.js';
import { labelOf, type Point, type StudyWorkload } from './study.js';

export interface PlannedPoint extends Point {
  /** Points with one key give one result, and are simulated once. */
  readonly key: string;
  /** The state of the workload's files when the key was made. */
  readonly stamp: string;
  readonly release: Release;
}

export interface Plan {
  readonly release: Release;
  readonly points: readonly PlannedPoint[];
  /** The same points, with the keys that another release gave them. */
  under(release: Release): PlannedPoint[];
}

const LATER_DEFAULTS = Object.fromEntries(
  Object.entries(configure()).filter(([key]) => key in LATER_SETTINGS),
);

/** A default counts the same whether it is written or not, and a protocol without a period ignores it. */
function chipOf(point: Point, choosesCores: boolean): object {
  const protocol = openProtocol(point.protocol);
  const settings = inputFor(point.settings, protocol);
  try {
    const config = configure(choosesCores ? { cores: 2, ...settings } : settings, protocol);
    const usual = configure(
      {
        ...config,
        ...Object.fromEntries(CACHE_ENERGY_KEYS.map((key) => [key, undefined])),
      },
      protocol,
    );
    const later: Record<string, unknown> = {
      ...LATER_DEFAULTS,
      ...Object.fromEntries(CACHE_ENERGY_KEYS.map((key) => [key, usual[key]])),
    };
    return {
      // Leaving these out keeps the keys of the first release, by which alone its results can be found.
      ...Object.fromEntries(Object.entries(config).filter(([key, value]) => later[key] !== value)),
      cores: choosesCores ? settings.cores : config.cores,
      period: 'period' in definitionOf(protocol).settings ? config.period : undefined,
    };
  } catch (error) {
    // A chip that cannot be built fails its own points only.
    if (error instanceof InputError) return settings;
    throw error;
  }
}

/** A program can see its own path, which moves its stack. It cannot see those of a kernel's files. */
const portableSpec = ({ spec }: StudyWorkload) => ({
  ...spec,
  source: workloadKind(spec.source) === 'program' ? spec.source : basename(spec.source),
  kernel: spec.kernel && 'kernel',
  initrd: spec.initrd && 'initrd',
});

function identify(workload: StudyWorkload) {
  const kind = workloadKind(workload.spec.source);
  const programs = (workload.programs ?? []).map((each) => [
    each.name,
    each.cores,
    portableSpec(each),
    Object.entries(each.params).sort(),
  ]);
  return {
    kind,
    stamp: inputsStamp(workload),
    inputs: [kind, portableSpec(workload), inputsHash(workload), ...programs],
  };
}

export function plan(points: readonly Point[]): Plan {
  const workloads = new Map(
    [...new Set(points.map(({ workload }) => workload))].map((workload) => [workload, identify(workload)]),
  );
  const under = (release: Release) =>
    points.map((point) => {
      const { kind, stamp, inputs } = workloads.get(point.workload) ?? identify(point.workload);
      const { protocol, params, seed, maxCycles } = point;
      const chip = chipOf(point, kind === 'trace' || kind === 'mix');
      const key = contentKey(
        release.design,
        inputs,
        Object.entries(params).sort(),
        typeof protocol === 'string' ? protocol : [protocol.name, protocol.hash],
        chip,
        seed,
        maxCycles,
      );
      return { ...point, key, stamp, release };
    });
  const release = { version: VERSION, design: designHash() };
  return { release, points: under(release), under };
}

export const listingOf = (
  { title, caveat }: Pick<Listing, 'title' | 'caveat'>,
  { version, design }: Release,
  points: readonly PlannedPoint[],
): Listing => ({
  version,
  design,
  title,
  caveat,
  points: points.map((point) => ({ ...labelOf(point), key: point.key })),
});

export function originOf(point: PlannedPoint): Origin {
  const { key, release, workload, maxCycles } = point;
  const { spec, stdin, files, programs } = workload;
  return { key, ...release, point: labelOf(point), options: { ...spec, stdin, files, programs, maxCycles } };
}

/** One point for each key. */
export const distinctPoints = ({ points }: Plan): PlannedPoint[] => [
  ...new Map(points.map((point) => [point.key, point])).values(),
];

export interface Shard {
  /** From 1 to `count`. */
  readonly number: number;
  readonly count: number;
}

/** Neighbouring points share chips, so a shard is a run of them. No key is in two shards. */
export function shardOf<T>(points: readonly T[], { number, count }: Shard): T[] {
  const edge = (shards: number) => Math.ceil((shards * points.length) / count);
  return points.slice(edge(number - 1), edge(number));
}
