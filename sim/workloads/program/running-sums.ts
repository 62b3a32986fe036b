// The sequential job of the workloads that are about where data lives, and not about what is done with it.
import type { SimulatedArray } from './array.js';
import { fold, FOLD_CYCLES, payload } from './checksum.js';
import type { WorkloadCore, Thread } from './core.js';

export function fillWithPayloads(arrays: SimulatedArray[]): SimulatedArray[] {
  return arrays.map((array, owner) => array.fill((index) => payload(owner, index)));
}

/** Replaces each element by the checksum of all up to it, `passes` times. */
export function* runningSums(core: WorkloadCore, array: SimulatedArray, passes: number): Thread {
  for (let pass = 0; pass < passes; pass++) {
    let sum = 0;
    for (let index = 0; index < array.length; index++) {
      sum = fold(sum, yield core.load(array, index));
      yield core.compute(FOLD_CYCLES);
      yield core.store(array, index, sum);
    }
  }
}

/** Checks arrays that began as `fillWithPayloads` left them. */
export function expectRunningSums(arrays: SimulatedArray[], passes: number): void {
  arrays.forEach((array, owner) => {
    const values = Int32Array.from({ length: array.length }, (_, index) => payload(owner, index));
    for (let pass = 0; pass < passes; pass++)
      for (let index = 1; index < values.length; index++)
        values[index] = fold(values[index - 1], values[index]);
    values.forEach((value, index) => array.expect(index, value));
  });
}
