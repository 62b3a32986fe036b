import { CheckFailure } from '../../../hw/errors.js';
import type { SimulatedArray } from '../program/array.js';
import type { WorkloadCore, Thread } from '../program/core.js';
import { builtIn } from '../program/program.js';

/** Keys for each possible value, on average. */
const KEYS_PER_VALUE = 8;

function* raise(core: WorkloadCore, counts: SimulatedArray, index: number): Thread<number> {
  const count = yield core.load(counts, index);
  yield core.compute(4);
  yield core.store(counts, index, count + 1);
  return count;
}

/**
 * Each core owns a range of values and its bucket. A core counts its keys by bucket, reserves that much room in
 * each, and deals the keys out. Then each core sorts its bucket by counting.
 */
export const bucketSort = builtIn({
  name: 'bucket-sort',
  description: 'Sorts integers: every core deals keys to every other, then sorts its own bucket',
  parameters: { size: { default: 16384, min: 1, max: 2 ** 24, description: 'keys' } },
  smallParameters: { size: 128 },

  setUp(machine, { size }) {
    const { cores } = machine;
    const range = Math.ceil(size / KEYS_PER_VALUE / cores);
    const random = machine.random();
    const input = Int32Array.from({ length: size }, () => random.below(range * cores));
    const keys = Array.from({ length: cores }, (_, id) => {
      const [first, end] = machine.share(id, size);
      return machine.array(`keys[${id}]`, end - first, 'int32').fill((index) => input[first + index]);
    });
    const cursors = machine.perCore('cursors', cores, 'int32');
    const filled = machine.perCore('filled', 1, 'int32');
    // Room for the worst case costs nothing: pages that are not touched do not exist.
    const buckets = machine.perCore('bucket', size, 'int32');
    const ranks = machine.perCore('ranks', range, 'int32');
    const sorted = machine.perCore('sorted', size, 'int32');
    const barrier = machine.barrier();

    function* deal(core: WorkloadCore, own: SimulatedArray, cursor: SimulatedArray): Thread {
      for (let index = 0; index < own.length; index++)
        yield* raise(core, cursor, Math.floor((yield core.load(own, index)) / range));
      yield* barrier.wait(core);
      for (let turn = 0; turn < cores; turn++) {
        const bucket = (core.id + turn) % cores;
        const count = yield core.load(cursor, bucket);
        yield core.compute(4);
        if (count > 0) yield core.store(cursor, bucket, yield core.add(filled[bucket], 0, count));
      }
      for (let index = 0; index < own.length; index++) {
        const key = yield core.load(own, index);
        const bucket = Math.floor(key / range);
        const place = yield* raise(core, cursor, bucket);
        yield core.store(buckets[bucket], place, key);
      }
    }

    function* sortBucket(core: WorkloadCore, bucket: SimulatedArray, rank: SimulatedArray): Thread {
      const count = yield core.load(filled[core.id], 0);
      const least = core.id * range;
      for (let index = 0; index < count; index++)
        yield* raise(core, rank, (yield core.load(bucket, index)) - least);
      for (let value = 0, before = 0; value < range; value++) {
        const equal = yield core.load(rank, value);
        yield core.store(rank, value, before);
        yield core.compute(3);
        before += equal;
      }
      for (let index = 0; index < count; index++) {
        const key = yield core.load(bucket, index);
        yield core.store(sorted[core.id], yield* raise(core, rank, key - least), key);
      }
    }

    return {
      *thread(core) {
        yield* core.touchPages(filled[core.id]);
        yield* core.touchPages(buckets[core.id], Math.ceil(size / cores));
        yield* deal(core, keys[core.id], cursors[core.id]);
        yield* barrier.wait(core);
        yield* sortBucket(core, buckets[core.id], ranks[core.id]);
      },
      check() {
        const expected = input.toSorted();
        const total = filled.reduce((sum, count) => sum + count.get(0), 0);
        if (total !== size)
          throw new CheckFailure(`wrong answer: the buckets hold ${total} keys, not ${size}`);
        for (let id = 0, next = 0; id < cores; id++)
          for (let index = 0; index < filled[id].get(0); index++) sorted[id].expect(index, expected[next++]);
      },
    };
  },
});
