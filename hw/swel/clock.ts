// What RSWEL has once per chip: the timer, and perhaps the tuner that sets its period.
import { connect, input, instance, join, type Bits, type Signal } from 'swel/hdl';
import { PERIOD_BITS, type ChipWide } from 'swel/protocol';
import type { RswelConfig, TunedConfig } from './settings.js';
import { ticker } from './ticker.js';
import { tuner } from './tuner.js';

function tunedPeriod(config: TunedConfig, { tiles, running }: ChipWide, initialPeriod: Bits): Bits {
  const unit = instance('tuner', tuner(config));
  const activity = tiles.flatMap((each) => each.activity ?? []);
  unit.running.set(running);
  unit.initialPeriod.set(initialPeriod);
  connect(unit.cores, {
    waiting: join(activity.map(({ waiting }) => waiting)),
    missed: join(activity.map(({ missed }) => missed)),
    done: join(tiles.map(({ data }) => data.response.valid)),
  });
  return unit.period;
}

export function reconstitutionClock(
  chip: ChipWide,
  config: RswelConfig,
  tuned?: TunedConfig,
): { period: Signal } {
  const period = input('period', PERIOD_BITS);
  const current = tuned ? tunedPeriod(tuned, chip, period) : period;
  const unit = instance('ticker', ticker(config));
  unit.running.set(chip.running);
  unit.period.set(current);
  for (const { ticks } of chip.tiles) if (ticks) connect({ ...ticks }, unit.ticks);
  return { period };
}
