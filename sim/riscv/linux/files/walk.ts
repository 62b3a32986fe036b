// Follows a path, name by name, as Linux does.
import { fail } from '../errno.js';
import type { HostTree } from './host-tree.js';
import { Access, Folder, Link, type Name, nearestNameOf, type Node, pathOf } from './nodes.js';
import { MagicLink } from './provided.js';

const MAX_LINKS = 40;

/** A path's last name, which may be `.` or `..`, and the folder in which to look for it. */
export interface Spot extends Name {
  readonly endsInSlash: boolean;
}

/** What a path leads to. What a descriptor stands for may be in no folder. */
export interface Place {
  readonly spot?: Spot;
  readonly node?: Node;
}

export interface Intent {
  /** Whether a link in the last place is followed. */
  readonly follow: boolean;
  readonly createsFile?: boolean;
}

export const isDots = ({ name }: Name): boolean => name === '.' || name === '..';

function placeOf(node: Node, endsInSlash: boolean): Place {
  if (endsInSlash && !(node instanceof Folder)) fail('ENOTDIR');
  const name = nearestNameOf(node);
  return { node, spot: name && { ...name, endsInSlash } };
}

/** One path's walk. It may pass outside, where a link may lead back in, so its caller must mind `hidden`. */
export class Walk {
  /** Set from when the walk finds what the program may not know of, until it comes inside: the folder to allow. */
  hidden?: Folder;
  /** The path of a name that was not found in a folder which covers the host's. */
  missing?: { readonly path: string; readonly folder: Folder };
  private links = 0;

  /** The program may read its own file, wherever that is. */
  constructor(
    private readonly tree: HostTree,
    private readonly programPath?: string,
  ) {}

  /** `byProgram` is false for the text of a link that the program cannot have moved. */
  toEnd(path: string, base: Folder, intent: Intent, byProgram = true): Place {
    const spot = this.toLastName(path, base, byProgram);
    if (spot.endsInSlash && intent.createsFile && !isDots(spot)) fail('EISDIR');
    const node = this.step(spot, byProgram);
    if (node instanceof Link && (intent.follow || spot.endsInSlash)) {
      if (++this.links > MAX_LINKS) fail('ELOOP');
      if (node instanceof MagicLink) return placeOf(node.node, spot.endsInSlash);
      const target = spot.endsInSlash ? `${node.target}/` : node.target;
      return this.toEnd(target, spot.folder, intent, spot.folder.reach === 'inside');
    }
    if (node && spot.endsInSlash && !(node instanceof Folder)) fail('ENOTDIR');
    return { spot, node };
  }

  toLastName(path: string, base: Folder, byProgram = true): Spot {
    if (path === '') fail('ENOENT');
    const names = path.split('/').filter(Boolean);
    const name = names.pop() ?? '.';
    let folder = path.startsWith('/') ? this.tree.root : base;
    for (const each of names) {
      const { node = fail('ENOENT') } = this.toEnd(each, folder, { follow: true }, byProgram);
      folder = node instanceof Folder ? node : fail('ENOTDIR');
    }
    folder.checkAccess(Access.Execute);
    return { folder, name, endsInSlash: path.endsWith('/') };
  }

  step(spot: Name, byProgram = true): Node | undefined {
    const { folder, name } = spot;
    const isOpen = folder.reach !== 'above' && folder.reach !== 'outside';
    const before = this.hidden;
    if (!isOpen) this.hidden = folder;
    // To come back out of a folder would prove that it exists, and out of the libraries lies the rest of the sysroot.
    if (name === '..' && byProgram && (folder.reach === 'outside' || folder.reach === 'sysroot'))
      fail('EACCES');
    const node = this.tree.lookUp(folder, name);
    if (!node && folder.provided) this.missing = { path: pathOf(spot), folder };
    if (node instanceof Folder)
      this.hidden =
        node.reach === 'outside' ? node : ['inside', 'sysroot'].includes(node.reach) ? undefined : before;
    else if (!isOpen && pathOf(spot) === this.programPath) this.hidden = undefined;
    return node;
  }
}
