// The protocols that a user names, in a flag or a file, and the settings that the user gives them by name.
import { isAbsolute, join } from 'node:path';
import { BUILT_IN_SETTINGS, SETTINGS, type OwnKey, type SettingKey } from '../../hw/config.js';
import { parseInRange } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';
import { declaredAs, foldKey, ownKey, settingsOf } from '../../hw/own-settings.js';
import { definitionOf, PROTOCOL_NAMES, protocolName } from '../../hw/protocols.js';
import { quote } from '../../sim/text/quote.js';
import { bundleProtocol, isProtocolPath } from './bundle.js';
import { openProtocol, type ProtocolReference } from './load.js';

const CHOICES = `choose from ${PROTOCOL_NAMES.join(', ')}, or give the path of your own, as in ./my-protocol`;

export const PROTOCOL_FLAG = [
  '--protocol <list>',
  `of ${PROTOCOL_NAMES.join(', ')} and paths of your own, with commas between; or all`,
] as const;
export const SET_FLAG = ['--set <name=value>', 'a setting that a protocol declares; repeatable'] as const;

function builtInNamed(name: string, place: string): ProtocolReference[] {
  const matches = PROTOCOL_NAMES.filter((known) => ['all', foldKey(known)].includes(foldKey(name)));
  if (matches.length === 0)
    throw new InputError(`${place} cannot be ${quote(name.toLowerCase())}: ${CHOICES}`);
  return matches;
}

/** A list, or text with commas between names and paths. A path starts from `folder`. Each module is loaded once here. */
export function parseProtocols(value: unknown, place: string, folder?: string): ProtocolReference[] {
  const chosen = [value]
    .flat()
    .flatMap((item) => (typeof item === 'string' ? item : JSON.stringify(item)).split(/[,;]/))
    .map((item) => item.trim())
    .flatMap((item): ProtocolReference[] =>
      isProtocolPath(item)
        ? [bundleProtocol(folder === undefined || isAbsolute(item) ? item : join(folder, item))]
        : item.split(/\s+/).flatMap((name) => (name ? builtInNamed(name, place) : [])),
    );
  if (chosen.length === 0) throw new InputError(`${place} names no protocol: ${CHOICES}`);
  const byName = new Map<string, ProtocolReference>();
  for (const reference of chosen) {
    const twin = byName.get(protocolName(reference).toLowerCase());
    if (typeof twin === 'object' && typeof reference === 'object' && twin.path !== reference.path)
      throw new InputError(
        `${place} has two protocols called ${twin.name}: rename ${twin.path} or ${reference.path}`,
      );
    byName.set(protocolName(reference).toLowerCase(), reference);
    openProtocol(reference);
  }
  return [...byName.values()];
}

/** The text that names the same protocol from any folder. */
export const protocolArgument = (reference: ProtocolReference): string =>
  typeof reference === 'string' ? reference : reference.path;

/** The files that no output may overwrite. */
export const protocolFiles = (references: readonly ProtocolReference[]): string[] =>
  references.flatMap((reference) => (typeof reference === 'string' ? [] : reference.inputs));

export const isDeclared = (name: string, references: readonly ProtocolReference[]): boolean =>
  references.some((reference) => declaredAs(definitionOf(openProtocol(reference)), name));

/**
 * Holds a value to the range of every protocol that declares its setting, and returns it with its key. A setting that
 * the built-in protocols declare has the key of its own flag, unless its range differs.
 */
export function parseOwnSetting(
  name: string,
  value: unknown,
  place: string,
  references: readonly ProtocolReference[],
): [key: SettingKey | OwnKey, value: string | number] {
  const definitions = references.map((reference) => definitionOf(openProtocol(reference)));
  const declared = definitions.map((each) => declaredAs(each, name)).filter((each) => each !== undefined);
  if (declared.length === 0) {
    const known = new Set(definitions.flatMap(settingsOf).map(([, { flag }]) => flag));
    throw new InputError(
      `${place}: none of ${[...new Set(definitions.map(protocolName))].join(', ')} has a setting ${quote(name)}; ` +
        (known.size > 0 ? `choose from ${[...known].join(', ')}` : 'none is declared'),
    );
  }
  const [parsed] = declared.map(([, { range }]) => parseInRange(range, value, place));
  const [[key, { range }]] = declared;
  const asBuiltIn =
    Object.hasOwn(BUILT_IN_SETTINGS, key) &&
    JSON.stringify(range) === JSON.stringify(SETTINGS[key as SettingKey].range);
  return [asBuiltIn ? (key as SettingKey) : ownKey(key), parsed];
}

/** Splits the NAME=VALUE of --set. */
export function splitSetting(text: string): [name: string, value: string] {
  const cut = text.indexOf('=');
  if (cut < 1) throw new InputError(`--set ${quote(text)} sets nothing: write it as NAME=VALUE`);
  return [text.slice(0, cut).trim(), text.slice(cut + 1)];
}
