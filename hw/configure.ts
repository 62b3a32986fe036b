// Turns what a user wrote into a checked configuration.
import { LINE_BYTES } from './cache/operations.js';
import {
  KIB,
  MIB,
  SETTING_KEYS,
  SETTINGS,
  type Config,
  type Range,
  type Setting,
  type SettingKey,
} from './config.js';
import { InputError } from './errors.js';
import { declaredAs, isOwnKey, ownKey, ownName, settingsFor, settingsOf } from './own-settings.js';
import type { ProtocolDefinition } from './protocol.js';
import { definitionOf, type ProtocolChoice } from './protocols.js';

/** Values may be text, as on the command line: '32KiB', '16', 'inf'. */
export type ConfigInput = { readonly [Key in keyof Config]?: Config[Key] | string | number };

const MAX_L2_BYTES = 512 * MIB;
const UNITS: Readonly<Record<string, number>> = { '': 1, k: KIB, m: MIB, g: KIB * MIB };

export function formatSize(bytes: number): string {
  return bytes % MIB === 0 ? `${bytes / MIB}MiB` : bytes % KIB === 0 ? `${bytes / KIB}KiB` : `${bytes}B`;
}

/** A decimal number, whose digits may be grouped by underscores or commas. NaN for anything else. */
export function parseNumber(text: string): number {
  const plain = /^\d{1,3}([_,]\d{3})+$/.test(text) ? text.replace(/[_,]/g, '') : text;
  return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(plain) ? Number(plain) : NaN;
}

/** Cache sizes are binary however they are written: 32KiB, 32KB and 32k are all 32768. */
export function parseSize(text: string): number {
  const match = /^(.*?)(?:([kmg])i?)?b?$/.exec(text);
  return match ? parseNumber(match[1].trimEnd()) * UNITS[match[2] ?? ''] : NaN;
}

export function describeRange(range: Range): string {
  switch (range.kind) {
    case 'choice':
      return range.choices.join(' or ');
    case 'size':
      return `a power of two from ${formatSize(range.min)} to ${formatSize(range.max)}`;
    case 'powerOfTwo':
      return `a power of two from ${range.min} to ${range.max}`;
    case 'integer':
      return `a whole number from ${range.min} to ${range.max}`;
    case 'period':
      return `a whole number from ${range.min} to ${range.max}, or inf`;
    case 'real':
      return `a number from ${range.min} to ${range.max}`;
    case 'bandwidth':
      return `a number of GB/s from ${range.min} to ${range.max}, or inf`;
  }
}

/** `place` names the value in an error: a flag, or a file, line and key. */
export function parseInRange(range: Range, value: unknown, place: string): number | string {
  const scalar = typeof value === 'string' || typeof value === 'number';
  const text = scalar ? String(value).trim().toLowerCase() : '';
  if (range.kind === 'choice') {
    if (range.choices.includes(text)) return text;
  } else {
    const bandwidth = range.kind === 'bandwidth';
    if ((bandwidth || range.kind === 'period') && (text === 'inf' || text === 'infinity')) return 'inf';
    const digits = bandwidth ? text.replace(/ *gb\/s$/, '') : text;
    const number = range.kind === 'size' ? parseSize(text) : parseNumber(digits);
    const whole = bandwidth || range.kind === 'real' || Number.isInteger(number);
    const binary = (range.kind !== 'size' && range.kind !== 'powerOfTwo') || (number & (number - 1)) === 0;
    if (whole && binary && number >= range.min && number <= range.max) return number;
  }
  const shown = typeof value === 'number' ? value : JSON.stringify(value)?.slice(0, 60);
  throw new InputError(`${place} cannot be ${shown}: give ${describeRange(range)}`);
}

/** For one protocol of a comparison, whose input may also have settings of the others. */
export const inputFor = (input: ConfigInput, protocol: ProtocolChoice): ConfigInput =>
  settingsFor(input, definitionOf(protocol));

function checkGeometry(config: Config, sizeKey: SettingKey, waysKey: SettingKey): void {
  const [sizeBytes, ways] = [Number(config[sizeKey]), Number(config[waysKey])];
  if (sizeBytes >= ways * LINE_BYTES) return;
  throw new InputError(
    `--${SETTINGS[sizeKey].flag} ${formatSize(sizeBytes)} is too small for ${ways} ways of ${LINE_BYTES}-byte lines: ` +
      `raise it to ${formatSize(ways * LINE_BYTES)} or lower --${SETTINGS[waysKey].flag}`,
  );
}

/** What is given for the settings that `protocol` declares, by their keys. */
function givenByName(input: ConfigInput, protocol?: ProtocolDefinition): Map<string, unknown> {
  const given = new Map<string, unknown>();
  for (const [key, value] of Object.entries(input).filter(([key]) => !Object.hasOwn(SETTINGS, key))) {
    const declared = protocol && declaredAs(protocol, isOwnKey(key) ? ownName(key) : key);
    const known = new Set([...SETTING_KEYS, ...Object.keys(protocol?.settings ?? {})]);
    if (!declared)
      throw new InputError(
        `there is no setting ${JSON.stringify(key)}: the settings are ${[...known].join(', ')}`,
      );
    given.set(declared[0], value);
  }
  return given;
}

/** Fills in the defaults, and those of `protocol`'s own settings. Throws InputError for a chip that cannot be built. */
export function configure(input: ConfigInput = {}, protocol?: ProtocolChoice): Config {
  const definition = protocol === undefined ? undefined : definitionOf(protocol);
  const given = givenByName(input, definition);
  const values: Record<string, unknown> = {};
  const config = values as unknown as Config;
  const settings = new Map<string, Setting>([
    ...Object.entries(SETTINGS),
    ...(definition ? settingsOf(definition) : []),
  ]);
  for (const [key, { flag, range, standard }] of settings) {
    const builtIn = Object.hasOwn(SETTINGS, key);
    const fallback = typeof standard === 'function' ? standard(config) : standard;
    const value = given.get(key) ?? input[key as SettingKey] ?? fallback;
    values[builtIn ? key : ownKey(key)] = parseInRange(range, value, builtIn ? `--${flag}` : `--set ${flag}`);
  }
  checkGeometry(config, 'l1SizeBytes', 'l1Ways');
  checkGeometry(config, 'l1iSizeBytes', 'l1iWays');
  checkGeometry(config, 'l2BankSizeBytes', 'l2Ways');
  if (config.cores * config.l2BankSizeBytes > MAX_L2_BYTES)
    throw new InputError(
      `${config.cores} banks of ${formatSize(config.l2BankSizeBytes)} pass the limit of ${formatSize(MAX_L2_BYTES)} of L2: lower --l2-bank-size or --cores`,
    );
  return config;
}

/** Checks the input against every protocol of a comparison, and returns the settings of all as one. */
export function configureAll(input: ConfigInput, protocols: readonly ProtocolChoice[]): Config {
  const inputs = protocols.map((protocol) => inputFor(input, protocol));
  const configs = protocols.map((protocol, i) => configure(inputs[i], protocol));
  const own = configs.flatMap((config) => Object.entries(config).filter(([key]) => isOwnKey(key)));
  // What no protocol has claimed is left in, for `configure` to refuse.
  const common = Object.entries(input).filter(
    ([key]) => Object.hasOwn(SETTINGS, key) || !inputs.some((each) => key in each),
  );
  return { ...configure(Object.fromEntries(common)), ...Object.fromEntries(own) };
}
