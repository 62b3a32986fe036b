import type { RunResult } from './run.js';

/** Of a mix whose programs have also run alone. docs/guides/mixes.md defines each. */
export interface MixFigures {
  weightedSpeedup?: number;
  harmonicSpeedup?: number;
  fairness?: number;
  weightedSpeedupOverMesi?: number;
}

const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);
/** A region may be over within its first cycle. */
const ratioOfCycles = (cycles: number, others: number) => Math.max(1, cycles) / Math.max(1, others);

/** `alone` has a run for each program of the mix. */
export function withAloneRuns(mix: RunResult, alone: readonly RunResult[]): RunResult {
  const programs = mix.programs!.map((program, i) => ({
    ...program,
    aloneCycles: alone[i].cycles,
    slowdown: ratioOfCycles(program.cycles, alone[i].cycles),
  }));
  const slowdowns = programs.map(({ slowdown }) => slowdown);
  return {
    ...mix,
    programs,
    weightedSpeedup: sum(slowdowns.map((slowdown) => 1 / slowdown)),
    harmonicSpeedup: programs.length / sum(slowdowns),
    fairness: Math.min(...slowdowns) / Math.max(...slowdowns),
  };
}

function programsAgainst({ programs: baseline }: RunResult, { programs }: RunResult): Partial<RunResult> {
  if (!programs || baseline?.length !== programs.length) return {};
  const speedups = (figure: 'cycles' | 'aloneCycles') =>
    programs.map(({ cycles }, i) => ratioOfCycles(baseline[i][figure]!, cycles));
  const overMesi = speedups('cycles');
  return {
    programs: programs.map((program, i) => ({ ...program, speedupOverMesi: overMesi[i] })),
    ...(baseline[0].aloneCycles !== undefined && { weightedSpeedupOverMesi: sum(speedups('aloneCycles')) }),
  };
}

/** Adds each run's speed-up over the MESI run among them, and that of each program of a mix. */
export function withSpeedups<Run extends RunResult>(runs: readonly Run[]): Run[] {
  const baseline = runs.find((run) => run.protocol === 'mesi' && !run.partial);
  return runs.map((run) =>
    baseline && !run.partial && run.cycles > 0
      ? { ...run, ...programsAgainst(baseline, run), speedupOverMesi: baseline.cycles / run.cycles }
      : run,
  );
}
