// How a user may ask for a program to run under a real kernel.
import { InputError } from '../../../hw/errors.js';
import type { RegionOptions } from '../region/options.js';

/** In bytes. The chip and its memory share WebAssembly's 4 GiB. */
export const MEMORY_RANGE = { min: 2 ** 20, max: 3 * 2 ** 30 } as const;
export const DEFAULT_MEMORY_BYTES = 2 ** 29;

export interface KernelOptions {
  /** The path of a Linux kernel's Image. Without it, swel emulates the system calls, and the others do not apply. */
  readonly kernel?: string;
  /** A cpio archive, whose files the program finds beside its own. */
  readonly initrd?: string;
  /** More for the kernel's command line. */
  readonly append?: string;
  /** Default: 512 MiB. */
  readonly memoryBytes?: number;
  /** Whether the kernel's console goes to standard error. */
  readonly bootLog?: boolean;
}

/** For a program that runs without a kernel. */
export function refuseKernelOptions(options: KernelOptions & RegionOptions): void {
  const flags = {
    '--initrd': options.initrd,
    '--append': options.append,
    '--memory': options.memoryBytes,
    '--boot-log': options.bootLog,
    '--region boot': options.region === 'boot',
  };
  const [flag] = Object.entries(flags).find(([, given]) => given) ?? [];
  if (flag) throw new InputError(`${flag} needs a kernel: add --kernel IMAGE, which swel kernel builds`);
}
