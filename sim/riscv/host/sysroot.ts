// Finds the folder that holds RISC-V's libraries.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

export const COMPILERS = ['riscv64-linux-gnu-gcc', 'riscv64-unknown-linux-gnu-gcc', 'riscv64-linux-musl-gcc'];
/** A distribution's cross compiler may have no sysroot of its own, and its libraries can be installed without it. */
const PACKAGED = ['/usr/riscv64-linux-gnu', '/usr/riscv64-linux-gnu/sys-root'];

/** The likeliest first. The last, the host's own root, serves where RISC-V's packages are installed beside the host's. */
export function* usualSysroots(): Generator<string> {
  for (const compiler of COMPILERS) {
    const { status, stdout } = spawnSync(compiler, ['-print-sysroot'], {
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'ignore'],
    });
    const folder = status === 0 ? stdout.trim() : '/';
    if (folder !== '/' && existsSync(folder)) yield folder;
  }
  yield* [...PACKAGED, '/'].filter((folder) => existsSync(folder));
}
