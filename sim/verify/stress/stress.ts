// The stress test of one protocol: on each chip, its directed cases and then seeded random runs.
import { configure, type ConfigInput } from '../../../hw/configure.js';
import { protocolName, type ProtocolChoice } from '../../../hw/protocols.js';
import { Random } from '../../harness/random.js';
import { Coverage, type CoverageSummary } from '../coverage.js';
import { diagnose, type Diagnosis } from '../diagnosis.js';
import { benchFor, type FaultName } from '../faults/inject.js';
import type { Script } from '../script.js';
import { runTrial, type Bench, type Trial } from '../trial.js';
import { CHIPS, FIXED_CHIPS, randomChip, randomTiming, type ChipName } from './chips.js';
import { DIRECTED_CASES, DIRECTED_TIMING, offsetsOf, type DirectedCase } from './directed.js';
import { PROGRESS_CHIPS, progressScenarios } from './progress.js';
import { randomScript } from './traffic.js';

export interface StressOptions {
  readonly protocol: ProtocolChoice;
  readonly chips?: readonly ChipName[];
  /** Settings that override those of every chip. */
  readonly config?: ConfigInput;
  /** The first run's. Each later seed follows from the one before, so a run can be repeated alone. */
  readonly seed: number;
  /** Random runs per chip, and accesses per run. */
  readonly runs: number;
  readonly accesses: number;
  readonly directed?: boolean;
  readonly fault?: FaultName;
  /** Whether a failure is shrunk and traced. */
  readonly diagnosed?: boolean;
  /** Adds to the coverage of earlier work. */
  readonly coverage?: Coverage;
  readonly onProgress?: (fraction: number) => void;
}

export interface ChipTotals {
  chip: ChipName;
  runs: number;
  accesses: number;
  /** Those that took longer than a hit. */
  misses: number;
  undecided: number;
  cycles: number;
  longestWaitCycles: number;
}

export interface StressFailure extends Pick<Diagnosis, 'check' | 'message'> {
  chip: ChipName;
  /** The directed case and its offset, or the pattern of traffic. */
  case: string;
  /** Of a random run. */
  seed?: number;
  shrunk?: Diagnosis;
}

export interface StressResult {
  protocol: string;
  seed: number;
  chips: ChipTotals[];
  coverage: CoverageSummary;
  failure?: StressFailure;
}

interface Case {
  readonly name: string;
  readonly seed?: number;
  readonly bench: Bench;
  readonly script: Script;
}

function* directedCases(chip: ChipName, { protocol, config, fault }: StressOptions): Generator<Case> {
  for (const [name, each] of Object.entries<DirectedCase>(DIRECTED_CASES)) {
    if (each.chip !== chip) continue;
    const settings = configure(
      { ...CHIPS[each.chip], ...DIRECTED_TIMING, ...each.timing, ...config },
      protocol,
    );
    if (settings.cores < Number(CHIPS[each.chip].cores)) continue;
    const bench = benchFor(settings, protocol, fault);
    for (const offset of offsetsOf(each))
      yield { name: `${name}, at offset ${offset}`, bench, script: { actions: each.actions(offset) } };
  }
}

function* progressCases(chip: ChipName, { protocol, config, fault }: StressOptions): Generator<Case> {
  if (chip === 'random' || !PROGRESS_CHIPS.includes(chip)) return;
  // With a period of 0, RSWEL's lines change hands as often as they can.
  const settings = configure({ ...CHIPS[chip], ...DIRECTED_TIMING, period: 0, ...config }, protocol);
  const bench = benchFor(settings, protocol, fault);
  for (const scenario of progressScenarios(settings)) yield { ...scenario, bench };
}

export const hasFixedCases = (chip: ChipName): boolean =>
  [...PROGRESS_CHIPS, ...Object.values(DIRECTED_CASES).map((each) => each.chip)].some(
    (each) => each === chip,
  );

function* casesOf(chip: ChipName, options: StressOptions): Generator<Case> {
  if (options.directed ?? true) {
    yield* directedCases(chip, options);
    yield* progressCases(chip, options);
  }
  for (let run = 0, { seed } = options; run < options.runs; run++) {
    const random = new Random(seed, (FIXED_CHIPS as ChipName[]).indexOf(chip) + 1);
    const base = chip === 'random' ? randomChip(random) : CHIPS[chip];
    const config = configure({ ...base, ...randomTiming(random), ...options.config }, options.protocol);
    const script = randomScript(config, random, options.accesses);
    yield { name: script.pattern, seed, script, bench: benchFor(config, options.protocol, options.fault) };
    seed = random.int32() >>> 0;
  }
}

function addUp(totals: ChipTotals, { history, cycles, undecided }: Trial, hitCycles: number): void {
  totals.runs++;
  totals.accesses += history.length;
  totals.cycles += cycles;
  totals.undecided += undecided;
  for (const { requestedAt, respondedAt } of history) {
    if (respondedAt - requestedAt > hitCycles) totals.misses++;
    totals.longestWaitCycles = Math.max(totals.longestWaitCycles, respondedAt - requestedAt);
  }
}

/** Stops at the first failure. */
export function stress(options: StressOptions): StressResult {
  const { protocol, chips = FIXED_CHIPS, coverage = new Coverage(), diagnosed = true } = options;
  const all: ChipTotals[] = [];
  const result = () => ({
    protocol: protocolName(protocol),
    seed: options.seed,
    chips: all,
    coverage: coverage.summary(),
  });
  let randomRuns = 0;
  for (const chip of chips) {
    const totals = { chip, runs: 0, accesses: 0, misses: 0, undecided: 0, cycles: 0, longestWaitCycles: 0 };
    all.push(totals);
    for (const { name, seed, bench, script } of casesOf(chip, options)) {
      const trial = runTrial(bench, script);
      coverage.add(trial.tallies);
      addUp(totals, trial, bench.config.l1LatencyCycles);
      if (seed !== undefined) options.onProgress?.(++randomRuns / (chips.length * options.runs));
      if (!trial.violation) continue;
      const { check, message } = trial.violation;
      const shrunk = diagnosed ? diagnose(bench, script, trial.violation) : undefined;
      return { ...result(), failure: { chip, case: name, seed, check, message, shrunk } };
    }
  }
  return result();
}
