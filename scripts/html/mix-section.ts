// The programs of a mix, on the page of `swel run --html`.
import type { RunResult } from '../../sim/harness/run.js';
import { abbreviate } from '../../sim/text/abbreviate.js';
import { programFigures, programRows } from '../text/mix.js';
import { barFigure } from './bars.js';
import { grid, section, table, type Content } from './html.js';
import { protocolLabel, protocolSeries } from './series.js';

const [MAX_PROGRAMS_DRAWN, LABEL_LENGTH] = [32, 28];

export function mixSection(runs: readonly RunResult[]): Content {
  const { programs } = runs[0];
  if (!programs) return false;
  const figures = programFigures(runs);
  const series = runs.map(({ protocol }) => protocolSeries(protocol));
  const labels = runs.map(({ protocol }) => protocolLabel(protocol));
  const bars = (programs.length > MAX_PROGRAMS_DRAWN ? [] : figures).map(({ id, title, unit, of }) =>
    barFigure({
      id: `programs-${id}`,
      title: `Each program's ${title}`,
      unit,
      baseline: unit === 'ratio' ? 1 : undefined,
      series,
      groups: programs.map(({ name }, i) => ({
        name: abbreviate(name, LABEL_LENGTH),
        values: runs.map((run) => of(run.programs![i])),
      })),
    }),
  );
  return section(
    'The programs',
    grid(bars),
    figures.map((figure) => table([figure.title, 'cores', ...labels], programRows(runs, figure), 2)),
  );
}
