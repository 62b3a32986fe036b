// Hashes of what a result depends on: the code that simulates it, and the files that its workload reads.
import { createHash } from 'node:crypto';
import { closeSync, existsSync, openSync, readdirSync, readFileSync, readSync, statSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { init, parse } from 'es-module-lexer';
import { contentKey } from '../../gen/cache-folder.js';
import { InputError } from '../../hw/errors.js';
import { symbolsPathFor } from '../../sim/riscv/kernel/image.js';
import { initPathFor } from '../../sim/riscv/kernel/init.js';
import { reading } from '../../sim/text/bytes.js';
import { workloadKind } from '../../sim/workloads/open.js';
import { librariesOf } from './libraries.js';
import type { StudyWorkload } from './study.js';

const MAX_FILES = 10_000;
const MAX_DEPTH = 32;
const ROOT = fileURLToPath(new URL('../..', import.meta.url));

await init();

/** The file itself, or the files in the folder down to `depth`, in a fixed order. Links are followed. */
export function filesAt(root: string, depth = MAX_DEPTH): string[] {
  const files: string[] = [];
  let seen = 0;
  const visit = (path: string, left: number) => {
    if (++seen > MAX_FILES)
      throw new InputError(`${root} holds over ${MAX_FILES} files: name only those that are needed`);
    const status = reading(path, () => statSync(path, { throwIfNoEntry: false }));
    if (status?.isFile()) files.push(path);
    else if (status?.isDirectory() && left > 0)
      for (const name of reading(path, () => readdirSync(path)).sort()) visit(join(path, name), left - 1);
  };
  visit(root, depth);
  return files;
}

/** A hash must be the same on every system. */
const portable = (path: string) => path.replaceAll(sep, '/');

const buffer = Buffer.alloc(2 ** 20);

function hashFile(path: string): string {
  const hash = createHash('sha256');
  reading(path, () => {
    const file = openSync(path, 'r');
    try {
      for (let length; (length = readSync(file, buffer)) > 0;) hash.update(buffer.subarray(0, length));
    } finally {
      closeSync(file);
    }
  });
  return hash.digest('hex');
}

/** The netlist alone would not do: the harness and the workloads decide results too. */
export function designHash(root = ROOT): string {
  const code = ['hw', 'sim']
    .flatMap((folder) => filesAt(join(root, folder)))
    .filter((path) => /(?<!\.d)\.([jt]s|wasm)$/.test(path));
  return contentKey(code.map((path) => [portable(relative(root, path)), hashFile(path)]));
}

function importsOf(path: string): string[] {
  const text = reading(path, () => readFileSync(path, 'utf8'));
  const required = [...text.matchAll(/\brequire\(\s*['"]([^'"]+)['"]/g)].flatMap(([, name]) => [
    name,
    `${name}.js`,
  ]);
  try {
    return [...parse(text)[0].flatMap(({ specifier }) => specifier ?? []), ...required];
  } catch {
    // The run will report the syntax error, as the failure of its point.
    return required;
  }
}

/** A module, and all that it imports by path. */
function moduleFiles(path: string): string[] {
  const files = new Set([path]);
  for (const file of files)
    for (const name of importsOf(file).filter((each) => /^(\.{0,2}\/|file:)/.test(each))) {
      const imported = fileURLToPath(new URL(name, pathToFileURL(file)));
      if (existsSync(imported) && statSync(imported).isFile()) files.add(imported);
    }
  return [...files];
}

function kernelFilesOf({ kernel, initrd }: StudyWorkload['spec']): (readonly [string, string])[] {
  if (kernel === undefined) return [];
  const symbols = symbolsPathFor(kernel);
  const files = {
    kernel,
    initrd,
    init: initPathFor(kernel),
    symbols: existsSync(symbols) ? symbols : undefined,
  };
  return Object.entries(files).flatMap(([label, path]) =>
    path === undefined ? [] : [[label, path] as const],
  );
}

/** Each file that the workload reads, with a label that stays the same wherever the study lies. */
function inputsOf({ spec, stdin, files, programs }: StudyWorkload): (readonly [string, string])[] {
  if (programs)
    return [...new Set(programs)].flatMap((program, i) =>
      inputsOf(program).map(([label, path]) => [`programs/${i}/${label}`, path] as const),
    );
  const { source } = spec;
  const under = (label: string, root: string, paths: string[]) =>
    paths.map((path) => [portable(`${label}/${relative(root, path)}`), path] as const);
  const kind = workloadKind(source);
  if (kind === 'built-in') return [];
  return [
    ...under('source', source, kind === 'module' ? moduleFiles(source) : filesAt(source, 1)),
    ...under('stdin', stdin ?? '', stdin ? [stdin] : []),
    ...Object.entries(files).flatMap(([name, path]) => under(`files/${name}`, path, filesAt(path))),
    ...(kind === 'program' ? librariesOf(spec) : []).map(([name, path]) => [`sysroot${name}`, path] as const),
    ...kernelFilesOf(spec),
  ];
}

export const inputsHash = (workload: StudyWorkload): string =>
  contentKey(inputsOf(workload).map(([label, path]) => [label, hashFile(path)]));

/** Much quicker than the hash, and it changes whenever an input is written to. */
export const inputsStamp = (workload: StudyWorkload): string =>
  contentKey(
    inputsOf(workload).map(([label, path]) => {
      const { size, mtimeMs } = reading(path, () => statSync(path));
      return [label, size, mtimeMs];
    }),
  );
