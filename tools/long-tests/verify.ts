// The long verification campaign: stress, litmus tests and searches of every protocol, and every seeded fault.
import { Command, InvalidArgumentError, Option } from 'commander';
import { configure } from '../../hw/configure.js';
import { definitionOf, PROTOCOL_NAMES, PROTOCOLS, type ProtocolName } from '../../hw/protocols.js';
import { Coverage } from '../../sim/verify/coverage.js';
import { explore, STANDARD_SET_UP, type SetUp } from '../../sim/verify/explore/explore.js';
import { FAULTS } from '../../sim/verify/faults/catalogue.js';
import { hunt } from '../../sim/verify/faults/hunt.js';
import { FAULT_NAMES } from '../../sim/verify/faults/inject.js';
import { litmus } from '../../sim/verify/litmus/litmus.js';
import type { ChipName } from '../../sim/verify/stress/chips.js';
import { stress, type StressResult } from '../../sim/verify/stress/stress.js';
import { keepQuietOnClosedPipes, print } from '../../scripts/cli/output.js';
import { formatNumber } from '../../scripts/cli/table.js';
import {
  coverageReport,
  exploreReport,
  litmusFailed,
  litmusVerdict,
  stressReport,
} from '../../scripts/commands/verify/report.js';

const ACCESSES_PER_RUN = 5000;
/** Thirteen million accesses in all, at full length. Small chips get the most, since their accesses cost least and collide most. */
const RUNS: Readonly<Record<ChipName, number>> = {
  pair: 500,
  'fast-bus': 500,
  narrow: 250,
  'slow-mesh': 200,
  'slow-bus': 180,
  sixteen: 240,
  'sixty-four': 100,
  'tso-pair': 200,
  'tso-four': 200,
  'tso-narrow': 100,
  'tso-slow-bus': 100,
  'sc-buffer': 100,
  random: 30,
};
const LITMUS = { trials: 360, config: { cores: 4 } };

const BOUND_STATES = 1_000_000;
const NO_BOUND = 1e8;
const SCARCE = { l1EvictionSlots: 1, l2RequestSlots: 1, banishedReply: 'word' } as const;
const TSO = { storeBufferEntries: 2, consistency: 'tso' } as const;
const SEARCHES: readonly (SetUp & { maxStates: number })[] = [
  { ...STANDARD_SET_UP, config: SCARCE, maxStates: NO_BOUND },
  { ...STANDARD_SET_UP, maxStates: NO_BOUND },
  { l1s: 2, sharedLines: 1, ownLines: 0, config: { writePolicy: 'write-through' }, maxStates: NO_BOUND },
  { l1s: 2, sharedLines: 1, ownLines: 0, config: TSO, maxStates: NO_BOUND },
  { l1s: 3, sharedLines: 1, ownLines: 0, maxStates: BOUND_STATES },
  { ...STANDARD_SET_UP, config: { ...SCARCE, writePolicy: 'write-through' }, maxStates: BOUND_STATES },
  { l1s: 3, sharedLines: 1, ownLines: 1, maxStates: BOUND_STATES },
];

function searchesFor(protocol: ProtocolName): typeof SEARCHES {
  const { tuned } = PROTOCOLS[protocol](configure({}));
  const canWriteThrough = 'writePolicy' in definitionOf(protocol).settings;
  // A tuner lies outside the controllers, which are those of the untuned protocol.
  if (tuned) return SEARCHES.slice(0, 1);
  return SEARCHES.filter(({ config }) => canWriteThrough || !config?.writePolicy);
}

const PARTS = ['stress', 'litmus', 'explore', 'faults'];

function parseSeed(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError('Give a whole number of up to nine digits.');
  return Number(text);
}

function parsePercent(text: string): number {
  if (!/^([1-9]\d?|100)$/.test(text)) throw new InvalidArgumentError('Give a whole number from 1 to 100.');
  return Number(text);
}

keepQuietOnClosedPipes();
const {
  protocol: protocols,
  part: parts,
  seed,
  percent,
} = new Command('verify')
  .description('Check each protocol at length. It takes about 50 minutes.')
  .addOption(new Option('--protocol <names...>').choices(PROTOCOL_NAMES).default(PROTOCOL_NAMES, 'all'))
  .addOption(new Option('--part <names...>').choices(PARTS).default(PARTS, 'all'))
  .option('--seed <n>', 'of the random parts', parseSeed, 1)
  .option('--percent <n>', "of the stress test's random runs", parsePercent, 100)
  .addHelpText(
    'after',
    '\nExample:\n  node dist/tools/long-tests/verify.js --protocol swel --part stress litmus',
  )
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse()
  .opts<{ protocol: ProtocolName[]; part: string[]; seed: number; percent: number }>();

function conclude(text: string, failed: unknown): void {
  const { user, system } = process.cpuUsage();
  print(`${text}\n(${formatNumber((user + system) / 1e6)} CPU seconds so far)\n`);
  if (failed) process.exitCode = 1;
}

function stressAtLength(protocol: ProtocolName, coverage: Coverage): void {
  const all: StressResult = { protocol, seed, chips: [], coverage: coverage.summary() };
  for (const [chip, fullRuns] of Object.entries(RUNS) as [ChipName, number][]) {
    const runs = Math.ceil((fullRuns * percent) / 100);
    const result = stress({ protocol, chips: [chip], seed, runs, accesses: ACCESSES_PER_RUN, coverage });
    Object.assign(all, result, { chips: [...all.chips, ...result.chips] });
    if (all.failure) break;
  }
  const accesses = all.chips.reduce((sum, chip) => sum + chip.accesses, 0);
  conclude(
    `${stressReport(all, [`--accesses ${ACCESSES_PER_RUN}`])}\n${formatNumber(accesses)} accesses in all`,
    all.failure,
  );
}

for (const protocol of protocols) {
  const coverage = new Coverage();
  if (parts.includes('stress')) stressAtLength(protocol, coverage);
  if (parts.includes('litmus')) {
    const result = litmus({ ...LITMUS, protocol, seed });
    conclude(litmusVerdict(result), litmusFailed(result));
  }
  if (parts.includes('explore'))
    for (const search of searchesFor(protocol)) {
      const result = explore({ ...search, protocol, coverage });
      conclude(exploreReport(result), result.failure ?? (search.maxStates === NO_BOUND && !result.finished));
    }
  // Only the search can delay a message for as long as some entries need, and only the stress test fetches instructions.
  const summary = coverage.summary();
  const mustBeFull = parts.includes('stress') && parts.includes('explore');
  if (summary.entries > 0)
    conclude(`${protocol}, in all: ${coverageReport(summary)}`, mustBeFull && summary.missed.length > 0);
}

if (parts.includes('faults')) {
  const catches = FAULT_NAMES.filter((fault) => protocols.includes(FAULTS[fault].protocol)).map((fault) => ({
    fault,
    failure: hunt(fault, seed),
  }));
  conclude(
    catches
      .map(
        ({ fault, failure }) =>
          `${fault}: ${failure ? `caught by the ${failure.check} check in "${failure.case}"` : 'ESCAPED'}`,
      )
      .join('\n'),
    catches.some(({ failure }) => !failure),
  );
}
