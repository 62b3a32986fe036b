// The paper's two sweeps on the training set: RSWEL's period (its Figure 6a), and the latencies (6b).
import { formatNumber } from '../../scripts/cli/table.js';
import { protocolLabel } from '../../scripts/html/series.js';
import {
  BASELINE,
  LATENCIES,
  latencyLabel,
  latencyVariant,
  mesiVariant,
  PERIODS,
  periodVariant,
} from '../../scripts/paper/experiments.js';
import { markdownTable } from './markdown.js';
import { TRAINING_SET } from './programs.js';
import { formatRatio, ratioOf, runsOf, trainingSetRows } from './ratios.js';
import { readRecorded } from './recorded.js';

export function periodTable(): string {
  const claims = readRecorded('claims');
  const mesi = runsOf(claims, 'mesi', BASELINE);
  const columns = [
    ...PERIODS.map((period) => runsOf(claims, 'rswel', periodVariant(period))),
    runsOf(claims, 'rswel-tuned', BASELINE),
  ];
  return markdownTable(
    ['program', ...PERIODS.map((period, i) => (i === 0 ? 'N = ' : '') + formatNumber(period)), 'tuned'],
    trainingSetRows(columns.map((runs) => (programs) => ratioOf(mesi, runs, programs))),
  );
}

export function latencyTable(): string {
  const claims = readRecorded('claims');
  const rows = ['swel', 'rswel'].map((protocol) => [
    protocolLabel(protocol),
    ...LATENCIES.map(([network, bus]) =>
      formatRatio(
        ratioOf(
          runsOf(claims, 'mesi', mesiVariant(network)),
          runsOf(claims, protocol, latencyVariant(network, bus)),
          TRAINING_SET,
        ),
      ),
    ),
  ]);
  return markdownTable(['protocol', ...LATENCIES.map(([network, bus]) => latencyLabel(network, bus))], rows);
}
