// Runs litmus tests on one protocol, and compares what happens with what SC or TSO allows.
import type { Config } from '../../../hw/config.js';
import { configure, type ConfigInput } from '../../../hw/configure.js';
import { InputError } from '../../../hw/errors.js';
import { protocolName, type ProtocolChoice } from '../../../hw/protocols.js';
import { configFor } from '../../harness/design.js';
import { Random } from '../../harness/random.js';
import { benchFor, type FaultName } from '../faults/inject.js';
import type { Bench } from '../trial.js';
import { builtInTest, LITMUS_NAMES, type LitmusName } from './built-in.js';
import type { Model } from './consistency.js';
import { Judge, type Histogram } from './judge.js';
import { runTrials, type Failure } from './runner.js';
import type { LitmusTest } from './test.js';

/** The tests touch a few lines, and a small chip starts sooner. */
const LITMUS_CHIP: ConfigInput = {
  l1SizeBytes: '1KiB',
  l2BankSizeBytes: '4KiB',
  dramLatencyCycles: 40,
  period: 400,
  banishAfter: 1,
};
/** Without a buffer, TSO would have nothing to show. */
const TSO_BUFFER_ENTRIES = 8;

export interface LitmusOptions {
  readonly protocol: ProtocolChoice;
  /** The built-in ones, by default. */
  readonly tests?: readonly (LitmusName | LitmusTest)[];
  readonly config?: ConfigInput;
  /** What judges the outcomes. By default it is the consistency of the chip. */
  readonly model?: Model;
  readonly seed: number;
  /** Per test. */
  readonly trials: number;
  readonly fault?: FaultName;
  readonly onProgress?: (fraction: number) => void;
  readonly onTest?: (result: TestResult) => void;
}

export interface TestResult extends Histogram {
  test: string;
  file?: string;
  cores: number;
  /** Those that had an outcome. */
  trials: number;
  /** Trials that were given up because a thread kept looping. */
  unfinished: number;
  /** A check failed before the trial had an outcome. The test stops there. */
  failure?: Failure;
}

export interface LitmusResult {
  protocol: string;
  seed: number;
  /** That of the largest chip used. */
  config: Config;
  model: Model;
  tests: TestResult[];
}

/** A test's trials depend on its name, and not on which others run with it. */
const streamOf = (name: string) =>
  [...name].reduce((hash, letter) => Math.imul(hash, 31) + letter.charCodeAt(0), 0);

function runTest(
  test: LitmusTest,
  bench: Bench,
  model: Model,
  options: LitmusOptions,
  onTrial: () => void,
): TestResult {
  const { name, file } = test;
  const judge = new Judge(test, model);
  const counts = { trials: 0, unfinished: 0 };
  const failure = runTrials(
    test,
    bench,
    options.trials,
    new Random(options.seed, streamOf(name)),
    (values) => {
      if (values) judge.add(values);
      counts[values ? 'trials' : 'unfinished']++;
      onTrial();
    },
  );
  const result = { test: name, file, cores: bench.config.cores, ...counts, ...judge.histogram(), failure };
  options.onTest?.(result);
  return result;
}

/** A file gets the smallest chip that holds it, unless told otherwise. */
function configOf(
  { name, file, threads: { length } }: LitmusTest,
  input: ConfigInput,
  protocol: ProtocolChoice,
): Config {
  const smallest = configFor({ name, cores: length }, { ...input, cores: undefined }, protocol);
  if (file !== undefined && input.cores === undefined) return smallest;
  const config = configure(input, protocol);
  if (config.cores >= length) return config;
  throw new InputError(
    `${file ?? name} has ${length} threads: give --cores ${smallest.cores} or more, or choose others with --test`,
  );
}

export const consistencyOf = (input: ConfigInput = {}): Model =>
  configure({ consistency: input.consistency }).consistency;

export function litmus(options: LitmusOptions): LitmusResult {
  const { protocol, seed, trials, fault, onProgress } = options;
  const tests = (options.tests ?? LITMUS_NAMES).map((test) =>
    typeof test === 'string' ? builtInTest(test) : test,
  );
  const consistency = consistencyOf(options.config);
  const model = options.model ?? consistency;
  const storeBufferEntries = consistency === 'tso' ? TSO_BUFFER_ENTRIES : 0;
  const input = { ...LITMUS_CHIP, storeBufferEntries, ...options.config };

  const sizes = new Map(tests.map((test) => [test, configOf(test, input, protocol).cores]));
  const benches = new Map(
    [...new Set(sizes.values())].map((cores) => [
      cores,
      benchFor(configure({ ...input, cores }, protocol), protocol, fault),
    ]),
  );
  let done = 0;
  const onTrial = () => onProgress?.(++done / (tests.length * trials));
  return {
    protocol: protocolName(protocol),
    seed,
    config: configure({ ...input, cores: Math.max(2, ...benches.keys()) }, protocol),
    model,
    tests: tests.map((test) => runTest(test, benches.get(sizes.get(test)!)!, model, options, onTrial)),
  };
}
