// How a user may ask for a program to be run.
import type { Print } from './host/output.js';
import type { SharedHost } from './host/shared-host.js';
import type { KernelOptions } from './kernel/options.js';
import type { SchedulingOptions } from './linux/scheduling.js';
import type { RegionOptions } from './region/options.js';

/** In bytes, for the main thread's stack. */
export const STACK_SIZE_RANGE = { min: 2 ** 16, max: 2 ** 30 } as const;

/** All but `print` can be posted to a worker thread. */
export interface ProgramOptions extends RegionOptions, SchedulingOptions, KernelOptions {
  /** The arguments after the program's name. */
  readonly args?: readonly string[];
  /** The whole environment, as NAME=VALUE. */
  readonly env?: readonly string[];
  /** Folders that the program may use beside the working folder. */
  readonly allowFolders?: readonly string[];
  /** The folder with a dynamically linked program's loader and libraries. Default: the cross compiler's. */
  readonly sysroot?: string;
  /** The main thread's stack, within STACK_SIZE_RANGE. Default: 8 MiB. */
  readonly stackSizeBytes?: number;
  /** Code is translated once it has been interpreted so often: 1 to 254, or Infinity. This affects speed only. */
  readonly hotVisits?: number;
  /** Default: that of this process. */
  readonly workingFolder?: string;
  /** Files and folders from elsewhere, by the names that they are to have in the working folder. */
  readonly links?: Readonly<Record<string, string>>;
  /** Shared by the runs of a comparison. Without it, standard input is empty and files are saved as the run ends. */
  readonly host?: SharedHost;
  /** Takes the program's output, in place of this process's standard output and error. */
  readonly print?: Print;
}
