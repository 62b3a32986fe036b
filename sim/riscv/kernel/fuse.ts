// Answers the requests of the guest's FUSE: the host's allowed folders, and the three standard streams. A guest may send
// anything. It can only name a node that it has been given, or one name in such a folder, and FileSystem judges the rest
// exactly as it does without a kernel.
import type { Output } from '../host/output.js';
import { readable } from '../host/paths.js';
import type { InputReader } from '../host/standard-input.js';
import { fail, resultOf } from '../linux/errno.js';
import type { FileSystem } from '../linux/files/file-system.js';
import {
  Access,
  FileType,
  Folder,
  lastPathOf,
  Link,
  nearestNameOf,
  Node,
  RegularFile,
} from '../linux/files/nodes.js';
import { isDots, type Spot } from '../linux/files/walk.js';
import { START_SECONDS, USER_ID } from '../linux/machine.js';
import { guestPathOf, type Mount } from './guest-files.js';

/** From include/uapi/linux/fuse.h. Linux does without the others once it has been told that they do not exist. */
enum Opcode {
  Lookup = 1,
  Forget = 2,
  GetAttributes = 3,
  SetAttributes = 4,
  ReadLink = 5,
  MakeLink = 6,
  MakeNode = 8,
  MakeFolder = 9,
  Unlink = 10,
  RemoveFolder = 11,
  Rename = 12,
  AddName = 13,
  Open = 14,
  Read = 15,
  Write = 16,
  Statistics = 17,
  Release = 18,
  Init = 26,
  OpenFolder = 27,
  ReadFolder = 28,
  ReleaseFolder = 29,
  CheckAccess = 34,
  Create = 35,
  Interrupt = 36,
  ForgetMany = 42,
  RenameWithFlags = 45,
}

const [REQUEST_HEADER_BYTES, ANSWER_HEADER_BYTES] = [40, 16];
/** As much as guest/init.c has room for. */
export const MAX_TRANSFER_BYTES = 2 ** 17;
const VERSION = [7, 31];
const BIG_WRITES = 1 << 5;
const Opened = { Direct: 1, KeepsCache: 2, Unseekable: 4, Stream: 16 };
const Changed = { Mode: 1, Size: 8 };
const NO_REPLACE = 1;
/** Nothing but the guest changes a file, so what it has been told holds for good. */
const VALID_SECONDS = 2 ** 30;
const BLOCK_BYTES = 4096;
const STREAMS = ['stdin', 'stdout', 'stderr'];
const NOTHING = Buffer.alloc(0);

const ints = (...values: number[]) => Buffer.from(Int32Array.from(values).buffer);
const longs = (...values: number[]) => Buffer.from(BigInt64Array.from(values, BigInt).buffer);

interface Surroundings {
  readonly files: FileSystem;
  readonly mounts: readonly Mount[];
  readonly input: InputReader;
  readonly output: Output;
  readonly clockHz: number;
  /** Hears of each file that is opened to be read, as it may be code. */
  onRead(name: string, file: RegularFile): void;
}

/** A request's arguments. */
class Body {
  constructor(readonly bytes: Buffer) {}

  int(at: number): number {
    return at + 4 <= this.bytes.length ? this.bytes.readUInt32LE(at) : fail('EINVAL');
  }

  long(at: number): number {
    return this.int(at) + 2 ** 32 * this.int(at + 4);
  }

  names(at: number): string[] {
    return this.bytes.toString('latin1', at).split('\0');
  }
}

export class FuseServer {
  private readonly root = new Node(FileType.Folder | 0o555);
  private readonly streams = STREAMS.map(() => new Node(FileType.Regular | 0o666));
  private readonly inRoot = new Map<string, Node | undefined>();
  /** By their numbers, of which the root's is 1. */
  private readonly nodes: (Node | undefined)[] = [undefined];
  private readonly numbers = new Map<Node, number>();
  /** What each open folder held when it was last read from its start. */
  private readonly listings = new Map<number, { name: string; node: Node }[]>();
  private lastHandle = 0;

  constructor(private readonly around: Surroundings) {
    const { view } = around.files;
    this.numberOf(this.root);
    STREAMS.forEach((name, i) => this.inRoot.set(name, this.streams[i]));
    for (const { name, hostPath } of around.mounts)
      this.inRoot.set(name, view.resolve(hostPath, { follow: true }).node);
  }

  /** Empty if the request takes no answer. */
  answer(request: Buffer): Buffer {
    if (request.length < REQUEST_HEADER_BYTES) return NOTHING;
    const header = new Body(request);
    const opcode: Opcode = header.int(4);
    if ([Opcode.Forget, Opcode.ForgetMany, Opcode.Interrupt].includes(opcode)) return NOTHING;
    const body = new Body(request.subarray(REQUEST_HEADER_BYTES));
    const result = resultOf(() =>
      opcode === Opcode.Init ? this.init(body) : this.carryOut(opcode, this.nodeAt(header.long(16)), body),
    );
    const [error, contents] =
      typeof result === 'number' ? [result, NOTHING] : [0, Buffer.concat(result ?? [])];
    return Buffer.concat([
      ints(ANSWER_HEADER_BYTES + contents.length, error),
      request.subarray(8, 16),
      contents,
    ]);
  }

  private init(body: Body): Uint8Array[] {
    return [ints(...VERSION, body.int(8), BIG_WRITES, 0, MAX_TRANSFER_BYTES, 1), Buffer.alloc(36)];
  }

  private carryOut(opcode: Opcode, node: Node, body: Body): Uint8Array[] | void {
    const { files } = this.around;
    const spotAt = (at: number) => this.spotOf(node, body.names(at)[0]);
    switch (opcode) {
      case Opcode.Lookup:
        return this.entry(
          (node === this.root ? this.inRoot.get(body.names(0)[0]) : this.at(spotAt(0))) ?? fail('ENOENT'),
        );
      case Opcode.SetAttributes:
      case Opcode.GetAttributes:
        if (opcode === Opcode.SetAttributes) this.setAttributes(node, body);
        return [longs(VALID_SECONDS, 0), ...this.attributes(node)];
      case Opcode.ReadLink:
        if (!(node instanceof Link)) fail('EINVAL');
        return [Buffer.from(guestPathOf(this.around.mounts, node.target) ?? node.target, 'latin1')];
      case Opcode.MakeLink:
      case Opcode.MakeNode:
      case Opcode.AddName:
        return fail('EPERM');
      case Opcode.MakeFolder:
        files.createFolder(spotAt(8), body.int(0));
        return this.entry(this.at(spotAt(8))!);
      case Opcode.Create:
        if (this.at(spotAt(16))) fail('EEXIST');
        return [...this.entry(files.createFile(spotAt(16), body.int(4))), longs(0, Opened.KeepsCache)];
      case Opcode.Unlink:
        return files.removeFile(spotAt(0));
      case Opcode.RemoveFolder:
        return files.removeFolder(spotAt(0));
      case Opcode.Rename:
      case Opcode.RenameWithFlags: {
        const [flags, [from, to = '']] =
          opcode === Opcode.Rename ? [0, body.names(8)] : [body.int(8), body.names(16)];
        if (flags & ~NO_REPLACE) fail('EINVAL');
        return files.rename(this.spotOf(node, from), this.spotOf(this.nodeAt(body.long(0)), to), !flags);
      }
      case Opcode.Open:
        return [longs(0, this.open(node, body.int(0) & 3))];
      case Opcode.Read:
        return [this.read(node, body.long(8), Math.min(body.int(16), MAX_TRANSFER_BYTES))];
      case Opcode.Write:
        return [longs(this.write(node, body.long(8), body.bytes.subarray(40, 40 + body.int(16))))];
      case Opcode.OpenFolder:
        node.checkAccess(Access.Read);
        return [longs(++this.lastHandle, 0)];
      case Opcode.ReadFolder:
        return this.readFolder(node, body.long(0), body.long(8), Math.min(body.int(16), MAX_TRANSFER_BYTES));
      case Opcode.ReleaseFolder:
        return void this.listings.delete(body.long(0));
      case Opcode.Release:
        return;
      case Opcode.CheckAccess:
        return node.checkAccess(body.int(0) & 7);
      case Opcode.Statistics:
        return [
          longs(...new Array<number>(5).fill(2 ** 30 / BLOCK_BYTES)),
          ints(BLOCK_BYTES, 255, BLOCK_BYTES),
          Buffer.alloc(28),
        ];
      default:
        return fail('ENOSYS');
    }
  }

  private nodeAt(number: number): Node {
    return this.nodes[number] ?? fail('ENOENT');
  }

  private numberOf(node: Node): number {
    if (!this.numbers.has(node)) this.numbers.set(node, this.nodes.push(node) - 1);
    return this.numbers.get(node)!;
  }

  /** Linux follows dots, slashes and links itself, so a request that has any would only lead out of the folder. */
  private spotOf(folder: Node, name: string): Spot {
    if (!(folder instanceof Folder)) fail(folder === this.root ? 'EACCES' : 'ENOTDIR');
    const spot = { folder, name, endsInSlash: false };
    if (name === '' || name.includes('/') || isDots(spot)) fail('EINVAL');
    folder.checkAccess(Access.Execute);
    return spot;
  }

  private at({ folder, name }: Spot): Node | undefined {
    return this.around.files.view.tree.lookUp(folder, name);
  }

  private entry(node: Node): Buffer[] {
    return [longs(this.numberOf(node), 0, VALID_SECONDS, VALID_SECONDS, 0), ...this.attributes(node)];
  }

  private attributes(node: Node): Buffer[] {
    const size = node instanceof RegularFile ? node.sizeBytes : node instanceof Link ? node.target.length : 0;
    const time = node.modifiedAt / this.around.clockHz;
    const [seconds, nanoseconds] = [START_SECONDS + Math.floor(time), Math.floor((time % 1) * 1e9)];
    return [
      longs(this.numberOf(node), size, Math.ceil(size / 512), seconds, seconds, seconds),
      ints(
        nanoseconds,
        nanoseconds,
        nanoseconds,
        node.mode,
        node.linkCount,
        USER_ID,
        USER_ID,
        0,
        BLOCK_BYTES,
        0,
      ),
    ];
  }

  /** Owners and times are not kept. */
  private setAttributes(node: Node, body: Body): void {
    const { files } = this.around;
    if (this.streams.includes(node)) return;
    if (node === this.root || node instanceof Link) fail('EPERM');
    if (body.int(0) & Changed.Size) {
      const file = this.fileOf(node);
      if (!file.reserve) this.openForWriting(file);
      file.resize(body.long(16));
      files.noteChange(file);
    }
    if (body.int(0) & Changed.Mode) files.setPermissions(node, body.int(68));
  }

  private fileOf(node: Node): RegularFile {
    return node instanceof RegularFile ? node : fail('EINVAL');
  }

  private openForWriting(file: RegularFile): void {
    const name = nearestNameOf(file);
    this.around.files.openForWriting(name && { ...name, endsInSlash: false }, file);
  }

  private open(node: Node, mode: number): number {
    const [READ_ONLY, WRITE_ONLY] = [0, 1];
    if (this.streams.includes(node)) return Opened.Direct | Opened.Unseekable | Opened.Stream;
    const file = this.fileOf(node);
    if (mode !== WRITE_ONLY) file.checkAccess(Access.Read);
    if (mode === READ_ONLY) this.around.onRead(readable(lastPathOf(file)), file);
    else this.openForWriting(file);
    return Opened.KeepsCache;
  }

  private read(node: Node, offset: number, length: number): Uint8Array {
    return node === this.streams[0] ? this.around.input.read(length) : this.fileOf(node).read(offset, length);
  }

  private write(node: Node, offset: number, bytes: Uint8Array): number {
    const descriptor = this.streams.indexOf(node);
    if (descriptor === 1 || descriptor === 2) this.around.output.write(descriptor, Buffer.from(bytes));
    else {
      const file = this.fileOf(node);
      if (!file.reserve) fail('EBADF');
      file.write(offset, bytes);
      this.around.files.noteChange(file);
    }
    return bytes.length;
  }

  private readFolder(folder: Node, handle: number, first: number, room: number): Buffer[] {
    if (!(folder instanceof Folder)) fail('EACCES');
    if (first === 0) this.listings.set(handle, this.around.files.view.list(folder));
    const listing = this.listings.get(handle) ?? [];
    const entries: Buffer[] = [];
    for (let i = first; i < listing.length; i++) {
      const { name, node } = listing[i];
      const padded = Buffer.alloc(Math.ceil(name.length / 8) * 8);
      padded.write(name, 'latin1');
      // A number would let the guest into the parent, which may lie outside.
      const number = name === '..' ? (this.numbers.get(node) ?? 1) : this.numberOf(node);
      const entry = Buffer.concat([longs(number, i + 1), ints(name.length, node.mode >> 12), padded]);
      if ((room -= entry.length) < 0) break;
      entries.push(entry);
    }
    return entries;
  }
}
