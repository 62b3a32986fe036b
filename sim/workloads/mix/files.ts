// Each program of a mix sees the files as they were before the run, with its own changes. This joins their changes.
import { isDeepStrictEqual } from 'node:util';
import { pathsOf, type FileChange } from '../../riscv/host/file-changes.js';
import { readable } from '../../riscv/host/paths.js';
import { asFileName } from './options.js';

const PERMISSIONS = 0o644;
const isOfFolder = ({ kind }: FileChange) => kind === 'createFolder' || kind === 'removeFolder';

function byPath(changes: readonly FileChange[]): Map<string, FileChange[]> {
  const lists = new Map<string, FileChange[]>();
  for (const change of changes.filter((each) => !isOfFolder(each)))
    for (const path of pathsOf(change)) lists.set(path, [...(lists.get(path) ?? []), change]);
  return lists;
}

/** The first program to change a file has it. Another that does anything else to it gets a file of its own. */
export function mergeChanges(
  programs: readonly { readonly name: string; readonly changes?: readonly FileChange[] }[],
  warn: (text: string) => void,
): FileChange[] {
  const earlier = new Map<string, FileChange[]>();
  return programs.flatMap(({ name, changes = [] }) => {
    const own = byPath(changes);
    const isRepeat = (path: string) => isDeepStrictEqual(earlier.get(path), own.get(path));
    const moved = (path: string) => (earlier.has(path) ? `${path}.${asFileName(name)}` : path);
    /** The paths whose files of its own exist. */
    const made = new Set<string>();
    const merged = changes.flatMap((change): FileChange[] => {
      const paths = pathsOf(change);
      if (isOfFolder(change) || !paths.some((path) => earlier.has(path))) return [change];
      if (paths.every((path) => isRepeat(path) && !made.has(path))) return [];
      const path = moved(change.path);
      if (change.kind === 'create' || change.kind === 'write') {
        made.add(change.path);
        return [
          { kind: 'remove', path },
          { permissions: PERMISSIONS, ...change, kind: 'create', path },
        ];
      }
      if (earlier.has(paths[0]) && !made.has(paths[0])) return [];
      if (change.kind !== 'setPermissions') made.delete(paths[0]);
      if (change.kind !== 'rename') return [{ ...change, path }];
      made.add(change.path);
      return [{ ...change, from: moved(change.from), path }];
    });
    for (const path of made)
      if (earlier.has(path))
        warn(
          `several programs wrote ${readable(path)}, so that of ${name} is saved as ${readable(moved(path))}`,
        );
    for (const [path, list] of own) if (!earlier.has(path)) earlier.set(path, list);
    return merged;
  });
}
