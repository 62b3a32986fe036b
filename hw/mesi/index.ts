// MESI with a directory in the L2: a full vector of sharers, or one of two cheaper records.
import { defineProtocol, type ProtocolParts } from 'swel/protocol';
import { CAUSES } from './bank-table.js';
import { mesiBank } from './bank.js';
import { coarseVector, fullVector, limitedPointers } from './directories.js';
import { mesiL1 } from './l1.js';
import { mesiFormat } from './messages.js';
import { COARSE_SETTINGS, MESI_SETTINGS, POINTERS_SETTINGS } from './settings.js';
import type { Variant } from './variant.js';

const USUAL = { fourHops: false, exclusiveState: true };

function parts(variant: Variant): ProtocolParts {
  const format = mesiFormat(variant);
  return { format, causes: CAUSES, l1: mesiL1(format, variant), bank: mesiBank(format, variant) };
}

export const mesi = defineProtocol({
  name: 'mesi',
  settings: MESI_SETTINGS,
  build: (config) => ({
    ...parts({
      config,
      directory: fullVector(config.cores),
      fourHops: config.mesiHops === 4,
      exclusiveState: config.mesiStates === 'mesi',
    }),
    // Section 2 gives a directory "additional bits" of state. Two tell uncached, shared and owned lines apart.
    paperBits: { l2BitsPerLine: config.cores + 2, l1BitsPerLine: 2 },
  }),
});

export const coarse = defineProtocol({
  name: 'coarse',
  settings: COARSE_SETTINGS,
  build: (config) => parts({ ...USUAL, config, directory: coarseVector(config.cores, config.sharerBits) }),
});

export const pointers = defineProtocol({
  name: 'pointers',
  settings: POINTERS_SETTINGS,
  build: (config) => parts({ ...USUAL, config, directory: limitedPointers(config.cores, config.pointers) }),
});
