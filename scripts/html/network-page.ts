// The page of `swel network --html`.
import * as Plot from '@observablehq/plot';
import { SATURATED_LATENCY_RATIO, type LoadPoint, type NetworkDocument } from '../../sim/network/measure.js';
import { PATTERNS } from '../../sim/network/traffic.js';
import { formatNumber } from '../cli/table.js';
import { NETWORK_UNITS, networkTable, networkTitle } from '../text/network.js';
import { figure, formatValue, type Heading } from './figure.js';
import { grid, paragraph, section, table, type Markup } from './html.js';
import { FRAME, X_AXIS, Y_AXIS } from './lines.js';
import { page, settingFacts } from './page.js';
import { causeColour } from './series.js';

interface Chart extends Heading {
  readonly unit: string;
  of(point: LoadPoint): number | undefined;
}

const CHARTS: readonly Chart[] = [
  {
    id: 'latency',
    title: 'Latency against load',
    caption: `A curve ends where the mesh is saturated: beyond, the latency passes ${SATURATED_LATENCY_RATIO} times that of an idle mesh.`,
    unit: 'mean latency, cycles',
    of: (point) => point.meanLatencyCycles,
  },
  {
    id: 'throughput',
    title: 'Throughput against load',
    unit: 'accepted flits per tile and cycle',
    of: (point) => point.acceptedLoad,
  },
];

function loadFigure({ curves }: NetworkDocument, { unit, of, ...heading }: Chart): Markup {
  const series = curves.map(({ pattern, points }) => ({
    label: pattern,
    colour: causeColour(3 * Object.keys(PATTERNS).indexOf(pattern), Infinity),
    points,
  }));
  const dots = series
    .flatMap(({ points, ...own }) =>
      points.map((point) => ({ ...own, load: point.offeredLoad, value: of(point) })),
    )
    .filter((dot): dot is typeof dot & { value: number } => dot.value !== undefined);
  const place = { x: 'load', y: 'value', stroke: 'colour' };
  return figure({
    ...heading,
    legend: series,
    plot: {
      ...FRAME,
      x: { ...X_AXIS, label: 'offered flits per tile and cycle', zero: true, nice: true },
      y: { ...Y_AXIS, label: unit, zero: true, nice: true },
      marks: [
        Plot.line(dots, { ...place, z: 'label', strokeWidth: 2 }),
        Plot.dot(dots, {
          ...place,
          fill: 'white',
          title: ({ label, load, value }) => `${load}, ${label}: ${formatValue(value)}`,
        }),
      ],
    },
  });
}

export function networkPage(document: NetworkDocument): string {
  const { config, curves, messages, hotShare, warmUpCycles, cycles, seed } = document;
  const throughputs = curves.map((each) => `${each.pattern} ${formatNumber(each.saturationThroughput, 3)}`);
  return page({
    title: networkTitle(document),
    verdict: `Saturation throughput, in flits per tile and cycle: ${throughputs.join(', ')}.`,
    body: [
      section('The patterns side by side', grid(CHARTS.map((chart) => loadFigure(document, chart)))),
      section('The figures', table(...networkTable(document)), paragraph(NETWORK_UNITS)),
    ],
    facts: [
      ...settingFacts([config]),
      ...Object.entries({ messages, 'hot-share': hotShare, 'warm-up-cycles': warmUpCycles, cycles, seed }),
    ],
  });
}
