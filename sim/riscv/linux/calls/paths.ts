// System calls that name a file.
import type { Call, Handlers } from '../call.js';
import { fail } from '../errno.js';
import { OpenFile, OpenFlag } from '../files/descriptors.js';
import { Access, Folder, Link, type Node, RegularFile } from '../files/nodes.js';
import { Epoll } from '../files/epoll.js';
import { EventCounter, Stream } from '../files/streams.js';
import type { Intent, Place, Spot } from '../files/walk.js';
import { readable } from '../../host/paths.js';
import { resizeFile } from '../mappings.js';

export const At = {
  WorkingFolder: -100,
  NoFollow: 0x100,
  RemoveFolder: 0x200,
  EffectiveUser: 0x200,
  NoAutomount: 0x800,
  EmptyPath: 0x1000,
  Synchronization: 0x6000,
};
const Rename = { NoReplace: 1, Exchange: 2, Whiteout: 4 };
/** Linux ignores any other. */
const KNOWN_OPEN_FLAGS = Object.values(OpenFlag).reduce<number>((all, flag) => all | flag, 0);
const PATH_ONLY_FLAGS = OpenFlag.PathOnly | OpenFlag.Folder | OpenFlag.NoFollow | OpenFlag.CloseOnExec;

type Found = Place & { node: Node };

const found = ({ spot, node = fail('ENOENT') }: Place): Found => ({ spot, node });

/** What the descriptor in an argument stands for. */
function baseOf({ process }: Call, descriptor: number): Node {
  return descriptor === At.WorkingFolder
    ? process.files.view.workingFolder
    : process.descriptors.entry(descriptor).file.node;
}

/** The path after a folder's descriptor, and where it starts. */
function pathAt(call: Call, index: number): [path: string, base: Folder | undefined] {
  const path = call.path(index + 1) || fail('ENOENT');
  if (path.startsWith('/')) return [path, undefined];
  const base = baseOf(call, call.int(index));
  return [path, base instanceof Folder ? base : fail('ENOTDIR')];
}

function placeAt(call: Call, intent: Intent): Place {
  const [path, base] = pathAt(call, 0);
  return call.process.files.view.resolve(path, intent, base);
}

const spotAt = (call: Call, index: number): Spot => call.process.files.view.locate(...pathAt(call, index));

/** What the first two arguments lead to, under the AT_ flags. */
export function existingAt(call: Call, flags: number): Found {
  if (flags & At.EmptyPath && call.path(1) === '') return { node: baseOf(call, call.int(0)) };
  return found(placeAt(call, { follow: !(flags & At.NoFollow) }));
}

/** For a call that takes no descriptor. */
const existing = (call: Call) => found(call.process.files.view.resolve(call.path(0), { follow: true }));

function checkAccess(call: Call, flags: number): void {
  const wanted = call.flags(2, Access.Read | Access.Write | Access.Execute);
  const place = existingAt(call, flags);
  if (place.node instanceof Link) return;
  if (wanted & Access.Write) call.process.files.checkWritable(place);
  place.node.checkAccess(wanted);
}

function enter(call: Call, node: Node): void {
  if (!(node instanceof Folder)) fail('ENOTDIR');
  node.checkAccess(Access.Execute);
  call.process.files.view.workingFolder = node;
}

function openExisting(call: Call, { spot, node }: Found, flags: number): void {
  const mode = flags & OpenFlag.AccessMode;
  const writes = mode !== OpenFlag.ReadOnly || flags & OpenFlag.Truncate;
  if (node instanceof Link) fail('ELOOP');
  if (node instanceof Folder && writes) fail('EISDIR');
  if (node instanceof Stream) {
    if (node.isPipe && mode !== (node.canRead ? OpenFlag.ReadOnly : OpenFlag.WriteOnly))
      call.refuse('open one end of a pipe, or a standard stream, in the other direction', 'EACCES');
    if (node instanceof Epoll || node instanceof EventCounter) fail('ENXIO');
    return;
  }
  if (!(node instanceof Folder || node instanceof RegularFile))
    call.refuse(
      `open ${JSON.stringify(readable(call.path(1)))}, a device, pipe or socket of the host`,
      'EACCES',
    );
  if (mode !== OpenFlag.WriteOnly) node.checkAccess(Access.Read);
  if (!writes || !(node instanceof RegularFile)) return;
  call.process.files.openForWriting(spot, node);
  if (flags & OpenFlag.Truncate) resizeFile(call, node, 0);
}

function openUnnamed(call: Call, flags: number): number {
  const { files, descriptors } = call.process;
  if (!(flags & OpenFlag.Folder) || (flags & OpenFlag.AccessMode) === OpenFlag.ReadOnly) fail('EINVAL');
  const descriptor = descriptors.firstFree();
  const { node } = found(placeAt(call, { follow: !(flags & OpenFlag.NoFollow) }));
  const file = files.createUnnamedFile(node instanceof Folder ? node : fail('ENOTDIR'), call.int(3));
  return descriptors.add(new OpenFile(file, flags, call.path(1)), flags, descriptor);
}

export const pathCalls: Handlers = {
  openat(call) {
    const { files, descriptors } = call.process;
    const flags =
      call.int(2) & OpenFlag.PathOnly
        ? call.int(2) & PATH_ONLY_FLAGS
        : (call.int(2) & KNOWN_OPEN_FLAGS) | OpenFlag.LargeFile;
    const createsFile = (flags & OpenFlag.Create) !== 0;
    const exclusive = createsFile && flags & OpenFlag.Exclusive;
    if (createsFile && flags & OpenFlag.Folder) fail('EINVAL');
    if (flags & OpenFlag.Unnamed) return openUnnamed(call, flags);
    const descriptor = descriptors.firstFree();
    const place = placeAt(call, { follow: !exclusive && !(flags & OpenFlag.NoFollow), createsFile });
    const node = place.node ?? (createsFile ? files.createFile(place.spot!, call.int(3)) : fail('ENOENT'));
    if (place.node) {
      if (exclusive) fail('EEXIST');
      if (createsFile && node instanceof Folder) fail('EISDIR');
      if (flags & OpenFlag.Folder && !(node instanceof Folder)) fail('ENOTDIR');
      if (!(flags & OpenFlag.PathOnly)) openExisting(call, found(place), flags);
    }
    return descriptors.add(new OpenFile(node, flags, call.path(1)), flags, descriptor);
  },

  readlinkat(call) {
    if (call.int(3) <= 0) fail('EINVAL');
    const { node } = existingAt(call, At.NoFollow | At.EmptyPath);
    if (!(node instanceof Link)) fail(call.path(1) === '' ? 'ENOENT' : 'EINVAL');
    const target = Buffer.from(node.target, 'latin1').subarray(0, call.int(3));
    call.write(call.long(2), target);
    return target.length;
  },

  faccessat: (call) => checkAccess(call, 0),
  faccessat2: (call) => checkAccess(call, call.flags(3, At.NoFollow | At.EffectiveUser | At.EmptyPath)),

  mkdirat: (call) => call.process.files.createFolder(spotAt(call, 0), call.int(2)),

  unlinkat(call) {
    const { files } = call.process;
    if (call.flags(2, At.RemoveFolder)) files.removeFolder(spotAt(call, 0));
    else files.removeFile(spotAt(call, 0));
  },

  renameat2(call) {
    const flags = call.flags(4, Rename.NoReplace | Rename.Exchange | Rename.Whiteout);
    if (flags & ~Rename.NoReplace) call.refuse('use RENAME_EXCHANGE or RENAME_WHITEOUT', 'EINVAL');
    call.process.files.rename(spotAt(call, 0), spotAt(call, 2), flags === 0);
  },

  truncate(call) {
    const sizeBytes = call.size(1);
    const { spot, node } = existing(call);
    if (!(node instanceof RegularFile)) fail(node instanceof Folder ? 'EISDIR' : 'EINVAL');
    call.process.files.openForWriting(spot, node);
    resizeFile(call, node, sizeBytes);
  },

  fchmodat: (call) => call.process.files.setPermissions(existingAt(call, 0).node, call.int(2)),
  fchmod: (call) =>
    call.process.files.setPermissions(call.process.descriptors.get(call.int(0)).node, call.int(1)),

  umask(call) {
    const { files } = call.process;
    const old = files.umask;
    files.umask = call.int(0) & 0o777;
    return old;
  },

  getcwd(call) {
    const { workingFolder } = call.process.files.view;
    if (workingFolder.linkCount === 0) fail('ENOENT');
    const path = Buffer.from(`${workingFolder.path}\0`, 'latin1');
    if (path.length > call.size(1)) fail('ERANGE');
    call.write(call.long(0), path);
    return path.length;
  },

  chdir: (call) => enter(call, existing(call).node),
  fchdir: (call) => enter(call, call.process.descriptors.entry(call.int(0)).file.node),
};
