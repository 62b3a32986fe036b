// The file of --config: any setting of the chip, and the protocols and the seed.
import { dirname } from 'node:path';
import { checkPrefix } from '../../gen/verilog/names.js';
import { SETTING_KEYS, SETTINGS, type Range, type SettingKey } from '../../hw/config.js';
import { parseInRange, type ConfigInput } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';
import { foldKey } from '../../hw/own-settings.js';
import { parseSocSetting, SOC_KEYS, SOC_SETTINGS, type SocInput, type SocKey } from '../../hw/soc/config.js';
import { nearest } from '../../sim/text/nearest.js';
import { quote } from '../../sim/text/quote.js';
import { parseProtocols } from '../protocols/choices.js';
import type { ProtocolReference } from '../protocols/load.js';
import { isTable, readDataFile } from './data-file.js';
import { SCHEMA } from './output.js';

export const SEED_RANGE: Range = { kind: 'integer', min: 0, max: 2 ** 32 - 1 };
const OTHER_KEYS = ['protocol', 'seed', 'set', 'schema', 'soc', 'prefix'];

export interface Choices {
  config: ConfigInput;
  /** These can be checked only once the protocols are known. */
  own: { name: string; value: unknown; place: string }[];
  protocols?: ProtocolReference[];
  seed?: number;
  /** Only the commands that make Verilog heed these. */
  soc?: SocInput;
  prefix?: string;
}

/** The setting that `name` means, spelt as its flag (l1-size) or as in a result's `config` (l1SizeBytes). */
export const settingNamed = (name: string): SettingKey | undefined =>
  SETTING_KEYS.find((key) =>
    [key, SETTINGS[key].flag].some((spelling) => foldKey(spelling) === foldKey(name)),
  );

/** Whether a table may have this name, as the start of its keys. */
export const startsSetting = (name: string): boolean =>
  foldKey(name) === 'set' ||
  Object.values(SETTINGS).some(({ flag }) => foldKey(flag).startsWith(foldKey(name)));

export function unknownKey(place: string, key: string, otherKeys: readonly string[] = []): InputError {
  const known = [...SETTING_KEYS.map((each) => SETTINGS[each].flag), ...otherKeys];
  return new InputError(`${place}: unknown key ${quote(key)}; did you mean ${nearest(key, known)}?`);
}

/** The name of the protocol's own setting that a key gives: `set.NAME`, or NAME in the table `set`. */
export const ownSettingNamed = (key: string): string | undefined => /^set[.-](.+)$/i.exec(key)?.[1];

/** `true` stands for an empty table. */
function readSoc(table: unknown, placeOf: (...keys: string[]) => string): SocInput | undefined {
  if (typeof table === 'boolean') return table ? {} : undefined;
  if (!isTable(table))
    throw new InputError(`${placeOf()}: soc must be true, false or a table of its settings`);
  const soc: Partial<Record<SocKey, string | number>> = {};
  for (const [name, value] of Object.entries(table)) {
    const flags = SOC_KEYS.map((each) => SOC_SETTINGS[each].flag);
    const key = SOC_KEYS.find((each, i) => [each, flags[i]].map(foldKey).includes(foldKey(name)));
    if (!key)
      throw new InputError(
        `${placeOf(name)}: unknown key ${quote(name)} of soc; did you mean ${nearest(name, flags)}?`,
      );
    if (key in soc)
      throw new InputError(`${placeOf(name)}: ${name} is given twice, in two spellings; keep one`);
    soc[key] = parseSocSetting(key, value, `${placeOf(name)}: ${name}`);
  }
  return soc;
}

export function readConfigFile(path: string): Choices {
  const { data, placeOf } = readDataFile(path);
  const config: Record<string, string | number | undefined> = {};
  const choices: Choices = { config, own: [] };
  const seen = new Set<string>();

  // A table's name is the start of its keys: `ways` under [l1] is l1-ways.
  const read = (table: Readonly<Record<string, unknown>>, prefix: string, outer: readonly string[]) => {
    for (const [key, value] of Object.entries(table)) {
      const name = prefix + key;
      const [setting, own] = [settingNamed(name), ownSettingNamed(name)];
      const meaning = setting ?? foldKey(name).replace(/^protocols$/, 'protocol');
      const place = `${placeOf(...outer, key)}: ${name}`;
      if (seen.has(meaning)) throw new InputError(`${place} is given twice, in two spellings; keep one`);
      seen.add(meaning);
      if (setting) config[setting] = parseInRange(SETTINGS[setting].range, value, place);
      else if (own) choices.own.push({ name: own, value, place });
      else if (meaning === 'protocol') choices.protocols = parseProtocols(value, place, dirname(path));
      else if (meaning === 'seed') choices.seed = Number(parseInRange(SEED_RANGE, value, place));
      else if (meaning === 'soc') choices.soc = readSoc(value, (...keys) => placeOf(...outer, key, ...keys));
      else if (meaning === 'prefix') choices.prefix = checkPrefix(value, place);
      else if (meaning === 'schema') {
        if (value !== SCHEMA)
          throw new InputError(`${place} is not ${SCHEMA}, the one that this release reads: upgrade swel`);
      } else if (
        isTable(value) &&
        (Object.keys(value).length > 0 || meaning === 'config' || startsSetting(name))
      )
        read(value, meaning === 'config' ? '' : `${name}-`, [...outer, key]);
      else throw unknownKey(placeOf(...outer, key), name, OTHER_KEYS);
    }
  };
  read(data, '', []);
  return choices;
}
