// Counts the instructions that a core spends spinning: reading a word over and over, and writing nothing, until another
// core changes it.
import { MemoryOp, WORD_BYTES } from '../constants';
import { Request } from './access';
import { allocate } from './host';

/** A loop that reads more words than this is taken for work. */
const WORDS = 4;
const LEAST_REPEATS = 2;

@unmanaged
class Reading {
  address: usize;
  repeats: i32;
  value: u64;
  /** The core's count of instructions at the first of the reads. */
  since: i64;
}

@unmanaged
export class Spins {
  /** In spins that have ended. */
  instructions: i64;
  /** In a loop that may yet prove to be a spin. */
  suspected: i64;
  /** The readings in use. They follow the fields. */
  words: i64;

  /** Call when a data access has ended. `retired` is the core's count of instructions. */
  follow(step: Request, retired: i64): void {
    if (step.op == MemoryOp.Store || step.op == MemoryOp.StoreConditional) return this.forget();
    this.read(step, retired);
    const word = step.loaded << (8 * (step.offset % WORD_BYTES));
    if (!step.reads && step.applyTo(word) != word) this.forget();
  }

  private read(step: Request, retired: i64): void {
    const address = step.frame.coherent + step.offset;
    for (let i = 0; i < this.words; i++) {
      const reading = this.reading(i);
      if (reading.address != address) continue;
      const spent = max<i64>(0, retired - reading.since);
      if (reading.value == step.loaded) {
        reading.repeats++;
        this.suspected = spent;
        return;
      }
      if (reading.repeats >= LEAST_REPEATS) this.instructions += spent;
      this.forget();
    }
    if (this.words == WORDS) this.forget();
    const fresh = this.reading(i32(this.words++));
    fresh.address = address;
    fresh.repeats = 0;
    fresh.value = step.loaded;
    fresh.since = retired;
  }

  private reading(i: i32): Reading {
    return changetype<Reading>(changetype<usize>(this) + offsetof<Spins>() + i * offsetof<Reading>());
  }

  private forget(): void {
    this.words = this.suspected = 0;
  }
}

export function newSpins(): usize {
  return allocate(i32(offsetof<Spins>() + WORDS * offsetof<Reading>()));
}
