// The words and the table of `swel network`, for the terminal and the page.
import { meshShape } from '../../hw/noc/mesh.js';
import type { LoadPoint, NetworkDocument } from '../../sim/network/measure.js';
import { formatNumber, formatTable } from '../cli/table.js';

export function networkTitle({ config, messages }: NetworkDocument): string {
  const { columns, rows } = meshShape(config.cores);
  return `${messages === 'mixed' ? 'Addresses and lines' : messages === 'lines' ? 'Lines' : 'Addresses'} through a mesh of ${columns} by ${rows}`;
}

function latencyCell(point?: LoadPoint): string {
  if (point?.meanLatencyCycles !== undefined) return formatNumber(point.meanLatencyCycles, 1);
  return !point ? '' : point.saturated ? 'saturated' : 'no messages';
}

/** The mean latency at each load, and below them the saturation throughput. */
export function networkTable({ curves }: NetworkDocument): [head: string[], rows: string[][]] {
  const longest = curves.reduce((a, b) => (b.points.length > a.points.length ? b : a));
  const rows = longest.points.map(({ offeredLoad }, i) => [
    offeredLoad.toLocaleString('en-US', { minimumFractionDigits: 2, maximumFractionDigits: 10 }),
    ...curves.map(({ points }) => latencyCell(points.at(i))),
  ]);
  return [
    ['offered load', ...curves.map(({ pattern }) => pattern)],
    [...rows, ['saturation throughput', ...curves.map((each) => formatNumber(each.saturationThroughput, 3))]],
  ];
}

export const NETWORK_UNITS =
  'Mean latency is in cycles. Load and throughput are in flits per tile and cycle.';

export const summariseNetwork = (document: NetworkDocument): string =>
  [networkTitle(document), formatTable(...networkTable(document)), NETWORK_UNITS].join('\n\n');
