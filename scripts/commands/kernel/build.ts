// Builds a Linux kernel for the chip, and keeps the result in the cache.
import { spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  accessSync,
  appendFileSync,
  constants,
  copyFileSync,
  createReadStream,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';
import { cacheFolder, contentKey } from '../../../gen/cache-folder.js';
import { writeWhole } from '../../../gen/write-whole.js';
import { CheckFailure, InputError } from '../../../hw/errors.js';
import { findCompiler, guestFile } from '../../../sim/riscv/kernel/init.js';
import { reading } from '../../../sim/text/bytes.js';
import { writing } from '../../cli/output.js';

export const DEBIAN_SOURCE = '/usr/src/linux-source-6.1.tar.xz';

/** By their names in the result, where a build leaves them. */
export const RESULTS = { Image: 'arch/riscv/boot/Image', 'System.map': 'System.map', config: '.config' };

/** With their Debian packages. */
const TOOLS = { make: 'make', gcc: 'gcc', flex: 'flex', bison: 'bison', bc: 'bc' };
const UNPACKERS = { tar: 'tar', xz: 'xz-utils' };

/** Most of the archive, and of no use to a machine without devices. Kconfig reads all its own files, so those stay. */
const NOT_UNPACKED = [
  ...['Documentation/*.rst', 'Documentation/*.yaml', 'tools/testing', 'tools/perf', 'arch/*/boot/dts/*.dts*'],
  ...['gpu/drm/*', 'net/*/*', 'media', 'staging', 'scsi'].map((folder) => `drivers/${folder}/*.[ch]`),
  'sound/*.[ch]',
];

/** The same source and compiler then give the same Image, and so the same figures. */
const REPRODUCIBLE = {
  KBUILD_BUILD_TIMESTAMP: '1970-01-01',
  KBUILD_BUILD_USER: 'swel',
  KBUILD_BUILD_HOST: 'swel',
  KBUILD_BUILD_VERSION: '1',
};

export interface BuildRequest {
  /** A source tree, or a tar archive of one. */
  readonly source: string;
  /** Lines for the configuration, after our own. */
  readonly options: readonly string[];
  readonly jobs: number;
  readonly signal: AbortSignal;
  onStage(text: string): void;
  onCompiled(files: number): void;
}

const isInstalled = (tool: string) => !spawnSync(tool, ['--version'], { stdio: 'ignore' }).error;

/** Throws InputError with all that is missing. Returns the cross compiler. */
export function checkTools(source: string): string {
  const compiler = findCompiler();
  const isTree = statSync(source, { throwIfNoEntry: false })?.isDirectory();
  const missing = [
    ...(source === DEBIAN_SOURCE && !existsSync(source) ? [["Linux's source", 'linux-source-6.1']] : []),
    ...(compiler ? [] : [['a RISC-V compiler', 'gcc-riscv64-linux-gnu']]),
    ...Object.entries({ ...TOOLS, ...(!isTree && UNPACKERS) }).filter(([tool]) => !isInstalled(tool)),
  ];
  if (compiler && missing.length === 0) return compiler;
  const [names, packages] = [0, 1].map((column) => missing.map((row) => row[column]));
  throw new InputError(
    `building a kernel needs ${names.join(', ')}; Debian: apt-get install ${packages.join(' ')}`,
  );
}

const configurationOf = (options: readonly string[]) => [
  ...(readFileSync(guestFile('kernel.config'), 'utf8').match(/^CONFIG_.*/gm) ?? []),
  ...options,
];

/** The settings that a finished build does not have, as Kconfig knows no such name or has overruled them. */
export function lostSettings(folder: string, options: readonly string[]): string[] {
  const kept = readFileSync(join(folder, 'config'), 'utf8').split('\n');
  const wanted = new Map(configurationOf(options).map((line) => [line.split('=')[0], line]));
  const holds = (name: string, line: string) =>
    line.endsWith('=n') ? !kept.some((each) => each.startsWith(`${name}=`)) : kept.includes(line);
  return [...wanted].flatMap(([name, line]) => (holds(name, line) ? [] : [line]));
}

/** Resolves to all that it printed, and whether it succeeded. */
function run(command: string, args: string[], signal: AbortSignal, onLine?: (line: string) => void) {
  // The caller's own settings for make or for Kbuild would change the result, and not its key.
  const env = { PATH: process.env.PATH, TMPDIR: process.env.TMPDIR, LC_ALL: 'C', ...REPRODUCIBLE };
  const child = spawn(command, args, { env, signal, stdio: ['ignore', 'pipe', 'pipe'] });
  const lines: string[] = [];
  for (const input of [child.stdout, child.stderr])
    createInterface({ input }).on('line', (line) => {
      lines.push(line);
      onLine?.(line);
    });
  // A child that was aborted still closes, and only then may its folder go.
  child.on('error', (error) => lines.push(error.message));
  return new Promise<{ ok: boolean; lines: string[] }>((resolve) =>
    child.on('close', (status) => resolve({ ok: status === 0, lines })),
  );
}

function checkTree(tree: string, source: string): void {
  if (!existsSync(join(tree, 'arch/riscv/Kconfig')))
    throw new InputError(
      `--source ${source} is not the source of a Linux with RISC-V: it has no arch/riscv/Kconfig`,
    );
  if (existsSync(join(tree, '.config')))
    throw new InputError(
      `--source ${source} has been built in, and Kbuild needs it clean: run make ARCH=riscv mrproper there`,
    );
}

async function compile(
  tree: string,
  objects: string,
  compiler: string,
  request: BuildRequest,
): Promise<void> {
  const { jobs, signal, options } = request;
  const odd = [tree, objects].find((path) => /[^\w@+=,./-]/.test(path));
  if (odd)
    throw new InputError(`Kbuild cannot work in ${odd}: use a path without spaces or other odd characters`);
  let files = 0;
  async function make(target: string): Promise<void> {
    const settings = ['ARCH=riscv', `CROSS_COMPILE=${compiler.replace(/gcc$/, '')}`, `O=${objects}`];
    const { ok, lines } = await run(
      'make',
      ['-C', tree, `-j${jobs}`, ...settings, target],
      signal,
      (line) => {
        if (/^ {2}(CC|AS) /.test(line)) request.onCompiled(++files);
      },
    );
    signal.throwIfAborted();
    if (ok) return;
    const log = join(cacheFolder('kernels'), 'failed-build.log');
    writeFileSync(log, lines.join('\n'));
    const cause = lines.find((line) => /error|not found|\*\*\* \S/i.test(line)) ?? lines.at(-1);
    throw new CheckFailure(`the kernel's build failed (${cause?.trim()}): ${log} has all its output`);
  }
  request.onStage('configuring');
  await make('tinyconfig');
  appendFileSync(join(objects, '.config'), `${configurationOf(options).join('\n')}\n`);
  await make('olddefconfig');
  request.onStage('compiling, which takes several minutes');
  await make('Image');
}

function collect(objects: string, folder: string): void {
  mkdirSync(folder, { recursive: true });
  for (const [name, path] of Object.entries(RESULTS)) copyFileSync(join(objects, path), join(folder, name));
}

async function digestOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  await pipeline(createReadStream(path), hash);
  return hash.digest('hex');
}

async function buildArchive(folder: string, compiler: string, request: BuildRequest): Promise<void> {
  const { source, signal } = request;
  const scratch = writing('TMPDIR', tmpdir(), () => mkdtempSync(join(tmpdir(), 'swel-kernel-')));
  const [tree, objects] = [join(scratch, 'source'), join(scratch, 'objects')];
  try {
    request.onStage(`unpacking ${source}`);
    mkdirSync(tree);
    const skipped = NOT_UNPACKED.map((pattern) => `--exclude=*/${pattern}`);
    const { ok, lines } = await run(
      'tar',
      ['-C', tree, '--strip-components=1', ...skipped, '-xf', realpathSync(source)],
      signal,
    );
    signal.throwIfAborted();
    if (!ok)
      throw new InputError(
        `cannot unpack ${source} (${lines[0]}): give --source a source tree or a tar archive of one`,
      );
    checkTree(tree, source);
    await compile(tree, objects, compiler, request);
    try {
      writeWhole(folder, (draft) => collect(objects, draft));
    } catch (error) {
      // Another process may have built the same kernel meanwhile.
      if (!isComplete(folder)) throw error;
    }
  } finally {
    rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
  }
}

const isComplete = (folder: string) => Object.keys(RESULTS).every((name) => existsSync(join(folder, name)));

/** Returns the folder in the cache that has the RESULTS. A tree may have been edited, so make decides what to do anew. */
export async function buildKernel(request: BuildRequest): Promise<string> {
  const { source, options } = request;
  const compiler = checkTools(source);
  const isTree = reading(source, () => statSync(source)).isDirectory();
  if (!isTree) reading(source, () => accessSync(source, constants.R_OK));
  const version = spawnSync(compiler, ['--version'], { encoding: 'utf8' }).stdout.split('\n')[0];
  const origin = isTree ? realpathSync(source) : await digestOf(source);
  const folder = join(
    cacheFolder('kernels'),
    contentKey(origin, version, configurationOf(options), REPRODUCIBLE),
  );
  if (isTree) {
    checkTree(origin, source);
    await compile(origin, join(folder, 'objects'), compiler, request);
    collect(join(folder, 'objects'), folder);
  } else if (!isComplete(folder)) {
    rmSync(folder, { recursive: true, force: true });
    await buildArchive(folder, compiler, request);
  }
  return folder;
}
