// The kinds of node that /dev, /proc and /sys are made of.
import { fail } from '../errno.js';
import { FileType, Folder, Link, type Node, RegularFile } from './nodes.js';

/** By name, how to make what a folder holds. */
export type Contents = Readonly<Record<string, () => Node>>;

export function providedFolder(contents: () => Contents): Folder {
  const folder = new Folder(FileType.Folder | 0o555, 'provided', PROVIDED_MOUNT);
  folder.provided = () => new Map(Object.entries(contents()));
  return folder;
}

const PROVIDED_MOUNT = {};

/** As on Linux its size is 0, and a read from its start gets a new text, with a character for each byte. */
export class GeneratedFile extends RegularFile {
  private text?: Buffer;

  constructor(
    private readonly generate: () => string,
    readonly onWrite?: (text: string) => void,
  ) {
    super(FileType.Regular | (onWrite ? 0o644 : 0o444));
  }

  override read(offset: number, length: number): Uint8Array {
    if (offset === 0 || !this.text) this.text = Buffer.from(this.generate(), 'latin1');
    return this.text.subarray(offset, offset + length);
  }

  override write(_offset: number, bytes: Uint8Array): void {
    (this.onWrite ?? fail('EINVAL'))(Buffer.from(bytes).toString('latin1'));
  }

  override resize(): void {}
}

/** A link that leads straight to its node, which may have no name. Its text only describes that node. */
export class MagicLink extends Link {
  constructor(
    text: string,
    readonly node: Node,
  ) {
    super(text);
  }
}

export const fileOf = (generate: () => string) => () => new GeneratedFile(generate);
export const folderOf = (contents: () => Contents) => () => providedFolder(contents);
export const linkTo = (target: string) => () => new Link(target);
