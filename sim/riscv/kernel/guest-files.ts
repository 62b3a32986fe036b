// What a program finds in the guest's file system, and the initramfs that brings that about.
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { InputError } from '../../../hw/errors.js';
import { reading } from '../../text/bytes.js';
import { isWithin, toHostPath, toProgramPath } from '../host/paths.js';
import { Folder, RegularFile } from '../linux/files/nodes.js';
import { LIBRARY_FOLDERS, Sysroot } from '../linux/files/sysroot.js';
import type { Launch } from '../linux/launch.js';
import { START_SECONDS, USER_ID } from '../linux/machine.js';
import { isRiscv } from '../elf-file.js';
import { Cpio } from './cpio.js';

export const INIT_PATH = '/.swel/init';
const HOST_MOUNT = '/.swel/host';
const WORKING_FOLDER = '/work';
/** Loaders look here after /lib. */
const OTHER_LIBRARIES = '/usr/lib';
const LIBRARY_NAME = /lib[\w+-][\w+.-]{0,100}?\.so[.\d]{0,20}(?=\0)/g;

/** A folder of the host, by its name in FUSE's root. Its paths have a character for each byte. */
export interface Mount {
  readonly name: string;
  /** For libraries, this is within the sysroot. */
  readonly hostPath: string;
  readonly guestPath: string;
}

export interface PackedFile {
  readonly path: string;
  readonly contents: Buffer;
}

export interface GuestFiles {
  readonly mounts: readonly Mount[];
  readonly workingFolder: string;
  readonly program: PackedFile;
  readonly libraries: readonly PackedFile[];
}

const read = (path: string) => reading(path, () => readFileSync(path));

/** The loader, and each library that the program or another such library names, whether to link it or to open it. */
function librariesOf({ loader, executable }: Launch, program: Buffer): PackedFile[] {
  if (!loader) return [];
  const sysroot = new Sysroot(loader.sysroot);
  const fileAt = (path: string): PackedFile[] => {
    const node = sysroot.find(path)?.node;
    const contents = node instanceof RegularFile && read(toHostPath(node.origin!.path).toString());
    return contents && isRiscv(contents) ? [{ path, contents }] : [];
  };
  const packed = fileAt(executable.loaderPath!);
  const seen = new Set<string>();
  const packNamedIn = (contents: Buffer): void => {
    // A string may be longer than V8 allows.
    for (const [name] of contents.toString('latin1', 0, 2 ** 28).matchAll(LIBRARY_NAME)) {
      if (seen.has(name)) continue;
      seen.add(name);
      const library = LIBRARY_FOLDERS.flatMap((folder) => fileAt(`${folder}/${name}`)).at(0);
      if (!library) continue;
      packed.push(library);
      packNamedIn(library.contents);
    }
  };
  packNamedIn(program);
  return packed;
}

/**
 * A path's bytes change what the kernel does, and with that every figure. So the working folder has a fixed place, unless
 * the program has been told the host's paths.
 */
function foldersOf({ folders, argv, env }: Launch): Omit<Mount, 'name'>[] {
  const paths = [...new Set(folders.map((folder) => toProgramPath(folder)))];
  if (
    folders.length === 1 &&
    (paths[0] === '/' || ![...argv.slice(1), ...env].some((text) => text.includes(folders[0])))
  )
    return [{ hostPath: paths[0], guestPath: WORKING_FOLDER }];
  if (paths.includes('/'))
    throw new InputError(
      "under a kernel the folder / cannot be allowed, as it would cover the guest's own: name a smaller one",
    );
  return paths
    .filter((path) => !paths.some((other) => other !== path && isWithin(path, other)))
    .map((path) => ({ hostPath: path, guestPath: path }));
}

/** Where the guest has a path of the host, if that lies in a mount. */
export function guestPathOf(mounts: readonly Mount[], path: string): string | undefined {
  const mount = mounts.find(({ name, hostPath }) => name !== 'lib' && isWithin(path, hostPath));
  return mount && posix.join(mount.guestPath, path.slice(mount.hostPath.length));
}

/** With an initrd of the user's, the rest of the sysroot's libraries would cover its own. */
export function guestFilesOf(launch: Launch, hasInitrd: boolean): GuestFiles {
  const mounts = foldersOf(launch).map((mount, i) => ({ ...mount, name: String(i) }));
  const workingFolder = guestPathOf(mounts, toProgramPath(launch.folders[0]))!;
  const given = toProgramPath(launch.argv[0]);
  // A program outside the folders lies where its name leads, so that it can start itself again.
  const named = posix.resolve(workingFolder, given);
  const isFree = !mounts.some(({ guestPath }) => isWithin(named, guestPath) || isWithin(guestPath, named));
  const path =
    guestPathOf(mounts, toProgramPath(launch.path)) ??
    (isFree && !/^\/(dev|proc|sys|usr\/lib)\//.test(named) ? named : `/bin/${posix.basename(given)}`);
  const hasLibraries =
    launch.loader && new Sysroot(launch.loader.sysroot).find('/lib')?.node instanceof Folder;
  if (hasLibraries && !hasInitrd)
    mounts.unshift({ name: 'lib', hostPath: '/lib', guestPath: OTHER_LIBRARIES });
  const contents = read(launch.path);
  return { mounts, workingFolder, program: { path, contents }, libraries: librariesOf(launch, contents) };
}

export function initramfsOf(launch: Launch, files: GuestFiles, init: Buffer, umask: number): Buffer {
  const { mounts, workingFolder, program, libraries } = files;
  const list = (items: readonly string[]) => [items.length, ...items];
  const settings = [
    ...[START_SECONDS, launch.stackSizeBytes, USER_ID, umask, program.path, workingFolder],
    ...list(mounts.flatMap(({ name, guestPath }) => [`${HOST_MOUNT}/${name}`, guestPath])),
    ...[launch.argv, launch.env].flatMap((texts) =>
      list(texts.map((text) => Buffer.from(text).toString('latin1'))),
    ),
  ];
  const archive = new Cpio();
  archive.addFolder('/tmp', 0o1777);
  archive.addDevice('/dev/console', 5, 1);
  for (const folder of ['/proc', '/sys', HOST_MOUNT, workingFolder]) archive.addFolder(folder);
  archive.addFile(INIT_PATH, init);
  archive.addFile('/.swel/settings', Buffer.from(`${settings.join('\0')}\0`, 'latin1'));
  archive.addFile('/.swel/program', program.contents);
  for (const path of ['/.swel/empty', program.path]) archive.addFile(path, new Uint8Array());
  for (const { path, contents } of libraries) archive.addFile(path, contents);
  return archive.finish();
}
