import { LINE_WORDS } from '../program/array.js';
import { fold, FOLD_CYCLES, foldPayloads, payload } from '../program/checksum.js';
import type { WorkloadCore, Thread } from '../program/core.js';
import { builtIn } from '../program/program.js';

export const producerConsumer = builtIn({
  name: 'producer-consumer',
  description: 'Pairs of cores hand a buffer over, again and again (paper, section 4.2)',
  parameters: {
    size: { default: 150, min: 1, max: 1e8, description: 'hand-overs in each pair' },
    words: { default: 1, min: 1, max: LINE_WORDS, description: 'words of each line that a hand-over uses' },
    lines: { default: 8, min: 1, max: 65536, description: 'lines in the buffer' },
  },
  smallParameters: { size: 6, words: 2, lines: 2 },

  setUp(machine, { size, words, lines }) {
    const pairs = Math.floor(machine.cores / 2);
    const buffers = machine.arraysOf('buffer', pairs, lines * LINE_WORDS);
    // Each flag is first touched, and so homed, by the core that spins on it.
    const produced = machine.arraysOf('produced', pairs, 1);
    const consumed = machine.arraysOf('consumed', pairs, 1);
    const checksums = machine.arraysOf('checksum', pairs, 1);

    function* produce(core: WorkloadCore, pair: number): Thread {
      let position = 0;
      for (let round = 0; round < size; round++) {
        yield* core.waitFor(consumed[pair], 0, round);
        for (let line = 0; line < lines; line++) {
          for (let word = 0; word < words; word++) {
            yield core.compute(FOLD_CYCLES);
            yield core.store(buffers[pair], line * LINE_WORDS + word, payload(pair, position++));
          }
        }
        yield core.store(produced[pair], 0, round + 1);
      }
    }

    function* consume(core: WorkloadCore, pair: number): Thread {
      let checksum = 0;
      for (let round = 1; round <= size; round++) {
        yield* core.waitFor(produced[pair], 0, round);
        for (let line = 0; line < lines; line++) {
          for (let word = 0; word < words; word++) {
            checksum = fold(checksum, yield core.load(buffers[pair], line * LINE_WORDS + word));
            yield core.compute(FOLD_CYCLES);
          }
        }
        yield core.store(consumed[pair], 0, round);
      }
      yield core.store(checksums[pair], 0, checksum);
    }

    return {
      *thread(core) {
        if (core.id < pairs) yield* produce(core, core.id);
        else if (core.id < 2 * pairs) yield* consume(core, core.id - pairs);
      },
      check: () =>
        checksums.forEach((each, pair) => each.expect(0, foldPayloads(pair, size * lines * words))),
    };
  },
});
