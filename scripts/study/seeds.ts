// Points that differ only by seed are samples of one thing.
import type { RunResult } from '../../sim/harness/run.js';
import { estimateOf, geometricMean, type Estimate } from './means.js';
import type { PointRecord } from './results.js';
import type { PointLabel } from './study.js';

export type Figure<Run = RunResult> = (run: Run) => number | undefined;

type Point<Run> = Omit<PointLabel, 'params'> & Partial<PointLabel> & { readonly run?: Run };

export const NOT_SIGNIFICANT = 'not significant';

function groupBy<T>(items: readonly T[], keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<unknown, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    (groups.get(key) ?? groups.set(key, []).get(key))?.push(item);
  }
  return [...groups.values()];
}

const seedCount = (points: readonly Point<unknown>[]) => new Set(points.map(({ seed }) => seed)).size;

/** Each group differs only by seed. Results found without their study may repeat a seed, and then each stands alone. */
export const seedGroups = <P extends Point<unknown>>(points: readonly P[]): P[][] =>
  groupBy(points, ({ workload, protocol, variant, params, settings }) =>
    JSON.stringify([workload, protocol, variant, params, settings]),
  ).flatMap((group) => (seedCount(group) === group.length ? [group] : group.map((point) => [point])));

/** Undefined unless every point has the figure: a mean of only some would not compare with the others. */
export function averageOver<Run = RunResult>(
  points: readonly Point<Run>[],
  figure: Figure<Run>,
  average = geometricMean,
): number | undefined {
  const values = points.flatMap(({ run }) => (run && figure(run)) ?? []);
  if (values.length === 0 || values.length < points.length) return undefined;
  return values.length === 1 ? values[0] : average(values);
}

/** The average of each seed's points, in the order of the seeds. Seeds that ran different cases make one sample. */
export function samplesOf<Run = RunResult>(
  points: readonly Point<Run>[],
  figure: Figure<Run>,
  average = geometricMean,
): number[] | undefined {
  const seeds = seedCount(points);
  const alike = seeds > 1 && seedGroups(points).every((group) => group.length === seeds);
  const inOrder = points.toSorted((a, b) => a.seed - b.seed);
  const samples = groupBy(inOrder, ({ seed }) => alike && seed).map((own) =>
    averageOver(own, figure, average),
  );
  return samples.length > 0 && samples.every((sample) => sample !== undefined) ? samples : undefined;
}

/** `average` is over whatever varies but the seed, so that only the seeds' spread makes the interval. */
export function estimateOver<Run = RunResult>(
  points: readonly Point<Run>[],
  figure: Figure<Run>,
  average = geometricMean,
): Estimate | undefined {
  const samples = samplesOf(points, figure, average);
  return samples && estimateOf(samples);
}

export const hasSeveralSeeds = (points: readonly PointRecord[]): boolean => seedCount(points) > 1;

/** A line about the workloads whose seeds changed nothing, if there are any: their intervals look surer than they are. */
export function unperturbedNote(points: readonly PointRecord[]): string | undefined {
  const isStill = (group: PointRecord[]) =>
    group.length > 1 && group.every(({ run }) => run && !run.partial && run.cycles === group[0].run?.cycles);
  const [first, ...others] = groupBy(points, ({ workload }) => workload).filter((own) =>
    seedGroups(own).every(isStill),
  );
  if (!first) return undefined;
  const which = first[0].workload + (others.length > 0 ? ` and ${others.length} more` : '');
  return `Every seed gave the same cycles for ${which}, so the interval says nothing: set dram-jitter to perturb the timing.`;
}
