// Where the cycles go: as stacked bars, and over time.
import * as Plot from '@observablehq/plot';
import type { RunResult } from '../../sim/harness/run.js';
import { formatNumber, formatPercent } from '../cli/table.js';
import { causesOf, cyclesPerCore } from '../text/time.js';
import { stackFigure } from './bars.js';
import { figure, formatTick, WIDTH, type Heading } from './figure.js';
import type { Markup } from './html.js';
import { FRAME, X_AXIS, Y_AXIS } from './lines.js';
import { causeColour, protocolLabel, type Series } from './series.js';

type CauseSeries = Series & { readonly name: string };

/** The causes that took time in these runs. Their colours go by all that the runs' protocols have. */
export function causeSeries(runs: readonly RunResult[]): CauseSeries[] {
  const all = causesOf(runs, { unusedToo: true }).map(({ name }) => name);
  return causesOf(runs).map(({ name, label }) => ({
    name,
    label,
    colour: causeColour(all.indexOf(name), all.length),
  }));
}

/** A bar for each run, as long as its cycles. One from before there were causes is left out; with no other, so is all. */
export function timeFigure(
  runs: readonly RunResult[],
  heading: Partial<Heading> = {},
  nameOf: (run: RunResult) => string = (run) => protocolLabel(run.protocol),
): Markup | undefined {
  const parts = causeSeries(runs);
  if (parts.length === 0) return undefined;
  return stackFigure({
    id: 'time',
    title: 'Where the cycles go',
    caption: 'Every cycle of every core has one cause. A bar is the mean of the cores.',
    ...heading,
    unit: 'cycles',
    parts,
    rows: runs
      .filter((run) => run.time)
      .map((run) => ({ name: nameOf(run), amounts: parts.map(({ name }) => cyclesPerCore(run, name)) })),
  });
}

const PANEL_WIDTH = 250;

/** A panel for each run, side by side and on one scale. */
export function timelineFigure(runs: readonly RunResult[]): Markup {
  const series = causeSeries(runs);
  const longest = Math.max(1, ...runs.map(({ cycles }) => cycles));
  const pieces = runs.flatMap(({ protocol, cycles, time: totals, timeline: { intervalCycles, time } }) => {
    const parts = series.filter(({ name }) => totals[name] > 0);
    return Array.from({ length: Math.ceil(cycles / intervalCycles) }, (_, i) => {
      const whole = parts.reduce((sum, { name }) => sum + time[name][i], 0);
      const [from, to] = [i * intervalCycles, Math.min(cycles, (i + 1) * intervalCycles)];
      return parts
        .filter(({ name }) => time[name][i] > 0)
        .map((part) => ({
          ...part,
          panel: protocolLabel(protocol),
          from,
          to,
          share: time[part.name][i] / whole,
        }));
    }).flat();
  });
  return figure({
    id: 'timelines',
    title: 'The causes over time',
    caption: 'All protocols share one time scale, so a slower run is wider.',
    legend: series,
    plot: {
      ...FRAME,
      width: Math.max(WIDTH, FRAME.marginLeft + PANEL_WIDTH * runs.length),
      height: FRAME.height + 16,
      marginTop: FRAME.marginTop + 16,
      marginRight: 24,
      fx: { label: null, domain: runs.map(({ protocol }) => protocolLabel(protocol)), padding: 0.12 },
      x: { ...X_AXIS, label: 'time (cycles)', domain: [0, longest], ticks: 3, tickFormat: formatTick },
      y: { ...Y_AXIS, label: "the cores' cycles (%)", domain: [0, 100] },
      marks: [
        Plot.rectY(pieces, {
          fx: 'panel',
          x1: 'from',
          x2: 'to',
          y: ({ share }) => 100 * share,
          fill: 'colour',
          shapeRendering: 'crispEdges',
          title: ({ panel, label, from, share }) =>
            `${panel} from ${formatNumber(from)}, ${label}: ${formatPercent(share)}`,
        }),
      ],
    },
  });
}
