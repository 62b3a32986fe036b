// System calls that move bytes to or from an open file.
import { EVERY_PROTECTION, Protection } from '../address-space.js';
import type { Call, Handlers } from '../call.js';
import { fail, SystemError } from '../errno.js';
import { type OpenFile, OpenFlag } from '../files/descriptors.js';
import { Epoll } from '../files/epoll.js';
import { RegularFile } from '../files/nodes.js';
import { ALWAYS_POLLED, Device, EventCounter, READABLE, ReadyStream, Stream } from '../files/streams.js';
import { refreshSharedMappings } from '../mappings.js';
import { SentBy, signalFromProgram, signalThread, SIGPIPE } from '../signals.js';
import { longs } from '../structs.js';
import { restartIfAsked } from '../waiting.js';

const MAX_VECTORS = 1024;
/** A longer read or write is cut short, as Linux may do too. */
const MAX_TRANSFER_BYTES = 2 ** 30;

interface Vector {
  address: number;
  length: number;
}

const bufferOf = (call: Call): Vector[] => [
  { address: call.long(1), length: Math.min(call.size(2), MAX_TRANSFER_BYTES) },
];

function vectorsOf(call: Call): Vector[] {
  const count = call.int(2) >= 0 && call.int(2) <= MAX_VECTORS ? call.int(2) : fail('EINVAL');
  const fields = call.readLongs(call.long(1), 2 * count);
  let room = MAX_TRANSFER_BYTES;
  return Array.from({ length: count }, (_, i) => {
    const length = fields[2 * i + 1] >= 0 ? Math.min(fields[2 * i + 1], room) : fail('EINVAL');
    room -= length;
    return { address: fields[2 * i], length };
  });
}

function fileFor(call: Call, index: number, use: 'readable' | 'writable', offset?: number): OpenFile {
  const file = call.process.descriptors.get(call.int(index));
  if (offset !== undefined && file.node instanceof Stream && !(file.node instanceof Device)) fail('ESPIPE');
  return file[use] ? file : fail('EBADF');
}

/** How much of the buffers can be used, so that no more is taken from a file than reaches the program. */
function roomIn(call: Call, vectors: Vector[], protection: number = Protection.Write): number {
  let room = 0;
  for (const { address, length } of vectors) {
    const usable = call.process.space.accessibleBytes(address, length, protection);
    room += usable;
    if (usable < length) return room || fail('EFAULT');
  }
  return room;
}

const unlessNonBlocking = (file: OpenFile) =>
  file.flags & OpenFlag.NonBlocking ? fail('EAGAIN') : undefined;

function read(call: Call, vectors: Vector[], offset?: number): number | undefined {
  const file = fileFor(call, 0, 'readable', offset);
  const { node } = file;
  const length = roomIn(call, vectors);
  const deliver = (bytes: Uint8Array) => {
    let done = 0;
    for (const vector of vectors) call.write(vector.address, bytes.subarray(done, (done += vector.length)));
    return bytes.length;
  };
  if (node instanceof RegularFile) {
    const count = deliver(node.read(offset ?? file.position, length));
    if (offset === undefined) file.position += count;
    return count;
  }
  if (!(node instanceof Stream)) fail('EISDIR');
  if (node instanceof Epoll || (node instanceof EventCounter && length < 8)) fail('EINVAL');
  const isReady = () => length === 0 || (node.readiness() & (READABLE | ALWAYS_POLLED)) !== 0;
  return call.wait({
    awaits: `descriptor ${call.int(0)}`,
    deadline: Infinity,
    isReady,
    attempt: () => (isReady() ? deliver(node.read(length)) : unlessNonBlocking(file)),
    onSignal: restartIfAsked,
  });
}

function writeToStream(call: Call, stream: Stream, bytes: Uint8Array): void {
  try {
    stream.write(bytes);
  } catch (error) {
    if (error instanceof SystemError && error.message === 'EPIPE')
      signalThread(call.process, call.thread, signalFromProgram(SIGPIPE, SentBy.Kill));
    throw error;
  }
}

/** `progress` hears of each part that has been written. A stream that takes nothing more is waited for. */
function put(
  call: Call,
  file: OpenFile,
  bytes: Uint8Array,
  offset?: number,
  progress?: (done: number) => void,
): number | undefined {
  const { node } = file;
  if (node instanceof RegularFile) {
    const start = file.flags & OpenFlag.Append ? node.sizeBytes : (offset ?? file.position);
    node.write(start, bytes);
    if (bytes.length > 0) call.process.files.noteChange(node);
    refreshSharedMappings(call, node, start, start + bytes.length);
    if (offset === undefined && bytes.length > 0) file.position = start + bytes.length;
    progress?.(bytes.length);
    return bytes.length;
  }
  if (!(node instanceof Stream)) fail('EBADF');
  const total = node instanceof EventCounter ? 8 : bytes.length;
  let done = 0;
  const room = () => node.room(bytes.subarray(done));
  const attempt = () => {
    // What went before the reader left was written.
    if (done > 0 && node.readiness() & ALWAYS_POLLED) return done;
    const part = bytes.subarray(done, done + room());
    if (part.length > 0) writeToStream(call, node, part);
    done += part.length;
    if (done < total && !(done > 0 && (progress || file.flags & OpenFlag.NonBlocking)))
      return unlessNonBlocking(file);
    progress?.(done);
    return done;
  };
  return call.wait({
    awaits: `descriptor ${call.int(0)}`,
    deadline: Infinity,
    isReady: () => room() > 0,
    attempt,
    onSignal: (handlerRestarts) => done || restartIfAsked(handlerRestarts),
  });
}

function write(call: Call, vectors: Vector[], offset?: number): number | undefined {
  const file = fileFor(call, 0, 'writable', offset);
  // A file takes what comes before a fault, and a pipe takes nothing.
  let left = file.node instanceof RegularFile ? roomIn(call, vectors, EVERY_PROTECTION) : Infinity;
  const pieces = vectors.map(({ address, length }) => {
    const piece = call.read(address, Math.min(length, left));
    left -= piece.length;
    return piece;
  });
  return put(call, file, Buffer.concat(pieces), offset);
}

export const transferCalls: Handlers = {
  read: (call) => read(call, bufferOf(call)),
  readv: (call) => read(call, vectorsOf(call)),
  pread64: (call) => read(call, bufferOf(call), call.size(3)),
  preadv: (call) => read(call, vectorsOf(call), call.size(3)),
  write: (call) => write(call, bufferOf(call)),
  writev: (call) => write(call, vectorsOf(call)),
  pwrite64: (call) => write(call, bufferOf(call), call.size(3)),
  pwritev: (call) => write(call, vectorsOf(call), call.size(3)),

  sendfile(call) {
    const [offset] = call.long(2) === 0 ? [] : call.readLongs(call.long(2), 1);
    const [from, to] = [fileFor(call, 1, 'readable', offset), fileFor(call, 0, 'writable')];
    const length = Math.min(call.size(3), MAX_TRANSFER_BYTES);
    if (offset < 0 || (to.flags & OpenFlag.Append && !to.node.isPipe)) fail('EINVAL');
    // What is taken from a stream cannot be put back, so it goes only where there is always room.
    if (
      from.node instanceof ReadyStream &&
      (to.node instanceof RegularFile || to.node instanceof ReadyStream)
    )
      return put(call, to, from.node.read(length));
    if (!(from.node instanceof RegularFile)) fail('EINVAL');
    const start = offset ?? from.position;
    return put(call, to, from.node.read(start, length), undefined, (done) => {
      if (offset === undefined) from.position = start + done;
      else call.write(call.long(2), longs([start + done]));
    });
  },
};
