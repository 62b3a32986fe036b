// The counters by interval, as a tidy table.
import type { RunResult } from '../../sim/harness/run.js';
import { csv } from '../cli/csv.js';

/** A row for each interval of each run. A counter that a protocol does not have is left empty. */
export function intervalsCsv(runs: readonly RunResult[]): string {
  const names = [...new Set(runs.flatMap(({ intervals }) => Object.keys(intervals?.counters ?? {})))];
  const rows = runs.flatMap(({ protocol, intervals, periods }) => {
    if (!intervals) return [];
    const { intervalCycles, counters } = intervals;
    let latest = 0;
    return counters.cycles.map((_, i) => {
      const startCycle = i * intervalCycles;
      while (periods[latest + 1]?.cycle <= startCycle) latest++;
      return [protocol, startCycle, periods.at(latest)?.period, ...names.map((name) => counters[name]?.[i])];
    });
  });
  return csv([['protocol', 'startCycle', 'period', ...names], ...rows]);
}
