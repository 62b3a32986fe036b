// Where the cycles go, in words and as a table. The causes are the runs' own, so a new protocol brings its own.
import type { Cause } from '../../hw/causes.js';
import type { RunResult } from '../../sim/harness/run.js';
import { abbreviate } from '../../sim/text/abbreviate.js';
import { formatList, formatNumber, formatPercent, plainText } from '../cli/table.js';
import { protocolLabel } from '../html/series.js';
import { meanProgramSpeedup } from './mix.js';

const MAX_CAUSES_NAMED = 3;
/** A cause is named if it moved by this much of the largest move. */
const NOTABLE_SHARE = 0.1;

/** Those that took any time in these runs, each run's in its own order. A result from before causes has none. */
export function causesOf(
  runs: readonly RunResult[],
  { unusedToo = false } = {},
): (Cause & { name: string })[] {
  const merged: (Cause & { name: string })[] = [];
  for (const run of runs) {
    let place = merged.length;
    for (const [name, cause] of Object.entries(run.causes ?? {}).reverse()) {
      const known = merged.findIndex((each) => each.name === name);
      if (known < 0) merged.splice(place, 0, { ...cause, name });
      else place = known;
    }
  }
  return merged.filter(({ name }) => unusedToo || runs.some((run) => run.time?.[name] > 0));
}

/** Over all causes, these add up to the run's cycles. */
export const cyclesPerCore = (run: RunResult, cause: string): number =>
  (run.time[cause] ?? 0) / run.config.cores;

/** A label and a cell for each run. */
export const timeRows = (runs: readonly RunResult[]): string[][] =>
  causesOf(runs).map(({ name, label }) => [
    label,
    ...runs.map((run) => {
      const cycles = cyclesPerCore(run, name);
      const share = `(${formatPercent(cycles / (run.cycles || 1), 0)})`.padStart(5);
      return name in run.time ? `${formatNumber(cycles)} ${share}` : '-';
    }),
  ]);

export const KERNEL_TIME = 'of those, in the kernel';

/** For runs under a kernel: how much of each cause is the kernel's. Only the kernel sleeps, so that is left out. */
export function kernelTimeRows(runs: readonly RunResult[]): string[][] {
  const causes = causesOf(runs).filter(({ name }) => name !== 'asleep');
  const row = (label: string, names: readonly string[]) => [
    label,
    ...runs.map(({ time, kernel, config }) => {
      const [part, all] = [kernel?.time, time].map((each) =>
        names.reduce((sum, name) => sum + (each?.[name] ?? 0), 0),
      );
      return all > 0
        ? `${formatNumber(part / config.cores)} ${`(${formatPercent(part / all, 0)})`.padStart(6)}`
        : '-';
    }),
  ];
  return [
    ...causes.map(({ name, label }) => row(label, [name])),
    row(
      'all but asleep',
      causes.map(({ name }) => name),
    ),
  ];
}

function differenceFrom(baseline: RunResult, run: RunResult): string {
  const [name, baselineName] = [run, baseline].map(({ protocol }) => protocolLabel(protocol));
  const gap = run.cycles - baseline.cycles;
  if (gap === 0) return `${name} takes as many cycles as ${baselineName}.`;
  const moves = causesOf([baseline, run])
    .map(({ name: cause, label }) => ({
      label,
      by: cyclesPerCore(run, cause) - cyclesPerCore(baseline, cause),
    }))
    .sort((a, b) => Math.abs(b.by) - Math.abs(a.by));
  const notable = moves.filter(({ by }) => Math.abs(by) >= NOTABLE_SHARE * Math.abs(moves[0].by));
  const listed = (sign: number) =>
    formatList(
      notable
        .filter(({ by }) => Math.sign(by) === sign)
        .slice(0, MAX_CAUSES_NAMED)
        .map(({ label, by }) => `${label} (${by > 0 ? '+' : '-'}${formatNumber(Math.abs(by))})`),
    );
  const [towards, against] = [listed(Math.sign(gap)), listed(-Math.sign(gap))];
  const size = `${formatNumber(Math.abs(gap))} ${gap > 0 ? 'more' : 'fewer'} cycles`;
  const share = Math.abs(gap) / baseline.cycles;
  return (
    `${name} takes ${size} than ${baselineName} (${formatPercent(share, share < 0.001 ? 3 : 1)}), ` +
    `${towards ? `mostly from ${towards}` : 'from several causes'}${against && `, despite ${against}`}.`
  );
}

/** The chip's causes include those of restarted programs, so they do not explain a mix. */
function differenceOfMix(_: RunResult, run: RunResult): string {
  const ranked = run.programs!.toSorted((a, b) => a.speedupOverMesi! - b.speedupOverMesi!);
  const [worst, best] = [ranked[0], ranked.at(-1)!].map(
    ({ name, speedupOverMesi = 1 }) =>
      `${formatNumber(speedupOverMesi, 3)} (${abbreviate(plainText(name), 32)})`,
  );
  const mean = formatNumber(meanProgramSpeedup(run) ?? 1, 3);
  return `Under ${protocolLabel(run.protocol)} the programs run at ${mean} of their speed under MESI in the geometric mean, from ${worst} to ${best}.`;
}

/** For each finished run, which causes make up its difference from MESI, in cycles per core. */
export function differences(runs: readonly RunResult[]): string[] {
  const finished = runs.filter((run) => !run.partial && run.time);
  const mesi = finished.find(({ protocol }) => protocol === 'mesi');
  if (!mesi) return [];
  const describe = mesi.programs ? differenceOfMix : differenceFrom;
  return finished
    .filter((run) => run !== mesi)
    .map((run) => describe(mesi, run).replace(/^./, (first) => first.toUpperCase()));
}
