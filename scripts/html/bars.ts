// Bar charts. They lie on their side, so that any number of long names fits a narrow page.
import * as Plot from '@observablehq/plot';
import { formatPercent, plainText } from '../cli/table.js';
import { covers } from '../study/means.js';
import { NOT_SIGNIFICANT } from '../study/seeds.js';
import { errorBars, formatWithMargin, type Values } from './error-bars.js';
import { figure, formatTick, formatValue, INK, shorten, WIDTH, type Figure, type Heading } from './figure.js';
import type { Markup } from './html.js';
import { SHADES, type Series } from './series.js';
import { textWidth } from './text-width.js';

const LABEL_LENGTH = 22;
const MARGINS = { marginTop: 4, marginBottom: 38 };
const AXIS_HEIGHT = MARGINS.marginTop + MARGINS.marginBottom;

const marginFor = (labels: readonly string[], limit = LABEL_LENGTH) =>
  12 + Math.max(0, ...labels.map((label) => textWidth(shorten(label, limit))));

const valueAxis = (unit: string) =>
  ({
    label: unit,
    labelAnchor: 'center',
    labelArrow: 'none',
    labelOffset: 34,
    ticks: 4,
    grid: true,
  }) as const;

export interface Bars extends Heading {
  readonly unit: string;
  readonly series: readonly Series[];
  /** A value for each series. A single group without a name has its series named along the axis. */
  readonly groups: readonly (Values & { readonly name: string })[];
  /** A value to mark with a line. A bar whose interval reaches it is marked as not significant. */
  readonly baseline?: number;
  readonly labelLength?: number;
  readonly width?: number;
}

export const barFigure = (bars: Bars): Markup => figure(barChart(bars));

export function barChart({
  unit,
  series,
  groups,
  baseline,
  labelLength = LABEL_LENGTH,
  width,
  ...heading
}: Bars): Figure {
  const grouped = groups.length > 1 || groups[0]?.name !== '';
  const [pitch, gap] = grouped ? [13, 1] : [24, 0];
  const rowsPerGroup = series.length + gap;
  const bars = groups.flatMap(({ name, values, margins }, group) =>
    values.flatMap((value, i) => {
      if (value === undefined) return [];
      const margin = margins?.[i];
      const tied = baseline !== undefined && covers({ mean: value, margin }, baseline);
      const text = formatValue(value) + (tied ? ` (${NOT_SIGNIFICANT})` : '');
      const end = value + (margin ?? 0);
      return [{ ...series[i], name, value, margin, text, end, row: group * rowsPerGroup + i }];
    }),
  );
  const labels = grouped
    ? groups.map(({ name }, group) => ({ name, row: group * rowsPerGroup + (series.length - 1) / 2 }))
    : series.map(({ label }, row) => ({ name: label, row }));
  const rows = Math.max(1, groups.length * rowsPerGroup - gap);
  const values = bars.map(({ value }) => value);
  const most = Math.max(baseline ?? 0, ...bars.map(({ end }) => end)) || 1;
  const ticks = values.every(Number.isInteger) ? Math.min(4, most) : 4;
  const marginLeft = marginFor(
    labels.map(({ name }) => name),
    labelLength,
  );
  const marginRight = marginFor(
    bars.map(({ text }) => text),
    Infinity,
  );
  const pixelsPerUnit = ((width ?? WIDTH) - marginLeft - marginRight) / most;
  // A label that the baseline would cross goes just past it.
  const labelStart = ({ end, text }: { end: number; text: string }) =>
    baseline !== undefined && end < baseline && (baseline - end) * pixelsPerUnit < textWidth(text) + 6
      ? baseline
      : end;
  return {
    ...heading,
    legend: grouped ? series : [],
    plot: {
      ...MARGINS,
      ...(width && { width }),
      height: rows * pitch + 8 + AXIS_HEIGHT,
      marginLeft,
      marginRight,
      x: { ...valueAxis(unit), tickFormat: formatTick, ticks, domain: [0, most] },
      y: { axis: null, domain: [rows - 0.5 + 4 / pitch, -0.5 - 4 / pitch] },
      color: { type: 'identity' },
      marks: [
        Plot.rect(bars, {
          x1: 0,
          x2: 'value',
          y1: ({ row }) => row - 0.43,
          y2: ({ row }) => row + 0.43,
          fill: 'colour',
          title: ({ name, label, value, margin }) =>
            plainText(`${name && `${name}, `}${label}: ${formatWithMargin(value, margin)}`),
        }),
        Plot.ruleX([0]),
        Plot.ruleX(baseline === undefined ? [] : [baseline], { strokeDasharray: '3,3' }),
        errorBars(
          bars.map(({ row, value, margin }) => ({ at: row, value, margin, colour: INK })),
          'x',
        ),
        Plot.text(bars, {
          x: labelStart,
          y: 'row',
          text: 'text',
          dx: 4,
          textAnchor: 'start',
          fontSize: 11,
          fill: INK,
          stroke: 'white',
        }),
        Plot.text(labels, {
          y: 'row',
          text: ({ name }) => shorten(name, labelLength),
          frameAnchor: 'left',
          dx: -6,
          textAnchor: 'end',
        }),
      ],
    },
  };
}

export interface Stacks extends Heading {
  readonly unit: string;
  readonly parts: readonly Series[];
  /** An amount for each part. */
  readonly rows: readonly { readonly name: string; readonly amounts: readonly number[] }[];
  /** The end of the axis, for figures on one scale. */
  readonly most?: number;
  readonly labelLength?: number;
}

const sum = (amounts: readonly number[]) => amounts.reduce((total, amount) => total + amount, 0);

const rowAxis = (rows: readonly { readonly name: string }[], labelLength: number) =>
  ({
    type: 'band',
    label: null,
    tickSize: 0,
    domain: rows.keys(),
    tickFormat: (row: number) => shorten(rows[row].name, labelLength),
  }) as const;

/** Each row is as long as its parts together. */
export function stackFigure({
  unit,
  parts,
  rows,
  most,
  labelLength = LABEL_LENGTH,
  ...heading
}: Stacks): Markup {
  const totals = rows.map(({ amounts }) => sum(amounts));
  const pieces = rows.flatMap(({ name, amounts }, row) =>
    amounts.flatMap((amount, part) => (amount > 0 ? [{ ...parts[part], name, row, amount }] : [])),
  );
  const end = most ?? (Math.max(...totals) || 1);
  return figure({
    ...heading,
    legend: parts,
    plot: {
      ...MARGINS,
      height: rows.length * 26 + AXIS_HEIGHT,
      marginLeft: marginFor(
        rows.map(({ name }) => name),
        labelLength,
      ),
      marginRight: marginFor([formatValue(end)]),
      x: { ...valueAxis(unit), tickFormat: formatTick, ticks: 3, domain: [0, end] },
      y: rowAxis(rows, labelLength),
      color: { type: 'identity' },
      marks: [
        Plot.barX(pieces, {
          y: 'row',
          x: 'amount',
          fill: 'colour',
          title: ({ name, label, row, amount }) =>
            plainText(`${name}, ${label}: ${formatValue(amount)} (${formatPercent(amount / totals[row])})`),
        }),
        Plot.text(totals, {
          x: (total) => total,
          y: (_, row) => row,
          text: formatValue,
          dx: 4,
          textAnchor: 'start',
          fontSize: 11,
          fill: INK,
        }),
      ],
    },
  });
}

export interface Shares extends Heading {
  readonly unit: string;
  /** Up to three. */
  readonly parts: readonly string[];
  /** An amount for each part, in any unit. */
  readonly rows: readonly { readonly name: string; readonly amounts: readonly number[] }[];
}

/** Each row is a whole, split into parts. */
export function shareFigure({ unit, parts, rows, ...heading }: Shares): Markup {
  const pieces = rows.flatMap(({ name, amounts }, row) =>
    amounts.map((amount, part) => {
      const whole = sum(amounts) || 1;
      return { name, row, part, from: sum(amounts.slice(0, part)) / whole, share: amount / whole };
    }),
  );
  const marginLeft = marginFor(rows.map(({ name }) => name));
  const roomy = pieces.filter(({ share }) => share * (WIDTH - marginLeft) > 40);
  return figure({
    ...heading,
    legend: parts.map((label, part) => ({ label, colour: SHADES[part] })),
    plot: {
      ...MARGINS,
      height: rows.length * 28 + AXIS_HEIGHT,
      marginLeft,
      x: { ...valueAxis(`${unit} (%)`), domain: [0, 100] },
      y: rowAxis(rows, LABEL_LENGTH),
      color: { type: 'identity' },
      marks: [
        Plot.barX(pieces, {
          y: 'row',
          x1: ({ from }) => 100 * from,
          x2: ({ from, share }) => 100 * (from + share),
          fill: ({ part }) => SHADES[part],
          title: ({ name, part, share }) => plainText(`${name}, ${parts[part]}: ${formatPercent(share)}`),
        }),
        Plot.text(roomy, {
          y: 'row',
          x: ({ from, share }) => 100 * (from + share / 2),
          text: ({ share }) => formatPercent(share),
          fill: ({ part }) => (part === SHADES.length - 1 ? 'white' : INK),
          fontSize: 11,
        }),
      ],
    },
  });
}
