// The options of a workload, in one table: the command line's flags and a study's keys are both made from it.
import { formatSize, parseInRange, parseNumber, parseSize } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';
import type { MeasureOptions } from '../harness/measure-options.js';
import { DEFAULT_MEMORY_BYTES, MEMORY_RANGE } from '../riscv/kernel/options.js';
import { SCHEDULERS, TIME_SLICE_CYCLES } from '../riscv/linux/scheduling.js';
import { STACK_SIZE_RANGE, type ProgramOptions } from '../riscv/options.js';
import { REGIONS } from '../riscv/region/options.js';
import { quote } from '../text/quote.js';
import type { MixOptions } from './mix/options.js';
import type { GivenParameters } from './program/parameters.js';
import { parseColumns } from './traces/columns.js';
import { ADDRESS_BASES, ADDRESS_SPACES, TRACE_FORMATS, type TraceOptions } from './traces/options.js';

/** Without `print`, it can be posted to a worker thread. */
export interface WorkloadSpec extends ProgramOptions, TraceOptions, MixOptions, MeasureOptions {
  /** A built-in name, or the path of a trace, a JavaScript module, a RISC-V executable or a mix. */
  readonly source: string;
  readonly params?: GivenParameters;
}

export const WORKLOAD_KINDS = ['built-in', 'module', 'program', 'trace', 'mix'] as const;
export type WorkloadKind = (typeof WORKLOAD_KINDS)[number];

/** `place` names the value in an error: a flag, or a file, line and key. */
type Parse = (text: string, place: string) => unknown;

export interface WorkloadOption {
  readonly flag: string;
  readonly field: keyof WorkloadSpec;
  readonly kinds: readonly WorkloadKind[];
  readonly meaning: string;
  /** What the help calls its value. An option without one is a switch. */
  readonly value?: string;
  /** Without it, the value is the text. */
  readonly parse?: Parse;
  readonly repeatable?: boolean;
  /** A study leaves out this value, so that writing it makes no difference to a point's key. Default: 0 or false. */
  readonly byDefault?: unknown;
  /** In a study it starts from the study's folder. */
  readonly isPath?: boolean;
  /** A study has its own way to say it. */
  readonly flagOnly?: boolean;
}

const oneOf =
  (choices: readonly string[]): Parse =>
  (text, place) =>
    parseInRange({ kind: 'choice', choices }, text, place);

function someText(text: string, place: string): string {
  if (text.trim() === '') throw new InputError(`${place} is empty: give it some text, or leave it out`);
  return text;
}

function warmUp(text: string, place: string): number | 'all' {
  const word = text.trim().toLowerCase();
  const count = parseNumber(word);
  if (word === 'all') return word;
  if (Number.isSafeInteger(count) && count >= 0) return count;
  throw new InputError(`${place} cannot be ${quote(text)}: give a number of instructions, or all`);
}

const countOf =
  (unit: string, least: number): Parse =>
  (text, place) => {
    const count = parseNumber(text.trim().toLowerCase());
    if (Number.isSafeInteger(count) && count >= least) return count;
    throw new InputError(`${place} cannot be ${quote(text)}: give a whole number of ${unit}, from ${least}`);
  };

const sizeWithin =
  ({ min, max }: { min: number; max: number }): Parse =>
  (text, place) => {
    const bytes = parseSize(text.trim().toLowerCase());
    if (Number.isInteger(bytes) && bytes >= min && bytes <= max) return bytes;
    throw new InputError(
      `${place} cannot be ${quote(text)}: give a size from ${formatSize(min)} to ${formatSize(max)}`,
    );
  };

export const WORKLOAD_OPTIONS: readonly WorkloadOption[] = [
  {
    flag: 'param',
    field: 'params',
    kinds: ['built-in', 'module'],
    meaning: "a workload's parameter",
    value: 'name=value',
    repeatable: true,
    flagOnly: true,
  },
  {
    flag: 'warm-up',
    field: 'warmUp',
    kinds: WORKLOAD_KINDS,
    meaning: 'instructions that go through the chip before anything is counted (0)',
    value: 'n|all',
    parse: warmUp,
  },
  {
    flag: 'skip-instructions',
    field: 'skipInstructions',
    kinds: WORKLOAD_KINDS,
    meaning: "instructions at the region's start that are run untimed (0)",
    value: 'n',
    parse: countOf('instructions', 0),
  },
  {
    flag: 'max-instructions',
    field: 'maxInstructions',
    kinds: WORKLOAD_KINDS,
    meaning: 'time only this many instructions, of all cores together',
    value: 'n',
    parse: countOf('instructions', 1),
  },
  {
    flag: 'interval',
    field: 'intervalCycles',
    kinds: WORKLOAD_KINDS,
    meaning: 'also give the counters for each interval of this many cycles',
    value: 'n',
    parse: countOf('cycles', 1),
  },
  {
    flag: 'profile',
    field: 'profile',
    kinds: WORKLOAD_KINDS,
    meaning: 'charge stall cycles to functions and to data',
  },
  {
    flag: 'serial',
    field: 'serial',
    kinds: ['trace'],
    meaning: 'replay a trace in file order, one access at a time',
  },
  {
    flag: 'trace-format',
    field: 'traceFormat',
    kinds: ['trace'],
    meaning: `a trace's format: ${TRACE_FORMATS.join(', ')} (detected)`,
    value: 'name',
    parse: oneOf(TRACE_FORMATS),
  },
  {
    flag: 'columns',
    field: 'columns',
    kinds: ['trace'],
    meaning: "what a trace's columns hold, of core, op, address, size, time and - to pass one over",
    value: 'list',
    parse: (text, place) => parseColumns(text, place).join(),
  },
  {
    flag: 'address-base',
    field: 'addressBase',
    kinds: ['trace'],
    meaning: "the base of a trace's addresses that have no 0x (16)",
    value: ADDRESS_BASES.join('|'),
    parse: (text, place) => Number(oneOf(ADDRESS_BASES)(text, place)),
  },
  {
    flag: 'address-space',
    field: 'addressSpace',
    kinds: ['trace'],
    meaning: "whether a trace's cores share memory, or each runs a process of its own (shared)",
    value: ADDRESS_SPACES.join('|'),
    parse: oneOf(ADDRESS_SPACES),
  },
  {
    flag: 'env',
    field: 'env',
    kinds: ['program'],
    meaning: "a variable of a RISC-V program's environment",
    value: 'name=value',
    repeatable: true,
  },
  {
    flag: 'region',
    field: 'region',
    kinds: ['program'],
    meaning: `the timed part of a program: ${REGIONS.join(', ')} (threads; under a kernel, whole)`,
    value: 'choice',
    parse: oneOf(REGIONS),
  },
  {
    flag: 'region-begin',
    field: 'regionBegin',
    kinds: ['program'],
    meaning: 'a function of the program whose call begins the timed part',
    value: 'symbol',
    parse: someText,
  },
  {
    flag: 'region-end',
    field: 'regionEnd',
    kinds: ['program'],
    meaning: 'a function of the program whose call ends the timed part',
    value: 'symbol',
    parse: someText,
  },
  {
    flag: 'every-region',
    field: 'everyRegion',
    kinds: ['program'],
    meaning: 'time all regions that the markers or the two functions bound, and not only the first',
  },
  {
    flag: 'scheduler',
    field: 'scheduler',
    kinds: ['program'],
    meaning: "whether an idle core takes a program's waiting thread from another (balanced)",
    value: SCHEDULERS.join('|'),
    parse: oneOf(SCHEDULERS),
    byDefault: 'balanced',
  },
  {
    flag: 'time-slice',
    field: 'timeSliceCycles',
    kinds: ['program'],
    meaning: `cycles for which a thread keeps a core that another waits for (${TIME_SLICE_CYCLES})`,
    value: 'n',
    parse: countOf('cycles', 1),
    byDefault: TIME_SLICE_CYCLES,
  },
  {
    flag: 'migrate-every',
    field: 'migrateEveryCycles',
    kinds: ['program'],
    meaning: 'move every thread on to the next core after each this many cycles',
    value: 'n',
    parse: countOf('cycles', 1),
  },
  {
    flag: 'sysroot',
    field: 'sysroot',
    kinds: ['program'],
    meaning: "where a dynamically linked program's loader and libraries are (the cross compiler's)",
    value: 'dir',
    parse: someText,
    isPath: true,
  },
  {
    flag: 'stack-size',
    field: 'stackSizeBytes',
    kinds: ['program'],
    meaning: "the size of a program's main stack (8MiB)",
    value: 'size',
    parse: sizeWithin(STACK_SIZE_RANGE),
  },
  {
    flag: 'kernel',
    field: 'kernel',
    kinds: ['program'],
    meaning: 'run the program under this Linux kernel, which swel kernel builds',
    value: 'image',
    parse: someText,
    isPath: true,
  },
  {
    flag: 'initrd',
    field: 'initrd',
    kinds: ['program'],
    meaning: "a cpio archive of more files for the kernel's file system",
    value: 'file',
    parse: someText,
    isPath: true,
  },
  {
    flag: 'append',
    field: 'append',
    kinds: ['program'],
    meaning: "more for the kernel's command line",
    value: 'text',
  },
  {
    flag: 'memory',
    field: 'memoryBytes',
    kinds: ['program'],
    meaning: `the memory that the kernel has (${formatSize(DEFAULT_MEMORY_BYTES)})`,
    value: 'size',
    parse: sizeWithin(MEMORY_RANGE),
  },
  {
    flag: 'boot-log',
    field: 'bootLog',
    kinds: ['program'],
    meaning: "show the kernel's messages on standard error",
  },
  {
    flag: 'restart',
    field: 'restart',
    kinds: ['mix'],
    meaning: 'whether a program of a mix that ends early starts again, to keep the others under load (true)',
    value: 'true|false',
    parse: (text, place) => oneOf(['true', 'false'])(text, place) === 'true',
    byDefault: true,
  },
  {
    flag: 'weighted-speedup',
    field: 'weightedSpeedup',
    kinds: ['mix'],
    meaning: 'also run each program of a mix alone, for the weighted speed-up and the fairness',
  },
  {
    flag: 'allow-folder',
    field: 'allowFolders',
    kinds: ['program'],
    meaning: 'a folder that a program may use beside the working one',
    value: 'dir',
    repeatable: true,
    flagOnly: true,
  },
];
