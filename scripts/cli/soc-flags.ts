// The flags that describe `soc`.
import { Option, type Command } from 'commander';
import { describeRange, type ConfigInput } from '../../hw/configure.js';
import { parseSocSetting, SOC_KEYS, SOC_SETTINGS, type SocInput, type SocKey } from '../../hw/soc/config.js';
import type { ChipChoices } from './flags.js';
import { noteIdleFlag } from './idle.js';

const GROUP = 'The buses of soc (defaults in brackets):';

function optionFor(key: SocKey): Option {
  const { flag, meaning, range, standard } = SOC_SETTINGS[key];
  if (key === 'dma') return new Option(`--${flag}`, meaning).helpGroup(GROUP);
  const text = range === 'address' ? meaning : `${meaning}: ${describeRange(range)} (${standard})`;
  return new Option(`--${flag} <n>`, text).helpGroup(GROUP);
}

export function addSocFlags(command: Command): Command {
  for (const key of SOC_KEYS) command.addOption(optionFor(key));
  return command;
}

/**
 * What the flags say, over what the file of --config says. Undefined unless `always`, --soc or that file asks for `soc`.
 * `config` is the chip's input, with the one placement that `soc` has.
 */
export function socChoices(
  command: Command,
  { config, file }: ChipChoices,
  always = false,
): { soc?: SocInput; config: ConfigInput } {
  const flags = command.opts<Record<string, unknown>>();
  const wanted = always || flags.soc || file.soc;
  const soc = { ...file.soc };
  for (const key of SOC_KEYS) {
    const given = flags[optionFor(key).attributeName()];
    const flag = `--${SOC_SETTINGS[key].flag}`;
    if (given !== undefined) soc[key] = parseSocSetting(key, given, flag);
    if (!wanted) noteIdleFlag(command, flag, 'it is for soc; add --soc');
  }
  if (!wanted) return { config };
  // A file may be that of a plain chip. A flag that asks for another placement is refused later.
  return { soc, config: { ...config, placement: flags.placement ? config.placement : 'interleaved' } };
}
