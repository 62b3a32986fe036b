import { fold, FOLD_CYCLES } from '../program/checksum.js';
import type { WorkloadMachine } from '../program/machine.js';
import { builtIn, type ProgramRun } from '../program/program.js';
import { randomCycle } from '../program/random-cycle.js';

/** Sets up a sequential program for core `id`. `size` scales its running time, by about 1,000 cycles each. */
type Job = (machine: WorkloadMachine, id: number, size: number) => Required<ProgramRun>;

const matrixProduct: Job = (machine, id, size) => {
  const side = Math.ceil(Math.cbrt(100 * size));
  const random = machine.random(id);
  const [left, right] = ['left', 'right'].map((name) =>
    machine.array(`${name}[${id}]`, side * side, 'int32').fill(() => 1 + random.below(99)),
  );
  const product = machine.array(`product[${id}]`, side * side, 'int32');
  return {
    *thread(core) {
      for (let row = 0; row < side; row++) {
        for (let column = 0; column < side; column++) {
          let sum = 0;
          for (let k = 0; k < side; k++) {
            sum += (yield core.load(left, row * side + k)) * (yield core.load(right, k * side + column));
            yield core.compute(4);
          }
          yield core.store(product, row * side + column, sum);
        }
      }
    },
    check() {
      const [a, b] = [left.values(), right.values()];
      for (let cell = 0; cell < side * side; cell++) {
        const column = cell % side;
        let sum = 0;
        for (let k = 0; k < side; k++) sum += a[cell - column + k] * b[k * side + column];
        product.expect(cell, sum);
      }
    },
  };
};

const listWalk: Job = (machine, id, size) => {
  const nodes = Math.min(16 * size, 65536);
  const hops = 160 * size;
  const successors = randomCycle(nodes, machine.random(id));
  const list = machine.array(`list[${id}]`, nodes, 'int32').fill((node) => successors[node]);
  const result = machine.array(`checksum[${id}]`, 1);
  return {
    *thread(core) {
      let checksum = 0;
      for (let hop = 0, node = 0; hop < hops; hop++) {
        checksum = fold(checksum, (node = yield core.load(list, node)));
        yield core.compute(FOLD_CYCLES);
      }
      yield core.store(result, 0, checksum);
    },
    check() {
      let checksum = 0;
      for (let hop = 0, node = 0; hop < hops; hop++) checksum = fold(checksum, (node = successors[node]));
      result.expect(0, checksum);
    },
  };
};

const histogram: Job = (machine, id, size) => {
  const bins = 64;
  const random = machine.random(id);
  const samples = machine.array(`samples[${id}]`, 32 * size, 'int32').fill(() => random.below(bins));
  const counts = machine.array(`counts[${id}]`, bins, 'int32');
  return {
    *thread(core) {
      for (let index = 0; index < samples.length; index++) {
        const bin = yield core.load(samples, index);
        const count = yield core.load(counts, bin);
        yield core.compute(4);
        yield core.store(counts, bin, count + 1);
      }
    },
    check() {
      const expected = new Int32Array(bins);
      for (const bin of samples.values()) expected[bin]++;
      expected.forEach((count, bin) => counts.expect(bin, count));
    },
  };
};

const insertionSort: Job = (machine, id, size) => {
  const random = machine.random(id);
  const keys = machine
    .array(`keys[${id}]`, Math.ceil(Math.sqrt(440 * size)), 'int32')
    .fill(() => random.int32());
  const sorted = Int32Array.from(keys.values()).sort();
  return {
    *thread(core) {
      for (let next = 1; next < keys.length; next++) {
        const key = yield core.load(keys, next);
        let hole = next;
        for (; hole > 0; hole--) {
          const before = yield core.load(keys, hole - 1);
          yield core.compute(3);
          if (before <= key) break;
          yield core.store(keys, hole, before);
        }
        yield core.store(keys, hole, key);
      }
    },
    check: () => sorted.forEach((key, index) => keys.expect(index, key)),
  };
};

const jobs = [matrixProduct, listWalk, histogram, insertionSort];

export const multiprogrammed = builtIn({
  name: 'multiprogrammed',
  description: 'Unrelated sequential programs: a matrix product, a list walk, a histogram and a sort',
  parameters: {
    size: {
      default: 120,
      min: 1,
      max: 100_000,
      description: 'length of each program, in about 1,000 cycles',
    },
  },
  smallParameters: { size: 1 },

  setUp(machine, { size }) {
    const runs = Array.from({ length: machine.cores }, (_, id) => jobs[id % jobs.length](machine, id, size));
    return { thread: (core) => runs[core.id].thread(core), check: () => runs.forEach((run) => run.check()) };
  },
});
