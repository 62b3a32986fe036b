import { closeSync, openSync, readSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { Inflate } from 'pako';
import { InputError } from '../../hw/errors.js';

/** Deflate expands at most 1,032 times, so one chunk never unpacks to more than 17 MB. */
export const CHUNK_BYTES = 16 * 1024;

const REMEDIES: Readonly<Record<string, string>> = {
  EACCES: 'check its permissions',
  EISDIR: 'name a file',
};

/** The system's words for why a call failed, without the code and the path that Node puts round them. */
export function systemCause(error: unknown): string {
  const { errno, code, message } = error as NodeJS.ErrnoException;
  return code === 'EISDIR' ? 'it is a folder' : (getSystemErrorMap().get(errno ?? 0)?.[1] ?? message);
}

/** Makes a file system call, and turns its failure into an InputError about `path`. */
export function reading<T>(path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    const remedy = REMEDIES[(error as NodeJS.ErrnoException).code ?? ''] ?? 'check the path';
    throw new InputError(`cannot read ${path}: ${systemCause(error)}; ${remedy}`);
  }
}

/** A regular file's first bytes, or as many as it has. */
export function firstBytes(path: string, count: number): Buffer {
  const file = openSync(path, 'r');
  try {
    const start = Buffer.alloc(count);
    return start.subarray(0, readSync(file, start));
  } finally {
    closeSync(file);
  }
}

/** Fills the buffer unless the file ends, though a pipe may deliver a few bytes at a time. */
function readChunk(file: number): Uint8Array {
  const chunk = new Uint8Array(CHUNK_BYTES);
  let length = 0;
  for (let read = 1; read > 0 && length < CHUNK_BYTES; length += read)
    read = readSync(file, chunk, length, CHUNK_BYTES - length, null);
  return chunk.subarray(0, length);
}

export const isGzip = (bytes: Uint8Array): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

function* gunzip(path: string, first: Uint8Array, next: () => Uint8Array): Generator<Uint8Array> {
  const damaged = (cause: string) =>
    new InputError(`${path} is a damaged gzip file (${cause}); make or copy it again`);
  let inflate = new Inflate();
  for (let chunk = first; chunk.length > 0; chunk = next()) {
    if (inflate.ended) {
      // Either zeros pad the file, or another member follows one that ended exactly with its chunk.
      if (chunk.every((byte) => byte === 0)) continue;
      inflate = new Inflate();
    }
    const pieces: Uint8Array[] = [];
    inflate.onData = (piece) => pieces.push(piece);
    if (!inflate.push(chunk)) throw damaged(inflate.msg);
    yield* pieces;
  }
  if (!inflate.ended) throw damaged('it is cut short');
}

/** A file's bytes in pieces of bounded size, unpacked if the file is gzip. */
export function* byteChunks(path: string): Generator<Uint8Array> {
  const file = reading(path, () => openSync(path, 'r'));
  try {
    const next = () => reading(path, () => readChunk(file));
    const first = next();
    if (isGzip(first)) yield* gunzip(path, first, next);
    else for (let chunk = first; chunk.length > 0; chunk = next()) yield chunk;
  } finally {
    closeSync(file);
  }
}
