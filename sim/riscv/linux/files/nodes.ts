// The things that a path or a descriptor can stand for.
import { accessSync, closeSync, openSync, readSync } from 'node:fs';
import { childPath, toHostPath } from '../../host/paths.js';
import { fail, onHost } from '../errno.js';

export const FileType = {
  Pipe: 0o010000,
  Device: 0o020000,
  Folder: 0o040000,
  Regular: 0o100000,
  Link: 0o120000,
} as const;
export const PERMISSION_BITS = 0o7777;
export const STICKY = 0o1000;
export const Access = { Execute: 1, Write: 2, Read: 4 } as const;

/** The superuser, whom permissions do not bind. */
export const IS_SUPERUSER = process.geteuid?.() === 0;

/** Where the host has a node. That holds whatever the program does, as the host changes only after the run. */
export interface Origin {
  readonly path: string;
  /** Whether the user has the owner's rights over it. */
  readonly owned: boolean;
  readonly isMountPoint: boolean;
}

export interface Name {
  readonly folder: Folder;
  readonly name: string;
}

export const pathOf = ({ folder, name }: Name): string => childPath(folder.path, name);

/** One of a node's names, if possible one by which the program may change it. */
export const nearestNameOf = ({ names, linkCount }: Node): Name | undefined =>
  linkCount > 0 ? (names.find(({ folder }) => folder.reach === 'inside') ?? names.at(0)) : undefined;

/** As /proc shows it. */
export function lastPathOf(node: Node): string {
  const name = nearestNameOf(node);
  return name ? pathOf(name) : node.formerName ? `${pathOf(node.formerName)} (deleted)` : '/';
}

/** As it stands, one of the host's devices, pipes or sockets, which a program can see but not open. */
export class Node {
  /** Those of its names that have been looked up. */
  names: Name[] = [];
  /** How many names it has. */
  linkCount = 1;
  /** The last name that it lost. */
  formerName?: Name;
  /** The cycle of the last change to its contents. */
  modifiedAt = 0;
  private permissionsChanged = false;
  private grantedByHost = 0;

  /** Without an origin, the program made it. */
  constructor(
    public mode: number,
    readonly origin?: Origin,
  ) {}

  get owned(): boolean {
    return this.origin?.owned ?? true;
  }

  get isPipe(): boolean {
    return this.mode >> 12 === FileType.Pipe >> 12;
  }

  setPermissions(permissions: number): void {
    this.mode = (this.mode & ~PERMISSION_BITS) | permissions;
    this.permissionsChanged = true;
  }

  /** Fails unless the host, with the program's changes saved, would grant these bits of Access. */
  checkAccess(bits: number): void {
    const { origin, mode } = this;
    if (origin && !this.permissionsChanged) {
      if (bits & ~this.grantedByHost) onHost(() => accessSync(toHostPath(origin.path), bits));
      this.grantedByHost |= bits;
      return;
    }
    const searchable = mode & 0o111 || this instanceof Folder ? Access.Execute : 0;
    if (bits & ~(IS_SUPERUSER ? Access.Read | Access.Write | searchable : mode >> 6)) fail('EACCES');
  }
}

/**
 * What a program may do in a folder: anything if it is `inside` an allowed one, or `private`, where nothing is saved;
 * read if it is in the `sysroot`, or `provided` by swel; pass through and look at, which realpath() needs, if it is
 * `above` an allowed one; and nothing if it is `outside`.
 */
export type Reach = 'inside' | 'private' | 'sysroot' | 'provided' | 'above' | 'outside';

export class Folder extends Node {
  /** The names looked up so far. It holds undefined where there is nothing, or nothing any more. */
  readonly entries = new Map<string, Node | undefined>();
  /**
   * Set if it covers the host's folder of the same path: by name, how to make what it holds now. Of the host's entries
   * only those show that lead to what the program is allowed.
   */
  provided?: () => ReadonlyMap<string, () => Node>;

  /** Folders with the same `mount` are in the same mounted file system. */
  constructor(
    mode: number,
    readonly reach: Reach,
    readonly mount: { readonly device?: bigint },
    origin?: Origin,
  ) {
    super(mode, origin);
  }

  /** A root is its own parent, and a removed folder keeps the one that it had. */
  get parent(): Folder {
    return this.names.at(0)?.folder ?? this;
  }

  get path(): string {
    return this.names.length > 0 ? pathOf(this.names[0]) : '/';
  }

  isWithin(other: Node | undefined): boolean {
    return this === other || (this.parent !== this && this.parent.isWithin(other));
  }
}

export class Link extends Node {
  constructor(
    readonly target: string,
    origin?: Origin,
  ) {
    super(FileType.Link | 0o777, origin);
  }
}

/** Is read from the host until the program changes it. From then on it lives in memory. */
export class RegularFile extends Node {
  /** Set once the file may change. It is told how many more bytes are held in memory, and throws if too many. */
  reserve?: (bytes: number) => void;
  /** The contents once they have changed, with room to grow that holds zeros. */
  private buffer?: Uint8Array;

  constructor(
    mode: number,
    origin?: Origin,
    public sizeBytes = 0,
  ) {
    super(mode, origin);
  }

  get changedContents(): Uint8Array | undefined {
    return this.buffer?.subarray(0, this.sizeBytes);
  }

  read(offset: number, length: number): Uint8Array {
    const end = Math.min(offset + length, this.sizeBytes);
    if (end <= offset) return new Uint8Array();
    if (this.buffer) return this.buffer.slice(offset, end);
    if (end - offset >= 2 ** 31) fail('ENOMEM');
    const bytes = new Uint8Array(end - offset);
    const descriptor = onHost(() => openSync(toHostPath(this.origin!.path), 'r'));
    try {
      return bytes.subarray(
        0,
        onHost(() => readSync(descriptor, bytes, 0, bytes.length, offset)),
      );
    } finally {
      closeSync(descriptor);
    }
  }

  write(offset: number, bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    this.resize(Math.max(this.sizeBytes, offset + bytes.length));
    this.buffer!.set(bytes, offset);
  }

  resize(sizeBytes: number): void {
    this.reserve?.(sizeBytes - (this.buffer ? this.sizeBytes : 0));
    if (!this.buffer || sizeBytes > this.buffer.length) {
      const grown = new Uint8Array(Math.max(sizeBytes, 2 * (this.buffer?.length ?? 0)));
      grown.set(this.read(0, sizeBytes));
      this.buffer = grown;
    }
    this.buffer.fill(0, sizeBytes, this.sizeBytes);
    this.sizeBytes = sizeBytes;
  }
}
