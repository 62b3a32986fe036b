// The folders that every program finds at the root. They describe the simulated machine, not the host.
import { FileType, Folder, STICKY } from './nodes.js';
import { procContents, type ProcSubject } from './proc.js';
import { type Contents, fileOf, folderOf, linkTo } from './provided.js';
import { Device } from './streams.js';
import { fail } from '../errno.js';

const MAX_RANDOM_READ_BYTES = 2 ** 25;

interface Subject extends ProcSubject {
  randomBytes(length: number): Uint8Array;
}

function devices(process: Subject): Contents {
  const zeros = (length: number) => new Uint8Array(length);
  const random = (length: number) => process.randomBytes(Math.min(length, MAX_RANDOM_READ_BYTES));
  return {
    null: () => new Device(3, () => new Uint8Array()),
    zero: () => new Device(Device.ZERO, zeros),
    full: () => new Device(7, zeros, () => fail('ENOSPC')),
    random: () => new Device(8, random),
    urandom: () => new Device(9, random),
    fd: linkTo('/proc/self/fd'),
    stdin: linkTo('/proc/self/fd/0'),
    stdout: linkTo('/proc/self/fd/1'),
    stderr: linkTo('/proc/self/fd/2'),
  };
}

function privateFolder(): Folder {
  const folder = new Folder(FileType.Folder | STICKY | 0o777, 'private', {});
  folder.provided = () => new Map();
  return folder;
}

export function specialFolders(process: Subject): Contents {
  const cores = fileOf(() => `0-${process.context.cores - 1}\n`);
  const cpu = folderOf(() => ({ online: cores, possible: cores, present: cores }));
  return {
    dev: folderOf(() => devices(process)),
    proc: folderOf(() => procContents(process)),
    sys: folderOf(() => ({ devices: folderOf(() => ({ system: folderOf(() => ({ cpu })) })) })),
    tmp: privateFolder,
  };
}
