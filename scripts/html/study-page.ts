// The page of `swel sweep`.
import type { RunResult } from '../../sim/harness/run.js';
import { formatNumber } from '../cli/table.js';
import { covers, geometricMean, mean } from '../study/means.js';
import { figureNamed } from '../study/plot.js';
import { releaseId } from '../study/release.js';
import { axesOf, configOf, type Axis, type PointRecord, type StudyResults } from '../study/results.js';
import { estimateOver, hasSeveralSeeds, NOT_SIGNIFICANT, unperturbedNote } from '../study/seeds.js';
import {
  axesButSeed,
  countStatuses,
  cyclesToFinish,
  failureLines,
  pointsWith,
  protocolsOf,
  releaseNotice,
  workloadsOf,
} from '../study/summary.js';
import { barFigure } from './bars.js';
import { valuesOf } from './error-bars.js';
import { formatValue, shorten } from './figure.js';
import { grid, list, paragraph, section, table, type Content, type Markup } from './html.js';
import { lineFigure } from './lines.js';
import { MEASURES, SPINNING_NOTE, type Measure } from './measures.js';
import { page, settingFacts, type Fact } from './page.js';
import { protocolLabel, protocolSeries } from './series.js';
import { timeSection } from './study-time.js';

const MAX_WORKLOADS = 30;
const MAX_STEPS = 100;
const MAX_ROWS = 500;
const OVERVIEW = [
  'speedup',
  'latency',
  'misses',
  'flits',
  'operations',
  'power',
  'cacheEnergy',
  'energy',
] as const;
const COLUMNS = ['cycles', 'speedup', 'misses', 'flits', 'power'] as const;
const INTERVAL_NOTE =
  'Each value is the mean over the seeds, and its error bar is the 95% confidence interval.';

export function studyFacts(results: StudyResults): Fact[] {
  const { version, points } = results;
  const seeds = [...new Set(points.map(({ seed }) => seed))].join(', ');
  return [
    ['version', version],
    ['design', releaseId(results)],
    ['seed', seeds],
    ...settingFacts(points.map(configOf)),
  ];
}

function verdictOn(points: readonly PointRecord[]): string {
  const protocols = protocolsOf(points).filter((protocol) => protocol !== 'mesi');
  const speedups = protocols.flatMap((protocol) => {
    const speedup = estimateOver(
      points.filter((point) => point.protocol === protocol),
      MEASURES.speedup.of,
    );
    if (!speedup) return [];
    const margin = speedup.margin === undefined ? '' : ` ± ${formatNumber(speedup.margin, 3)}`;
    const tied = covers(speedup, 1) ? ` (${NOT_SIGNIFICANT})` : '';
    return `${protocolLabel(protocol)} ${formatNumber(speedup.mean, 3)}${margin}${tied}`;
  });
  const overall =
    speedups.length > 0
      ? ` Speed-up over MESI, as a geometric mean of all points${hasSeveralSeeds(points) ? ' of a seed, with the 95% confidence interval over the seeds' : ''}: ${speedups.join(', ')}.`
      : '';
  return countStatuses(points) + overall;
}

function overview(points: readonly PointRecord[], workloads: readonly string[]): Markup[] {
  const protocols = protocolsOf(points);
  const compared = points.some(({ run }) => run?.speedupOverMesi !== undefined) && protocols.length > 1;
  const ids = OVERVIEW.map((name) => (name === 'speedup' && !compared ? 'cycles' : name));
  // An earlier release did not measure everything.
  const lacks = ({ of }: Measure) =>
    points.some(({ run }) => run) && points.every(({ run }) => !run || of(run) === undefined);
  return ids
    .filter((id) => !lacks(MEASURES[id]))
    .map((id) => {
      const measure: Measure = MEASURES[id];
      const estimate = (workload: string, protocol: string) => {
        const found = estimateOver(
          pointsWith(points, workload, protocol),
          id === 'cycles' ? cyclesToFinish : measure.of,
          id === 'speedup' || id === 'cycles' ? geometricMean : mean,
        );
        // MESI's speed-up over itself is no measurement.
        return found && id === 'speedup' && protocol === 'mesi' ? { mean: found.mean } : found;
      };
      const groups = workloads.map((name) => ({
        name,
        ...valuesOf(protocols.map((protocol) => estimate(name, protocol))),
      }));
      return barFigure({ id, ...measure, series: protocols.map(protocolSeries), groups });
    });
}

function alongAxis(
  points: readonly PointRecord[],
  workloads: readonly string[],
  axis: Axis,
  id: string,
  name: string,
): Content {
  const isRunTime = name === 'cycles';
  const figure = isRunTime ? cyclesToFinish : figureNamed(name);
  // Any other figure may be zero, which a geometric mean cannot take.
  const isGeometric = isRunTime || name === 'speedupOverMesi';
  const heading = `${isRunTime ? 'Run time' : name} by ${axis.name}`;
  if (!isRunTime && !points.some(({ run }) => run && figure(run) !== undefined))
    return section(heading, paragraph(`No point has a result with the figure ${name}.`));
  const figures = workloads.map((workload, i) => {
    const own = points.filter((point) => point.workload === workload);
    const taken = new Set(own.map(axis.valueAt));
    const steps = axis.values.filter((value) => taken.has(value)).slice(0, MAX_STEPS);
    const lines = protocolsOf(own).map((protocol) => ({
      ...protocolSeries(protocol),
      ...valuesOf(
        steps.map((step) =>
          estimateOver(
            own.filter((point) => point.protocol === protocol && axis.valueAt(point) === step),
            figure,
            isGeometric ? geometricMean : mean,
          ),
        ),
      ),
    }));
    const others = axesButSeed(own).filter((name) => name !== axis.name);
    const caption = [
      others.length > 0 ? `${isGeometric ? 'Geometric' : 'Arithmetic'} means over ${others.join(', ')}.` : '',
      axis.name !== 'seed' && hasSeveralSeeds(own) ? INTERVAL_NOTE : '',
      taken.size > MAX_STEPS ? `Only the first ${MAX_STEPS} values are shown.` : '',
    ].join(' ');
    const title = `${shorten(workload, 36)} by ${axis.name}`;
    return (
      steps.length > 1 &&
      lineFigure({
        id: `${id}-workload-${i + 1}`,
        title,
        caption,
        stepUnit: axis.unit ? `${axis.name} (${axis.unit})` : axis.name,
        steps,
        unit: isRunTime ? 'run time (cycles)' : name,
        lines,
      })
    );
  });
  return section(heading, grid(figures));
}

function pointTable(points: readonly PointRecord[], axes: readonly Axis[]): Content {
  const cell = (run: RunResult | undefined, { of }: Measure) => {
    const value = run && of(run);
    return value === undefined ? '' : formatValue(value);
  };
  const order = workloadsOf(points);
  const rows = points
    .toSorted((a, b) => order.indexOf(a.workload) - order.indexOf(b.workload))
    .slice(0, MAX_ROWS)
    .map((point) => [
      point.workload,
      ...axes.map((axis) => axis.valueAt(point)),
      protocolLabel(point.protocol),
      point.status,
      ...COLUMNS.map((id) => cell(point.run, MEASURES[id])),
    ]);
  const head = [
    'workload',
    ...axes.map(({ name }) => name),
    'protocol',
    'status',
    ...COLUMNS.map((id) => (id === 'speedup' ? 'speed-up' : MEASURES[id].unit)),
  ];
  return [
    paragraph(
      `${points.length > MAX_ROWS ? `These are the first ${MAX_ROWS}. ` : ''}Every figure of every point is in results.json, and the main ones are in results.csv.`,
    ),
    table(head, rows, axes.length + 3),
  ];
}

export function studyPage(results: StudyResults, plot: readonly string[] = ['cycles']): string {
  const { title, points } = results;
  const axes = axesOf(points);
  const all = workloadsOf(points);
  const workloads = all.slice(0, MAX_WORKLOADS);
  const warnings = new Set(
    points.flatMap(({ workload, warnings = [] }) => warnings.map((text) => `${workload}: ${text}`)),
  );
  const averaged = axesButSeed(points);
  const notes = [
    averaged.length > 0 &&
      `Each bar is a mean over ${averaged.join(', ')}: geometric for speed-up and run time, and otherwise arithmetic. `,
    hasSeveralSeeds(points) && `${INTERVAL_NOTE} A speed-up whose interval holds 1 is ${NOT_SIGNIFICANT}. `,
    points.some(({ status }) => status !== 'done') &&
      'A bar or a dot is left out if one of its points has no result. ',
    all.length > workloads.length &&
      `The figures show the first ${MAX_WORKLOADS} of ${all.length} workloads. `,
    SPINNING_NOTE,
  ];
  return page({
    title,
    verdict: releaseNotice(results) + verdictOn(points),
    body: [
      list([
        ...failureLines(points).map((line) => `Failed: ${line}`),
        ...[unperturbedNote(points) ?? []].flat(),
        ...[...warnings].slice(0, MAX_WORKLOADS),
      ]),
      section('The protocols side by side', grid(overview(points, workloads)), paragraph(notes)),
      timeSection(points, workloads),
      axes.flatMap((axis, i) =>
        plot.map((name, j) =>
          alongAxis(points, workloads, axis, `axis-${i + 1}${j > 0 ? `-figure-${j + 1}` : ''}`, name),
        ),
      ),
      section('The points', pointTable(points, axes)),
    ],
    facts: studyFacts(results),
  });
}
