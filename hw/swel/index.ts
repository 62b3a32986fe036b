// The paper's three protocols: SWEL, RSWEL, and RSWEL with its tuner.
import { defineProtocol, type ProtocolParts } from 'swel/protocol';
import { COUNTER_BITS } from './ageing.js';
import { CAUSES } from './bank-table.js';
import { swelBank } from './bank.js';
import { reconstitutionClock } from './clock.js';
import { swelL1 } from './l1.js';
import { swelFormat } from './messages.js';
import {
  RSWEL_SETTINGS,
  SWEL_SETTINGS,
  TUNED_SETTINGS,
  type RswelConfig,
  type SwelConfig,
  type TunedConfig,
} from './settings.js';

/** With `aged`, banished lines are reconstituted. */
function parts(config: SwelConfig, aged?: RswelConfig): ProtocolParts {
  const format = swelFormat(config);
  return {
    format,
    causes: CAUSES,
    l1: swelL1(format, config),
    bank: swelBank(format, config, aged),
    // Sections 3.1 and 3.2.
    paperBits: { l2BitsPerLine: aged ? 5 : 3, l1BitsPerLine: config.writePolicy === 'write-through' ? 1 : 2 },
  };
}

const reconstituting = (config: RswelConfig, tuned?: TunedConfig): ProtocolParts => ({
  ...parts(config, config),
  ageing: { counterBitsPerLine: COUNTER_BITS, stampBitsPerSet: config.stampBits },
  chipUnits: (chip) => reconstitutionClock(chip, config, tuned),
  tuned: tuned !== undefined,
});

export const swel = defineProtocol({
  name: 'swel',
  settings: SWEL_SETTINGS,
  build: (config) => parts(config),
});

export const rswel = defineProtocol({
  name: 'rswel',
  settings: RSWEL_SETTINGS,
  build: (config) => reconstituting(config),
});

export const rswelTuned = defineProtocol({
  name: 'rswel-tuned',
  settings: TUNED_SETTINGS,
  build: (config) => reconstituting(config, config),
});
