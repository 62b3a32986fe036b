// The file of --config: any setting of the chip, and the protocols and the seed.
import { SETTING_KEYS, SETTINGS, type Config, type Range } from '../../hw/config.js';
import { parseInRange, type ConfigInput } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';
import { PROTOCOL_NAMES, type ProtocolName } from '../../hw/protocols.js';
import { nearest } from '../../sim/text/nearest.js';
import { quote } from '../../sim/text/quote.js';
import { isTable, readDataFile } from './data-file.js';
import { SCHEMA } from './output.js';

export const SEED_RANGE: Range = { kind: 'integer', min: 0, max: 2 ** 32 - 1 };
const OTHER_KEYS = ['protocol', 'seed', 'schema'];

export interface Choices {
  config: ConfigInput;
  protocols?: ProtocolName[];
  seed?: number;
}

/** Letter case, dashes and underscores make no difference to a key. */
export const foldKey = (key: string): string => key.toLowerCase().replace(/[-_\s]/g, '');

/** The setting that `name` means, spelt as its flag (l1-size) or as in a result's `config` (l1SizeBytes). */
export const settingNamed = (name: string): keyof Config | undefined =>
  SETTING_KEYS.find((key) =>
    [key, SETTINGS[key].flag].some((spelling) => foldKey(spelling) === foldKey(name)),
  );

/** Whether a table may have this name, as the start of its keys. */
export const startsSetting = (name: string): boolean =>
  Object.values(SETTINGS).some(({ flag }) => foldKey(flag).startsWith(foldKey(name)));

export function unknownKey(place: string, key: string, otherKeys: readonly string[] = []): InputError {
  const known = [...SETTING_KEYS.map((each) => SETTINGS[each].flag), ...otherKeys];
  return new InputError(`${place}: unknown key ${quote(key)}; did you mean ${nearest(key, known)}?`);
}

/** A list, or text with commas between the names. */
export function parseProtocols(value: unknown, place: string): ProtocolName[] {
  const names = [value]
    .flat()
    .flatMap((item) =>
      (typeof item === 'string' ? item : JSON.stringify(item)).toLowerCase().split(/[\s,;]+/),
    )
    .filter(Boolean);
  const choices = `choose from ${PROTOCOL_NAMES.join(', ')}`;
  if (names.length === 0) throw new InputError(`${place} names no protocol: ${choices}`);
  const chosen = names.flatMap((name) => {
    const matches = PROTOCOL_NAMES.filter((known) => name === 'all' || foldKey(known) === foldKey(name));
    if (matches.length === 0) throw new InputError(`${place} cannot be ${quote(name)}: ${choices}`);
    return matches;
  });
  return [...new Set(chosen)];
}

export function readConfigFile(path: string): Choices {
  const { data, placeOf } = readDataFile(path);
  const config: Record<string, unknown> = {};
  const choices: Choices = { config };
  const seen = new Set<string>();

  // A table's name is the start of its keys: `ways` under [l1] is l1-ways.
  const read = (table: Readonly<Record<string, unknown>>, prefix: string, outer: readonly string[]) => {
    for (const [key, value] of Object.entries(table)) {
      const name = prefix + key;
      const setting = settingNamed(name);
      const meaning = setting ?? foldKey(name).replace(/^protocols$/, 'protocol');
      const place = `${placeOf(...outer, key)}: ${name}`;
      if (seen.has(meaning)) throw new InputError(`${place} is given twice, in two spellings; keep one`);
      seen.add(meaning);
      if (setting) config[setting] = parseInRange(SETTINGS[setting].range, value, place);
      else if (meaning === 'protocol') choices.protocols = parseProtocols(value, place);
      else if (meaning === 'seed') choices.seed = Number(parseInRange(SEED_RANGE, value, place));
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
