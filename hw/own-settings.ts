// The settings that a user gives by name, with --set. Each applies to the protocols that declare it.
import { declaredSetting, type Config, type OwnKey, type Setting } from './config.js';
import type { Declarations } from './declarations.js';
import type { ConfigWith, ProtocolDefinition } from './protocol.js';

const PREFIX = 'set.';

/** Letter case, dashes and underscores make no difference to a key. */
export const foldKey = (key: string): string => key.toLowerCase().replace(/[-_\s]/g, '');

export const ownKey = (name: string): OwnKey => `${PREFIX}${name}`;
export const isOwnKey = (key: string): key is OwnKey => key.startsWith(PREFIX);
export const ownName = (key: OwnKey): string => key.slice(PREFIX.length);

export const settingsOf = ({ settings }: ProtocolDefinition): (readonly [key: string, setting: Setting])[] =>
  Object.entries(settings).map(([key, declared]) => [key, declaredSetting(key, declared)]);

/** The one that `name` means, spelt as its key or as its flag. */
export const declaredAs = (definition: ProtocolDefinition, name: string) =>
  settingsOf(definition).find(([key, { flag }]) => [key, flag].map(foldKey).includes(foldKey(name)));

/** Without the settings that only other protocols of a comparison declare. */
export const settingsFor = <Input extends object>(input: Input, definition: ProtocolDefinition): Input =>
  Object.fromEntries(
    Object.entries(input).filter(([key]) => !isOwnKey(key) || declaredAs(definition, ownName(key))),
  ) as Input;

/** As a protocol's `build` sees it: every setting under the key that it was declared with. */
export const withOwnNames = (config: Config) =>
  Object.fromEntries(
    Object.entries(config).map(([key, value]) => [isOwnKey(key) ? ownName(key) : key, value]),
  ) as ConfigWith<Declarations>;
