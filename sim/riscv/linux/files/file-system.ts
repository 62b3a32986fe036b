// What a program does to files. It changes nothing on the host: its changes stay here until `changes` hands them
// over, so every run of a comparison starts from the same files. So whatever the host would refuse then is refused
// now, where the program can report it, and with the error that Linux would come to first.
import type { FileChange } from '../../host/file-changes.js';
import { isWithin } from '../../host/paths.js';
import { fail } from '../errno.js';
import {
  Access,
  FileType,
  Folder,
  type Name,
  nearestNameOf,
  type Node,
  pathOf,
  PERMISSION_BITS,
  RegularFile,
  STICKY,
} from './nodes.js';
import { GeneratedFile } from './provided.js';
import { Device } from './streams.js';
import type { View } from './view.js';
import { isDots, type Place, type Spot } from './walk.js';

export const MAX_PATH_BYTES = 4096;
const MAX_WRITTEN_BYTES = 2 ** 30;
const INHERITED_UMASK = process.umask();
const OWNER = 0o700;
const SET_ID = 0o6000;

interface Surroundings {
  warn(text: string): void;
  /** In cycles. */
  now(): number;
  isOpen(node: Node): boolean;
}

export class FileSystem {
  umask = INHERITED_UMASK;
  private readonly inodes = new WeakMap<Node, number>();
  private lastInode = 1;
  /**
   * A file's last contents are saved where it is created or first opened for writing. So it is whole before it is
   * renamed over another, and before its permissions are taken away.
   */
  private readonly journal: { change: FileChange; file?: RegularFile }[] = [];
  /** Their owner may lose the right to pass through, so they are saved open, and closed last. */
  private readonly foldersWithNewPermissions = new Set<Folder>();
  /** Those that have lost their names, and take up room only for as long as they are open. */
  private readonly scratchFiles = new Set<RegularFile>();
  private writtenBytes = 0;

  constructor(
    readonly view: View,
    private readonly around: Surroundings,
  ) {}

  inodeOf(node: Node): number {
    if (!this.inodes.has(node)) this.inodes.set(node, ++this.lastInode);
    return this.inodes.get(node)!;
  }

  noteChange(node: Node): void {
    node.modifiedAt = this.around.now();
  }

  createFile(spot: Spot, mode: number): RegularFile {
    const file = this.newFile(spot, mode);
    const permissions = file.mode & PERMISSION_BITS;
    this.record(
      spot.folder,
      { kind: 'create', path: pathOf(spot), permissions, contents: new Uint8Array() },
      file,
    );
    this.attach(spot, file);
    return file;
  }

  /** For O_TMPFILE. */
  createUnnamedFile(folder: Folder, mode: number): RegularFile {
    const name = { folder, name: `#${this.lastInode + 1}` };
    const file = Object.assign(this.newFile(name, mode), { linkCount: 0, formerName: name });
    this.inodeOf(file);
    this.scratchFiles.add(file);
    return file;
  }

  createFolder(spot: Spot, mode: number): void {
    if (this.at(spot)) fail('EEXIST');
    this.checkChangeable(spot);
    const permissions = mode & (STICKY | 0o777) & ~this.umask;
    this.record(spot.folder, { kind: 'createFolder', path: pathOf(spot), permissions: permissions | OWNER });
    const folder = new Folder(FileType.Folder | permissions, spot.folder.reach, spot.folder.mount);
    this.noteChange(folder);
    this.attach(spot, folder);
    this.foldersWithNewPermissions.add(folder);
  }

  checkWritable({ spot, node }: Place & { node: Node }): void {
    if (node instanceof GeneratedFile) return node.onWrite ? undefined : fail('EACCES');
    if (node instanceof Folder || spot) {
      if (!(node instanceof Device)) this.checkInside(spot, node);
    } else if (node instanceof RegularFile && !node.reserve) fail('EACCES');
    node.checkAccess(Access.Write);
  }

  /** Must come before any change to a file's contents. */
  openForWriting(spot: Spot | undefined, file: RegularFile): void {
    this.checkWritable({ spot, node: file });
    if (file.origin?.path === this.view.programPath) fail('ETXTBSY');
    if (!spot || file.reserve) return;
    this.record(spot.folder, { kind: 'write', path: pathOf(spot), contents: new Uint8Array() }, file);
    file.reserve = (bytes) => this.reserve(bytes);
  }

  setPermissions(node: Node, mode: number): void {
    const permissions = mode & PERMISSION_BITS;
    const name = nearestNameOf(node);
    const folder = node instanceof Folder ? node : name?.folder;
    if (folder?.reach === 'provided' || (folder === node && folder.provided)) fail('EPERM');
    if (folder) this.checkInside(name, node);
    // Its remaining names, if it has any, were never looked up and may be anywhere.
    else if (node.linkCount > 0 && node.origin) fail('EPERM');
    if (!node.owned) fail('EPERM');
    if (permissions & SET_ID & ~node.mode) this.refuseSetId();
    const forNow = node instanceof Folder ? permissions | OWNER : permissions;
    if (name) this.record(folder!, { kind: 'setPermissions', path: pathOf(name), permissions: forNow });
    if (node instanceof Folder) this.foldersWithNewPermissions.add(node);
    node.setPermissions(permissions);
  }

  removeFile(spot: Spot): void {
    const node = this.at(spot) ?? fail('ENOENT');
    if (isDots(spot) || spot.endsInSlash) fail(node instanceof Folder ? 'EISDIR' : 'ENOTDIR');
    this.checkRemovable(spot, node, false);
    this.record(spot.folder, { kind: 'remove', path: pathOf(spot) });
    this.remove(spot, node);
  }

  removeFolder(spot: Spot): void {
    if (isDots(spot)) fail(spot.name === '.' ? 'EINVAL' : 'ENOTEMPTY');
    const node = this.at(spot) ?? fail('ENOENT');
    this.checkRemovable(spot, node, true);
    this.checkEmpty(node);
    this.record(spot.folder, { kind: 'removeFolder', path: pathOf(spot) });
    this.remove(spot, node);
  }

  rename(from: Spot, to: Spot, mayReplace: boolean): void {
    if (from.folder.mount !== to.folder.mount) fail('EXDEV');
    if (isDots(from)) fail('EBUSY');
    if (isDots(to)) fail(mayReplace ? 'EBUSY' : 'EEXIST');
    const node = this.at(from) ?? fail('ENOENT');
    const replaced = this.at(to);
    const isFolder = node instanceof Folder;
    if (replaced && !mayReplace) fail('EEXIST');
    if (!isFolder && (from.endsInSlash || to.endsInSlash)) fail('ENOTDIR');
    if (to.folder.isWithin(node)) fail('EINVAL');
    if (from.folder.isWithin(replaced)) fail('ENOTEMPTY');
    if (node === replaced) return;
    this.checkRemovable(from, node, isFolder);
    if (replaced) this.checkRemovable(to, replaced, isFolder);
    else this.checkChangeable(to);
    if (isFolder && from.folder !== to.folder) node.checkAccess(Access.Write);
    if (replaced) this.checkEmpty(replaced);
    this.record(to.folder, { kind: 'rename', from: pathOf(from), path: pathOf(to) });
    if (replaced) this.remove(to, replaced);
    this.detach(from, node);
    this.attach(to, node);
  }

  /** What the host must do, in order, to look as the program left it. */
  changes(): FileChange[] {
    const changes = this.journal.flatMap(({ change, file }): FileChange[] => {
      if (change.kind !== 'create' && change.kind !== 'write') return [change];
      const contents = file?.linkCount && file.changedContents;
      if (contents) return [{ ...change, contents }];
      return change.kind === 'write' ? [] : [change];
    });
    const closings = [...this.foldersWithNewPermissions]
      .filter(({ linkCount, mode, reach }) => reach === 'inside' && linkCount > 0 && (mode & OWNER) !== OWNER)
      .map(({ path, mode }): FileChange => ({
        kind: 'setPermissions',
        path,
        permissions: mode & PERMISSION_BITS,
      }));
    return [...changes, ...closings.sort((a, b) => b.path.length - a.path.length)];
  }

  private at({ folder, name }: Name): Node | undefined {
    return this.view.tree.lookUp(folder, name);
  }

  /** Fails unless the program may change `node`, which is a folder or has that name, or else the name itself. */
  private checkInside(name: Name | undefined, node?: Node): void {
    const folder = node instanceof Folder ? node : name!.folder;
    // What the host has in a private folder only shows through.
    if (folder.reach === 'inside' || (folder.reach === 'private' && !node?.origin)) return;
    this.view.refuse(node instanceof Folder ? node.path : pathOf(name!), folder);
  }

  private checkChangeable(name: Name): void {
    this.checkInside(name);
    name.folder.checkAccess(Access.Write | Access.Execute);
  }

  private newFile(name: Name, mode: number): RegularFile {
    this.checkChangeable(name);
    const permissions = mode & PERMISSION_BITS & ~this.umask;
    if (permissions & SET_ID) this.refuseSetId();
    this.freeClosedFiles();
    const file = new RegularFile(FileType.Regular | permissions);
    file.reserve = (bytes) => this.reserve(bytes);
    this.noteChange(file);
    return file;
  }

  private checkRemovable(name: Name, node: Node, asFolder: boolean): void {
    this.checkChangeable(name);
    if (name.folder.mode & STICKY && !name.folder.owned && !node.owned) fail('EPERM');
    if (node instanceof Folder !== asFolder) fail(asFolder ? 'ENOTDIR' : 'EISDIR');
    const holdsAllowed = this.view.allowed.some((folder) => isWithin(folder, pathOf(name)));
    const showsThrough = name.folder.reach === 'private' && node.origin;
    if (
      holdsAllowed ||
      showsThrough ||
      node.origin?.isMountPoint ||
      (node instanceof Folder && node.provided)
    )
      fail('EBUSY');
  }

  private checkEmpty(node: Node): void {
    if (node instanceof Folder && this.view.tree.list(node).length > 0) fail('ENOTEMPTY');
  }

  private refuseSetId(): never {
    this.around.warn('a program may not make a file set-user-ID or set-group-ID: it got EPERM');
    fail('EPERM');
  }

  private record(folder: Folder, change: FileChange, file?: RegularFile): void {
    if (folder.reach !== 'inside') return;
    // A program can get this deep by relative paths, but changes are saved by absolute ones.
    if (Math.max(change.path.length, change.kind === 'rename' ? change.from.length : 0) >= MAX_PATH_BYTES)
      fail('ENAMETOOLONG');
    this.journal.push({ change, file });
  }

  private attach({ folder, name }: Name, node: Node): void {
    this.view.tree.enter(folder, name, node);
    this.noteChange(folder);
  }

  private detach({ folder, name }: Name, node: Node): void {
    folder.entries.set(name, undefined);
    this.noteChange(folder);
    node.names = node.names.filter((each) => each.folder !== folder || each.name !== name);
  }

  private remove(name: Name, node: Node): void {
    node.linkCount--;
    node.formerName = name;
    this.noteChange(name.folder);
    if (node instanceof RegularFile && name.folder.reach === 'private') this.scratchFiles.add(node);
    if (node instanceof Folder) name.folder.entries.set(name.name, undefined);
    else this.detach(name, node);
  }

  private freeClosedFiles(): void {
    for (const file of this.scratchFiles)
      if (!this.around.isOpen(file) && this.scratchFiles.delete(file)) this.writtenBytes -= file.sizeBytes;
  }

  private reserve(bytes: number): void {
    if (this.writtenBytes + bytes > MAX_WRITTEN_BYTES) this.freeClosedFiles();
    if (this.writtenBytes + bytes > MAX_WRITTEN_BYTES) {
      this.around.warn('the files that a program writes may hold 1 GiB in all: it got ENOSPC for more');
      fail('ENOSPC');
    }
    this.writtenBytes += bytes;
  }
}
