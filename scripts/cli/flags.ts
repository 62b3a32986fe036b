// The flags that mean the same on every command.
import { Option, type Command } from 'commander';
import { SETTING_KEYS, SETTINGS, type Setting, type SettingKey } from '../../hw/config.js';
import { formatSize, parseInRange, type ConfigInput } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';
import { PAPER_PROTOCOLS } from '../../hw/protocols.js';
import { quote } from '../../sim/text/quote.js';
import { WORKLOAD_OPTIONS, type WorkloadOption, type WorkloadSpec } from '../../sim/workloads/options.js';
import {
  isDeclared,
  parseOwnSetting,
  parseProtocols,
  PROTOCOL_FLAG,
  SET_FLAG,
  splitSetting,
} from '../protocols/choices.js';
import type { ProtocolReference } from '../protocols/load.js';
import { withPrograms } from '../study/mix-file.js';
import { readConfigFile, SEED_RANGE, type Choices } from './config-file.js';

const DEFAULT_SEED = 1;

function optionFor({ flag, meaning, range, standard }: Setting): Option {
  const value = range.kind === 'choice' ? range.choices.join('|') : range.kind === 'size' ? 'size' : 'n';
  const shown = range.kind === 'size' && typeof standard === 'number' ? formatSize(standard) : standard;
  const choices = range.kind === 'choice';
  const text = `${meaning}${choices ? `: ${range.choices.join(' or ')}` : ''}${typeof shown === 'function' ? '' : ` (${shown})`}`;
  return new Option(`--${flag} <${choices ? 'choice' : value}>`, text).helpGroup(
    'The chip (defaults in brackets):',
  );
}

/** Adds --protocol, --seed, --config and a flag per setting. A command that omits a setting may define its flag itself. */
export function addChipFlags(
  command: Command,
  { omit = [], protocols = true }: { omit?: readonly SettingKey[]; protocols?: boolean } = {},
): Command {
  if (protocols) command.option(...PROTOCOL_FLAG).option(...SET_FLAG, collect);
  command
    .option('--seed <n>', `the same seed and inputs give the same results (${DEFAULT_SEED})`)
    .option('--config <file>', 'settings in TOML or JSON; a flag overrides the file');
  for (const key of SETTING_KEYS) if (!omit.includes(key)) command.addOption(optionFor(SETTINGS[key]));
  return command;
}

export interface ChipChoices {
  /** Only what the user gave. `inputFor` gives one protocol's part of it. */
  readonly config: ConfigInput;
  /** The paper's, unless `protocolsGiven`. */
  readonly protocols: readonly ProtocolReference[];
  readonly protocolsGiven: boolean;
  readonly seed: number;
  /** What the file of --config says of the Verilog. */
  readonly file: Pick<Choices, 'soc' | 'prefix'>;
}

/** What the flags of `addChipFlags` say, over what the file of --config says. */
export function chipChoices(
  command: Command,
  { omit = [] }: { omit?: readonly SettingKey[] } = {},
): ChipChoices {
  const flags = command.opts<Record<string, string | undefined>>();
  const file: Choices = flags.config === undefined ? { config: {}, own: [] } : readConfigFile(flags.config);
  const config: Record<string, string | number | undefined> = { ...file.config };
  for (const key of SETTING_KEYS.filter((each) => !omit.includes(each))) {
    const { flag, range } = SETTINGS[key];
    const given = flags[optionFor(SETTINGS[key]).attributeName()];
    if (given !== undefined) config[key] = parseInRange(range, given, `--${flag}`);
  }
  const protocols =
    flags.protocol === undefined ? file.protocols : parseProtocols(flags.protocol, '--protocol');
  const seed = flags.seed === undefined ? file.seed : Number(parseInRange(SEED_RANGE, flags.seed, '--seed'));
  const chosen = protocols ?? PAPER_PROTOCOLS;
  for (const { name, value, place } of file.own) {
    const [key, parsed] = parseOwnSetting(name, value, place, [...chosen, ...(file.protocols ?? [])]);
    if (isDeclared(name, chosen)) config[key] ??= parsed;
  }
  for (const [name, value] of (command.opts<{ set?: string[] }>().set ?? []).map(splitSetting)) {
    const [key, parsed] = parseOwnSetting(name, value, `--set ${name}`, chosen);
    config[key] = parsed;
  }
  return {
    config,
    protocols: chosen,
    protocolsGiven: protocols !== undefined,
    seed: seed ?? DEFAULT_SEED,
    file,
  };
}

/** A flag's value as a whole number, or undefined if the flag was not given. */
export const wholeNumber = (
  flag: string,
  value: string | undefined,
  min: number,
  max = Number.MAX_SAFE_INTEGER,
): number | undefined =>
  value === undefined ? undefined : Number(parseInRange({ kind: 'integer', min, max }, value, flag));

export const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function workloadFlag({ flag, value, meaning, repeatable }: WorkloadOption): Option {
  const option = new Option(
    value ? `--${flag} <${value}>` : `--${flag}`,
    repeatable ? `${meaning}; repeatable` : meaning,
  );
  return repeatable ? option.argParser(collect) : option;
}

/** Adds the arguments WORKLOAD and ARGS, and the flags that say how to run it. */
export function addWorkloadFlags(command: Command): Command {
  command
    .argument(
      '<workload>',
      'a built-in name, a trace file or folder, a RISC-V executable, a JavaScript module or a mix in TOML',
    )
    .argument('[args...]', "a RISC-V program's arguments, after --");
  for (const option of WORKLOAD_OPTIONS) command.addOption(workloadFlag(option));
  return command.option('--max-cycles <n>', 'stop after this many cycles, and keep the figures so far');
}

function parameterOf(text: string): [string, string] {
  const cut = text.indexOf('=');
  if (cut < 1) throw new InputError(`--param ${quote(text)} sets nothing: write it as NAME=VALUE`);
  return [text.slice(0, cut), text.slice(cut + 1)];
}

/** What the arguments and flags of `addWorkloadFlags` say. */
export function workloadChoices(command: Command): { spec: WorkloadSpec; maxCycles?: number } {
  const [source, ...args] = command.args;
  const flags = command.opts<{ param?: string[]; maxCycles?: string } & Record<string, unknown>>();
  const options = WORKLOAD_OPTIONS.map((option) => {
    const { flag, field, parse } = option;
    const given = flags[workloadFlag(option).attributeName()];
    return [field, parse && typeof given === 'string' ? parse(given, `--${flag}`) : given];
  });
  const params = Object.fromEntries((flags.param ?? []).map(parameterOf));
  return {
    spec: withPrograms({ ...Object.fromEntries(options), source, args, params }),
    maxCycles: wholeNumber('--max-cycles', flags.maxCycles, 1),
  };
}

export const addExample = (command: Command, ...examples: string[]): Command =>
  command.addHelpText(
    'after',
    `\nExample${examples.length > 1 ? 's' : ''}:\n${examples.map((line) => `  ${line}`).join('\n')}`,
  );
