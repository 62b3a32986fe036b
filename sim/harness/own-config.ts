// The configuration of a run whose protocol is an object, which was made for one chip.
import { SETTING_KEYS, type Config } from '../../hw/config.js';
import { configure, type ConfigInput } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';
import { isOwnKey } from '../../hw/own-settings.js';
import type { Protocol } from '../../hw/protocol.js';

/** The harness applies the other settings, and they leave the netlist as it is. */
export const shapesTheChip = (setting: string): boolean =>
  !/^(period|dram.*|clockGhz|.*EnergyJoules)$/.test(setting);

/** `input` can change only what lies outside the chip. */
export function configOfOwn({ name, config: made }: Protocol, input: ConfigInput = {}): Config {
  const given = Object.entries(input).filter(([, value]) => value !== undefined);
  const all = Object.entries({ ...made, ...Object.fromEntries(given) });
  const [own, common] = [true, false].map((wanted) =>
    Object.fromEntries(all.filter(([key]) => isOwnKey(key) === wanted)),
  );
  const config: Config = { ...configure(common), ...own };
  const changed = [...SETTING_KEYS, ...Object.keys(own).filter(isOwnKey)].find(
    (key) => shapesTheChip(key) && config[key] !== made[key],
  );
  if (changed)
    throw new InputError(
      `the protocol ${name} was made with ${changed} ${made[changed]}, but config has ${config[changed]}: make the protocol from that config`,
    );
  return config;
}
