// How a user may ask for several workloads to run at once.
import type { WorkloadSpec } from '../options.js';

/** One program of a mix, which may be a workload of any other kind. */
export interface MixEntry extends WorkloadSpec {
  /** Default: the workload's own. Programs with one name are numbered. */
  readonly name?: string;
  /** Default: a trace's own, and otherwise 1. */
  readonly cores?: number;
  /** Files for a RISC-V program's standard streams. Default: those of the mix. */
  readonly stdin?: string;
  readonly stdout?: string;
  readonly stderr?: string;
  /** The file and line that errors name. */
  readonly place?: string;
}

export interface MixOptions {
  /** They make the workload a mix, whose `source` is then only its name. */
  readonly programs?: readonly MixEntry[];
  /** Whether a program that ends before the others starts again, to keep them under load. Default: true. */
  readonly restart?: boolean;
  /** Whether each program also runs alone, for the weighted speed-up and the fairness. */
  readonly weightedSpeedup?: boolean;
}

/** For a file that belongs to one program of a mix. */
export const asFileName = (program: string): string => program.replace(/[^\w.#+-]/g, '_').slice(0, 64);
