import { fromHost } from '../../wasm/arena.js';
import { checkHostMemory } from '../host-memory.js';

const CHUNK_BITS = 14;
const CHUNK_ROWS = 2 ** CHUNK_BITS;

/**
 * A table of 32-bit integers, for records that come by the million: an object would take several times the room. It grows
 * without being copied. Row 0 stands for none, and a row that was never set holds zeros.
 */
export class Rows {
  count = 0;
  private readonly chunks: (Int32Array | undefined)[] = [];

  constructor(private readonly fields: number) {}

  add(): number {
    return ++this.count;
  }

  get(row: number, field: number): number {
    const chunk = this.chunks[row >> CHUNK_BITS];
    return chunk ? chunk[(row & (CHUNK_ROWS - 1)) * this.fields + field] : 0;
  }

  set(row: number, field: number, value: number): void {
    const chunk = (this.chunks[row >> CHUNK_BITS] ??= this.newChunk());
    chunk[(row & (CHUNK_ROWS - 1)) * this.fields + field] = value;
  }

  increase(row: number, field: number, amount: number): void {
    this.set(row, field, this.get(row, field) + amount);
  }

  /** In a list whose rows have the next one in field 0, the first with this key in field 1. 0 if there is none. */
  find(first: number, key: number): number {
    let row = first;
    while (row !== 0 && this.get(row, 1) !== key) row = this.get(row, 0);
    return row;
  }

  /** Puts a new row with this key at the front of such a list, which starts in a field of another table. */
  prepend(owners: Rows, owner: number, field: number, key: number): number {
    const row = this.add();
    this.set(row, 0, owners.get(owner, field));
    this.set(row, 1, key);
    owners.set(owner, field, row);
    return row;
  }

  private newChunk(): Int32Array {
    checkHostMemory('the profile', 'leave out --profile, or time a shorter region');
    return fromHost(() => new Int32Array(CHUNK_ROWS * this.fields));
  }
}
