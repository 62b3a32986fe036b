// Saves what a program did to its files. The host may have changed since the program looked, or may refuse a
// change, so nothing that the simulation found out about a path is relied on here.
import {
  chmodSync,
  closeSync,
  constants,
  ftruncateSync,
  lstatSync,
  mkdirSync,
  openSync,
  renameSync,
  rmdirSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { posix } from 'node:path';
import { InputError } from '../../../hw/errors.js';
import { systemCause } from '../../text/bytes.js';
import { isWithin, readable, toHostPath } from './paths.js';

/** One thing that a program did to its files. Its paths are a program's: absolute, and through no link. */
export type FileChange =
  | { kind: 'create'; path: string; permissions: number; contents: Uint8Array }
  | { kind: 'createFolder' | 'setPermissions'; path: string; permissions: number }
  | { kind: 'remove' | 'removeFolder'; path: string }
  | { kind: 'rename'; path: string; from: string }
  | { kind: 'write'; path: string; contents: Uint8Array };

const MAX_FAILURES_NAMED = 5;
const INHERITED_GROUP = 0o2000;

export const pathsOf = (change: FileChange): string[] =>
  change.kind === 'rename' ? [change.from, change.path] : [change.path];

/** Throws unless the path is its own real path, but for its last name. */
function checkRealPath(path: string): void {
  for (let folder = posix.dirname(path); folder !== '/'; folder = posix.dirname(folder))
    if (!lstatSync(toHostPath(folder)).isDirectory())
      throw new Error(`${readable(folder)} is no longer a folder`);
}

/** The host's umask may have taken away more than the program's did. */
function restorePermissions(path: Buffer, permissions: number): void {
  const { mode } = lstatSync(path);
  if (permissions & ~mode) chmodSync(path, permissions | (mode & INHERITED_GROUP));
}

/** In place, so that the file keeps its owner and its other names. */
function overwrite(path: Buffer, contents: Uint8Array): void {
  if (!lstatSync(path).isFile()) throw new Error('it is no longer a regular file');
  const descriptor = openSync(path, constants.O_WRONLY | constants.O_NOFOLLOW);
  try {
    writeFileSync(descriptor, contents);
    ftruncateSync(descriptor, contents.length);
  } finally {
    closeSync(descriptor);
  }
}

function apply(change: FileChange): void {
  pathsOf(change).forEach(checkRealPath);
  const path = toHostPath(change.path);
  const found = lstatSync(path, { throwIfNoEntry: false });
  switch (change.kind) {
    case 'create':
      writeFileSync(path, change.contents, { mode: change.permissions, flag: 'wx' });
      return restorePermissions(path, change.permissions);
    case 'createFolder':
      if (found?.isDirectory()) return;
      mkdirSync(path, change.permissions);
      return restorePermissions(path, change.permissions);
    case 'setPermissions':
      if (found?.isSymbolicLink()) throw new Error('it has become a link');
      return chmodSync(path, change.permissions);
    case 'remove':
      return found && unlinkSync(path);
    case 'removeFolder':
      return found && rmdirSync(path);
    case 'rename':
      return renameSync(toHostPath(change.from), path);
    case 'write':
      return overwrite(path, change.contents);
  }
}

/**
 * Changes the host's files, in order. A failure stops the changes that depend on it, and every later removal, as what
 * could not be saved may be the copy of what was to be removed. It does not cost the other files.
 */
export function applyChanges(changes: readonly FileChange[]): void {
  const failures: string[] = [];
  const unsaved = new Set<string>();
  let skipped = 0;
  const dependsOnUnsaved = (path: string) =>
    [...unsaved].some((other) => isWithin(path, other) || isWithin(other, path));
  for (const change of changes) {
    const paths = pathsOf(change);
    if (failures.length > 0 && (change.kind === 'remove' || paths.some(dependsOnUnsaved))) skipped++;
    else {
      try {
        apply(change);
        continue;
      } catch (error) {
        failures.push(`${toHostPath(change.path).toString()} (${systemCause(error)})`);
      }
    }
    for (const path of paths) unsaved.add(path);
  }
  if (failures.length === 0) return;
  const more =
    failures.length > MAX_FAILURES_NAMED ? ` and ${failures.length - MAX_FAILURES_NAMED} more` : '';
  const rest = skipped > 0 ? `, and so left out ${skipped} of its later changes` : '';
  throw new InputError(
    `cannot save what the program wrote to ${failures.slice(0, MAX_FAILURES_NAMED).join(', ')}${more}${rest}: make room or make it writable, and run again`,
  );
}
