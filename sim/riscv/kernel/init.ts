// Compiles guest/init.c, or finds it compiled.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { cacheFolder, contentKey } from '../../../gen/cache-folder.js';
import { writeWhole } from '../../../gen/write-whole.js';
import { InputError } from '../../../hw/errors.js';
import { reading } from '../../text/bytes.js';
import { COMPILERS } from '../host/sysroot.js';

const FLAGS = [
  '-Os',
  '-static',
  '-nostdlib',
  '-ffreestanding',
  '-fno-pie',
  '-fno-stack-protector',
  '-mno-relax',
  '-s',
];

/** A file of guest/, which the package has as it is. */
export const guestFile = (name: string): string => createRequire(import.meta.url).resolve(`#guest/${name}`);

/** The name says which source it is from, so that one from another release is passed over. */
export const initName = (): string =>
  `init-${contentKey(readFileSync(guestFile('init.c'), 'utf8'), FLAGS).slice(0, 8)}`;

export const findCompiler = (): string | undefined =>
  COMPILERS.find((compiler) => spawnSync(compiler, ['--version']).status === 0);

export const INSTALL_COMPILER = 'Debian: apt-get install gcc-riscv64-linux-gnu';

/** Returns the path of the executable, in the cache. */
export function compileInit(): string {
  const path = join(cacheFolder('kernels'), initName());
  if (existsSync(path)) return path;
  const compiler = findCompiler();
  if (!compiler)
    throw new InputError(
      `the kernel needs swel's ${initName()}: keep the one that swel kernel writes beside the Image, or install a RISC-V compiler (${INSTALL_COMPILER})`,
    );
  writeWhole(path, (draft) => {
    const { status, stderr } = spawnSync(compiler, [...FLAGS, guestFile('init.c'), '-o', draft], {
      encoding: 'utf8',
    });
    if (status !== 0)
      throw new InputError(`${compiler} cannot compile swel's init: ${stderr.trim().split('\n')[0]}`);
  });
  return path;
}

/** `swel kernel` leaves one beside the Image, for machines without a compiler. */
export function initPathFor(imagePath: string): string {
  const beside = join(dirname(imagePath), initName());
  return existsSync(beside) ? beside : compileInit();
}

export function readInit(imagePath: string): Buffer {
  const path = initPathFor(imagePath);
  return reading(path, () => readFileSync(path));
}
