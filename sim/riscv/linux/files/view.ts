// What a program can see of the host's files: the allowed folders, its own file and the sysroot's libraries. Folders
// of swel's own cover the host's /dev, /proc, /sys and /tmp.
import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import { isWithin, readable, toHostPath, toProgramPath } from '../../host/paths.js';
import { fail, SystemError } from '../errno.js';
import type { Launch } from '../launch.js';
import { HostTree } from './host-tree.js';
import { Folder, Link, type Node, type Reach } from './nodes.js';
import type { Contents } from './provided.js';
import { LIBRARY_PATH, Sysroot } from './sysroot.js';
import { type Intent, type Place, type Spot, Walk } from './walk.js';

/** C libraries and runtimes look for these by themselves and do well without them, so they are missing and not worth a warning. */
const PROBED =
  /^\/(proc\/(sys|\d+\/(cgroup|mountinfo))$|sys\/|dev\/tty$|etc\/localtime$|usr\/(share|lib)\/(.+\/)?(locale|zoneinfo|gconv)\b)/;

/** A descriptor, a thread or a process that is missing does not exist. */
const NUMBERED = /\/\d+$/;

const quoted = (path: string) => JSON.stringify(readable(path));
const adviceFor = (folder: string) => `add --allow-folder ${JSON.stringify(toHostPath(folder).toString())}`;

export class View {
  readonly tree: HostTree;
  readonly allowed: readonly string[];
  workingFolder: Folder;
  readonly programPath: string;
  private readonly sysroot?: Sysroot;

  constructor(
    launch: Launch,
    specialFolders: Contents,
    private readonly warn: (text: string) => void,
  ) {
    const programPath = (this.programPath = toProgramPath(launch.path));
    this.allowed = launch.folders.map((folder) => toProgramPath(folder));
    this.sysroot = launch.loader && new Sysroot(launch.loader.sysroot);
    this.tree = new HostTree('/', (path): Reach => {
      if (this.allowed.some((folder) => isWithin(path, folder))) return 'inside';
      return [...this.allowed, programPath].some((each) => isWithin(each, path)) ? 'above' : 'outside';
    });
    for (const [name, make] of Object.entries(specialFolders)) {
      const folder = make() as Folder;
      const isUsers = folder.reach === 'private' && this.allowed.some((each) => isWithin(`/${name}`, each));
      if (!isUsers) this.tree.enter(this.tree.root, name, folder);
    }
    this.workingFolder = this.resolve(this.allowed[0], { follow: true }, this.tree.root).node as Folder;
    for (const { name, target } of launch.links)
      this.tree.enter(this.workingFolder, toProgramPath(name), new Link(toProgramPath(target)));
  }

  resolve(path: string, intent: Intent, base = this.workingFolder): Place {
    const library = this.isLibrary(posix.normalize(path)) && this.sysroot?.find(path, intent.follow);
    if (library) return library;
    return this.confined(path, base, (walk) => {
      const place = walk.toEnd(path, base, intent);
      if (!place.node && !intent.createsFile) fail('ENOENT');
      return place;
    });
  }

  /** For a call that works on a name, and not on what it leads to. */
  locate(path: string, base = this.workingFolder): Spot {
    return this.confined(path, base, (walk) => {
      const spot = walk.toLastName(path, base);
      if (spot.folder.reach !== 'inside') walk.step(spot);
      return spot;
    });
  }

  list(folder: Folder): { name: string; node: Node }[] {
    if (folder.reach === 'above') this.refuse(folder.path, folder);
    if (folder.linkCount === 0) fail('ENOENT');
    return [{ name: '.', node: folder }, { name: '..', node: folder.parent }, ...this.tree.list(folder)];
  }

  /** Tells the user that allowing `folder` would have let the program have `path`. */
  refuse(path: string, folder: Folder): never {
    if (folder.reach === 'sysroot') fail('EROFS');
    if (folder.reach !== 'provided')
      this.warn(
        `the program was refused ${quoted(path)}, which is outside the working folder: to let it in, ${adviceFor(folder.path)}`,
      );
    fail('EACCES');
  }

  /** Call when the program has ended. */
  warnOfLostFiles(): void {
    for (const folder of this.tree.root.entries.values()) {
      if (!(folder instanceof Folder) || folder.reach !== 'private') continue;
      const lost = [...folder.entries].find(([, node]) => node && !node.origin);
      if (lost)
        this.warn(
          `the program left ${quoted(`${folder.path}/${lost[0]}`)} in its private ${folder.path}, which is not saved: to keep it, ${adviceFor(folder.path)}`,
        );
    }
  }

  /** The program gets ENOENT whatever the host has. Only the user learns more. */
  private explainMissing(asked: string, { path, folder }: NonNullable<Walk['missing']>): void {
    if (folder.reach === 'provided') {
      if (!PROBED.test(path) && !NUMBERED.test(path))
        this.warn(`the program looked for ${quoted(asked)}, which swel does not provide`);
    } else if (existsSync(toHostPath(path))) {
      const holder = isWithin(asked, path) && asked !== path ? posix.dirname(asked) : folder.path;
      this.warn(
        `the program did not find ${quoted(asked)}, as it has a private ${folder.path}: to let it in, ${adviceFor(holder)}`,
      );
    }
  }

  private isLibrary(path: string): boolean {
    const isUsers = this.allowed.some((folder) => LIBRARY_PATH.test(folder) && isWithin(path, folder));
    return this.sysroot !== undefined && LIBRARY_PATH.test(path) && !isUsers;
  }

  /** Outside, not even the kind of error may tell what exists. */
  private confined<T>(path: string, base: Folder, action: (walk: Walk) => T): T {
    const walk = new Walk(this.tree, this.programPath);
    try {
      const result = action(walk);
      if (!walk.hidden) return result;
    } catch (error) {
      if (walk.missing && !walk.hidden) this.explainMissing(posix.resolve(base.path, path), walk.missing);
      if (!walk.hidden || !(error instanceof SystemError)) throw error;
    }
    const asked = posix.resolve(base.path, path);
    return PROBED.test(asked) || this.isLibrary(asked) ? fail('ENOENT') : this.refuse(asked, walk.hidden);
  }
}
