import { PAGE_BYTES } from '../../../hw/cache/operations.js';
import { Register } from '../cpu/instruction.js';
import { PAGE_COUNT } from '../cpu/tlb.js';
import { pageAt, pagesFor } from './address-space.js';
import { Errno, type ErrnoName, fail } from './errno.js';
import { MAX_PATH_BYTES } from './files/file-system.js';
import type { Process } from './process.js';
import type { Thread, UnfinishedCall } from './thread.js';

/** System calls by name. Each returns what goes to a0, where nothing means 0. */
export type Handlers = Record<string, (call: Call) => number | void>;

/** One system call: its arguments, and its way to the program's memory. */
export class Call {
  constructor(
    readonly process: Process,
    readonly thread: Thread,
  ) {}

  /** A signed 64-bit argument. */
  long(index: number): number {
    return this.thread.hart.get(Register.a0 + index);
  }

  int(index: number): number {
    return this.thread.hart.words[2 * (Register.a0 + index)];
  }

  /** An argument that is a length or an offset. */
  size(index: number): number {
    return this.long(index) >= 0 ? this.long(index) : fail('EINVAL');
  }

  /** An argument of flags, which must all be among `known`. */
  flags(index: number, known: number): number {
    return this.int(index) & ~known ? fail('EINVAL') : this.int(index);
  }

  /** One character for each byte. */
  path(index: number): string {
    const pieces: Buffer[] = [];
    for (let at = this.long(index), length = 0; length < MAX_PATH_BYTES;) {
      const piece = this.read(at + length, PAGE_BYTES - ((at + length) % PAGE_BYTES));
      const end = piece.indexOf(0);
      if (end >= 0) return Buffer.concat([...pieces, piece.subarray(0, end)]).toString('latin1');
      pieces.push(piece);
      length += piece.length;
    }
    return fail('ENAMETOOLONG');
  }

  /** The thread that the call names by its id, where 0 means the caller. */
  threadWithId(id: number): Thread {
    if (id === 0) return this.thread;
    return [...this.process.scheduler.threads].find((thread) => thread.id === id) ?? fail('ESRCH');
  }

  /** Reads the coherent values, wherever the caches hold them. */
  read(address: number, length: number): Buffer {
    this.check(address, length, false);
    return Buffer.from(this.process.context.memory.read(address, length).buffer);
  }

  readLongs(address: number, count: number): number[] {
    const bytes = this.read(address, 8 * count);
    return Array.from({ length: count }, (_, i) => Number(bytes.readBigInt64LE(8 * i)));
  }

  /** The bytes are stored before the thread runs on, and must not change until then. */
  write(address: number, bytes: Uint8Array): void {
    this.check(address, bytes.length, true);
    this.thread.writes.add(address, bytes);
  }

  writeUnlessNull(address: number, bytes: Uint8Array): void {
    if (address !== 0) this.write(address, bytes);
  }

  /** For a store whose failure Linux ignores. */
  writeIfPossible(address: number, bytes: Uint8Array): void {
    if (this.process.space.accessibleBytes(address, bytes.length) === bytes.length)
      this.write(address, bytes);
  }

  hasPassed(deadline: number): boolean {
    return this.process.clock.now() >= deadline;
  }

  /** Returns a result if there is one at once. Otherwise the call stays unfinished, and its thread waits. */
  wait(rest: UnfinishedCall): number | undefined {
    const result = rest.attempt();
    if (result === undefined) this.thread.unfinished = rest;
    return result;
  }

  /** Tells the user of something that Linux would have let the program do, and fails. */
  refuse(what: string, errno: ErrnoName): never {
    this.process.context.warn(`swel does not let a program ${what}: it got ${errno}`);
    fail(errno);
  }

  /** Tells the user what is missing, and returns ENOSYS. */
  unsupported(what: string): number {
    this.process.context.warn(
      `the program used ${what}, which swel does not provide: it got ENOSYS, but --kernel runs a real Linux`,
    );
    return -Errno.ENOSYS;
  }

  private check(address: number, length: number, forWriting: boolean): void {
    if (length === 0) return;
    const end = pagesFor(address + length);
    if (address < 0 || end > PAGE_COUNT) fail('EFAULT');
    for (let page = pageAt(address); page < end; page++)
      if (!this.process.space.permits(page, forWriting)) fail('EFAULT');
  }
}
