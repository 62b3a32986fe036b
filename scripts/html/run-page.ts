// The page of `swel run --html`.
import { PROTOCOLS, type ProtocolName } from '../../hw/protocols.js';
import type { StoryRun } from '../../sim/story/story.js';
import { formatList, formatNumber, formatPercent } from '../cli/table.js';
import { caveatsOn } from '../text/mix.js';
import { storyText } from '../text/story.js';
import { figureRows, sharingRows } from '../text/run.js';
import { causesOf, differences, KERNEL_TIME, kernelTimeRows, timeRows } from '../text/time.js';
import { barFigure, shareFigure } from './bars.js';
import { grid, gridOf, list, markup, paragraph, section, table, type Content } from './html.js';
import { MEASURES, SHARING_PARTS, sharingAmounts, SPINNING_NOTE } from './measures.js';
import { mixSection } from './mix-section.js';
import { page, settingFacts } from './page.js';
import { profileSection } from './profile-section.js';
import { banishedFigure, energyFigure, latencyFigure, meshFigures, tunerFigure } from './run-figures.js';
import { protocolLabel, protocolSeries } from './series.js';
import { STORY_LEGEND, storyFigure } from './story-figure.js';
import { timeFigure, timelineFigure } from './time-figures.js';

const SIDE_BY_SIDE = ['cycles', 'latency', 'misses', 'flits', 'operations', 'power'] as const;
const labelOf = ({ protocol }: StoryRun) => protocolLabel(protocol);
const isTuned = ({ protocol, config, periods }: StoryRun) =>
  Object.hasOwn(PROTOCOLS, protocol) ? PROTOCOLS[protocol as ProtocolName](config).tuned : periods.length > 1;

function verdictOn(runs: readonly StoryRun[]): string {
  const finished = runs.filter(({ partial }) => !partial).sort((a, b) => a.cycles - b.cycles);
  const stopped = runs.filter(({ partial }) => partial).map(labelOf);
  const caveat =
    stopped.length > 0 ? ` Stopped before the end, with partial figures: ${formatList(stopped)}.` : '';
  if (finished.length === 0) return `No run finished, so none is the fastest.${caveat}`;
  const { cycles } = finished[0];
  const winners = finished.filter((run) => run.cycles === cycles).map(labelOf);
  const outcome = winners.length > 1 ? 'tie at' : finished.length > 1 ? 'is the fastest, at' : 'takes';
  const others = finished
    .slice(winners.length)
    .map(
      (run) =>
        `${labelOf(run)} takes ${formatPercent(run.cycles / cycles - 1, run.cycles < 1.001 * cycles ? 3 : 1)} longer`,
    );
  return `${formatList(winners)} ${outcome} ${formatNumber(cycles)} cycles.${others.length > 0 ? ` ${formatList(others)}.` : ''}${caveat}`;
}

function timeSection(runs: readonly StoryRun[]): Content {
  const causes = causesOf(runs);
  if (causes.length === 0) return false;
  const rows = timeRows(runs).map(([label, ...cells], i) => [label, causes[i].meaning, ...cells]);
  return section(
    'Where the cycles go',
    grid(timeFigure(runs)),
    timelineFigure(runs),
    table(['cycles per core', 'meaning', ...runs.map(labelOf)], rows, 2),
    runs[0].kernel !== undefined && table([KERNEL_TIME, ...runs.map(labelOf)], kernelTimeRows(runs)),
  );
}

/** `failures` are of the protocols that have no run. */
export function runPage(runs: readonly StoryRun[], failures: readonly string[]): string {
  const [{ workload, config, seed }] = runs;
  const series = runs.map(({ protocol }) => protocolSeries(protocol));
  const bars = SIDE_BY_SIDE.map((id) =>
    barFigure({ id, ...MEASURES[id], series, groups: [{ name: '', values: runs.map(MEASURES[id].of) }] }),
  );
  const profile = shareFigure({
    id: 'sharing',
    title: 'Sharing profile',
    caption: `How each line was used over the whole ${labelOf(runs[0])} run.`,
    unit: 'share',
    parts: SHARING_PARTS,
    rows: sharingRows(runs[0]).map(([name, counts]) => ({ name, amounts: sharingAmounts(counts) })),
  });
  const banishing = runs.filter(({ banishedLines }) => banishedLines.length > 0);
  const stories = runs.flatMap(({ protocol, story }) =>
    story
      ? [
          story.events.length > 0
            ? storyFigure(protocol, story)
            : paragraph(storyText(protocol, story).replace('\n', '. ')),
        ]
      : [],
  );
  return page({
    title: `${workload} on ${config.cores} cores`,
    verdict: [
      verdictOn(runs),
      [...differences(runs), ...caveatsOn(runs)].map((sentence) => markup`<br>${sentence}`),
    ],
    body: [
      list(failures.map((failure) => `Failed: ${failure}`)),
      mixSection(runs),
      timeSection(runs),
      profileSection(runs),
      section('The protocols side by side', grid(bars, energyFigure(runs)), paragraph(SPINNING_NOTE)),
      stories.length > 0 && section("A line's story", paragraph(STORY_LEGEND), gridOf('row', stories)),
      section(
        'Latency, sharing and tuning',
        grid(latencyFigure(runs), profile, runs.filter(isTuned).map(tunerFigure)),
      ),
      section('The mesh', gridOf('small', meshFigures(runs))),
      banishing.length > 0 && section('Banished lines', grid(banishing.map(banishedFigure))),
      section('The figures', table(['', ...runs.map(labelOf)], figureRows(runs))),
    ],
    facts: [['seed', seed], ...settingFacts([config])],
  });
}
