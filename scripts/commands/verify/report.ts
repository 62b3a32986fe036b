// What `swel verify` and the campaign print.
import { SETTINGS, type SettingKey } from '../../../hw/config.js';
import { isOwnKey, ownName } from '../../../hw/own-settings.js';
import type { CoverageSummary } from '../../../sim/verify/coverage.js';
import type { Diagnosis } from '../../../sim/verify/diagnosis.js';
import type { ExploreResult } from '../../../sim/verify/explore/explore.js';
import { FAULTS } from '../../../sim/verify/faults/catalogue.js';
import type { LitmusResult } from '../../../sim/verify/litmus/litmus.js';
import type { StressResult } from '../../../sim/verify/stress/stress.js';
import { shellCommand } from '../../cli/shell.js';
import { formatNumber, formatTable, plainText } from '../../cli/table.js';

const BAR_COLUMNS = 24;

const indented = (lines: readonly string[]) => lines.map((line) => `  ${line}`);

export const flagsOf = (config: object): string[] =>
  Object.entries(config).map(([key, value]) =>
    isOwnKey(key) ? `--set ${ownName(key)}=${value}` : `--${SETTINGS[key as SettingKey].flag} ${value}`,
  );

export const faultList = (): string =>
  Object.entries(FAULTS)
    .map(([name, { protocol, meaning }]) => `${name} (${protocol}): ${meaning}`)
    .join('\n');

export function coverageReport({ entries, hit, missed }: CoverageSummary, listed = true): string {
  const list = listed && missed.length > 0 ? ['; not taken:', ...indented(missed)].join('\n') : '';
  return `${hit} of ${entries} table entries taken${list}`;
}

function diagnosisReport({ message, originalActions, actions, events }: Diagnosis): string[] {
  return [
    `Shrunk from ${formatNumber(originalActions)} actions to ${formatNumber(actions.length)}:`,
    ...indented(actions),
    'What happens to the line:',
    ...indented([...events, message]),
  ];
}

/** `flags` are those that a failing run needs beside its protocol, chip and seed. `argument` names its protocol. */
export function stressReport(
  { protocol, seed, chips, coverage, failure }: StressResult,
  flags: readonly string[],
  argument = protocol,
): string {
  const table = formatTable(
    ['chip', 'runs', 'accesses', 'misses', 'undecided', 'cycles', 'longest wait'],
    chips.map(({ chip, runs, accesses, misses, undecided, cycles, longestWaitCycles }) => [
      chip,
      ...[runs, accesses, misses, undecided, cycles, longestWaitCycles].map((value) => formatNumber(value)),
    ]),
  );
  const heading = `${protocol}, seed ${seed}: ${failure ? 'FAILED' : 'passed'}`;
  if (!failure) return [heading, table, coverageReport(coverage)].join('\n');
  const runs = failure.seed === undefined ? '--runs 0' : `--seed ${failure.seed} --runs 1`;
  return [
    heading,
    table,
    `The ${failure.check} check failed on the chip ${failure.chip}, in "${failure.case}":`,
    `  ${failure.message}`,
    'To repeat it:',
    `  ${[shellCommand(['swel', 'verify', 'stress', '--protocol', argument, '--chip', failure.chip]), runs, ...flags].join(' ')}`,
    ...(failure.shrunk ? diagnosisReport(failure.shrunk) : []),
  ].join('\n');
}

export const litmusFailed = ({ tests }: LitmusResult): boolean =>
  tests.some(({ failure, forbidden }) => failure || forbidden.length > 0);

/** Files come in thousands, so it names those that failed, where for built-in tests it lists what was never seen. */
export function litmusVerdict(result: LitmusResult): string {
  const { protocol, seed, model, tests } = result;
  const outcomes = tests.flatMap((test) => test.outcomes);
  const allowed = outcomes.filter((each) => each.allowed);
  const seen = allowed.filter(({ count }) => count > 0);
  const unseen = tests.flatMap(({ test, file, neverSeen }) =>
    file === undefined ? neverSeen.map((outcome) => `${test}  ${outcome}`) : [],
  );
  const total = (key: 'trials' | 'unfinished') => tests.reduce((sum, test) => sum + test[key], 0);
  const facts = [
    `${formatNumber(total('trials'))} trials`,
    ...(total('unfinished') > 0 ? [`${formatNumber(total('unfinished'))} more given up in a loop`] : []),
    `${formatNumber(outcomes.length - allowed.length)} forbidden outcomes`,
    `${formatNumber(seen.length)} of ${formatNumber(allowed.length)} allowed ones seen`,
  ];
  return [
    `${protocol}, seed ${seed}: ${litmusFailed(result) ? 'FAILED' : 'passed'}; ${facts.join(', ')}` +
      ` under ${model}${unseen.length > 0 ? '; never seen:' : ''}`,
    ...indented(unseen),
    ...tests.flatMap(({ test, file, forbidden, failure }) => {
      const name = plainText(file ?? test);
      return [
        ...forbidden.map((outcome) => `${model} forbids, in ${name}: ${outcome}`),
        ...(failure
          ? [
              `The ${failure.shrunk.check} check failed in ${name} (${failure.case}).`,
              ...diagnosisReport(failure.shrunk),
            ]
          : []),
      ];
    }),
  ].join('\n');
}

/** One histogram per test, with a column per protocol. The bar is their sum. */
export function litmusReport(results: readonly LitmusResult[]): string {
  const histograms = results[0].tests.map(({ test }, index) => {
    const columns = results.map(({ tests }) => tests[index].outcomes);
    const outcomes = new Map(columns.flat().map(({ outcome, allowed }) => [outcome, allowed]));
    const countsOf = (outcome: string) =>
      columns.map((column) => column.find((each) => each.outcome === outcome)?.count ?? 0);
    const total = (outcome: string) => countsOf(outcome).reduce((sum, count) => sum + count);
    const most = Math.max(1, ...[...outcomes.keys()].map(total));
    const rows = [...outcomes].map(([outcome, allowed]) => [
      outcome,
      allowed ? '#'.repeat(Math.ceil((BAR_COLUMNS * total(outcome)) / most)) : 'FORBIDDEN',
      ...countsOf(outcome).map((count) => formatNumber(count)),
    ]);
    return formatTable([test, '', ...results.map(({ protocol }) => protocol)], rows, 2);
  });
  return [...histograms, results.map(litmusVerdict).join('\n')].join('\n\n');
}

export function exploreReport(result: ExploreResult): string {
  const { protocol, l1s, sharedLines, ownLines, config, finished, failure, states, moves, depth } = result;
  const limit =
    states < result.maxStates
      ? "the end of Node's memory, which NODE_OPTIONS=--max-old-space-size=MIB raises"
      : `the limit of ${formatNumber(result.maxStates)} states`;
  const verdict = failure
    ? 'FAILED'
    : finished
      ? 'finished; every reachable state is correct'
      : `NOT FINISHED; no fault up to ${limit}`;
  const flags = flagsOf(config);
  return [
    `${protocol}: ${verdict}`,
    ...indented([
      `--cores ${l1s} --shared-lines ${sharedLines} --own-lines ${ownLines} ${flags.slice(0, 2).join(' ')}`,
      flags.slice(2, 6).join(' '),
      flags.slice(6).join(' '),
      `${formatNumber(states)} states, ${formatNumber(moves)} moves, depth ${depth}`,
      `${formatNumber(result.l1States)} states of an L1, ${formatNumber(result.bankStates)} of the bank; ${coverageReport(result.coverage, false)}`,
    ]),
    ...(failure
      ? [
          `The ${failure.check} check failed after these moves:`,
          ...indented([...failure.moves.map((move, i) => `${i + 1}. ${move}`), failure.message]),
        ]
      : []),
  ].join('\n');
}
