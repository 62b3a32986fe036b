// MOESI, written with the protocol kit. The package's examples/moesi/README.md builds it step by step.
import { causesWith, defineProtocol, OTHER_L1, UPGRADE } from 'swel/protocol';
import { moesiBank } from './bank.js';
import { moesiL1 } from './l1.js';
import { moesiFormat } from './messages.js';

export default defineProtocol({
  name: 'moesi',
  build(config) {
    const format = moesiFormat(config);
    const causes = causesWith({ otherL1: OTHER_L1, upgrade: UPGRADE });
    return { format, causes, l1: moesiL1(format), bank: moesiBank(format) };
  },
});
