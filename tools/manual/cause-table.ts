// Where tuned RSWEL's cycles go beside MESI's, before the steps of docs/findings/paper.md and after them.
import { BANISHING_CAUSES, causesWith, OTHER_L1, UPGRADE } from '../../hw/causes.js';
import { formatNumber } from '../../scripts/cli/table.js';
import { mean } from '../../scripts/study/means.js';
import { markdownTable } from './markdown.js';
import { TRAINING_SET } from './programs.js';
import { runWith, type Runs } from './ratios.js';
import type { RecordedPoint } from './recorded.js';
import { DEFAULT, GENEROUS, runsAt } from './steps.js';

const allCycles = ({ time }: RecordedPoint) => Object.values(time).reduce((sum, cycles) => sum + cycles);

/** As a percentage of all MESI's cycles on the same program and seed. */
const percent = (mesi: Runs, runs: Runs, cycles: (run: RecordedPoint) => number) =>
  mean(
    runs
      .filter(({ workload }) => TRAINING_SET.includes(workload))
      .map((run) => (100 * cycles(run)) / allCycles(runWith(mesi, run.workload, run.seed))),
  );

export function causeTable(): string {
  const columns = [DEFAULT, GENEROUS].flatMap((step) => {
    const [mesi, tuned] = runsAt(step, 'rswel-tuned');
    return [mesi, tuned].map((runs) => ({ mesi, runs }));
  });
  const row = (label: string, cycles: (run: RecordedPoint) => number) => [
    label,
    ...columns.map(({ mesi, runs }) => {
      const share = percent(mesi, runs, cycles);
      return share > 0 ? formatNumber(share, 1) : '';
    }),
  ];
  const causes = causesWith({ otherL1: OTHER_L1, upgrade: UPGRADE, ...BANISHING_CAUSES });
  return markdownTable(
    ['cause', 'default, warm: MESI', 'tuned RSWEL', 'with a near L2: MESI', 'tuned RSWEL'],
    [
      ...Object.entries(causes).map(([name, { label }]) => row(label, ({ time }) => time[name] ?? 0)),
      row('**all**', allCycles),
    ],
  );
}
