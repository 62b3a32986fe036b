// Every protocol on every recorded program: the table of docs/findings/paper.md, its figure, and the README's summary.
import { countStorage } from '../../gen/storage/count.js';
import { configure } from '../../hw/configure.js';
import { formatNumber } from '../../scripts/cli/table.js';
import { valuesOf } from '../../scripts/html/error-bars.js';
import { protocolLabel, protocolSeries } from '../../scripts/html/series.js';
import { areaAgainstMesi } from './area-tables.js';
import { markdownTable } from './markdown.js';
import { ALL_PROGRAMS, TEST_SET, TRAINING_SET } from './programs.js';
import { protocolsIn, formatRatio, millionCycles, ratioOf, rivalsIn, runsOf, speedupIn } from './ratios.js';
import { provenance, readRecorded } from './recorded.js';
import { speedupSvg } from './svg.js';

const GROUPS: readonly (readonly [name: string, programs: readonly string[]])[] = [
  ...TRAINING_SET.map((name) => [name, [name]] as const),
  ['mean of the training set', TRAINING_SET],
  ...TEST_SET.map((name) => [name, [name]] as const),
  ['mean of the test set', TEST_SET],
];

export function speedTable(): string {
  const suites = readRecorded('suites');
  const rivals = rivalsIn(suites);
  const rows = GROUPS.map(([name, programs]) => [
    ...(programs.length > 1 ? [`**${name}**`, ''] : [name, millionCycles(runsOf(suites, 'mesi'), name)]),
    ...rivals.map((protocol) => formatRatio(speedupIn(suites, protocol, programs))),
  ]);
  const table = markdownTable(['program', 'MESI, million cycles', ...rivals.map(protocolLabel)], rows);
  return `${table}\n\n${provenance('suites')}`;
}

export function speedFigure(): string {
  const suites = readRecorded('suites');
  const rivals = rivalsIn(suites);
  return speedupSvg({
    title: 'Speed against MESI on 16 cores, with warm caches',
    labelLength: 30,
    series: rivals.map(protocolSeries),
    groups: GROUPS.map(([name, programs]) => ({
      name,
      ...valuesOf(rivals.map((protocol) => speedupIn(suites, protocol, programs))),
    })),
  });
}

export function headlineFigure(): string {
  const suites = readRecorded('suites');
  const protocols = protocolsIn(suites.points);
  const values = protocols.map((protocol) => speedupIn(suites, protocol, ALL_PROGRAMS).mean);
  return speedupSvg({
    title: `Speed against MESI: the mean of ${ALL_PROGRAMS.length} programs on 16 cores`,
    series: protocols.map(protocolSeries),
    groups: [{ name: '', values }],
  });
}

export function headlineTable(): string {
  const suites = readRecorded('suites');
  const rows = protocolsIn(suites.points).map((protocol) => {
    const speed = (programs: readonly string[]) => speedupIn(suites, protocol, programs).mean;
    const ranked = ALL_PROGRAMS.toSorted((a, b) => speed([a]) - speed([b]));
    const extremes = [ranked[0], ranked[ranked.length - 1]].map((name) =>
      protocol === 'mesi' ? '' : `${formatNumber(speed([name]), 2)} (${name})`,
    );
    const energy = ratioOf(
      runsOf(suites, protocol),
      runsOf(suites, 'mesi'),
      ALL_PROGRAMS,
      (run) => run.joules,
    );
    return [
      protocolLabel(protocol),
      formatNumber(speed(ALL_PROGRAMS), 2),
      ...extremes,
      formatNumber(energy.mean, 2),
      String(countStorage(configure(), protocol).built.l2BitsPerLine),
      areaAgainstMesi(protocol),
    ];
  });
  return markdownTable(
    ['protocol', 'speed', 'at worst', 'at best', 'energy', 'coherence bits per L2 line', 'area'],
    rows,
  );
}
