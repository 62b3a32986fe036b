import { posix } from 'node:path';
import { FileType } from '../linux/files/nodes.js';

const padding = (length: number) => Buffer.alloc(-length & 3);

/** An archive in the "newc" format, which Linux unpacks as its first file system. Paths have a character for each byte. */
export class Cpio {
  private readonly pieces: Uint8Array[] = [];
  private readonly paths = new Set(['/']);

  addFolder(path: string, permissions = 0o755): void {
    this.add(path, FileType.Folder | permissions);
  }

  addFile(path: string, contents: Uint8Array): void {
    this.add(path, FileType.Regular | 0o755, contents);
  }

  addDevice(path: string, major: number, minor: number): void {
    this.add(path, FileType.Device | 0o600, undefined, [major, minor]);
  }

  finish(): Buffer {
    this.append('TRAILER!!!', 0);
    return Buffer.concat(this.pieces);
  }

  /** The first entry for a path holds. */
  private add(path: string, mode: number, contents?: Uint8Array, device?: number[]): void {
    if (this.paths.has(path)) return;
    this.addFolder(posix.dirname(path));
    this.paths.add(path);
    this.append(path.slice(1), mode, contents, device);
  }

  private append(name: string, mode: number, contents: Uint8Array = new Uint8Array(), device = [0, 0]): void {
    const [inode, owner, links, time] = [this.paths.size, 0, 1, 0];
    const fields = [
      inode,
      mode,
      owner,
      owner,
      links,
      time,
      contents.length,
      0,
      0,
      ...device,
      name.length + 1,
      0,
    ];
    const header = `070701${fields.map((field) => field.toString(16).padStart(8, '0')).join('')}${name}\0`;
    this.pieces.push(
      Buffer.from(header, 'latin1'),
      padding(header.length),
      contents,
      padding(contents.length),
    );
  }
}
