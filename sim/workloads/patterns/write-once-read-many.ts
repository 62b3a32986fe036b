import { MAX_CORES } from '../../../hw/config.js';
import { fold, payload } from '../program/checksum.js';
import { builtIn } from '../program/program.js';

export const writeOnceReadMany = builtIn({
  name: 'write-once-read-many',
  description: 'One core of a group writes a table, then all of them keep reading it (paper, section 4.3)',
  parameters: {
    size: { default: 40, min: 1, max: 1e8, description: 'passes of each core over the table' },
    words: { default: 256, min: 1, max: 2 ** 20, description: 'words in a table' },
    sharers: { default: 2, min: 2, max: MAX_CORES, description: 'cores that share one table' },
    work: { default: 3, min: 0, max: 1e6, description: 'compute cycles after each read' },
  },
  smallParameters: { size: 4, words: 24 },

  setUp(machine, { size, words, sharers, work }) {
    const groups = Math.max(1, Math.floor(machine.cores / sharers));
    const tables = machine.arraysOf('table', groups, words);
    const ready = machine.arraysOf('ready', groups, 1);
    const checksums = machine.perCore('checksum', 1);

    function expectedChecksum(group: number): number {
      let checksum = 0;
      for (let read = 0; read < size * words; read++) checksum = fold(checksum, payload(group, read % words));
      return checksum;
    }

    return {
      *thread(core) {
        const group = core.id % groups;
        const table = tables[group];
        if (core.id === group) {
          for (let word = 0; word < words; word++) {
            yield core.compute(3);
            yield core.store(table, word, payload(group, word));
          }
          yield core.store(ready[group], 0, 1);
        } else {
          yield* core.waitFor(ready[group], 0, 1);
        }
        let checksum = 0;
        for (let pass = 0; pass < size; pass++) {
          for (let word = 0; word < words; word++) {
            checksum = fold(checksum, yield core.load(table, word));
            yield core.compute(work);
          }
        }
        yield core.store(checksums[core.id], 0, checksum);
      },
      check: () => checksums.forEach((each, id) => each.expect(0, expectedChecksum(id % groups))),
    };
  },
});
