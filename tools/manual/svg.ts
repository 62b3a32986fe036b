import { barChart, type Bars } from '../../scripts/html/bars.js';
import { figureSvg } from '../../scripts/html/figure.js';
import { MEASURES } from '../../scripts/html/measures.js';

const WIDTH = 680;

/** A chart of speed-ups as a file's text. Plot numbers its markers through the whole process, so they are numbered anew. */
export function speedupSvg(bars: Omit<Bars, 'id' | 'unit'>): string {
  const { source } = figureSvg(
    barChart({ id: '', unit: MEASURES.speedup.unit, baseline: 1, width: WIDTH, ...bars }),
  );
  const markers = [...new Set(source.match(/plot-marker-\d+/g))];
  return `${source.replace(/plot-marker-\d+/g, (id) => `marker-${markers.indexOf(id)}`)}\n`;
}
