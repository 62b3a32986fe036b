import type { Output } from '../../host/output.js';
import type { InputReader } from '../../host/standard-input.js';
import { fail } from '../errno.js';
import { type Node, RegularFile } from './nodes.js';
import { PIPE_MODE, READABLE, ReadyStream, Stream, WRITABLE } from './streams.js';

export const MAX_DESCRIPTORS = 1024;

export const OpenFlag = {
  ReadOnly: 0,
  WriteOnly: 1,
  ReadWrite: 2,
  AccessMode: 3,
  Create: 0o100,
  Exclusive: 0o200,
  Truncate: 0o1000,
  Append: 0o2000,
  NonBlocking: 0o4000,
  Synchronous: 0o4010000,
  SignalDriven: 0o20000,
  Direct: 0o40000,
  LargeFile: 0o100000,
  Folder: 0o200000,
  NoFollow: 0o400000,
  NoAccessTime: 0o1000000,
  CloseOnExec: 0o2000000,
  PathOnly: 0o10000000,
  Unnamed: 0o20000000,
} as const;

const Seek = { Data: 3, Hole: 4 };

/** What one open call yields. Duplicated descriptors share it. */
export class OpenFile {
  /** In bytes, or in entries for a folder. */
  position = 0;
  listing?: readonly { name: string; node: Node }[];
  /** What flock gave it. */
  lock?: 'shared' | 'exclusive';
  descriptorCount = 0;
  readonly readable: boolean;
  readonly writable: boolean;

  constructor(
    readonly node: Node,
    public flags: number,
    /** As the program gave it. */
    readonly path = '',
  ) {
    const mode = flags & OpenFlag.AccessMode;
    this.readable = mode === OpenFlag.ReadOnly || mode === OpenFlag.ReadWrite;
    this.writable = mode === OpenFlag.WriteOnly || mode === OpenFlag.ReadWrite;
  }

  /** Bits of Poll. */
  readiness(): number {
    return this.node instanceof Stream ? this.node.readiness() : READABLE | WRITABLE;
  }

  seek(offset: number, whence: number): number {
    if (whence >>> 0 > Seek.Hole) fail('EINVAL');
    if (this.node instanceof Stream) return this.node.isPipe ? fail('ESPIPE') : 0;
    const sizeBytes = this.node instanceof RegularFile ? this.node.sizeBytes : 0;
    // As on a file system without holes, the only one is at the end.
    if (whence >= Seek.Data) {
      if (offset < 0 || offset >= sizeBytes) fail('ENXIO');
      return (this.position = whence === Seek.Data ? offset : sizeBytes);
    }
    const origins = [0, this.position, sizeBytes];
    const position = origins[whence] + offset;
    return position >= 0 && Number.isSafeInteger(position) ? (this.position = position) : fail('EINVAL');
  }
}

interface Descriptor {
  readonly file: OpenFile;
  /** Only to be read back, as there is no exec. */
  closeOnExec: boolean;
}

export class Descriptors {
  private readonly table = new Map<number, Descriptor>();

  /** The standard streams look like pipes, whatever they are on the host. Descriptors stay below `limit()`. */
  constructor(
    input: InputReader,
    output: Output,
    private readonly limit: () => number,
  ) {
    this.add(new OpenFile(new ReadyStream(PIPE_MODE, (length) => input.read(length)), OpenFlag.ReadOnly));
    for (const descriptor of [1, 2] as const) {
      const stream = new ReadyStream(PIPE_MODE, undefined, (bytes) => output.write(descriptor, bytes));
      this.add(new OpenFile(stream, OpenFlag.WriteOnly));
    }
  }

  /** Also one that was opened with O_PATH. */
  entry(descriptor: number): Descriptor {
    return this.table.get(descriptor) ?? fail('EBADF');
  }

  find(descriptor: number): OpenFile | undefined {
    const file = this.table.get(descriptor)?.file;
    return file && !(file.flags & OpenFlag.PathOnly) ? file : undefined;
  }

  get(descriptor: number): OpenFile {
    return this.find(descriptor) ?? fail('EBADF');
  }

  all(): [descriptor: number, file: OpenFile][] {
    return [...this.table].map(([descriptor, { file }]) => [descriptor, file]);
  }

  firstFree(lowest = 0): number {
    for (let descriptor = lowest; descriptor < this.limit(); descriptor++)
      if (!this.table.has(descriptor)) return descriptor;
    return fail('EMFILE');
  }

  /** Of `flags`, only O_CLOEXEC counts. */
  add(file: OpenFile, flags = file.flags, descriptor = this.firstFree()): number {
    if (descriptor < 0 || descriptor >= this.limit()) fail('EBADF');
    if (file.descriptorCount++ === 0 && file.node instanceof Stream) file.node.openCount++;
    if (this.table.has(descriptor)) this.close(descriptor);
    this.table.set(descriptor, { file, closeOnExec: (flags & OpenFlag.CloseOnExec) !== 0 });
    return descriptor;
  }

  close(descriptor: number): void {
    const { file } = this.entry(descriptor);
    this.table.delete(descriptor);
    if (--file.descriptorCount === 0 && file.node instanceof Stream) file.node.release();
  }
}
