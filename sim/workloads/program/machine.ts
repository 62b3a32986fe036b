import { LINE_BYTES, PAGE_BYTES } from '../../../hw/cache/operations.js';
import { InputError } from '../../../hw/errors.js';
import type { Memory } from '../../harness/memory.js';
import { countBelow } from '../../harness/count-below.js';
import { Random } from '../../harness/random.js';
import type { RunContext } from '../../harness/workload.js';
import { type AddressSpace, ELEMENT_BYTES, type ElementType, SimulatedArray } from './array.js';
import { Barrier, BARRIER_WORDS } from './barrier.js';
import type { WorkloadCore, Thread } from './core.js';

const FIRST_ADDRESS = 0x1000_0000;
const MAX_ELEMENTS = 2 ** 30;

/** What a program is set up with: the number of cores, memory to allocate, and seeded random numbers. */
export class WorkloadMachine implements AddressSpace {
  readonly cores: number;
  readonly memory: Memory;
  readonly recordsInput: boolean;
  running = false;
  private readonly seed: number;
  private readonly arrays: SimulatedArray[] = [];
  private nextAddress = FIRST_ADDRESS;

  constructor(context: RunContext) {
    this.cores = context.cores;
    this.memory = context.memory;
    this.seed = context.seed;
    this.recordsInput = context.warmUp === 'all';
  }

  /** A zeroed array that starts on a line and shares no page with another. The first starts on a page. */
  array(name: string, length: number, type: ElementType = 'int64'): SimulatedArray {
    if (!Object.hasOwn(ELEMENT_BYTES, type))
      throw new InputError(`array ${name} has the type ${type}; use int32, int64 or float64`);
    if (!Number.isInteger(length) || length < 0 || length > MAX_ELEMENTS)
      throw new InputError(
        `array ${name} has the length ${length}; use a whole number up to ${MAX_ELEMENTS}`,
      );
    const array = new SimulatedArray(this, name, this.nextAddress, length, type);
    this.arrays.push(array);
    // Skip a page but keep the offset: arrays that all began on a page would compete for the same L1 sets.
    this.nextAddress += Math.ceil((length * array.elementBytes) / LINE_BYTES) * LINE_BYTES + PAGE_BYTES;
    return array;
  }

  /** `count` arrays, each in pages of its own, so that each can have its own home. */
  arraysOf(name: string, count: number, length: number, type?: ElementType): SimulatedArray[] {
    return Array.from({ length: count }, (_, index) => this.array(`${name}[${index}]`, length, type));
  }

  perCore(name: string, length: number, type?: ElementType): SimulatedArray[] {
    return this.arraysOf(name, this.cores, length, type);
  }

  barrier(parties = this.cores): Barrier {
    if (!Number.isInteger(parties) || parties < 1 || parties > this.cores)
      throw new InputError(`a barrier for ${parties} threads cannot work; use 1 to ${this.cores}`);
    return new Barrier(this.array('barrier', BARRIER_WORDS), parties);
  }

  /** The same `stream` always gives the same numbers for one seed, so a check can repeat a thread's draws. */
  random(stream = 0): Random {
    return new Random(this.seed, stream);
  }

  /** Core `id`'s part of `count` items split into even runs: the first item, and the one after the last. */
  share(id: number, count: number): [first: number, end: number] {
    return [Math.floor((id * count) / this.cores), Math.floor(((id + 1) * count) / this.cores)];
  }

  get hasInput(): boolean {
    return this.arrays.some((array) => !array.inputIndices().next().done);
  }

  /** Stores every element that was set once more, as a real program's main thread would have. */
  *writeInput(core: WorkloadCore): Thread {
    for (const array of this.arrays)
      for (const index of array.inputIndices()) yield core.store(array, index, array.get(index));
  }

  addressOf(name: string): number | undefined {
    return this.arrays.find((array) => array.name === name)?.address;
  }

  symbolAt(address: number): string | undefined {
    const array: SimulatedArray | undefined = this.arrays[countBelow(this.arrays, address + 1) - 1];
    return array && address < array.address + array.length * array.elementBytes ? array.name : undefined;
  }
}
