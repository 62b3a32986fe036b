// Opens reports in headless Chromium, and reads figures back from what was drawn.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';

const QUIET = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'].map(
  (what) => `--disable-${what}`,
);

let launched;
afterAll(async () => (await launched)?.close());

function launch() {
  const executablePath = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find(existsSync);
  if (!executablePath) throw new Error('chromium is not on PATH: install it');
  return chromium.launch({ executablePath, args: QUIET, timeout: 0 });
}

/** The test fails if the page logs anything, opens a dialog or asks for any other file. */
export async function openPage(path) {
  const browser = await (launched ??= launch());
  const page = await browser.newPage({ offline: true, viewport: { width: 1400, height: 900 } });
  const url = pathToFileURL(path).href;
  const complaints = [];
  page.setDefaultTimeout(120_000);
  page.on('console', (message) => complaints.push(message.text()));
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('dialog', (dialog) => complaints.push(dialog.message()) && dialog.dismiss());
  page.on('request', (request) => request.url() === url || complaints.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(complaints).toEqual([]);
  });
  await page.goto(url);
  return page;
}

/** Each mark's tooltip and colour, and its place as a reader would take it from the labels on the axes. */
export const marksOf = (page, id, kind, { logarithmic = false } = {}) =>
  page.evaluate(
    ([id, kind, logarithmic]) => {
      const figure = document.getElementById(id);
      const [warp, unwarp] = logarithmic ? [Math.log, Math.exp] : [Number, Number];
      const scale = (axis, offset) => {
        const ticks = [...figure.querySelectorAll(`[aria-label="${axis}-axis tick label"] text`)].map(
          (tick) => ({
            at: tick.transform.baseVal[0].matrix[offset],
            value: warp(
              parseFloat(tick.textContent.replaceAll(',', '')) *
                ({ K: 1e3, M: 1e6 }[tick.textContent.at(-1)] ?? 1),
            ),
          }),
        );
        const [first, last] = [ticks[0], ticks.at(-1)];
        return (at) =>
          first &&
          unwarp(first.value + ((at - first.at) * (last.value - first.value)) / (last.at - first.at));
      };
      const [x, y] = [scale('x', 'e'), scale('y', 'f')];
      return [...figure.querySelectorAll(`[aria-label="${kind}"] :has(> title)`)].map((mark) => {
        const box = mark.getBBox();
        return {
          tooltip: mark.textContent,
          colour:
            mark.getAttribute(kind === 'link' ? 'stroke' : 'fill') ?? mark.parentNode.getAttribute('fill'),
          length: x(box.x + box.width) - x(box.x),
          x: x(box.x + box.width / 2),
          y: y(box.y + box.height / 2),
        };
      });
    },
    [id, kind, logarithmic],
  );

/** The labels that a dashed vertical line runs through. */
export const crossedLabels = (page) =>
  page.evaluate(() =>
    [...document.querySelectorAll('[aria-label="rule"][stroke-dasharray] line')].flatMap((line) => {
      const rule = line.getBoundingClientRect();
      return [...line.closest('svg').querySelectorAll('[aria-label="text"] text')].flatMap((text) => {
        const { left, right } = text.getBoundingClientRect();
        return left < rule.left && right > rule.right ? text.textContent : [];
      });
    }),
  );

/** Equal to five digits. */
export const about = (values) =>
  values.map((value) => expect.closeTo(value, 4 - Math.log10(Math.max(...values) || 1)));

export const barLengths = async (page, id, kind = 'rect') =>
  (await marksOf(page, id, kind)).map(({ length }) => length);

/** What sticks out of the page or out of its figure, on a wide screen and on a phone, and in a wide font. */
export async function overflows(page) {
  const found = [];
  for (const [width, font] of [[1400], [360], [1400, 'monospace']]) {
    if (font) await page.addStyleTag({ content: `svg text { font-family: ${font}; }` });
    await page.setViewportSize({ width, height: 900 });
    const outside = await page.evaluate(() => [
      ...(document.documentElement.scrollWidth > innerWidth ? ['the page'] : []),
      ...[...document.querySelectorAll('figure')].flatMap((figure) => {
        const frame = figure.querySelector('svg').getBoundingClientRect();
        return [...figure.querySelectorAll('svg text')].flatMap((text) => {
          const { left, right, bottom } = text.getBoundingClientRect();
          return left < frame.left - 1 || right > frame.right + 1 || bottom > frame.bottom + 1
            ? [`${figure.id}: ${text.textContent}`]
            : [];
        });
      }),
    ]);
    found.push(...outside);
  }
  return found;
}
