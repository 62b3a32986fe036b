// The host's files as a tree of nodes, read as they are asked for.
import {
  type BigIntStats,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
} from 'node:fs';
import { childPath, hostCanName, toHostPath, toProgramPath } from '../../host/paths.js';
import { fail, onHost } from '../errno.js';
import { FileType, Folder, IS_SUPERUSER, Link, Node, type Origin, type Reach, RegularFile } from './nodes.js';

const MAX_NAME_BYTES = 255;
const MOUNT_TABLE = '/proc/self/mountinfo';

/** Device numbers do not show a second mount of one file system, such as a container's volume. */
function mountPoints(): Set<string> {
  const lines = existsSync(MOUNT_TABLE) ? readFileSync(MOUNT_TABLE, 'latin1').trim().split('\n') : [];
  const unescape = (_: string, octal: string) => String.fromCharCode(parseInt(octal, 8));
  return new Set(lines.map((line) => line.split(' ')[4].replace(/\\(\d{3})/g, unescape)));
}

export class HostTree {
  readonly root: Folder;
  private readonly mountPoints = mountPoints();
  /** By device and inode, so that all names of a file lead to one node. */
  private readonly linkedFiles = new Map<string, RegularFile>();

  constructor(
    rootPath: string,
    private readonly reachOf: (path: string) => Reach,
  ) {
    // Windows has nothing above its drives to ask about.
    const isOnHost = toHostPath(rootPath).length > 0;
    const device = isOnHost ? onHost(() => lstatSync(toHostPath(rootPath), { bigint: true })).dev : undefined;
    const origin = { path: rootPath, owned: false, isMountPoint: true };
    this.root = new Folder(FileType.Folder | 0o755, reachOf(rootPath), { device }, origin);
    if (!isOnHost) this.root.setPermissions(0o555);
  }

  lookUp(folder: Folder, name: string): Node | undefined {
    if (name === '.') return folder;
    if (name === '..') return folder.parent;
    if (folder.linkCount === 0) fail('ENOENT');
    if (name.length > MAX_NAME_BYTES) fail('ENAMETOOLONG');
    if (folder.provided) return this.lookUpCovered(folder, name);
    if (!folder.entries.has(name)) {
      if (!hostCanName(folder.path, name)) fail('EINVAL');
      this.enter(folder, name, folder.origin && this.read(folder, childPath(folder.origin.path, name)));
    }
    return folder.entries.get(name);
  }

  enter(folder: Folder, name: string, node: Node | undefined): Node | undefined {
    node?.names.push({ folder, name });
    folder.entries.set(name, node);
    return node;
  }

  /** Sorted, as the host's order is arbitrary. */
  list(folder: Folder): { name: string; node: Node }[] {
    const { origin, entries, provided } = folder;
    const hostPath = provided ? this.reachOf(folder.path) !== 'outside' && folder.path : origin?.path;
    const onDisk = hostPath ? onHost(() => readdirSync(toHostPath(hostPath), 'latin1')) : [];
    const shown = onDisk.filter(
      (name) => !provided || this.reachOf(childPath(folder.path, name)) !== 'outside',
    );
    return [...new Set([...shown, ...entries.keys(), ...(provided?.().keys() ?? [])])]
      .sort()
      .flatMap((name) => {
        const node = this.lookUp(folder, name);
        return node ? [{ name, node }] : [];
      });
  }

  private lookUpCovered(folder: Folder, name: string): Node | undefined {
    const known = folder.entries.get(name);
    const make = folder.provided!().get(name);
    // Where a link leads may have changed.
    if (make) return known && !(known instanceof Link) ? known : this.enter(folder, name, make());
    if (folder.reach === 'private' ? folder.entries.has(name) : known?.origin) return known;
    const path = childPath(folder.path, name);
    const shows = this.reachOf(path) !== 'outside' || (folder.reach === 'private' && this.linksInward(path));
    return shows ? this.enter(folder, name, this.read(folder, path)) : undefined;
  }

  private linksInward(path: string): boolean {
    const onDisk = toHostPath(path);
    return existsSync(onDisk) && this.reachOf(toProgramPath(realpathSync(onDisk, 'buffer'))) !== 'outside';
  }

  private read(parent: Folder, path: string): Node | undefined {
    const status = onHost(() => lstatSync(toHostPath(path), { bigint: true, throwIfNoEntry: false }));
    if (!status) return undefined;
    const origin: Origin = {
      path,
      owned: IS_SUPERUSER || Number(status.uid) === (process.geteuid?.() ?? 0),
      isMountPoint:
        this.mountPoints.has(path) || (status.isDirectory() && status.dev !== parent.mount.device),
    };
    if (status.isDirectory()) {
      const mount = origin.isMountPoint ? { device: status.dev } : parent.mount;
      return new Folder(
        Number(status.mode),
        parent.reach === 'sysroot' ? parent.reach : this.reachOf(path),
        mount,
        origin,
      );
    }
    if (status.isSymbolicLink())
      return new Link(toProgramPath(onHost(() => readlinkSync(toHostPath(path), 'buffer'))), origin);
    return status.isFile() ? this.fileOf(status, origin) : new Node(Number(status.mode), origin);
  }

  private fileOf(status: BigIntStats, origin: Origin): RegularFile {
    const file = new RegularFile(Number(status.mode), origin, Number(status.size));
    file.linkCount = Number(status.nlink);
    if (file.linkCount <= 1) return file;
    const key = `${status.dev} ${status.ino}`;
    if (!this.linkedFiles.has(key)) this.linkedFiles.set(key, file);
    return this.linkedFiles.get(key)!;
  }
}
