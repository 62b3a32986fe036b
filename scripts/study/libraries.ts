// The libraries that a dynamically linked program may load. Which it does load shows only as it runs.
import { readdirSync } from 'node:fs';
import { InputError } from '../../hw/errors.js';
import { toHostPath } from '../../sim/riscv/host/paths.js';
import { Folder, RegularFile } from '../../sim/riscv/linux/files/nodes.js';
import { LIBRARY_FOLDERS, Sysroot } from '../../sim/riscv/linux/files/sysroot.js';
import { prepare } from '../../sim/riscv/prepare.js';
import { reading } from '../../sim/text/bytes.js';
import type { StudyWorkload } from './study.js';

function sysrootOf({ source, sysroot }: StudyWorkload['spec']): string | undefined {
  try {
    return prepare(source, { sysroot }).loader?.sysroot;
  } catch (error) {
    // The run will report it, as the failure of its point.
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** Each shared library in the usual folders of the program's sysroot: its path there, and on the host. */
export function librariesOf(spec: StudyWorkload['spec']): (readonly [string, string])[] {
  const root = sysrootOf(spec);
  if (root === undefined) return [];
  const sysroot = new Sysroot(root);
  const onHost = (path: string, kind: typeof Folder | typeof RegularFile) => {
    const node = sysroot.find(path)?.node;
    return node instanceof kind && node.origin ? toHostPath(node.origin.path).toString() : undefined;
  };
  const libraries = LIBRARY_FOLDERS.flatMap((folder) => {
    const path = onHost(folder, Folder);
    const names = path === undefined ? [] : reading(path, () => readdirSync(path));
    return names.filter((name) => /\.so(\.|$)/.test(name)).map((name) => `${folder}/${name}`);
  });
  return ['/etc/ld.so.cache', ...libraries.sort()].flatMap((name) => {
    const path = onHost(name, RegularFile);
    return path === undefined ? [] : [[name, path] as const];
  });
}
