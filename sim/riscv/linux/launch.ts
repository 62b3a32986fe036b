import { endOf, type Executable, type Image } from '../elf.js';
import type { InputSpool } from '../host/standard-input.js';
import type { SchedulingOptions } from './scheduling.js';

/** What it takes to start a program. */
export interface Launch {
  readonly executable: Executable;
  /** Whether it loads libraries as it runs. Then the executable's code and symbols are only a part of the program. */
  readonly dynamic: boolean;
  /** A dynamically linked program's loader, and the folder in which that finds the libraries. */
  readonly loader?: { readonly image: Image; readonly sysroot: string };
  /** This path, the folders and the sysroot are the host's: absolute, with no symbolic link in them. */
  readonly path: string;
  /** The folders that the program may use. It starts in the first. */
  readonly folders: readonly string[];
  /** Symbolic links that only the program sees, in the folder that it starts in. */
  readonly links: readonly { readonly name: string; readonly target: string }[];
  readonly argv: readonly string[];
  readonly env: readonly string[];
  readonly stackSizeBytes: number;
  readonly hotVisits: number;
  readonly scheduling: SchedulingOptions;
  readonly input?: InputSpool;
}

export function isInLoader({ loader }: Launch, pc: number): boolean {
  return loader?.image.segments.some((segment) => pc >= segment.address && pc < endOf(segment)) ?? false;
}
