// The host's folders are safe from requests that Linux itself would never send.
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FuseServer } from '../../../../sim/riscv/kernel/fuse.js';
import { Errno } from '../../../../sim/riscv/linux/errno.js';
import { FileSystem } from '../../../../sim/riscv/linux/files/file-system.js';
import { View } from '../../../../sim/riscv/linux/files/view.js';
import { scratchFolder } from '../../../support/scratch-files.js';

const Opcode = {
  Lookup: 1,
  MakeFolder: 9,
  Unlink: 10,
  Rename: 12,
  Open: 14,
  Read: 15,
  Write: 16,
  ReadFolder: 28,
  Create: 35,
};
const ints = (...values) => Buffer.from(Int32Array.from(values).buffer);

function serve() {
  const top = scratchFolder({ 'secret.txt': 'secret', 'work/input.txt': 'input' });
  const work = join(top, 'work');
  symlinkSync(top, join(work, 'up'));
  const ignore = () => {};
  const view = new View({ path: join(work, 'program'), folders: [work], links: [] }, {}, ignore);
  const files = new FileSystem(view, { warn: ignore, now: () => 0, isOpen: () => true });
  const mounts = [{ name: '0', hostPath: work, guestPath: '/work' }];
  const server = new FuseServer({ files, mounts, clockHz: 1, onRead: ignore });
  const ask = (opcode, node, ...body) => {
    const answer = server.answer(
      Buffer.concat([ints(0, opcode, 0, 0, node, 0, 0, 0, 0, 0), ...body.map((each) => Buffer.from(each))]),
    );
    return { error: -answer.readInt32LE(4) || 0, body: answer.subarray(16) };
  };
  const lookUp = (node, name) => ask(Opcode.Lookup, node, `${name}\0`).body.readInt32LE(0);
  return { files, ask, lookUp, work: lookUp(1, '0') };
}

const readAll = ints(0, 0, 0, 0, 4096, 0);

test('no name leads out of an allowed folder, and neither does a link', () => {
  const { files, ask, lookUp, work } = serve();
  for (const [folder, name, error] of [
    [work, '..', Errno.EINVAL],
    [work, '../secret.txt', Errno.EINVAL],
    [work, '', Errno.EINVAL],
    [lookUp(work, 'up'), 'secret.txt', Errno.ENOTDIR],
    [999, 'secret.txt', Errno.ENOENT],
  ])
    for (const request of [
      [Opcode.Lookup, folder, `${name}\0`],
      [Opcode.Unlink, folder, `${name}\0`],
      [Opcode.MakeFolder, folder, ints(0o755, 0), `${name}\0`],
      [Opcode.Create, folder, ints(1, 0o644, 0, 0), `${name}\0`],
      [Opcode.Rename, work, ints(folder, 0), `input.txt\0${name}\0`],
    ])
      expect(ask(...request).error, String(request)).toBe(error);
  expect(files.changes()).toEqual([]);
});

test('a listing gives no number to the parent', () => {
  const { ask, work } = serve();
  expect(ask(Opcode.ReadFolder, work, readAll).body.toString()).toContain('input.txt');
  for (let node = 1; node < 20; node++) {
    expect(ask(Opcode.Lookup, node, 'secret.txt\0').error).not.toBe(0);
    expect(ask(Opcode.Read, node + 4, readAll).body.toString()).not.toBe('secret');
  }
});

test('a file is written only once it is open for that, and only so far', () => {
  const { files, ask, lookUp, work } = serve();
  const file = lookUp(work, 'input.txt');
  const writeAt = (high) => ask(Opcode.Write, file, ints(0, 0, 0, high, 2, 0, 0, 0, 0, 0), 'IN').error;
  expect(writeAt(0)).toBe(Errno.EBADF);
  expect(ask(Opcode.Open, file).error).toBe(Errno.EINVAL);
  expect(ask(Opcode.Open, file, ints(1, 0)).error).toBe(0);
  expect([writeAt(0), writeAt(1)]).toEqual([0, Errno.ENOSPC]);
  expect(files.changes().map(({ kind, contents }) => [kind, Buffer.from(contents).toString()])).toEqual([
    ['write', 'INput'],
  ]);
});
