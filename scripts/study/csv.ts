// A study's results as tidy tables, with a column for each input and each figure.
import { ARRAY_ACCESSES, CACHES } from '../../hw/cache-energy.js';
import { SETTING_KEYS } from '../../hw/config.js';
import { csv, type Cell } from '../cli/csv.js';
import { meanProgramSpeedup } from '../text/mix.js';
import { causesOf } from '../text/time.js';
import { covers, endsOf } from './means.js';
import { configOf, ownKeysIn, type PointRecord, type StudyResults } from './results.js';
import { estimateOver, seedGroups, type Figure } from './seeds.js';

const FIGURES: Readonly<Record<string, Figure>> = {
  cycles: (run) => run.cycles,
  speedupOverMesi: (run) => run.speedupOverMesi,
  instructions: (run) => run.instructions,
  l1Accesses: (run) => run.l1.accesses,
  l1Misses: (run) => run.l1.misses,
  l1Evictions: (run) => run.l1.evictions,
  l1MissesPerKiloInstruction: (run) => run.l1.missesPerKiloInstruction,
  l1EvictionsPerKiloInstruction: (run) => run.l1.evictionsPerKiloInstruction,
  l2Requests: (run) => run.l2.requests,
  dramReads: (run) => run.l2.dramReads,
  dramWrites: (run) => run.l2.dramWrites,
  meanLatencyCycles: (run) => run.latency.meanCycles,
  networkLoad: (run) => run.network.load,
  meanFlitsInFlight: (run) => run.network.meanFlitsInFlight,
  coherenceOperations: (run) => run.coherenceOperations.total,
  broadcasts: (run) => run.broadcasts,
  backInvalidations: (run) => run.backInvalidations,
  reconstitutions: (run) => run.reconstitutions,
  writeThroughs: (run) => run.writeThroughs,
  busUtilisation: (run) => run.bus.utilisation,
  energyJoules: (run) => run.energy.totalJoules,
  powerWatts: (run) => run.power.totalWatts,
  hostSeconds: (run) => run.hostSeconds,
};

/** These columns come last, and are empty for a release that did not count what they need. */
const LATER_FIGURES: Readonly<Record<string, Figure>> = {
  cacheEnergyJoules: (run) => run.energy.cacheJoules,
  cachePowerWatts: (run) => run.power.cacheWatts,
  energyWithCachesJoules: (run) => run.energy.withCachesJoules,
  powerWithCachesWatts: (run) => run.power.withCachesWatts,
  ...Object.fromEntries(
    CACHES.flatMap((cache): [string, Figure][] => [
      [`${cache}EnergyJoules`, (run) => run.energy[`${cache}Joules`]],
      ...ARRAY_ACCESSES.map((access): [string, Figure] => [
        `arrays.${cache}.${access}s`,
        (run) => run.arrays?.[cache][`${access}s`],
      ]),
    ]),
  ),
  dramGigabytesPerSecond: (run) => run.dram?.gigabytesPerSecond,
  dramUtilisation: (run) => run.dram?.utilisation,
  migrations: (run) => run.migrations,
  meanProgramSpeedupOverMesi: meanProgramSpeedup,
  weightedSpeedup: (run) => run.weightedSpeedup,
  weightedSpeedupOverMesi: (run) => run.weightedSpeedupOverMesi,
  harmonicSpeedup: (run) => run.harmonicSpeedup,
  fairness: (run) => run.fairness,
  kernelInstructions: (run) => run.kernelInstructions,
};

/** Every figure that has a column, but for the causes. */
export const NAMED_FIGURES: Readonly<Record<string, Figure>> = { ...FIGURES, ...LATER_FIGURES };

type Column = readonly [name: string, cell: (point: PointRecord) => Cell];

const field = (name: 'workload' | 'protocol' | 'variant' | 'seed' | 'status' | 'failure' | 'key'): Column => [
  name,
  (point) => point[name],
];

const paramColumns = (points: readonly PointRecord[]) =>
  [...new Set(points.flatMap((point) => Object.keys(point.params)))].map((name): Column => [
    `param.${name}`,
    (point) => point.params[name],
  ]);

const figureColumns = (figures: Readonly<Record<string, Figure>>) =>
  Object.entries(figures).map(([name, figure]): Column => [name, ({ run }) => run && figure(run)]);

const settingColumns = (points: readonly PointRecord[]) =>
  [...SETTING_KEYS, ...ownKeysIn(points.map(configOf))].map((key): Column => [
    key,
    (point) => configOf(point)[key],
  ]);

const releaseColumns = ({ version, design }: StudyResults): Column[] => [
  ['version', () => version],
  ['design', () => design],
];

const namesOf = (columns: readonly Column[]) => columns.map(([name]) => name);
const cellsOf = (columns: readonly Column[], point: PointRecord) => columns.map(([, cell]) => cell(point));

/** A row for each point. */
export function resultsCsv(results: StudyResults): string {
  const { points } = results;
  const causes = causesOf(
    points.flatMap(({ run }) => run ?? []),
    { unusedToo: true },
  );
  const columns: Column[] = [
    ...(['workload', 'protocol', 'variant', 'seed', 'status'] as const).map(field),
    ...paramColumns(points),
    ...figureColumns(FIGURES),
    ...settingColumns(points),
    ...(['failure', 'key'] as const).map(field),
    ...releaseColumns(results),
    ...causes.map(({ name }): Column => [`time.${name}`, ({ run }) => run?.time && (run.time[name] ?? 0)]),
    ...figureColumns(LATER_FIGURES),
  ];
  return csv([namesOf(columns), ...points.map((point) => cellsOf(columns, point))]);
}

const PROGRAM_FIGURES = [
  ...(['firstCore', 'cores', 'cycles', 'speedupOverMesi', 'instructions', 'misses'] as const),
  ...(['missesPerKiloInstruction', 'migrations', 'restarts', 'aloneCycles', 'slowdown'] as const),
];

/** A row for each program of each point that is a mix. Without such a point there is no table. */
export function programsCsv({ points: all }: StudyResults): string | undefined {
  const points = all.filter(({ run }) => run?.programs);
  if (points.length === 0) return undefined;
  const before = (['workload', 'protocol', 'variant', 'seed', 'status'] as const).map(field);
  const after = [
    ...settingColumns(points).map(([name, cell]): Column => [name === 'cores' ? 'chipCores' : name, cell]),
    field('key'),
  ];
  const rows = points.flatMap((point) =>
    point.run!.programs!.map((program) => [
      ...cellsOf(before, point),
      program.name,
      ...PROGRAM_FIGURES.map((name) => program[name]),
      ...cellsOf(after, point),
    ]),
  );
  return csv([[...namesOf(before), 'program', ...PROGRAM_FIGURES, ...namesOf(after)], ...rows]);
}

const WORST_FIRST = ['failed', 'pending', 'partial', 'done'] as const;

/** Scripts match these values, so they keep the first release's words. */
function findingOf(group: readonly PointRecord[]): string | undefined {
  const speedup = estimateOver(group, FIGURES.speedupOverMesi);
  if (speedup?.margin === undefined || group[0].protocol === 'mesi') return undefined;
  return covers(speedup, 1) ? 'no finding' : speedup.mean > 1 ? 'faster' : 'slower';
}

/** A row for the points that differ only by seed, with each figure's mean and the ends of its interval. */
export function meansCsv(results: StudyResults): string {
  const { points, inputsUnknown } = results;
  const before = [...(['workload', 'protocol', 'variant'] as const).map(field), ...paramColumns(points)];
  const after = [...settingColumns(points), ...releaseColumns(results)];
  const figures = Object.entries(NAMED_FIGURES);
  const head = figures.flatMap(([name]) => [name, `${name}.low`, `${name}.high`]);
  const rows = (inputsUnknown ? points.map((point) => [point]) : seedGroups(points)).map((group) => [
    ...cellsOf(before, group[0]),
    group.length,
    WORST_FIRST.find((worst) => group.some(({ status }) => status === worst)),
    findingOf(group),
    ...figures.flatMap(([, figure]) => {
      const estimate = estimateOver(group, figure);
      const [low, high] = (estimate && endsOf(estimate)) ?? [];
      return [estimate?.mean, low, high];
    }),
    ...cellsOf(after, group.find(({ run }) => run) ?? group[0]),
  ]);
  return csv([[...namesOf(before), 'seeds', 'status', 'finding', ...head, ...namesOf(after)], ...rows]);
}
