// Line charts over the steps of a sweep, which stand evenly spaced whatever their values.
import * as Plot from '@observablehq/plot';
import { plainText } from '../cli/table.js';
import { errorBars, formatWithMargin, type Values } from './error-bars.js';
import { figure, formatTick, formatValue, shorten, WIDTH, type Heading } from './figure.js';
import type { Markup } from './html.js';
import type { Series } from './series.js';
import { textWidth } from './text-width.js';

const MAX_TICKS = 16;

/** What every chart with two scales has. */
export const FRAME = {
  height: 240,
  marginTop: 26,
  marginLeft: 48,
  marginBottom: 40,
  color: { type: 'identity' },
} as const;
export const X_AXIS = { labelAnchor: 'center', labelArrow: 'none' } as const;
export const Y_AXIS = { labelArrow: 'none', grid: true, ticks: 5, tickFormat: formatTick } as const;

export interface Lines extends Heading {
  readonly stepUnit: string;
  readonly steps: readonly string[];
  readonly unit: string;
  /** A value for each step. */
  readonly lines: readonly (Series & Values)[];
  /** Levels to compare with, drawn dashed. */
  readonly levels?: readonly (Series & { readonly value: number })[];
  readonly logarithmic?: boolean;
}

export function lineFigure({
  stepUnit,
  steps,
  unit,
  lines,
  levels = [],
  logarithmic,
  ...heading
}: Lines): Markup {
  const dots = lines.flatMap(({ label, colour, values, margins }, line) =>
    values.map((value, step) => ({ label, colour, step, value, margin: margins?.[step], line })),
  );
  const ticks = [...steps.keys()].filter((step) => step % Math.ceil(steps.length / MAX_TICKS) === 0);
  const longest = Math.max(...steps.map((step) => textWidth(shorten(step, 16))));
  const slanted = (longest + 8) * ticks.length > WIDTH - 70;
  const extra = slanted ? longest / 2 : 0;
  return figure({
    ...heading,
    legend: [...lines, ...levels],
    plot: {
      ...FRAME,
      height: FRAME.height + extra,
      marginBottom: FRAME.marginBottom + extra,
      x: {
        ...X_AXIS,
        type: 'point',
        label: shorten(stepUnit, 50),
        domain: steps.keys(),
        ticks,
        tickFormat: (step) => shorten(steps[step], 16),
        tickRotate: slanted ? -30 : 0,
      },
      y: { ...Y_AXIS, label: unit, ...(logarithmic ? { type: 'log', base: 2 } : { zero: true, nice: true }) },
      marks: [
        Plot.ruleY(levels, {
          y: 'value',
          stroke: 'colour',
          strokeWidth: 1.5,
          strokeDasharray: '5,4',
          title: ({ label, value }) => `${label}: ${formatValue(value)}`,
        }),
        Plot.line(dots, { x: 'step', y: 'value', z: 'line', stroke: 'colour', strokeWidth: 2 }),
        errorBars(
          dots.map((dot) => ({ ...dot, at: dot.step })),
          'y',
        ),
        // Hollow and of falling size, so that equal values do not hide one another.
        Plot.dot(
          dots.filter(({ value }) => value !== undefined),
          {
            x: 'step',
            y: 'value',
            r: { value: ({ line }) => 2.5 + 0.7 * (lines.length - 1 - line), scale: null },
            stroke: 'colour',
            fill: 'white',
            title: ({ label, step, value, margin }) =>
              plainText(`${steps[step]}, ${label}: ${formatWithMargin(value, margin)}`),
          },
        ),
      ],
    },
  });
}
