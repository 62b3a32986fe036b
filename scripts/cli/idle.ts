// Flags that a command accepts, as others do, but that can change nothing in what it was asked for. Each gets a note.
// They are not refused, since a script may well give one set of flags to several commands and protocols.
import type { Command } from 'commander';
import { BUILT_IN_SETTINGS, SETTING_KEYS, SETTINGS, type SettingKey } from '../../hw/config.js';
import { configure, type ConfigInput } from '../../hw/configure.js';
import { hasBus } from '../../hw/protocol.js';
import { definitionOf, PROTOCOL_NAMES, protocolFor, type ProtocolChoice } from '../../hw/protocols.js';
import { openProtocol, type ProtocolReference } from '../protocols/load.js';
import { note } from './output.js';

const smallest = (protocol: ProtocolChoice) => protocolFor(configure({ cores: 2 }, protocol), protocol);

/** A protocol heeds the settings that it declares, those of the parts that it has, and all the chip's others. */
export function heeds(protocol: ProtocolChoice, key: SettingKey): boolean {
  if (Object.hasOwn(BUILT_IN_SETTINGS, key)) return Object.hasOwn(definitionOf(protocol).settings, key);
  if (key === 'bankReservations')
    return Object.values(smallest(protocol).l1.table.states).some((state) => 'bankMayPerform' in state);
  return !key.startsWith('bus') || hasBus(smallest(protocol));
}

/** Why a setting changes nothing under these protocols, if it does not. */
export function protocolsIgnore(
  key: SettingKey,
  protocols: readonly ProtocolReference[],
): string | undefined {
  if (protocols.some((protocol) => heeds(openProtocol(protocol), key))) return undefined;
  return `it is for ${PROTOCOL_NAMES.filter((name) => heeds(name, key)).join(', ')} only`;
}

/** Does nothing unless the flag is on the command line. A file of --config serves many commands, so it gets no note. */
export function noteIdleFlag(command: Command, flag: string, reason: string): void {
  const option = command.options.find(({ long }) => long === flag);
  if (option && command.getOptionValueSource(option.attributeName()) === 'cli')
    note(`${flag} has no effect here: ${reason}`);
}

/** `ownReason` says why the command has no use for a setting, if it has none. */
export function noteIdleSettings(
  command: Command,
  { config, protocols }: { readonly config: ConfigInput; readonly protocols: readonly ProtocolReference[] },
  ownReason?: (key: SettingKey) => string | false,
): void {
  const unbuffered = config.consistency === 'tso' && !config.storeBufferEntries;
  const unlimited = (config.dramBandwidth ?? 'inf') === 'inf';
  for (const key of SETTING_KEYS.filter((each) => config[each] !== undefined)) {
    const reason =
      ownReason?.(key) ||
      protocolsIgnore(key, protocols) ||
      (key === 'dramChannels' && unlimited && 'their bandwidth has no limit; add --dram-bandwidth GB/s') ||
      (key === 'consistency' &&
        unbuffered &&
        'there is no store buffer for loads to pass; add --store-buffer N');
    if (reason) noteIdleFlag(command, `--${SETTINGS[key].flag}`, reason);
  }
}
