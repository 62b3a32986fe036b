// A figure is one SVG that holds its own title and legend, so that it can be saved and used by itself.
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { plainText } from '../cli/table.js';
import { Markup, markup } from './html.js';
import type { Series } from './series.js';
import { fixTextWidths, FONT_SIZE, textWidth } from './text-width.js';

export const WIDTH = 440;
export const INK = '#1c2128';
const MARGIN = 6;
const TITLE_HEIGHT = 28;
const LEGEND_ROW_HEIGHT = 18;

export interface Heading {
  /** The figure's anchor in the page, and the name of its file. */
  readonly id: string;
  readonly title: string;
  readonly caption?: string;
}

export interface Figure extends Heading {
  readonly legend?: readonly Series[];
  /** With a `width`, the figure keeps that size and scrolls. Otherwise it is scaled to fit. */
  readonly plot: Plot.PlotOptions & { readonly height: number };
}

const { document } = parseHTML('<!doctype html><html><body></body></html>');

/** A user's text as a label: cut in the middle, since names often differ only at one end. */
export function shorten(text: string, length: number): string {
  const characters = [...plainText(text)];
  if (characters.length <= length) return characters.join('');
  const half = Math.floor((length - 1) / 2);
  return [...characters.slice(0, half), '…', ...characters.slice(half + 1 - length)].join('');
}

/** Three or four digits that matter, and every digit of a large number. */
export const formatValue = (value: number): string =>
  value.toLocaleString(
    'en-US',
    Math.abs(value) >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 },
  );

export const formatTick = (value: number): string =>
  value.toLocaleString('en-US', {
    notation: value < 10_000 ? 'standard' : 'compact',
    maximumSignificantDigits: 4,
  });

function legendOf(series: readonly Series[], width: number): { entries: Markup[]; height: number } {
  let [x, y] = [MARGIN, TITLE_HEIGHT];
  const entries = series.map(({ label, colour }) => {
    const length = 30 + textWidth(label);
    if (x + length > width) [x, y] = [MARGIN, y + LEGEND_ROW_HEIGHT];
    const entry = markup`<g transform="translate(${x},${y})"><rect width="11" height="11" rx="2" fill="${colour}"></rect><text x="15" y="10">${label}</text></g>`;
    x += length;
    return entry;
  });
  return { entries, height: series.length > 0 ? y + LEGEND_ROW_HEIGHT : TITLE_HEIGHT };
}

export function figureSvg({ title, legend = [], plot }: Figure): Markup {
  const width = plot.width ?? WIDTH;
  const { entries, height: top } = legendOf(legend, width);
  const height = top + plot.height;
  const drawing = Plot.plot({ document, width, ...plot });
  drawing.setAttribute('y', String(top));
  drawing.setAttribute('overflow', 'visible');
  for (const name of ['font-family', 'font-size']) drawing.removeAttribute(name);
  // Its rules would stretch the drawing, which here lies inside another.
  drawing.querySelector('style')?.remove();
  const heading = document.createElement('g');
  heading.innerHTML =
    markup`<text x="${MARGIN}" y="17" font-size="14" font-weight="bold">${shorten(title, Math.floor(width / 7.2))}</text>
<g aria-label="legend">${entries}</g>`.source;
  for (const part of [heading, drawing]) fixTextWidths(part, width - 2 * MARGIN);
  return markup`<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="${plainText(title)}" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="Helvetica, Arial, sans-serif" font-size="${FONT_SIZE}" color="${INK}" fill="${INK}">
<rect width="${width}" height="${height}" fill="white"/>
${new Markup(heading.innerHTML)}
${new Markup(drawing.outerHTML)}
</svg>`;
}

export function figure(description: Figure): Markup {
  const { id, caption, plot } = description;
  const svg = figureSvg(description);
  return markup`<figure id="${id}">${plot.width ? markup`<div class="scrolls">${svg}</div>` : svg}
<figcaption><span>${caption}</span><button type="button">Save SVG</button></figcaption></figure>\n`;
}
