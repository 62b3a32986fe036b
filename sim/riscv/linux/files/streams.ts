// Files without a position: devices, pipes and event counters.
import { fail } from '../errno.js';
import { longs } from '../structs.js';
import { FileType, Node } from './nodes.js';

/** The bits of poll and epoll. */
export const Poll = {
  In: 0x1,
  Priority: 0x2,
  Out: 0x4,
  Error: 0x8,
  HangUp: 0x10,
  Invalid: 0x20,
  ReadNormal: 0x40,
  WriteNormal: 0x100,
} as const;
export const READABLE = Poll.In | Poll.ReadNormal;
export const WRITABLE = Poll.Out | Poll.WriteNormal;
/** Reported whether or not they were asked for. */
export const ALWAYS_POLLED = Poll.Error | Poll.HangUp;

export const PIPE_BYTES = 2 ** 16;
/** A write of up to this much is never split. */
const ATOMIC_WRITE_BYTES = 4096;
export const PIPE_MODE = FileType.Pipe | 0o600;

export abstract class Stream extends Node {
  /** Counts the moments at which an edge-triggered epoll looks again. */
  edges = 0;
  /** How many open files stand for it. */
  openCount = 0;

  /** `canRead` is false for the end of a pipe that is written to. */
  constructor(
    mode: number,
    readonly canRead = true,
  ) {
    super(mode);
  }

  /** Bits of Poll. */
  abstract readiness(): number;

  /** Only while it is ready for reading, or has hung up. */
  abstract read(length: number): Uint8Array;

  /** How many of the bytes it takes now. */
  abstract room(bytes: Uint8Array): number;

  /** Only what it has room for. */
  abstract write(bytes: Uint8Array): void;

  /** An open file that stood for it is gone. */
  release(): void {
    this.openCount--;
  }
}

/** A device or a standard stream. No simulated time passes while the host is waited for, so it is always ready. */
export class ReadyStream extends Stream {
  constructor(
    mode: number,
    private readonly source?: (length: number) => Uint8Array,
    private readonly sink?: (bytes: Uint8Array) => void,
  ) {
    super(mode, source !== undefined);
  }

  readiness(): number {
    return (this.source ? READABLE : 0) | (this.sink ? WRITABLE : 0);
  }

  read(length: number): Uint8Array {
    return this.source!(length);
  }

  room(bytes: Uint8Array): number {
    return bytes.length;
  }

  write(bytes: Uint8Array): void {
    this.sink!(bytes);
  }
}

/** One of Linux's memory devices. */
export class Device extends ReadyStream {
  static readonly MAJOR = 1;
  static readonly ZERO = 5;

  constructor(
    readonly minor: number,
    source: (length: number) => Uint8Array,
    sink: (bytes: Uint8Array) => void = () => {},
  ) {
    super(FileType.Device | 0o666, source, sink);
  }
}

export class PipeEnd extends Stream {
  private other: PipeEnd = this;

  private constructor(
    private readonly pipe: { unread: Uint8Array },
    canRead: boolean,
  ) {
    super(PIPE_MODE, canRead);
  }

  static pair(): [reader: PipeEnd, writer: PipeEnd] {
    const pipe = { unread: new Uint8Array() };
    const [reader, writer] = [new PipeEnd(pipe, true), new PipeEnd(pipe, false)];
    [reader.other, writer.other] = [writer, reader];
    return [reader, writer];
  }

  get unreadBytes(): number {
    return this.pipe.unread.length;
  }

  readiness(): number {
    const isAlone = this.other.openCount === 0;
    if (this.canRead) return (this.unreadBytes > 0 ? READABLE : 0) | (isAlone ? Poll.HangUp : 0);
    return (PIPE_BYTES - this.unreadBytes >= ATOMIC_WRITE_BYTES ? WRITABLE : 0) | (isAlone ? Poll.Error : 0);
  }

  read(length: number): Uint8Array {
    const bytes = this.pipe.unread.subarray(0, length);
    const wasFull = !(this.other.readiness() & Poll.Out);
    this.pipe.unread = this.pipe.unread.subarray(length);
    if (wasFull) this.other.edges++;
    return bytes;
  }

  room({ length }: Uint8Array): number {
    if (this.other.openCount === 0) return length;
    const free = PIPE_BYTES - this.unreadBytes;
    return length <= free ? length : length > ATOMIC_WRITE_BYTES ? free : 0;
  }

  write(bytes: Uint8Array): void {
    if (this.other.openCount === 0) fail('EPIPE');
    this.pipe.unread = Buffer.concat([this.pipe.unread, bytes]);
    this.other.edges++;
  }

  override release(): void {
    super.release();
    this.other.edges++;
  }
}

const MAX_COUNT = 2n ** 64n - 2n;

/** What eventfd makes. */
export class EventCounter extends Stream {
  constructor(
    private count: bigint,
    private readonly isSemaphore: boolean,
  ) {
    super(0o600);
  }

  readiness(): number {
    return (this.count > 0n ? Poll.In : 0) | (this.count < MAX_COUNT ? Poll.Out : 0);
  }

  read(): Uint8Array {
    const taken = this.isSemaphore ? 1n : this.count;
    this.count -= taken;
    return longs([taken]);
  }

  room(bytes: Uint8Array): number {
    const added = bytes.length >= 8 ? Buffer.from(bytes).readBigUInt64LE() : fail('EINVAL');
    if (added > MAX_COUNT) fail('EINVAL');
    return this.count + added <= MAX_COUNT ? 8 : 0;
  }

  write(bytes: Uint8Array): void {
    this.count += Buffer.from(bytes).readBigUInt64LE();
    this.edges++;
  }
}
