// The programs of a mix, under each protocol.
import type { RunResult } from '../../sim/harness/run.js';
import type { ProgramStatistics } from '../../sim/harness/statistics.js';
import { formatNumber } from '../cli/table.js';

export interface ProgramFigure {
  readonly id: string;
  readonly title: string;
  readonly unit: string;
  readonly decimals: number;
  readonly of: (program: ProgramStatistics) => number | undefined;
}

const FIGURES: readonly ProgramFigure[] = [
  { id: 'cycles', title: 'cycles', unit: 'cycles', decimals: 0, of: ({ cycles }) => cycles },
  {
    id: 'speedup',
    title: 'speed-up over MESI',
    unit: 'ratio',
    decimals: 3,
    of: ({ speedupOverMesi }) => speedupOverMesi,
  },
  {
    id: 'slowdown',
    title: 'slowdown against running alone',
    unit: 'ratio',
    decimals: 3,
    of: ({ slowdown }) => slowdown,
  },
  {
    id: 'misses',
    title: 'L1 misses per 1,000 instructions',
    unit: 'misses per 1,000 instructions',
    decimals: 2,
    of: (program) => program.missesPerKiloInstruction,
  },
];

/** Those that the runs have. There are none unless they are of a mix. */
export const programFigures = (runs: readonly RunResult[]): ProgramFigure[] =>
  FIGURES.filter(
    ({ id, of }) =>
      runs.some(({ programs }) => programs?.some((program) => of(program) !== undefined)) &&
      (id !== 'speedup' || runs.length > 1),
  );

const coresOf = ({ firstCore, cores }: ProgramStatistics) =>
  cores > 1 ? `${firstCore}-${firstCore + cores - 1}` : `${firstCore}`;

/** For each program its name, its cores, and a cell for each run. */
export const programRows = (runs: readonly RunResult[], { of, decimals }: ProgramFigure): string[][] =>
  runs[0].programs!.map((program, i) => [
    program.name,
    coresOf(program),
    ...runs
      .map(({ programs }) => of(programs![i]))
      .map((value) => (value === undefined ? '-' : formatNumber(value, decimals))),
  ]);

export function meanProgramSpeedup({ programs }: RunResult): number | undefined {
  if (programs?.[0].speedupOverMesi === undefined) return undefined;
  return Math.exp(
    programs.reduce((sum, program) => sum + Math.log(program.speedupOverMesi!), 0) / programs.length,
  );
}

export const restartsOf = ({ programs = [] }: RunResult): number =>
  programs.reduce((sum, { restarts }) => sum + restarts, 0);

/** What a reader must know before comparing the figures. */
export function caveatsOn(runs: readonly RunResult[]): string[] {
  const most = Math.max(...runs.map(({ migrations }) => migrations));
  const times = most === 1 ? 'once' : `${runs.length > 1 ? 'up to ' : ''}${formatNumber(most)} times`;
  return [
    most > 0 &&
      `A thread moved to another core ${times}, which makes its private lines shared. Under --scheduler pinned only the program and --migrate-every move threads.`,
    runs.some((run) => restartsOf(run) > 0) &&
      "Programs that ended early were restarted. Each program's figures and the profile are of its first run, and the chip's figures include the later ones.",
  ].filter((text) => text !== false);
}
