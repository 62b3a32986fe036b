// From our default toward the most generous reading of the paper, a step at a time. Each step keeps those before it.
import { valuesOf } from '../../scripts/html/error-bars.js';
import { protocolSeries, SHADES } from '../../scripts/html/series.js';
import { markdownTable } from './markdown.js';
import { atSize, SIZED, TRAINING_SET } from './programs.js';
import { formatRatio, ratioOf, runsOf, type Runs } from './ratios.js';
import { readRecorded } from './recorded.js';
import { speedupSvg } from './svg.js';

const TUNED = 'rswel-tuned';

interface Step {
  readonly name: string;
  /** The recorded variants. A protocol that the step does not change has the one of the step before. */
  readonly mesi?: string;
  readonly others?: string;
  /** The best fixed period stands in for the tuner. */
  readonly fixed?: boolean;
}

/** The last step that keeps the paper's tuner and its MESI. */
export const GENEROUS: Step = { name: '+ a near L2', mesi: 'near', others: 'near' };
export const DEFAULT: Step = { name: 'our default, warm' };

const STEPS: readonly Step[] = [
  DEFAULT,
  { name: 'cold caches', mesi: 'cold', others: 'cold' },
  { name: '+ a store buffer', mesi: 'buffer', others: 'buffer' },
  { name: '+ one-word replies', mesi: 'buffer', others: 'word' },
  GENEROUS,
  { name: '+ N = 10 for the tuner', mesi: 'near', others: 'near', fixed: true },
  { name: '+ MESI in four hops', mesi: 'hops', others: 'near', fixed: true },
  { name: '+ MESI without E', mesi: 'msi', others: 'near', fixed: true },
];

/** MESI's runs at that step, and the protocol's. */
export function runsAt(step: Step, protocol: string, large = false): readonly [mesi: Runs, own: Runs] {
  const study = readRecorded(step !== DEFAULT ? 'cold' : large ? 'sizes' : 'suites');
  const own =
    step.fixed && protocol === TUNED
      ? runsOf(study, 'rswel', 'period')
      : runsOf(study, protocol, step.others);
  return [runsOf(study, 'mesi', step.mesi), own];
}

/** Nothing where a step was not run: the large inputs, and plain SWEL, ran at only some. */
function speedupAt(step: Step, protocol: string, programs: readonly string[], large = false) {
  const [mesi, own] = runsAt(step, protocol, large);
  const workloads = large ? atSize(programs, 'large') : programs;
  const ran = (runs: Runs) => runs.some(({ workload }) => workloads.includes(workload));
  return ran(mesi) && ran(own) ? ratioOf(mesi, own, workloads) : undefined;
}

export const stepFigure = (): string =>
  speedupSvg({
    title: 'RSWEL against MESI, each step added to those above',
    series: [
      { label: 'the training set', colour: protocolSeries(TUNED).colour },
      { label: 'five of it', colour: SHADES[1] },
      { label: 'those five, large inputs', colour: SHADES[2] },
    ],
    groups: STEPS.map((step) => ({
      name: step.name,
      ...valuesOf([
        speedupAt(step, TUNED, TRAINING_SET),
        speedupAt(step, TUNED, SIZED),
        speedupAt(step, TUNED, SIZED, true),
      ]),
    })),
  });

/** The programs on which the paper's section 6.1 has each protocol ahead. */
const PAPER_WINS = [
  [TUNED, 'canneal'],
  [TUNED, 'IS'],
  [TUNED, 'fluidanimate'],
  ['swel', 'canneal'],
  ['swel', 'IS'],
];

export function stepTable(): string {
  const cell = (step: Step, protocol: string, programs: readonly string[]) => {
    const speedup = speedupAt(step, protocol, programs);
    return speedup ? formatRatio(speedup) : '';
  };
  const head = PAPER_WINS.map(
    ([protocol, program]) => `${protocol === TUNED ? 'RSWEL' : 'SWEL'}, ${program}`,
  );
  const rows = STEPS.slice(1).map((step) => [
    step.name,
    cell(step, TUNED, TRAINING_SET),
    step.fixed ? cell({ ...step, fixed: false }, TUNED, TRAINING_SET) : '',
    ...PAPER_WINS.map(([protocol, program]) => cell(step, protocol, [program])),
  ]);
  return markdownTable(['step', 'RSWEL, mean', 'had it kept the tuner', ...head], rows);
}
