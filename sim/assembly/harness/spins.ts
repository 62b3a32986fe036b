// Counts the instructions that a core spends spinning: in a loop that uses only a few words, it reads one of them over
// and over until another core changes it.
import { MemoryOp, WORD_BYTES } from '../constants';
import { Request } from './access';
import { allocate } from './host';

/** A loop that uses more words than this is taken for work. */
const WORDS = 4;
const LEAST_REPEATS = 2;

/** A word that the core has used lately, with the value that it last saw there. */
@unmanaged
class Watched {
  address: usize;
  /** Reads that have found the same value. */
  repeats: i32;
  value: u64;
  /** The core's count of instructions when it first saw that value. */
  since: i64;
}

@unmanaged
export class Spins {
  /** In spins that have ended. */
  instructions: i64;
  /** In a loop that changes nothing, and so may yet prove to be a spin. */
  suspected: i64;
  /** How many are watched. They follow the fields. */
  words: i64;
  private wroteAt: i64;

  /** Call when a data access has ended. `retired` is the core's count of instructions. */
  follow(step: Request, retired: i64): void {
    const stores = step.op == MemoryOp.Store || step.op == MemoryOp.StoreConditional;
    const address = step.frame.coherent + step.offset;
    if (!stores) this.read(address, step.loaded, retired);
    if (step.reads || (step.op == MemoryOp.StoreConditional && step.loaded != 0)) return;
    const written = step.bytesOf(step.applyTo(step.loaded << (8 * (step.offset % WORD_BYTES))));
    // A test-and-set that finds the lock taken is only a read.
    if (!stores && written == step.loaded) return;
    this.watch(address, written, retired);
    this.wroteAt = retired;
    this.suspected = 0;
  }

  private read(address: usize, value: u64, retired: i64): void {
    const index = this.indexOf(address);
    if (index < this.words) {
      const known = this.at(index);
      if (known.value == value) {
        known.repeats++;
        this.suspected = max<i64>(0, retired - max(known.since, this.wroteAt));
        return;
      }
      if (known.repeats >= LEAST_REPEATS) this.instructions += max<i64>(0, retired - known.since);
      this.forget();
    }
    this.watch(address, value, retired);
  }

  private watch(address: usize, value: u64, retired: i64): void {
    if (this.indexOf(address) == WORDS) this.forget();
    if (this.words == 0) this.wroteAt = 0;
    const index = this.indexOf(address);
    this.words = max<i64>(this.words, index + 1);
    const word = this.at(index);
    word.address = address;
    word.repeats = 0;
    word.value = value;
    word.since = retired;
  }

  /** `words` if it is not watched. */
  private indexOf(address: usize): i32 {
    let index = 0;
    while (index < this.words && this.at(index).address != address) index++;
    return index;
  }

  private at(index: i32): Watched {
    return changetype<Watched>(changetype<usize>(this) + offsetof<Spins>() + index * offsetof<Watched>());
  }

  private forget(): void {
    this.words = this.suspected = 0;
  }
}

export function newSpins(): usize {
  return allocate(i32(offsetof<Spins>() + WORDS * offsetof<Watched>()));
}
