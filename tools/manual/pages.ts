// The parts of the manual that come from the source, or from recorded studies. A page names each in a comment.
import { readdirSync } from 'node:fs';
import { SETTING_KEYS, SETTINGS } from '../../hw/config.js';
import { configure, describeRange, formatSize } from '../../hw/configure.js';
import { AREA_PARTS } from './area-tables.js';
import { causeTable } from './cause-table.js';
import { claimTable } from './claim-table.js';
import { bufferTable, coldTable, hswelTable } from './cold-tables.js';
import { markdownTable } from './markdown.js';
import { protocolTables, stateCounts } from './protocol-tables.js';
import { sizeTable } from './size-table.js';
import { headlineFigure, headlineTable, speedFigure, speedTable } from './speeds.js';
import { stepFigure, stepTable } from './steps.js';
import { latencyTable, periodTable } from './sweep-tables.js';
import { WORKLOAD_PARTS } from './workload-tables.js';

function settingsTable(): string {
  const defaults = configure();
  const rows = SETTING_KEYS.map((key) => {
    const { flag, range, meaning } = SETTINGS[key];
    const value = range.kind === 'size' ? formatSize(Number(defaults[key])) : String(defaults[key]);
    return [`\`--${flag}\``, `\`${key}\``, value, describeRange(range), meaning];
  });
  return markdownTable(['flag', 'key in results', 'default', 'allowed', 'meaning'], rows);
}

export const PARTS: Readonly<Record<string, () => string>> = {
  settings: settingsTable,
  'protocol-tables': protocolTables,
  states: stateCounts,
  headline: headlineTable,
  speeds: speedTable,
  cold: coldTable,
  sizes: sizeTable,
  claims: claimTable,
  periods: periodTable,
  latencies: latencyTable,
  causes: causeTable,
  steps: stepTable,
  'store-buffer': bufferTable,
  hswel: hswelTable,
  ...WORKLOAD_PARTS,
  ...AREA_PARTS,
};

export const FIGURES: Readonly<Record<string, () => string>> = {
  'docs/figures/headline.svg': headlineFigure,
  'docs/figures/speedup.svg': speedFigure,
  'docs/figures/steps.svg': stepFigure,
};

export const manualPages = (): string[] => [
  'README.md',
  'examples/moesi/README.md',
  ...readdirSync('docs', { recursive: true, encoding: 'utf8' }).flatMap((name) =>
    name.endsWith('.md') ? `docs/${name}` : [],
  ),
];

export const regenerated = (text: string): string =>
  text.replace(/<!-- npm run docs: (.*?) -->.*?<!-- end -->/gs, (_, name: string) => {
    if (!Object.hasOwn(PARTS, name)) throw new Error(`no part of the manual is called ${name}`);
    return `<!-- npm run docs: ${name} -->\n\n${PARTS[name]()}\n\n<!-- end -->`;
  });
