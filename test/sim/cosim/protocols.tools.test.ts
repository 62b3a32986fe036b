import { describe, expect, test } from 'vitest';
import { CLEAN, lint, TINY_CHIP } from '../../support/verilog-tools.js';
import { testChip, verilogOf } from './chip-tests.js';

// chip.tools.test.ts has SWEL.
const CHIPS = [
  ['mesi', { ...TINY_CHIP, cores: 4, storeBufferEntries: 3, consistency: 'tso' }],
  [
    'rswel',
    {
      ...TINY_CHIP,
      writePolicy: 'write-through',
      banishedReply: 'word',
      placement: 'interleaved',
      localPath: 'direct',
      storeBufferEntries: 1,
    },
  ],
  ['rswel-tuned', { ...TINY_CHIP, storeBufferEntries: 2, consistency: 'tso' }],
  ['hswel', { ...TINY_CHIP, cores: 4, banishAfter: 1 }],
  ['coarse', { ...TINY_CHIP, sharerBits: 1 }],
  ['pointers', TINY_CHIP],
];

describe.each(CHIPS)('%s', testChip);

test.each([
  ['one line per cache', { cores: 2, l1SizeBytes: 64, l1Ways: 1, l2BankSizeBytes: 64, l2Ways: 1 }],
  [
    'the fewest buffers',
    { cores: 2, bufferFlits: 1, l2RequestSlots: 1, l1EvictionSlots: 1, linkLatencyCycles: 0 },
  ],
])('a chip with %s passes the lint, as simulated and as synthesized', (_, config) => {
  expect(lint(verilogOf('mesi', config))).toEqual(CLEAN);
  expect(lint(verilogOf('rswel-tuned', config), '-DSYNTHESIS')).toEqual(CLEAN);
});
