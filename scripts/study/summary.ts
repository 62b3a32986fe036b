// A study's results in a few lines.
import { PROTOCOL_NAMES } from '../../hw/protocols.js';
import type { RunResult } from '../../sim/harness/run.js';
import { formatNumber, formatTable, plainText } from '../cli/table.js';
import { covers, estimateOf } from './means.js';
import { describeRelease } from './release.js';
import { axesOf, type PointRecord, type StudyResults } from './results.js';
import { estimateOver, hasSeveralSeeds, NOT_SIGNIFICANT, samplesOf, unperturbedNote } from './seeds.js';

const FAILURES_SHOWN = 10;
const WORKLOADS_SHOWN = 40;

/** A run that was stopped at `max-cycles` did less work, so its cycles say nothing. */
export const cyclesToFinish = (run: RunResult): number | undefined => (run.partial ? undefined : run.cycles);

export const workloadsOf = (points: readonly PointRecord[]): string[] => [
  ...new Set(points.map(({ workload }) => workload)),
];

/** The built-in ones in their usual order, and then the user's. */
export function protocolsOf(points: readonly Pick<PointRecord, 'protocol'>[]): string[] {
  const present = new Set(points.map(({ protocol }) => protocol));
  return [...new Set([...PROTOCOL_NAMES.filter((name) => present.has(name)), ...present])];
}

export const pointsWith = (
  points: readonly PointRecord[],
  workload: string,
  protocol: string,
): PointRecord[] => points.filter((point) => point.workload === workload && point.protocol === protocol);

export function countStatuses(points: readonly PointRecord[]): string {
  const count = (wanted: PointRecord['status']) => points.filter(({ status }) => status === wanted).length;
  const others = Object.entries({
    'stopped at max-cycles': count('partial'),
    failed: count('failed'),
    'still to run': count('pending'),
  }).flatMap(([words, number]) => (number > 0 ? [`, ${formatNumber(number)} ${words}`] : []));
  return `${formatNumber(count('done'))} of ${formatNumber(points.length)} points done${others.join('')}.`;
}

/** Empty if this release made the figures. */
export const releaseNotice = (results: StudyResults): string =>
  results.reportedBy
    ? `These figures were made by ${describeRelease(results)}, not by this release.${results.inputsUnknown ? ' Their study is not known, so they are not compared with MESI. ' : ' '}`
    : '';

/** A line for each distinct failure, which names the first point that had it. */
export function failureLines(points: readonly PointRecord[]): string[] {
  const axes = axesOf(points);
  const groups = new Map<string, { first: PointRecord; count: number }>();
  for (const point of points.filter(({ status }) => status === 'failed')) {
    const id = JSON.stringify([point.workload, point.failure]);
    const group = groups.get(id) ?? { first: point, count: 0 };
    groups.set(id, { ...group, count: group.count + 1 });
  }
  const lines = [...groups.values()].map(({ first, count }) => {
    const values = axes.flatMap(({ name, valueAt }) =>
      valueAt(first) === undefined ? [] : [`${name} ${valueAt(first)}`],
    );
    const more = count > 1 ? ` and ${formatNumber(count - 1)} more` : '';
    return plainText(
      `${first.workload} (${[first.protocol, ...values].join(', ')})${more}: ${first.failure}`,
    );
  });
  const left = lines.length - FAILURES_SHOWN;
  return left > 0 ? [...lines.slice(0, FAILURES_SHOWN), `${left} more failures are in results.csv`] : lines;
}

/** What a figure is averaged over within one seed. */
export const axesButSeed = (points: readonly PointRecord[]): string[] =>
  axesOf(points).flatMap(({ name }) => (name === 'seed' ? [] : name));

const NOT_SIGNIFICANT_MARK = '~';

/** Whether two protocols' cycles differ by less than the interval of their difference, seed by seed. */
function tie(own: readonly PointRecord[], other: readonly PointRecord[]): boolean {
  const [a, b] = [own, other].map((points) => samplesOf(points, cyclesToFinish));
  return !!a && a.length === b?.length && covers(estimateOf(a.map((cycles, i) => cycles - b[i])), 0);
}

export function summariseStudy({ title, points, inputsUnknown }: StudyResults): string {
  const protocols = protocolsOf(points);
  const workloads = workloadsOf(points);
  const compared = protocols.length > 1 && protocols.includes('mesi') && !inputsUnknown;
  const reference = compared ? 'mesi' : protocols[0];
  const decimals = compared ? 3 : 0;
  const cell = (workload: string, protocol: string) => {
    const own = pointsWith(points, workload, protocol);
    const estimate = estimateOver(own, compared ? (run) => run.speedupOverMesi : cyclesToFinish);
    if (!estimate) return { value: '-' };
    const value = formatNumber(estimate.mean, decimals);
    if (estimate.margin === undefined || (compared && protocol === reference)) return { value };
    const tied =
      protocol !== reference &&
      (compared ? covers(estimate, 1) : tie(own, pointsWith(points, workload, reference)));
    return {
      value: (tied ? NOT_SIGNIFICANT_MARK : '') + value,
      margin: `±${formatNumber(estimate.margin, decimals)}`,
    };
  };
  const shown = workloads.slice(0, WORKLOADS_SHOWN);
  const rows = shown.flatMap((workload) => {
    const cells = protocols.map((protocol) => cell(workload, protocol));
    const values = [plainText(workload), ...cells.map(({ value }) => value)];
    const margins = cells.map(({ margin = '' }) => margin);
    return margins.some(Boolean) ? [values, ['', ...margins]] : [values];
  });
  if (workloads.length > shown.length)
    rows.push([`and ${formatNumber(workloads.length - shown.length)} more`]);
  const axes = axesButSeed(points);
  const over = axes.length > 0 ? `, as geometric means over ${axes.join(', ')}` : '';
  const key = [
    hasSeveralSeeds(points) && 'Each is the mean over the seeds, ± its 95% confidence interval.',
    rows.some((row) => row.slice(1).some((text) => text.startsWith(NOT_SIGNIFICANT_MARK))) &&
      `${NOT_SIGNIFICANT_MARK} ${NOT_SIGNIFICANT}: the difference from ${reference} lies within its interval.`,
    plainText(unperturbedNote(points) ?? ''),
  ];
  return [
    plainText(`${title}: ${compared ? 'speed-up over MESI' : 'cycles'}${over}`),
    formatTable(['workload', ...protocols], rows),
    key.filter(Boolean).join('\n'),
  ]
    .filter(Boolean)
    .join('\n\n');
}
