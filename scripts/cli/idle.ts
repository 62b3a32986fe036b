// Flags that a command accepts, as others do, but that can change nothing in what it was asked for. Each gets a note.
// They are not refused, since a script may well give one set of flags to several commands and protocols.
import type { Command } from 'commander';
import { SETTING_KEYS, SETTINGS, type Config } from '../../hw/config.js';
import type { ConfigInput } from '../../hw/configure.js';
import type { ProtocolName } from '../../hw/protocols.js';
import { note } from './output.js';

const WITH_BUS = ['swel', 'rswel', 'rswel-tuned', 'hswel'] as const;
const SWEL_FAMILY = ['swel', 'rswel', 'rswel-tuned'] as const;
const AGEING = ['rswel', 'rswel-tuned'] as const;

/** The protocols that heed a setting, for those that not all do. */
export const HEEDED_BY: { readonly [Key in keyof Config]?: readonly ProtocolName[] } = {
  busArbitrationCycles: WITH_BUS,
  busTransmissionCycles: WITH_BUS,
  busArbitrationEnergyJoules: WITH_BUS,
  busWireEnergyJoules: WITH_BUS,
  mesiHops: ['mesi'],
  mesiStates: ['mesi'],
  writePolicy: SWEL_FAMILY,
  banishedReply: SWEL_FAMILY,
  period: AGEING,
  stampBits: AGEING,
  epochCycles: ['rswel-tuned'],
  banishAfter: ['hswel'],
};

/** Why a setting changes nothing under these protocols, if it does not. */
export function protocolsIgnore(key: keyof Config, protocols: readonly ProtocolName[]): string | undefined {
  const heeding = HEEDED_BY[key];
  return !heeding || heeding.some((name) => protocols.includes(name))
    ? undefined
    : `it is for ${heeding.join(', ')} only`;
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
  { config, protocols }: { readonly config: ConfigInput; readonly protocols: readonly ProtocolName[] },
  ownReason?: (key: keyof Config) => string | false,
): void {
  const unbuffered = config.consistency === 'tso' && !config.storeBufferEntries;
  for (const key of SETTING_KEYS.filter((each) => config[each] !== undefined)) {
    const reason =
      ownReason?.(key) ||
      protocolsIgnore(key, protocols) ||
      (key === 'consistency' &&
        unbuffered &&
        'there is no store buffer for loads to pass; add --store-buffer N');
    if (reason) noteIdleFlag(command, `--${SETTINGS[key].flag}`, reason);
  }
}
