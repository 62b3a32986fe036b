// A comparison as text: the protocols side by side.
import { formatSize } from '../../hw/configure.js';
import { sumsSayMore } from '../../sim/harness/banishments.js';
import type { RunResult } from '../../sim/harness/run.js';
import type { SharingCounts } from '../../sim/harness/sharing.js';
import type { StoryRun } from '../../sim/story/story.js';
import { abbreviate } from '../../sim/text/abbreviate.js';
import { formatNumber, formatPercent, formatTable, MAX_COLUMNS, plainText } from '../cli/table.js';
import { caveatsOn, meanProgramSpeedup, programFigures, programRows, restartsOf } from './mix.js';
import { PROFILE_LISTS, profileLines, sharingText, stallCells } from './profile.js';
import { storyText } from './story.js';
import { differences, KERNEL_TIME, kernelTimeRows, timeRows } from './time.js';

const LINES_SHOWN = 3;
const PROFILE_LINES_SHOWN = 8;
/** Of four kinds of sharing, one has at least this much. */
const LEAST_SHARE_SHOWN = 1 / 4;
const NONE = '-';

const shown = (name: string, length = 50) => abbreviate(plainText(name), length);

/** Its later lines are indented. */
const wrapped = (text: string) =>
  text.replace(new RegExp(`(.{1,${MAX_COLUMNS - 2}})(?: |$)`, 'g'), '$1\n  ').trimEnd();

const ROWS: readonly (readonly [string, (run: RunResult) => string | undefined])[] = [
  ['cycles', (run) => formatNumber(run.cycles) + (run.partial ? '*' : '')],
  ['speed-up over MESI', (run) => ifKnown(run.speedupOverMesi)],
  ["  geometric mean of the programs'", (run) => ifKnown(meanProgramSpeedup(run))],
  ['weighted speed-up', (run) => ifKnown(run.weightedSpeedup)],
  ['  against MESI alone', (run) => ifKnown(run.weightedSpeedupOverMesi)],
  ['harmonic mean speed-up', (run) => ifKnown(run.harmonicSpeedup)],
  ['fairness', (run) => ifKnown(run.fairness)],
  ['restarts', (run) => ifAny(restartsOf(run))],
  ['regions timed', (run) => ifKnown(run.regions?.length, 0)],
  ['instructions', (run) => formatNumber(run.instructions)],
  ['  in the kernel', (run) => ifKnown(run.kernelInstructions, 0)],
  [
    '  spinning',
    (run) =>
      ifAny([run, ...(run.programs ?? [])].reduce((sum, each) => sum + (each.spinInstructions ?? 0), 0)),
  ],
  ['thread migrations', (run) => ifAny(run.migrations)],
  ['L1 misses per 1,000 instructions', (run) => formatNumber(run.l1.missesPerKiloInstruction, 2)],
  ['L1 evictions per 1,000 instructions', (run) => formatNumber(run.l1.evictionsPerKiloInstruction, 2)],
  ['mean memory latency (cycles)', (run) => formatNumber(run.latency.meanCycles, 2)],
  ['network load (flits x routers)', (run) => formatNumber(run.network.load)],
  ['mean flits in flight', (run) => formatNumber(run.network.meanFlitsInFlight, 2)],
  ['coherence operations', (run) => formatNumber(run.coherenceOperations.total)],
  ['  invalidations', ({ messages: { Inv } }) => (Inv === undefined ? undefined : formatNumber(Inv))],
  [
    '  forwards',
    ({ messages: { ForwardGetS: s, ForwardGetM: m } }) => (s === undefined ? undefined : formatNumber(s + m)),
  ],
  ['  banishing broadcasts', (run) => ifBus(run, formatNumber(run.broadcasts))],
  ['  broadcasts for a write', (run) => ifAny(run.coherenceOperations.byKind.Broadcast - run.broadcasts)],
  ['back-invalidations', (run) => formatNumber(run.backInvalidations)],
  ['write-throughs', (run) => ifBus(run, formatNumber(run.writeThroughs))],
  ['banishments by recall', (run) => ifAny(run.banishments - run.broadcasts)],
  [
    'reconstitutions',
    (run) => (run.periods.length > 0 ? formatNumber(run.reconstitutions) : ifAny(run.reconstitutions)),
  ],
  ['period N at the end (cycles)', (run) => run.periods.at(-1)?.period.toString()],
  ['bus utilisation', (run) => ifBus(run, formatPercent(run.bus.utilisation, 2))],
  [
    'DRAM traffic (GB/s)',
    ({ dram }) => (dram?.utilisation ? formatNumber(dram.gigabytesPerSecond, 2) : undefined),
  ],
  ['DRAM utilisation', ({ dram }) => (dram?.utilisation ? formatPercent(dram.utilisation, 2) : undefined)],
  ['mesh energy (nJ)', (run) => formatNumber(run.energy.meshJoules * 1e9, 1)],
  ['bus energy (nJ)', (run) => ifBus(run, formatNumber(run.energy.busJoules * 1e9, 1))],
  ['mesh and bus power (W)', (run) => formatNumber(run.power.totalWatts, 3)],
  ['cache energy (nJ)', (run) => formatNumber(run.energy.cacheJoules * 1e9, 1)],
  ['  L1 data', (run) => formatNumber(run.energy.l1Joules * 1e9, 1)],
  [
    '  L1 instruction',
    ({ energy: { l1iJoules } }) => (l1iJoules > 0 ? formatNumber(l1iJoules * 1e9, 1) : undefined),
  ],
  ['  L2', (run) => formatNumber(run.energy.l2Joules * 1e9, 1)],
  ['mesh, bus and cache energy (nJ)', (run) => formatNumber(run.energy.withCachesJoules * 1e9, 1)],
  ['host time (s)', (run) => formatNumber(run.hostSeconds, 2)],
];

const ifKnown = (value: number | undefined, decimals = 3) =>
  value === undefined ? undefined : formatNumber(value, decimals);
const ifAny = (count: number) => (count > 0 ? formatNumber(count) : undefined);

function ifBus(run: RunResult, text: string): string | undefined {
  return 'Broadcast' in run.coherenceOperations.byKind ? text : undefined;
}

/** Under a kernel, its own pages and those of the processes are also shown apart. */
export function sharingRows({
  sharing,
  kernel,
}: Pick<RunResult, 'sharing' | 'kernel'>): [string, SharingCounts][] {
  return (['locations', 'references'] as const).flatMap((unit): [string, SharingCounts][] => {
    const [label, all, its] = [
      unit === 'locations' ? 'by line' : 'by reference',
      sharing[unit],
      kernel?.sharing[unit],
    ];
    if (!its) return [[label, all]];
    const user = {
      private: all.private - its.private,
      sharedReadOnly: all.sharedReadOnly - its.sharedReadOnly,
      sharedWritten: all.sharedWritten - its.sharedWritten,
    };
    return [
      [label, all],
      [`${label}, user`, user],
      [`${label}, kernel`, its],
    ];
  });
}

function sharingTable({ protocol, sharing, kernel }: RunResult): string {
  const shares = (counts: SharingCounts) => {
    const parts = [counts.private, counts.sharedReadOnly, counts.sharedWritten];
    return parts.map((part) => formatPercent(part / (parts[0] + parts[1] + parts[2] || 1)));
  };
  return formatTable(
    [`sharing (${protocol} run)`, 'private', 'shared, read-only', 'shared and written'],
    [...sharingRows({ sharing, kernel }).map(([label, counts]) => [label, ...shares(counts)])],
  );
}

function banishedTable(runs: readonly RunResult[]): string[] {
  const most = Math.max(...runs.map((run) => run.banishments));
  const run = runs.find((each) => each.banishments === most && each.banishedLines.length > 0);
  if (!run) return [];
  const title = `most banished (${run.protocol} run)`;
  const lines = run.banishedLines
    .slice(0, LINES_SHOWN)
    .map(({ address, symbol = '', banishments }) => [address, shown(symbol), formatNumber(banishments)]);
  const data = run.banishedData
    .slice(0, LINES_SHOWN)
    .map(({ name, banishments }) => [shown(name), formatNumber(banishments)]);
  return sumsSayMore(run)
    ? [formatTable([title, 'lines, once each'], data)]
    : [formatTable([title, '', 'times'], lines, 2)];
}

function profileTables(runs: readonly RunResult[]): string[] {
  return PROFILE_LISTS.flatMap(({ list, subject }) => {
    const head = [`stall cycles by ${subject}`, 'sharing', ...runs.map((run) => run.protocol)];
    const rows = profileLines(runs, list, PROFILE_LINES_SHOWN).map((line) => [
      line.name,
      sharingText(line.worst, LEAST_SHARE_SHOWN),
      ...stallCells(line),
    ]);
    const withoutNames = formatTable(
      head,
      rows.map((row) => row.with(0, '')),
      2,
    );
    const room = head[0].length + Math.max(0, MAX_COLUMNS - withoutNames.indexOf('\n'));
    const fitted = rows.map((row) => row.with(0, shown(row[0], room)));
    return rows.length > 0 ? [formatTable(head, fitted, 2)] : [];
  });
}

/** A label and a cell for each run. A row that no run has is left out. */
export const figureRows = (runs: readonly RunResult[]): string[][] =>
  ROWS.map(([label, cell]) => [label, ...runs.map((run) => cell(run) ?? NONE)]).filter((row) =>
    row.slice(1).some((cell) => cell !== NONE),
  );

export function summarise(runs: readonly StoryRun[]): string {
  const { workload, config } = runs[0];
  const caches = `${formatSize(config.l1SizeBytes)} ${config.l1Ways}-way L1, ${formatSize(config.l2BankSizeBytes)} ${config.l2Ways}-way L2 bank`;
  const protocols = runs.map((run) => run.protocol);
  const figures = formatTable(['', ...protocols], figureRows(runs));
  const partial = runs.some((run) => run.partial) ? '\n* partial: the run was stopped before its end' : '';
  return [
    `${plainText(workload)} on ${config.cores} cores (${caches})`,
    [...differences(runs), ...caveatsOn(runs)].map(wrapped).join('\n'),
    figures + partial,
    ...programFigures(runs).map((figure) =>
      formatTable(
        [figure.title, 'cores', ...protocols],
        programRows(runs, figure).map((row) => row.with(0, shown(row[0], 32))),
        2,
      ),
    ),
    formatTable(['cycles per core', ...protocols], timeRows(runs)),
    runs[0].kernel && formatTable([KERNEL_TIME, ...protocols], kernelTimeRows(runs)),
    ...profileTables(runs),
    sharingTable(runs[0]),
    ...banishedTable(runs),
    ...runs.flatMap(({ protocol, story }) => (story ? storyText(protocol, story) : [])),
  ]
    .filter(Boolean)
    .join('\n\n');
}
