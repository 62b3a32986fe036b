// Dynamically tuned RSWEL (section 3.3), one unit per chip.
//
// When an epoch's mean memory latency differs from the one before by 5%, the tuner tries each candidate period for an
// epoch and keeps the one with the fewest L1 misses per access. Two ratios are compared by cross-multiplying, a bit a
// cycle, in a short pause between epochs.
import {
  all,
  any,
  bitsFor,
  constant,
  defineModule,
  enumeration,
  expose,
  input,
  inputs,
  mux,
  register,
  report,
  select,
  switchOn,
  when,
  type Bits,
  type Module,
  type Signal,
  type Signals,
} from 'swel/hdl';
import { countOnes, fastSum, minus, PERIOD_BITS, times } from 'swel/protocol';
import type { TunedConfig } from './settings.js';

export const CANDIDATE_PERIODS = [10, 50, 100, 500, 1000];
/** A phase change is a move of one part in this many. */
export const CHANGE_DIVISOR = 20;

const Phase = enumeration(['Starting', 'Measuring', 'Multiplying', 'Deciding']);

/** Wide enough for every core to wait through a whole epoch. */
const sumBits = (config: TunedConfig) => bitsFor(config.cores * config.epochCycles + 1);

/** The cycles between two epochs. */
export const pauseCycles = (config: TunedConfig): number => sumBits(config) + 1;

export interface TunerPorts {
  /** The first epoch starts in the cycle after this is 1. */
  readonly running: Signal;
  readonly initialPeriod: Signal;
  /** A bit per core each: it is waiting for its L1, its access ends in this cycle, its access has missed. */
  readonly cores: Signals<{ waiting: number; done: number; missed: number }>;
  readonly period: Signal;
}

export function tuner(config: TunedConfig): Module<TunerPorts> {
  const width = sumBits(config);
  return defineModule('tuner', () => {
    const [running, initialPeriod] = [input('running'), input('initialPeriod', PERIOD_BITS)];
    const cores = inputs('cores', { waiting: config.cores, done: config.cores, missed: config.cores });
    const phase = register('phase', Phase.width, Phase.Starting);
    const timer = register('timer', bitsFor(Math.max(config.epochCycles, width)));
    const period = register('currentPeriod', PERIOD_BITS);
    const exploring = register('exploring');
    const [trial, best] = ['trial', 'best'].map((name) => register(name, bitsFor(CANDIDATE_PERIODS.length)));

    // An epoch's ratio is cost over accesses. The cost is cycles of latency, or misses while exploring. The reference
    // is the epoch before, or the best trial so far; it has no accesses when there is none.
    const [cost, accesses, referenceCost, referenceAccesses] = [
      'cost',
      'accesses',
      'reference_cost',
      'reference_accesses',
    ].map((name) => register(name, width));
    // The two products are the reference's, and by how much the epoch's exceeds it, with a sign.
    const scaledReference = register('scaledReference', 2 * width);
    const excess = register('excess', 2 * width + 1);

    const countDown = (next: Bits, cycles: number) =>
      when(timer.isZero(), () => {
        phase.set(next);
        timer.set(cycles - 1);
      }).otherwise(() => timer.set(timer.decrement()));
    const choose = (value: Bits) => {
      period.set(value);
      report('period', { period: value });
    };
    const candidate = (index: Bits) =>
      select(
        index,
        CANDIDATE_PERIODS.map((each) => constant(each, PERIOD_BITS)),
      );
    const remember = () => {
      referenceCost.set(cost);
      referenceAccesses.set(accesses);
    };

    const measure = () => {
      cost.set(cost.add(countOnes(mux(exploring, cores.missed, cores.waiting.or(cores.done))).extend(width)));
      accesses.set(accesses.add(countOnes(cores.done).extend(width)));
      countDown(Phase.Multiplying, width);
    };

    // Shift and add, from the multiplier's top bit down.
    const multiply = () => {
      const term = (factor: Bits, multiplier: Bits, { width }: Bits) =>
        mux(multiplier.shiftRight(timer).bit(0), factor.extend(width), 0);
      scaledReference.set(
        fastSum(
          'nextReference',
          scaledReference.shiftLeft(1),
          term(referenceCost, accesses, scaledReference),
        ),
      );
      excess.set(
        fastSum(
          'nextExcess',
          excess.shiftLeft(1),
          term(cost, referenceAccesses, excess),
          ...minus(term(referenceCost, accesses, excess)),
        ),
      );
      countDown(Phase.Deciding, 1);
    };

    const isNegative = (value: Bits) => value.bit(value.width - 1);
    const lower = isNegative(excess);
    const watch = () => {
      // A rise and a fall are tested side by side: taking the distance first would put two carry chains in a row.
      const wide = excess.width + bitsFor(CHANGE_DIVISOR + 1);
      const magnified = times(excess.signExtend(wide), CHANGE_DIVISOR);
      const reference = scaledReference.extend(wide);
      const rose = isNegative(fastSum('rise', ...magnified, ...minus(reference))).not();
      const fell = isNegative(fastSum('fall', ...magnified, reference, constant(0, wide).not()));
      when(all(accesses.nonZero(), referenceAccesses.nonZero(), any(rose, fell)), () => {
        exploring.set(1);
        trial.set(0);
        referenceAccesses.set(0);
        choose(candidate(constant(0, trial.width)));
      }).otherwise(remember);
    };
    const explore = () => {
      const better = any(referenceAccesses.isZero(), lower);
      when(trial.eq(CANDIDATE_PERIODS.length - 1), () => {
        exploring.set(0);
        referenceAccesses.set(0);
        choose(candidate(mux(better, trial, best)));
      }).otherwise(() => {
        when(better, () => {
          remember();
          best.set(trial);
        });
        trial.set(trial.increment());
        choose(candidate(trial.increment()));
      });
    };
    const decide = () => {
      when(exploring, explore).otherwise(watch);
      for (const sum of [cost, accesses, excess, scaledReference]) sum.set(0);
      countDown(Phase.Measuring, config.epochCycles);
    };

    switchOn(phase, [
      [Phase.Measuring, measure],
      [Phase.Multiplying, multiply],
      [Phase.Deciding, decide],
    ]).otherwise(() => {
      period.set(initialPeriod);
      when(running, () => countDown(Phase.Measuring, config.epochCycles));
    });
    return { running, initialPeriod, cores, period: expose('period', period) };
  });
}
