// Tables from the training set's cold runs: each protocol's mean, what the store buffer gains, and HSWEL's speed.
import { protocolLabel } from '../../scripts/html/series.js';
import { markdownTable } from './markdown.js';
import { TRAINING_SET } from './programs.js';
import {
  protocolsIn,
  formatRatio,
  ratioOf,
  rivalsIn,
  runsOf,
  speedupIn,
  trainingSetRows,
  type Column,
} from './ratios.js';
import { provenance, readRecorded } from './recorded.js';

export function coldTable(): string {
  const cold = readRecorded('cold');
  const rivals = rivalsIn(cold);
  const means = rivals.map((protocol) => formatRatio(speedupIn(cold, protocol, TRAINING_SET, 'cold')));
  return `${markdownTable(rivals.map(protocolLabel), [means])}\n\n${provenance('cold')}`;
}

export function bufferTable(): string {
  const cold = readRecorded('cold');
  const protocols = protocolsIn(cold.points.filter(({ variant }) => variant === 'buffer'));
  const gains = protocols.map(
    (protocol): Column =>
      (programs) =>
        ratioOf(runsOf(cold, protocol, 'cold'), runsOf(cold, protocol, 'buffer'), programs),
  );
  const againstMesi = protocols.map((protocol) =>
    protocol === 'mesi' ? '' : formatRatio(speedupIn(cold, protocol, TRAINING_SET, 'buffer')),
  );
  return markdownTable(
    ['program', ...protocols.map(protocolLabel)],
    [...trainingSetRows(gains), ['speed against MESI, both with the buffer', ...againstMesi]],
  );
}

export function hswelTable(): string {
  const cold = readRecorded('cold');
  return markdownTable(
    ['program', 'HSWEL', 'with `--banish-after 0`', 'on 64 cores'],
    trainingSetRows([
      (programs) => speedupIn(cold, 'hswel', programs, 'cold'),
      (programs) => ratioOf(runsOf(cold, 'mesi', 'cold'), runsOf(cold, 'hswel', 'never-banish'), programs),
      (programs) => speedupIn(cold, 'hswel', programs, '64-cores'),
    ]),
  );
}
