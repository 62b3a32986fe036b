// How a user may ask for a run of any kind of workload to be measured.
import { InputError } from '../../hw/errors.js';

export interface MeasureOptions {
  /** Instructions before the region that go through the chip uncounted. Default: 0. */
  readonly warmUp?: number | 'all';
  /** Instructions at the region's start that are not timed. Default: 0. */
  readonly skipInstructions?: number;
  /** The timed part ends after this many instructions, of all the workload's cores together. */
  readonly maxInstructions?: number;
  /** Whether to charge stall cycles to functions and to data. */
  readonly profile?: boolean;
  /** The counters are also given for each interval of this many cycles. */
  readonly intervalCycles?: number;
}

/** Each option from the first of `sources` that has it. Throws InputError for a value that cannot be. */
export function measureOptionsOf(...sources: readonly MeasureOptions[]): MeasureOptions {
  const first = <Key extends keyof MeasureOptions>(key: Key) =>
    sources.find((source) => source[key] !== undefined)?.[key];
  const count = (flag: string, value: number | undefined, least: number, advice: string) => {
    if (value === undefined || (Number.isSafeInteger(value) && value >= least)) return value;
    throw new InputError(`${flag} cannot be ${value}: give a number of ${advice}`);
  };
  const warmUp = first('warmUp');
  return {
    warmUp: warmUp === 'all' ? warmUp : count('--warm-up', warmUp, 0, 'instructions, or all'),
    skipInstructions: count('--skip-instructions', first('skipInstructions'), 0, 'instructions'),
    maxInstructions: count('--max-instructions', first('maxInstructions'), 1, 'instructions, from 1'),
    profile: first('profile'),
    intervalCycles: count('--interval', first('intervalCycles'), 1, 'cycles, from 1'),
  };
}
