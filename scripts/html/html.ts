// HTML from templates. Whatever goes into one is text, unless it came out of one.

export class Markup {
  constructor(readonly source: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (content === undefined || content === false) return '';
  if (typeof content === 'object') return content.map(sourceOf).join('');
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export const markup = (parts: TemplateStringsArray, ...contents: Content[]): Markup =>
  new Markup(parts.map((part, i) => part + sourceOf(contents[i])).join(''));

/** The first `textColumns` columns are aligned left, and the rest right. */
export function table(
  head: readonly Content[],
  rows: readonly (readonly Content[])[],
  textColumns = 1,
): Markup {
  const kind = (column: number) => (column < textColumns ? 'text' : 'number');
  const headings = head.map((cell, i) => markup`<th scope="col" class="${kind(i)}">${cell}</th>`);
  const body = rows.map(
    (row) => markup`<tr>${row.map((cell, i) => markup`<td class="${kind(i)}">${cell}</td>`)}</tr>\n`,
  );
  return markup`<div class="scrolls"><table><thead><tr>${headings}</tr></thead><tbody>${body}</tbody></table></div>`;
}

export const paragraph = (text: Content): Markup => markup`<p>${text}</p>`;

export const list = (items: readonly Content[]): Content =>
  items.length > 0 && markup`<ul>${items.map((item) => markup`<li>${item}</li>`)}</ul>`;

export const section = (heading: string, ...contents: Content[]): Markup =>
  markup`<section><h2>${heading}</h2>\n${contents}</section>\n`;

/** Figures side by side, as many as fit. A `row` has them all, at their own sizes, and scrolls. */
export const gridOf = (size: 'usual' | 'small' | 'row', figures: Content): Markup =>
  markup`<div class="grid ${size}">${figures}</div>`;

export const grid = (...figures: Content[]): Markup => gridOf('usual', figures);
