// System calls that make, change and end descriptors.
import { hex } from '../../symbols.js';
import type { Call, Handlers } from '../call.js';
import { fail } from '../errno.js';
import { OpenFile, OpenFlag } from '../files/descriptors.js';
import { Folder, RegularFile } from '../files/nodes.js';
import { EventCounter, PIPE_BYTES, PipeEnd, Stream } from '../files/streams.js';
import { Resource } from '../limits.js';
import { resizeFile } from '../mappings.js';
import { ints, longs } from '../structs.js';
import { restartIfAsked } from '../waiting.js';

const Fcntl = {
  Duplicate: 0,
  GetCloseOnExec: 1,
  SetCloseOnExec: 2,
  GetFlags: 3,
  SetFlags: 4,
  DuplicateCloseOnExec: 1030,
  GetPipeSize: 1032,
};
const Ioctl = {
  UnreadBytes: 0x541b,
  SetNonBlocking: 0x5421,
  ClearCloseOnExec: 0x5450,
  SetCloseOnExec: 0x5451,
  SetSignalDriven: 0x5452,
  Size: 0x5460,
};
/** The second byte of the requests that go to a terminal. */
const TERMINAL_REQUESTS = 0x54;
const Lock = { Shared: 1, Exclusive: 2, NonBlocking: 4, Release: 8 };
const EFD_SEMAPHORE = 1;
const LAST_FILE_ADVICE = 5;
const CHANGEABLE_FLAGS = OpenFlag.Append | OpenFlag.NonBlocking | OpenFlag.Direct | OpenFlag.NoAccessTime;
const OPENING_FLAGS = OpenFlag.Create | OpenFlag.Exclusive | OpenFlag.Truncate | OpenFlag.CloseOnExec;
const STREAM_FLAGS = OpenFlag.NonBlocking | OpenFlag.CloseOnExec;

const fileOf = (call: Call) => call.process.descriptors.get(call.int(0));
const entryOf = (call: Call) => call.process.descriptors.entry(call.int(0));

function directoryEntry(name: string, inode: number, mode: number, next: number): Buffer {
  const entry = Buffer.alloc(8 * Math.ceil((20 + name.length) / 8));
  entry.set(longs([inode, next]));
  entry.writeUInt16LE(entry.length, 16);
  entry[18] = mode >> 12;
  entry.write(name, 19, 'latin1');
  return entry;
}

/** Every later read sees a write at once, and nothing reaches the host before the run has ended. */
const synchronize = (call: Call) => (fileOf(call).node instanceof Stream ? fail('EINVAL') : 0);

const refusePackets = (call: Call) => call.refuse('send packets through a pipe, with O_DIRECT', 'EINVAL');

function unreadBytesOf(call: Call, { node, position, readable }: OpenFile): number {
  if (node instanceof RegularFile) return node.sizeBytes - position;
  if (node instanceof PipeEnd) return node.unreadBytes;
  if (!node.isPipe) fail('ENOTTY');
  return readable ? call.refuse('ask how much of its standard input is unread', 'ENOTTY') : 0;
}

export const descriptorCalls: Handlers = {
  lseek: (call) => fileOf(call).seek(call.long(1), call.int(2)),
  close: (call) => call.process.descriptors.close(call.int(0)),
  dup: (call) => call.process.descriptors.add(entryOf(call).file, 0),

  dup3(call) {
    if (call.int(0) === call.int(1) || call.int(2) & ~OpenFlag.CloseOnExec) fail('EINVAL');
    return call.process.descriptors.add(entryOf(call).file, call.int(2), call.int(1));
  },

  pipe2(call) {
    const { descriptors } = call.process;
    const flags = call.flags(1, STREAM_FLAGS | OpenFlag.Direct);
    if (flags & OpenFlag.Direct) refusePackets(call);
    const first = descriptors.firstFree();
    call.write(call.long(0), ints([first, descriptors.firstFree(first + 1)]));
    const [reader, writer] = PipeEnd.pair();
    descriptors.add(new OpenFile(reader, flags | OpenFlag.ReadOnly));
    descriptors.add(new OpenFile(writer, flags | OpenFlag.WriteOnly));
  },

  eventfd2(call) {
    const flags = call.flags(1, STREAM_FLAGS | EFD_SEMAPHORE);
    const counter = new EventCounter(BigInt(call.int(0) >>> 0), (flags & EFD_SEMAPHORE) !== 0);
    return call.process.descriptors.add(new OpenFile(counter, (flags & STREAM_FLAGS) | OpenFlag.ReadWrite));
  },

  ftruncate(call) {
    const sizeBytes = call.size(1);
    const { node, writable } = fileOf(call);
    return node instanceof RegularFile && writable ? resizeFile(call, node, sizeBytes) : fail('EINVAL');
  },

  fcntl(call) {
    const { descriptors, limits } = call.process;
    const entry = entryOf(call);
    switch (call.int(1)) {
      case Fcntl.Duplicate:
      case Fcntl.DuplicateCloseOnExec: {
        if (call.size(2) >= limits[Resource.Descriptors].soft) fail('EINVAL');
        const flags = call.int(1) === Fcntl.Duplicate ? 0 : OpenFlag.CloseOnExec;
        return descriptors.add(entry.file, flags, descriptors.firstFree(call.size(2)));
      }
      case Fcntl.GetCloseOnExec:
        return Number(entry.closeOnExec);
      case Fcntl.SetCloseOnExec:
        entry.closeOnExec = (call.int(2) & 1) !== 0;
        return 0;
      case Fcntl.GetFlags:
        return entry.file.flags & ~OPENING_FLAGS;
      case Fcntl.SetFlags:
        if (call.int(2) & ~entry.file.flags & OpenFlag.SignalDriven) return call.unsupported('O_ASYNC');
        if (call.int(2) & OpenFlag.Direct && fileOf(call).node.isPipe) refusePackets(call);
        fileOf(call).flags = (entry.file.flags & ~CHANGEABLE_FLAGS) | (call.int(2) & CHANGEABLE_FLAGS);
        return 0;
      case Fcntl.GetPipeSize:
        return fileOf(call).node.isPipe ? PIPE_BYTES : fail('EBADF');
      default:
        return call.unsupported(`fcntl command ${call.int(1)}`);
    }
  },

  getdents64(call) {
    const { files } = call.process;
    const file = fileOf(call);
    if (!(file.node instanceof Folder)) fail('ENOTDIR');
    // Listed once, so that deleting the entries already read does not shift the rest.
    if (file.position === 0 || !file.listing) file.listing = files.view.list(file.node);
    let done = 0;
    for (; file.position < file.listing.length; file.position++) {
      const { name, node } = file.listing[file.position];
      const entry = directoryEntry(name, files.inodeOf(node), node.mode, file.position + 1);
      if (done + entry.length > call.int(2) >>> 0) return done || fail('EINVAL');
      call.write(call.long(1) + done, entry);
      done += entry.length;
    }
    return done;
  },

  ioctl(call) {
    const file = fileOf(call);
    switch (call.int(1)) {
      case Ioctl.SetNonBlocking:
        file.flags &= ~OpenFlag.NonBlocking;
        if (call.read(call.long(2), 4).readInt32LE() !== 0) file.flags |= OpenFlag.NonBlocking;
        return 0;
      case Ioctl.SetCloseOnExec:
      case Ioctl.ClearCloseOnExec:
        entryOf(call).closeOnExec = call.int(1) === Ioctl.SetCloseOnExec;
        return 0;
      case Ioctl.UnreadBytes:
        return call.write(call.long(2), ints([unreadBytesOf(call, file)]));
      default: {
        const request = call.int(1) >>> 0;
        const isForFiles = request === Ioctl.SetSignalDriven || request === Ioctl.Size;
        // Nothing is a terminal, so that a program does the same work wherever its output goes.
        if (((request >> 8) & 0xff) === TERMINAL_REQUESTS && !isForFiles) fail('ENOTTY');
        return call.refuse(`make the ioctl request ${hex(request)}`, 'ENOTTY');
      }
    }
  },

  flock(call) {
    const file = fileOf(call);
    const operation = call.int(1) & ~Lock.NonBlocking;
    if (![Lock.Shared, Lock.Exclusive, Lock.Release].includes(operation)) fail('EINVAL');
    file.lock = undefined;
    if (operation === Lock.Release) return 0;
    const wanted = operation === Lock.Shared ? 'shared' : 'exclusive';
    const conflicts = ({ node, lock }: OpenFile) =>
      node === file.node && lock && [lock, wanted].includes('exclusive');
    const isReady = () => !call.process.descriptors.all().some(([, each]) => conflicts(each));
    const attempt = () => {
      if (!isReady()) return call.int(1) & Lock.NonBlocking ? fail('EAGAIN') : undefined;
      file.lock = wanted;
      return 0;
    };
    return call.wait({
      awaits: 'a file lock',
      deadline: Infinity,
      isReady,
      attempt,
      onSignal: restartIfAsked,
    });
  },

  fsync: synchronize,
  fdatasync: synchronize,

  // The advice is about a page cache, and files cost no time here.
  fadvise64(call) {
    if (fileOf(call).node.isPipe) fail('ESPIPE');
    if (call.long(2) < 0 || call.int(3) >>> 0 > LAST_FILE_ADVICE) fail('EINVAL');
  },
};
