// The frame of every report: one file, which asks for nothing else.
import { createHash } from 'node:crypto';
import { SETTING_KEYS } from '../../hw/config.js';
import type { ConfigInput } from '../../hw/configure.js';
import { shellCommand } from '../cli/shell.js';
import { VERSION } from '../cli/version.js';
import { formatSetting, ownKeysIn, settingName } from '../study/results.js';
import { Markup, markup, type Content } from './html.js';

const STYLE = `
:root { color-scheme: light; font: 15px/1.5 system-ui, sans-serif; color: #1c2128; background: #f5f6f8; }
body { max-width: 1480px; margin: 0 auto; padding: 1.5rem clamp(0.5rem, 3vw, 2rem); }
h1, h2, p, li, dd, code, figcaption { overflow-wrap: anywhere; }
h1 { font-size: 1.7rem; line-height: 1.2; margin: 0.5rem 0; }
h2 { font-size: 1.25rem; margin: 2.2rem 0 0.6rem; }
p, ul { max-width: 52rem; }
.verdict { max-width: none; font-size: 1.15rem; padding: 0.8rem 1rem; background: white; border-left: 4px solid #1c2128; }
.grid { display: grid; gap: 1rem; margin: 1rem 0; grid-template-columns: repeat(auto-fill, minmax(min(100%, 400px), 1fr)); }
figure, .scrolls { background: white; border: 1px solid #dde1e6; border-radius: 6px; }
figure { margin: 0; padding: 0.5rem; display: flex; flex-direction: column; min-width: 0; }
figure > svg { width: 100%; max-width: 520px; height: auto; align-self: center; }
.grid.small { grid-template-columns: repeat(auto-fill, minmax(min(100%, 310px), 1fr)); }
.grid.row { display: flex; overflow-x: auto; align-items: start; }
.row > * { flex: none; }
.row > p { width: 20rem; }
section > figure { width: fit-content; max-width: 100%; box-sizing: border-box; }
.row figcaption, section > figure figcaption { width: 0; min-width: 100%; box-sizing: border-box; }
figure .scrolls { border: 0; margin: 0; }
figcaption { display: flex; gap: 1rem; justify-content: space-between; align-items: end; margin-top: auto;
  padding: 0.3rem 0.4rem 0.1rem; font-size: 0.85rem; color: #57606a; }
button { flex: none; font: inherit; color: inherit; background: none; border: 1px solid #c4cad1; border-radius: 4px; cursor: pointer; }
.scrolls { overflow: auto; width: fit-content; max-width: 100%; box-sizing: border-box; margin: 1rem 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.3rem 0.7rem; vertical-align: top; }
tbody tr { border-top: 1px solid #eaedf0; }
.text { text-align: left; }
td.text { max-width: 30rem; overflow-wrap: break-word; }
.number { text-align: right; }
td.text:first-child { min-width: 8rem; }
td.number { white-space: nowrap; }
.tag { padding: 0.05rem 0.5rem; border-radius: 1rem; white-space: nowrap; background: #e6e8eb; }
.tag.holds { background: #cfe5f5; }
.tag.differs { background: #fbdfc0; }
.claims td.text:not(:nth-child(2)) { min-width: 11rem; }
footer { margin-top: 2.5rem; border-top: 1px solid #c4cad1; font-size: 0.85rem; color: #57606a; }
dl { display: grid; grid-template-columns: repeat(auto-fill, minmax(16rem, 1fr)); gap: 0 2rem; }
dl div { display: flex; justify-content: space-between; gap: 1rem; }
dt { white-space: nowrap; }
dd { margin: 0; color: #1c2128; text-align: right; }
@media (max-width: 700px) {
  .claims thead { display: none; }
  .claims tr { display: flex; flex-wrap: wrap; padding: 0.4rem 0; }
  .claims td { padding-block: 0.1rem; }
  .claims td:first-child, .claims td:last-child { width: 100%; }
  .claims td:last-child { font-size: 0.85rem; color: #57606a; }
  .claims td:last-child::before { content: 'Rule: '; }
}
@media print { button { display: none; } figure { break-inside: avoid; } }
`;

const SCRIPT = `
for (const figure of document.querySelectorAll('figure'))
  figure.querySelector('button').onclick = () => {
    const source = new XMLSerializer().serializeToString(figure.querySelector('svg'));
    const link = document.createElement('a');
    link.href = URL.createObjectURL(new Blob([source], { type: 'image/svg+xml' }));
    link.download = figure.id + '.svg';
    link.click();
  };
`;

const POLICY = `default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${createHash('sha256').update(SCRIPT).digest('base64')}'`;

export type Fact = readonly [name: string, value: string | number];

/** Each setting with every value that it has in `configs`. */
export const settingFacts = (configs: readonly ConfigInput[]): Fact[] =>
  [...SETTING_KEYS, ...ownKeysIn(configs)].flatMap((key) => {
    const values = new Set(
      configs.flatMap((config) => (config[key] === undefined ? [] : formatSetting(key, config[key]))),
    );
    return values.size > 0 ? [[settingName(key), [...values].join(', ')] as const] : [];
  });

export interface Page {
  readonly title: string;
  readonly verdict: Content;
  readonly body: Content;
  /** The configuration, for the foot. */
  readonly facts: readonly Fact[];
}

export const page = ({ title, verdict, body, facts }: Page): string =>
  markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${new Markup(STYLE)}</style>
</head>
<body>
<main>
<h1>${title}</h1>
<p class="verdict">${verdict}</p>
${body}
</main>
<footer>
<dl>${facts.map(([name, value]) => markup`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>
<p>Made by swel ${VERSION} with <code>${shellCommand(['swel', ...process.argv.slice(2)])}</code></p>
</footer>
<script>${new Markup(SCRIPT)}</script>
</body>
</html>
`.source;
