import type { Command } from 'commander';
import { SETTING_KEYS, SETTINGS, type SettingKey } from '../../../hw/config.js';
import { inputFor, type ConfigInput } from '../../../hw/configure.js';
import { InputError } from '../../../hw/errors.js';
import { protocolName, type ProtocolChoice } from '../../../hw/protocols.js';
import { quote } from '../../../sim/text/quote.js';
import { VERIFY_DEFAULTS as DEFAULTS } from '../../../sim/verify/defaults.js';
import { explore, EXPLORED_SETTINGS, STANDARD_SET_UP } from '../../../sim/verify/explore/explore.js';
import { FAULTS } from '../../../sim/verify/faults/catalogue.js';
import { FAULT_NAMES } from '../../../sim/verify/faults/inject.js';
import { LITMUS_NAMES } from '../../../sim/verify/litmus/built-in.js';
import { MODELS, type Model } from '../../../sim/verify/litmus/consistency.js';
import { findLitmusFiles, readLitmusFiles } from '../../../sim/verify/litmus/files.js';
import type { FoundFiles, LitmusFiles } from '../../../sim/verify/litmus/files.js';
import { consistencyOf, litmus, type TestResult } from '../../../sim/verify/litmus/litmus.js';
import type { LitmusTest } from '../../../sim/verify/litmus/test.js';
import { FIXED_CHIPS } from '../../../sim/verify/stress/chips.js';
import { hasFixedCases, stress } from '../../../sim/verify/stress/stress.js';
import { addChipFlags, addExample, chipChoices, wholeNumber } from '../../cli/flags.js';
import { noteIdleFlag, noteIdleSettings } from '../../cli/idle.js';
import { checkOutputFile, note, print, STANDARD_OUTPUT, writeJson } from '../../cli/output.js';
import { ProgressLine } from '../../cli/progress.js';
import { formatNumber } from '../../cli/table.js';
import { protocolArgument, protocolFiles } from '../../protocols/choices.js';
import { openProtocol } from '../../protocols/load.js';
import { registerFormal } from './formal.js';
import { filesReport, litmus7Report } from './litmus-files.js';
import {
  exploreReport,
  faultList,
  flagsOf,
  litmusFailed,
  litmusReport,
  litmusVerdict,
  stressReport,
} from './report.js';
import { registerSoc } from './soc.js';

const CHIP_NAMES = [...FIXED_CHIPS, 'random'] as const;
const UNEXPLORED = SETTING_KEYS.filter((key) => !(EXPLORED_SETTINGS as readonly string[]).includes(key));

function oneOf<Name extends string>(flag: string, text: string, known: readonly Name[]): Name {
  const name = known.find((each) => each.toLowerCase() === text.trim().toLowerCase());
  if (!name) throw new InputError(`${flag} cannot be ${quote(text)}: choose from ${known.join(', ')}`);
  return name;
}

const listOf = <Name extends string>(flag: string, text: string | undefined, known: readonly Name[]) =>
  text === undefined ? undefined : [...new Set(text.split(',').map((each) => oneOf(flag, each, known)))];

/** One protocol's part of a check. */
interface Subject {
  readonly protocol: ProtocolChoice;
  readonly config: ConfigInput;
  onProgress(fraction: number): void;
}

/** What the three checks have in common. A fault brings its own protocol, unless one is named. */
function session(command: Command, omit: readonly SettingKey[] = [], inputs: readonly string[] = []) {
  const flags = command.opts<Record<string, string | undefined>>();
  const choices = chipChoices(command, { omit });
  const fault = flags.fault === undefined ? undefined : oneOf('--fault', flags.fault, FAULT_NAMES);
  const protocols = fault && !choices.protocolsGiven ? [FAULTS[fault].protocol] : choices.protocols;
  checkOutputFile('--json', flags.json, [flags.config, ...inputs, ...protocolFiles(protocols)]);
  // The checks' own chips have store buffers.
  const config = { ...choices.config, consistency: undefined };
  noteIdleSettings(
    command,
    { config, protocols },
    (key) => /^clockGhz$|EnergyJoules$/.test(key) && 'the checks count no time or energy',
  );
  const progress = new ProgressLine();
  const show = (text: string) => flags.json !== STANDARD_OUTPUT && print(text);

  /** `describe` gives the text to show as soon as a protocol is done. */
  function forEachProtocol<Result extends { protocol: string }>(
    check: (subject: Subject) => Result,
    failed: (result: Result) => unknown,
    describe?: (result: Result, argument: string) => string,
    otherKeys: object = {},
  ): Result[] {
    const runs = protocols.map((reference, i) => {
      const protocol = openProtocol(reference);
      const result = check({
        protocol,
        config: inputFor(choices.config, protocol),
        onProgress: (fraction) => progress.update(protocolName(protocol), (i + fraction) / protocols.length),
      });
      progress.stop();
      if (describe) show(`${i > 0 ? '\n' : ''}${describe(result, protocolArgument(reference))}`);
      return result;
    });
    writeJson(flags.json, { fault, ...otherKeys, runs });
    const failures = runs.filter(failed).map(({ protocol }) => protocol);
    if (failures.length > 0) {
      note(`verify ${command.name()} failed for ${failures.join(', ')}`);
      process.exitCode = 1;
    }
    return runs;
  }
  return { flags, config: choices.config, seed: choices.seed, fault, progress, show, forEachProtocol };
}

function runStress(command: Command): void {
  const { flags, config, seed, fault, forEachProtocol } = session(command);
  const options = {
    chips: listOf('--chip', flags.chip, CHIP_NAMES) ?? (fault && [FAULTS[fault].chip]),
    runs: wholeNumber('--runs', flags.runs, 0, 1e9) ?? DEFAULTS.runs,
    accesses: wholeNumber('--accesses', flags.accesses, 1, 1e6) ?? DEFAULTS.accesses,
  };
  if (options.runs === 0 && options.chips?.every((chip) => !hasFixedCases(chip)))
    throw new InputError(
      `--runs 0 leaves nothing to run on ${options.chips.join(', ')}: give --runs 1 or more`,
    );
  const repeat = [
    `--accesses ${options.accesses}`,
    ...(fault ? [`--fault ${fault}`] : []),
    ...flagsOf(config),
  ];
  forEachProtocol(
    (subject) => stress({ ...options, ...subject, seed, fault }),
    ({ failure }) => failure,
    (result, argument) => stressReport(result, repeat, argument),
  );
}

/** Says why each file that cannot be run cannot. If one is all there is, that is the whole error. */
function readTests(
  files: FoundFiles,
  model: Model,
  names: string | undefined,
  progress: ProgressLine,
): LitmusFiles {
  const wanted = names?.split(',').map((name) => name.trim());
  const isNamed = (test: LitmusTest, name: string) => test.name.toLowerCase() === name.toLowerCase();
  const read = readLitmusFiles(
    files,
    model,
    (test) => wanted?.some((name) => isNamed(test, name)) ?? true,
    (fraction) => progress.update('reading', fraction),
  );
  progress.stop();
  const { tests, unread, skipped } = read;
  if (files.size === 1 && unread.length === 1) throw new InputError(unread[0].reason);
  for (const { reason } of unread) note(reason);
  const absent = wanted?.find((name) => !tests.some((test) => isNamed(test, name)));
  if (absent !== undefined)
    throw new InputError(`--test cannot be ${quote(absent)}: no file that was read has that name`);
  if (tests.length === 0)
    throw new InputError(
      skipped.length === files.size ? 'none of these tests is for RISCV' : 'no test could be read',
    );
  return read;
}

function runLitmus(command: Command): void {
  const files = command.args.length > 0 ? findLitmusFiles(command.args) : undefined;
  const inputs = [...command.args, ...(files?.keys() ?? [])];
  const { flags, config, seed, fault, progress, show, forEachProtocol } = session(command, [], inputs);
  const trials = wholeNumber('--trials', flags.trials, 1, 1e7) ?? DEFAULTS.trials;
  const model = flags.model === undefined ? consistencyOf(config) : oneOf('--model', flags.model, MODELS);
  const options = { trials, model, seed, fault };
  if (!files) {
    const tests = listOf('--test', flags.test, LITMUS_NAMES);
    const runs = forEachProtocol((subject) => litmus({ ...options, ...subject, tests }), litmusFailed);
    return void show(litmusReport(runs));
  }
  const read = readTests(files, model, flags.test, progress);
  const { tests, unread, skipped } = read;
  const check = (subject: Subject) => {
    const onTest = (result: TestResult) => {
      progress.stop();
      show(`${litmus7Report(result, protocolName(subject.protocol), model)}\n`);
    };
    return litmus({ ...options, ...subject, tests, onTest });
  };
  const runs = forEachProtocol(check, litmusFailed, undefined, { unread, skipped });
  show([filesReport(read), ...runs.map(litmusVerdict)].join('\n'));
  if (unread.length > 0) process.exitCode ??= 2;
}

function runExplore(command: Command): void {
  const { flags, config, fault, progress, forEachProtocol } = session(command, UNEXPLORED);
  noteIdleFlag(command, '--seed', 'a search is not random');
  const stray = UNEXPLORED.find((key) => key in config);
  if (stray)
    throw new InputError(
      `${flags.config} sets ${SETTINGS[stray].flag}, which a search does not take: leave it out`,
    );
  const options = {
    l1s: wholeNumber('--cores', flags.cores, 2, 8) ?? STANDARD_SET_UP.l1s,
    sharedLines: wholeNumber('--shared-lines', flags.sharedLines, 1, 8) ?? STANDARD_SET_UP.sharedLines,
    ownLines: wholeNumber('--own-lines', flags.ownLines, 0, 2) ?? STANDARD_SET_UP.ownLines,
    maxStates: wholeNumber('--max-states', flags.maxStates, 1, 1e8) ?? DEFAULTS.maxStates,
  };
  forEachProtocol(
    ({ protocol, config }) => {
      const onProgress = (states: number) =>
        progress.update(`${protocolName(protocol)}: ${formatNumber(states)} states`);
      return explore({ ...options, protocol, config, fault, onProgress });
    },
    ({ failure, finished }) => failure ?? (command.getOptionValue('requireFinished') && !finished),
    exploreReport,
  );
}

function addCommonFlags(command: Command, omit: readonly SettingKey[] = []): Command {
  command
    .option(
      '--fault <name>',
      'seed a fault in the RTL, to see the check catch it; swel verify faults lists them',
    )
    .option('--json <file>', 'write the results as JSON; - is standard output');
  return withOwnDefaults(addChipFlags(command, { omit }));
}

/** Each check has chips of its own, so the usual defaults do not apply. */
function withOwnDefaults(command: Command): Command {
  for (const option of command.options)
    if (option.helpGroupHeading?.startsWith('The chip')) {
      option.description = option.description.replace(/ \([^(]*\)$/, '');
      option.helpGroup("Settings, which override those of the check's own small chips:");
    }
  return command;
}

export function register(program: Command): void {
  const verify = program
    .command('verify')
    .description('check the protocols and the RTL: stress, litmus, explore, soc or formal');
  addExample(verify, 'swel verify stress --protocol swel', 'swel verify litmus --test SB,MP');

  const stressCommand = verify
    .command('stress')
    .description('run directed races and seeded random traffic on tiny caches')
    .option('--chip <list>', `of ${CHIP_NAMES.join(', ')} (all but random)`)
    .option('--runs <n>', `random runs per chip, after its directed cases (${DEFAULTS.runs})`)
    .option('--accesses <n>', `accesses per random run (${DEFAULTS.accesses})`);
  addCommonFlags(stressCommand).action(() => runStress(stressCommand));
  addExample(
    stressCommand,
    'swel verify stress --protocol rswel --runs 100 --seed 7',
    'swel verify stress --fault void-grant-obeyed',
  );

  const litmusCommand = verify
    .command('litmus')
    .description('compare the outcomes of litmus tests with what SC or TSO allows')
    .argument(
      '[paths...]',
      "herd's RISC-V .litmus files, folders of them or @ lists; else the built-in tests",
    )
    .option('--test <list>', `of the files' tests, or of ${LITMUS_NAMES.join(', ')} (all)`)
    .option('--model <choice>', `judge by ${MODELS.join(' or ')} (that of --consistency)`)
    .option('--trials <n>', `trials per test; each 36 cover all initial states (${DEFAULTS.trials})`);
  addCommonFlags(litmusCommand).action(() => runLitmus(litmusCommand));
  addExample(
    litmusCommand,
    'swel verify litmus --test IRIW --trials 3600',
    'swel verify litmus tests/BASIC_2_THREAD --consistency tso --protocol swel',
  );

  const exploreCommand = verify
    .command('explore')
    .description('search every state of a few real L1s and one real bank')
    .option('--cores <n>', `L1s (${STANDARD_SET_UP.l1s})`)
    .option('--shared-lines <n>', `lines that all cores read and write (${STANDARD_SET_UP.sharedLines})`)
    .option('--own-lines <n>', `lines per core that it alone reads (${STANDARD_SET_UP.ownLines})`)
    .option(
      '--max-states <n>',
      `stop here; a state takes about 100 bytes (${formatNumber(DEFAULTS.maxStates)})`,
    )
    .option('--require-finished', 'fail if the search stops before it has visited every state');
  addCommonFlags(exploreCommand, UNEXPLORED).action(() => runExplore(exploreCommand));
  addExample(
    exploreCommand,
    'swel verify explore --protocol mesi',
    'swel verify explore --cores 3 --own-lines 0',
  );

  withOwnDefaults(registerSoc(verify));
  withOwnDefaults(registerFormal(verify));

  const faultsCommand = verify
    .command('faults')
    .description('list the faults that --fault can seed')
    .action(() => print(faultList()));
  addExample(faultsCommand, 'swel verify faults');
}
