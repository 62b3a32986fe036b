// Figures are laid out here, where the reader's font is unknown. So each label is given its width in Helvetica, and a
// browser that has another font narrows or widens the label to that.

/** Characters by their width, in hundredths of the font's size. */
type Widths = Readonly<Record<number, string>>;

// prettier-ignore
const REGULAR: Widths = {
  19: "'", 22: 'ijl', 28: ' !,./:;I[\\]ft|', 33: '()-`r{}²"', 39: '*', 47: '^', 50: 'Jcksvxyz',
  56: '#$0123456789?L_abdeghnopqu±', 58: '+<=>~−µ×', 61: 'FTZ', 67: '&ABEKPSVXY', 72: 'CDHNRUw', 78: 'GOQ', 83: 'Mm',
  89: '%', 94: 'W', 100: '…@',
};
// prettier-ignore
const BOLD: Widths = {
  28: " ,./I\\ijl|'", 33: '!()-:;[]`ft²', 39: '*r{}', 47: '"', 50: 'z', 56: '#$0123456789J_aceksvxy±', 58: '+<=>^~−µ×',
  61: '?FLTZbdghnopqu', 67: 'EPSVXY', 72: '&ABCDHKNRU', 78: 'GOQw', 83: 'M', 89: '%m', 94: 'W', 100: '…@',
};
const FULL_WIDTH = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Extended_Pictographic}]/u;

export const FONT_SIZE = 12;

const [regular, bold] = [REGULAR, BOLD].map(
  (widths) =>
    new Map(Object.entries(widths).flatMap(([width, all]) => [...all].map((each) => [each, +width]))),
);

export function textWidth(text: string, size = FONT_SIZE, isBold = false): number {
  const widths = isBold ? bold : regular;
  let sum = 0;
  for (const each of text
    .trim()
    .replace(/\s+/g, ' ')
    .replace(/\p{Mark}/gu, ''))
    sum += widths.get(each.normalize('NFD')[0]) ?? (FULL_WIDTH.test(each) ? 100 : 60);
  return (sum * size) / 100;
}

/** Fixes the width of every label under `root`, at no more than `most`. */
export function fixTextWidths(root: Element, most: number): void {
  for (const label of root.querySelectorAll('text')) {
    const inherited = (name: string) => label.closest(`[${name}]`)?.getAttribute(name);
    // A tooltip is a child of its label.
    const shown = [...label.childNodes].filter((node) => node.nodeType === node.TEXT_NODE);
    const width = textWidth(
      shown.map((node) => node.textContent).join(''),
      Number(inherited('font-size') ?? FONT_SIZE),
      inherited('font-weight') === 'bold',
    );
    if (width === 0) continue;
    label.setAttribute('textLength', Math.min(width, most).toFixed(1));
    label.setAttribute('lengthAdjust', 'spacingAndGlyphs');
  }
}
