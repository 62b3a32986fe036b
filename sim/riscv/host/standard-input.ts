// Standard input, read from the host once and only on demand, and replayed to every run on any thread.
/// <reference lib="es2024.sharedmemory" />
import { readFileSync, readSync, statSync } from 'node:fs';
import { isatty } from 'node:tty';
import { InputError } from '../../../hw/errors.js';
import { reading } from '../../text/bytes.js';
import { pause } from './pause.js';

export interface InputSpool {
  readonly descriptor: number;
  /** The lock, then how many bytes of `chunks` are complete. */
  readonly control: Int32Array;
  /**
   * Each chunk is a 32-bit length and that many bytes. A read stops at the end of a chunk that is not full, and an
   * empty chunk is the end of the input. So every run sees the same reads, however the bytes trickled in.
   */
  readonly chunks: SharedArrayBuffer;
}

const LOCK = 0;
const FILLED = 1;
const LENGTH_BYTES = 4;
const CHUNK_BYTES = 2 ** 16;
const MAX_INPUT_BYTES = 2 ** 30;
/** A pipe that stays silent for this long may be waiting for an answer, so the program gets what has come. */
const PATIENCE_MILLISECONDS = 1000;

export function createSpool(descriptor: number): InputSpool {
  const chunks = new SharedArrayBuffer(0, { maxByteLength: MAX_INPUT_BYTES });
  return { descriptor, control: new Int32Array(new SharedArrayBuffer(8)), chunks };
}

/** A spool that holds all of a regular file, and its end. */
export function spoolOfFile(path: string): InputSpool {
  if (reading(path, () => statSync(path)).size > MAX_INPUT_BYTES)
    throw new InputError(
      `${path} is larger than 1 GiB, which is the limit of standard input: have the program open it`,
    );
  const bytes = reading(path, () => readFileSync(path));
  const chunks = new SharedArrayBuffer(bytes.length + 2 * LENGTH_BYTES);
  new DataView(chunks).setUint32(0, bytes.length);
  new Uint8Array(chunks, LENGTH_BYTES).set(bytes);
  const control = new Int32Array(new SharedArrayBuffer(8));
  control[FILLED] = chunks.byteLength;
  return { descriptor: -1, control, chunks };
}

/** One run's place in the input. */
export class InputReader {
  private position = 0;
  private unread: Uint8Array = new Uint8Array();
  private chunkBytes = CHUNK_BYTES;

  /** Without a spool the input is empty. `keepWaiting` is asked whenever there is nothing to read yet. */
  constructor(
    private readonly spool: InputSpool | undefined,
    private readonly keepWaiting: () => boolean,
  ) {}

  read(length: number): Uint8Array {
    const pieces: Uint8Array[] = [];
    for (let left = length; left > 0 && this.spool && this.chunkBytes > 0;) {
      if (this.unread.length === 0) {
        if (left < length && this.chunkBytes < CHUNK_BYTES) break;
        this.unread = this.nextChunk(this.spool);
        this.chunkBytes = this.unread.length;
      }
      const piece = this.unread.subarray(0, left);
      this.unread = this.unread.subarray(piece.length);
      pieces.push(piece);
      left -= piece.length;
    }
    return Buffer.concat(pieces);
  }

  private nextChunk(spool: InputSpool): Uint8Array {
    const { control, chunks } = spool;
    const isMissing = () => Atomics.load(control, FILLED) === this.position;
    while (isMissing()) {
      if (Atomics.compareExchange(control, LOCK, 0, 1) === 0) {
        try {
          if (isMissing()) this.append(spool, this.readHost(spool.descriptor));
        } finally {
          Atomics.store(control, LOCK, 0);
        }
      } else if (this.keepWaiting()) pause();
      else return new Uint8Array();
    }
    const length = new DataView(chunks, this.position, LENGTH_BYTES).getUint32(0);
    this.position += LENGTH_BYTES + length;
    return new Uint8Array(chunks, this.position - length, length);
  }

  private append({ control, chunks }: InputSpool, bytes: Uint8Array): void {
    const end = this.position + LENGTH_BYTES + bytes.length;
    if (end > MAX_INPUT_BYTES)
      throw new InputError(
        'the program read more than 1 GiB of standard input, which is the limit: give it a file to open',
      );
    chunks.grow(end);
    new DataView(chunks, this.position, LENGTH_BYTES).setUint32(0, bytes.length);
    new Uint8Array(chunks, this.position + LENGTH_BYTES, bytes.length).set(bytes);
    Atomics.store(control, FILLED, end);
  }

  private readHost(descriptor: number): Uint8Array {
    const bytes = new Uint8Array(CHUNK_BYTES);
    let length = 0;
    for (let lastHeard = Date.now(); length < CHUNK_BYTES;) {
      try {
        const count = readSync(descriptor, bytes, length, CHUNK_BYTES - length, null);
        length += count;
        lastHeard = Date.now();
        if (count === 0 || isatty(descriptor)) break;
      } catch (error) {
        // Any other error, as from a closed descriptor, ends the input.
        if (!['EAGAIN', 'EINTR'].includes((error as NodeJS.ErrnoException).code ?? '')) break;
        if ((length > 0 && Date.now() - lastHeard > PATIENCE_MILLISECONDS) || !this.keepWaiting()) break;
        pause();
      }
    }
    return bytes.subarray(0, length);
  }
}
