import { posix } from 'node:path';
import { toProgramPath } from '../../host/paths.js';
import { SystemError } from '../errno.js';
import { HostTree } from './host-tree.js';
import { type Place, Walk } from './walk.js';

/** Where loaders look for libraries. No other part of a sysroot is shown, as it may be the host's own root. */
export const LIBRARY_PATH = /^\/((usr\/(local\/)?)?lib(64)?(\/|$)|etc\/ld[.-])/;

/** Where libraries usually are. */
export const LIBRARY_FOLDERS = ['/lib', '/lib64', '/usr/lib', '/usr/lib64', '/usr/local/lib'].flatMap(
  (folder) => ['', '/riscv64-linux-gnu', '/lp64d'].map((inner) => folder + inner),
);

/** The files of another machine, in a folder of this one. Its absolute links start from that folder. */
export class Sysroot {
  private readonly tree: HostTree;

  constructor(hostFolder: string) {
    this.tree = new HostTree(toProgramPath(hostFolder), () => 'sysroot');
  }

  find(path: string, follow = true): Place | undefined {
    try {
      const place = new Walk(this.tree).toEnd(posix.normalize(path), this.tree.root, { follow });
      return place.node && place;
    } catch (error) {
      if (error instanceof SystemError) return undefined;
      throw error;
    }
  }
}
