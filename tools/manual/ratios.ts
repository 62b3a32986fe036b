// Comparisons between recorded runs, each with its interval over the seeds.
import { PROTOCOL_NAMES, type ProtocolName } from '../../hw/protocols.js';
import { formatNumber } from '../../scripts/cli/table.js';
import { covers, mean, type Estimate } from '../../scripts/study/means.js';
import { estimateOver } from '../../scripts/study/seeds.js';
import { TRAINING_SET } from './programs.js';
import type { Recorded, RecordedPoint } from './recorded.js';

export type Runs = readonly RecordedPoint[];

export const protocolsIn = (points: Runs): ProtocolName[] =>
  PROTOCOL_NAMES.filter((name) => points.some(({ protocol }) => protocol === name));

export const rivalsIn = (study: Recorded): ProtocolName[] =>
  protocolsIn(study.points).filter((name) => name !== 'mesi');

export const runsOf = ({ points }: Recorded, protocol: string, variant?: string): Runs =>
  points.filter((point) => point.protocol === protocol && point.variant === variant);

export function runWith(runs: Runs, workload: string, seed: number): RecordedPoint {
  const run = runs.find((each) => each.workload === workload && each.seed === seed);
  if (!run) throw new Error(`no run of ${workload} with seed ${seed} is recorded`);
  return run;
}

/**
 * `above` over `below`: for each seed the geometric mean over the workloads, and then the mean of the seeds. A run that
 * either side lacks is an error, since a mean of the rest would pass for the whole.
 */
export function ratioOf(
  above: Runs,
  below: Runs,
  workloads: readonly string[],
  figure = (point: RecordedPoint) => point.cycles,
): Estimate {
  const seeds = new Set(below.filter(({ workload }) => workloads.includes(workload)).map(({ seed }) => seed));
  const pairs = [...seeds].flatMap((seed) =>
    workloads.map((name) => {
      const [over, under] = [runWith(above, name, seed), runWith(below, name, seed)];
      return { ...under, run: { over, under } };
    }),
  );
  const ratio = estimateOver(pairs, ({ over, under }) => figure(over) / figure(under));
  if (!ratio) throw new Error(`no run of ${workloads[0]} is recorded`);
  return ratio;
}

/** As in a study's table, `~` marks a ratio whose interval holds 1. */
export function formatRatio(ratio: Estimate): string {
  const margin = ratio.margin === undefined ? '' : ` ± ${formatNumber(ratio.margin, 3)}`;
  return `${formatNumber(ratio.mean, 3)}${margin}${covers(ratio, 1) ? ' ~' : ''}`;
}

export type Column = (programs: readonly string[]) => Estimate;

/** A row for each program, and one for their mean. */
export const trainingSetRows = (columns: readonly Column[]): string[][] => [
  ...TRAINING_SET.map((name) => [name, ...columns.map((column) => formatRatio(column([name])))]),
  ['**mean**', ...columns.map((column) => formatRatio(column(TRAINING_SET)))],
];

export const speedupIn = (
  study: Recorded,
  protocol: string,
  workloads: readonly string[],
  variant?: string,
): Estimate => ratioOf(runsOf(study, 'mesi', variant), runsOf(study, protocol, variant), workloads);

/** The mean of the seeds. */
export const millionCycles = (runs: Runs, workload: string): string =>
  formatNumber(mean(runs.flatMap((run) => (run.workload === workload ? run.cycles : []))) / 1e6, 1);
