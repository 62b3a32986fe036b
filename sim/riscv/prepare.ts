// Checks a program's file and options, and reads all that its runs start from.
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { formatSize } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';
import { reading } from '../text/bytes.js';
import { type Executable, readElf, readLoader } from './elf.js';
import { checkReachable, readable, toHostPath } from './host/paths.js';
import { usualSysroots } from './host/sysroot.js';
import { Sysroot } from './linux/files/sysroot.js';
import type { Launch } from './linux/launch.js';
import { checkedScheduling } from './linux/scheduling.js';
import { type ProgramOptions, STACK_SIZE_RANGE } from './options.js';

const MAX_FILE_BYTES = 2 ** 30;
const MAX_ARGUMENT_BYTES = 2 ** 21;
const DEFAULT_STACK_BYTES = 8 * 2 ** 20;
const DEFAULT_HOT_VISITS = 200;

/** Throws InputError if the file or the options will not do. */
export function prepare(path: string, options: ProgramOptions): Launch {
  const {
    args = [],
    env = [],
    allowFolders = [],
    workingFolder = '.',
    stackSizeBytes = DEFAULT_STACK_BYTES,
    hotVisits = DEFAULT_HOT_VISITS,
  } = options;
  checkStack(stackSizeBytes, [...args, ...env]);
  const executable = readElf(readProgram(path), path);
  const sysroot =
    options.sysroot === undefined
      ? undefined
      : realFolder(options.sysroot, 'give --sysroot the folder that holds lib/');
  const loader = loaderOf(executable, path, sysroot);
  const links = Object.entries(options.links ?? {}).map(([name, target]) => ({
    name,
    target: realPath(target, target),
  }));
  const linked = links.map(({ target }) => (statSync(target).isDirectory() ? target : dirname(target)));
  return {
    executable,
    dynamic: loader !== undefined,
    loader,
    path: realPath(path, path),
    folders: [workingFolder, ...allowFolders, ...linked].map((folder) =>
      realFolder(folder, 'allow the folder that holds it'),
    ),
    argv: [path, ...args],
    env: environmentOf(env),
    stackSizeBytes,
    hotVisits,
    scheduling: checkedScheduling(options),
    links,
  };
}

function checkStack(sizeBytes: number, strings: readonly string[]): void {
  const { min, max } = STACK_SIZE_RANGE;
  if (!Number.isInteger(sizeBytes) || sizeBytes < min || sizeBytes > max)
    throw new InputError(
      `--stack-size must be from ${formatSize(min)} to ${formatSize(max)}, not ${sizeBytes} bytes`,
    );
  const taken = strings.reduce((sum, text) => sum + Buffer.byteLength(text) + 9, 0);
  if (taken > MAX_ARGUMENT_BYTES)
    throw new InputError("the program's arguments and environment exceed 2 MiB: pass them in a file");
  if (taken > sizeBytes / 4)
    throw new InputError(
      "the program's arguments and environment exceed a quarter of its stack: raise --stack-size",
    );
}

function loaderOf({ loaderPath, libraries }: Executable, program: string, given?: string): Launch['loader'] {
  if (loaderPath === undefined || !libraries) return undefined;
  for (const folder of given === undefined ? usualSysroots() : [given]) {
    const sysroot = realPath(folder, `the folder ${folder}`);
    const origin = new Sysroot(sysroot).find(loaderPath)?.node?.origin;
    if (!origin) continue;
    const path = toHostPath(origin.path).toString();
    return { image: readLoader(readProgram(path), path, libraries), sysroot };
  }
  const name = readable(loaderPath);
  throw new InputError(
    given === undefined
      ? `${program} is dynamically linked, and no cross compiler here has its loader, ${name}: name the folder that holds that path with --sysroot, or link with -static`
      : `${program} needs the loader ${name}, and there is no ${join(given, name)}: give --sysroot the folder that holds that path`,
  );
}

/** The last setting of a name wins, as in a shell. */
function environmentOf(settings: readonly string[]): string[] {
  const byName = settings.map((setting) => {
    if (setting.indexOf('=') < 1)
      throw new InputError(`--env ${setting} sets nothing: write it as NAME=VALUE`);
    return [setting.split('=')[0], setting] as const;
  });
  return [...new Map(byName).values()];
}

function readProgram(path: string): Uint8Array {
  const status = reading(path, () => statSync(path));
  if (!status.isFile()) throw new InputError(`${path} is not a regular file: name the executable itself`);
  if (status.size > MAX_FILE_BYTES)
    throw new InputError(`${path} is larger than 1 GiB, which is the limit: strip it`);
  return reading(path, () => readFileSync(path));
}

function realPath(path: string, what: string): string {
  const real = reading(what, () => realpathSync(path));
  checkReachable(real);
  return real;
}

function realFolder(folder: string, remedy: string): string {
  const real = realPath(folder, `the folder ${folder}`);
  if (!statSync(real).isDirectory()) throw new InputError(`${folder} is not a folder: ${remedy}`);
  return real;
}
