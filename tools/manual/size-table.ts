// The table of docs/findings/paper.md that shows how the result moves with the inputs' size.
import { protocolLabel } from '../../scripts/html/series.js';
import { markdownTable } from './markdown.js';
import { atSize, SIZED, SIZES } from './programs.js';
import { formatRatio, millionCycles, runsOf, speedupIn } from './ratios.js';
import { provenance, readRecorded } from './recorded.js';

const COMPARED = ['rswel-tuned', 'hswel'];

export function sizeTable(): string {
  const sizes = readRecorded('sizes');
  const speedups = (programs: readonly string[]) =>
    COMPARED.flatMap((protocol) =>
      SIZES.map((size) => formatRatio(speedupIn(sizes, protocol, atSize(programs, size)))),
    );
  const head = COMPARED.flatMap((protocol) =>
    SIZES.map((size, i) => (i === 0 ? `${protocolLabel(protocol)}: ${size}` : size)),
  );
  const rows = SIZED.map((program) => [
    program,
    SIZES.map((size) => millionCycles(runsOf(sizes, 'mesi'), atSize([program], size)[0])).join(', '),
    ...speedups([program]),
  ]);
  const table = markdownTable(
    ['program', 'MESI, million cycles', ...head],
    [...rows, ['**mean**', '', ...speedups(SIZED)]],
  );
  return `${table}\n\n${provenance('sizes')}`;
}
