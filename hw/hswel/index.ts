import { defineProtocol } from 'swel/protocol';
import { CAUSES } from './bank-table.js';
import { hswelBank } from './bank.js';
import { hswelL1 } from './l1.js';
import { hswelFormat } from './messages.js';
import { HSWEL_SETTINGS } from './settings.js';

export const hswel = defineProtocol({
  name: 'hswel',
  settings: HSWEL_SETTINGS,
  build(config) {
    const format = hswelFormat(config);
    return { format, causes: CAUSES, l1: hswelL1(format), bank: hswelBank(format, config) };
  },
});
