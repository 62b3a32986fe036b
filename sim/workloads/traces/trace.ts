import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { MAX_CORES } from '../../../hw/config.js';
import { parseInRange } from '../../../hw/configure.js';
import { InputError } from '../../../hw/errors.js';
import { reading } from '../../text/bytes.js';
import { parseColumns } from './columns.js';
import { CoreTrace } from './core-trace.js';
import { layoutsOf, type Choices } from './detect.js';
import { FEW_CORES, TraceFile } from './file.js';
import { findTraceFiles } from './folder.js';
import { ANY_FORMAT, FORMATS, OTHER_LAYOUTS } from './formats.js';
import { MAX_COMPUTE_CYCLES } from './limits.js';
import { holdsRecords, readOpening } from './opening.js';
import {
  ADDRESS_BASES,
  ADDRESS_SPACES,
  TRACE_FORMATS,
  type TraceFormat,
  type TraceOptions,
} from './options.js';
import { BlockStore, type Tape } from './spool.js';

/** A whole trace, parsed. */
export interface Trace {
  readonly cores: readonly CoreTrace[];
  /** For a trace in one file with core numbers: the slot of each access. */
  readonly order?: { readonly tape: Tape; readonly coreOfSlot: readonly number[] };
  /** What was passed over or assumed. */
  readonly notes: readonly string[];
}

type Given = Omit<Choices, 'leading'> & Pick<TraceOptions, 'addressSpace'>;

/** The core of the results for each of a file's core numbers. */
function renumber(path: string, numbers: readonly number[], notes: string[]): number[] {
  const sorted = numbers.toSorted((a, b) => a - b);
  const highest = sorted.at(-1) ?? 0;
  const most = sorted.length > FEW_CORES ? MAX_CORES : FEW_CORES;
  if (highest > most) {
    notes.push(
      `${path}: its threads ${sorted.join(', ')} are cores 0 to ${sorted.length - 1} in the results`,
    );
    return numbers.map((number) => sorted.indexOf(number));
  }
  // Cores 1 and 3 are more likely part of a trace from 0 than the whole of a trace from 1.
  const fromOne = sorted[0] > 0 && (highest === sorted.length || highest === most);
  if (fromOne) notes.push(`${path}: the cores are numbered from 1, so its core 1 is core 0 in the results`);
  else if (highest === MAX_CORES)
    throw new InputError(`${path} has cores 0 to ${MAX_CORES}; the limit is ${MAX_CORES} cores`);
  return numbers.map((number) => number - (fromOne ? 1 : 0));
}

function fromOneFile(path: string, file: TraceFile | undefined, store: BlockStore, notes: string[]): Trace {
  const { slots = [], order: tape } = file ?? {};
  const coreOfSlot = renumber(
    path,
    slots.map(({ number }) => number),
    notes,
  );
  const cores = Array.from(
    { length: Math.max(-1, ...coreOfSlot) + 1 },
    (_, core) => slots[coreOfSlot.indexOf(core)]?.trace ?? new CoreTrace(store),
  );
  return { cores, order: tape && { tape, coreOfSlot }, notes };
}

function onlyCoreOf(path: string, file: TraceFile | undefined, store: BlockStore): CoreTrace {
  const [first, second] = file?.slots ?? [];
  if (second)
    throw new InputError(
      `${path} has cores ${first.number} and ${second.number}, but a folder has one file for each core; name this file and not its folder; ${OTHER_LAYOUTS}`,
    );
  return first?.trace ?? new CoreTrace(store);
}

/** The earliest timestamp is cycle 0. */
function alignStarts(cores: readonly CoreTrace[], nameOf: (core: number) => string): void {
  const start = Math.min(...cores.map(({ firstTimestamp }) => firstTimestamp ?? Infinity));
  cores.forEach((core, i) => {
    if (core.firstTimestamp !== undefined) core.delayCycles = core.firstTimestamp - start;
    if (core.delayCycles > MAX_COMPUTE_CYCLES)
      throw new InputError(
        `${nameOf(i)} starts ${core.delayCycles} cycles after the first core, past the limit of ${MAX_COMPUTE_CYCLES}; give all cores one clock`,
      );
  });
}

/** Separate processes have their stacks and code at the same addresses, which would count as sharing. */
function notesOnProcesses(folder: string, files: readonly TraceFile[]): string[] {
  const threads = new Set(files.map(({ slots }) => slots.at(0)?.number));
  if (files.length < 2 || threads.size > 1) return [];
  const { format } = files[0].layout;
  if (!FORMATS[format].perProcess) return [];
  return [
    `${folder}: a ${format} file usually records a whole process, but these are replayed as threads that share memory; add --address-space private if they are separate programs, or --address-space shared if not`,
  ];
}

function readFiles(paths: readonly string[], given: Given): Trace {
  const [store, isOne] = [new BlockStore(), paths.length === 1];
  const notes: string[] = [];
  const openings = paths.map((path) => readOpening(path, given.columns));
  const layouts = layoutsOf(openings, { ...given, leading: isOne ? 'core' : 'time' }, notes);
  const files = layouts.map((layout, i) => layout && new TraceFile(openings[i], layout, store));
  notes.push(...files.flatMap((file) => file?.notes ?? []));
  if (!given.addressSpace)
    notes.push(
      ...notesOnProcesses(
        dirname(paths[0]),
        files.flatMap((file) => file ?? []),
      ),
    );
  const trace = isOne
    ? fromOneFile(paths[0], files[0], store, notes)
    : { cores: paths.map((path, i) => onlyCoreOf(path, files[i], store)), notes };
  alignStarts(trace.cores, (core) => (isOne ? `${paths[0]}: core ${core}` : paths[core]));
  return trace;
}

function readFolder(folder: string, given: Given): Trace {
  const { paths, statedCores, notes } = findTraceFiles(folder, (path) => holdsRecords(path, given));
  const trace = readFiles(paths, given);
  if (statedCores !== undefined && statedCores !== trace.cores.length)
    throw new InputError(
      `${folder}: config says ${statedCores} cores, but the trace has ${trace.cores.length}; add what is missing, or correct config`,
    );
  return { ...trace, notes: [...notes, ...trace.notes] };
}

/** The library's callers have no flag parser before them. */
function checked({ traceFormat, columns, addressBase, addressSpace }: TraceOptions): Given {
  const among = (choices: readonly string[], value: unknown, flag: string) =>
    value === undefined ? undefined : parseInRange({ kind: 'choice', choices }, value, flag);
  const base = among(ADDRESS_BASES, addressBase, '--address-base');
  return {
    traceFormat: among(TRACE_FORMATS, traceFormat, '--trace-format') as TraceFormat | undefined,
    columns: columns === undefined ? undefined : parseColumns(String(columns), '--columns'),
    addressBase: base === undefined ? undefined : base === '10' ? 10 : 16,
    addressSpace: among(ADDRESS_SPACES, addressSpace, '--address-space') as Given['addressSpace'],
  };
}

/** Reads all of a trace, so that a bad line is reported before a long run and not in the middle of it. */
export function readTrace(path: string, options: TraceOptions = {}): Trace & { readonly isPrivate: boolean } {
  const given = checked(options);
  const status = reading(path, () => statSync(path));
  if (!status.isFile() && !status.isDirectory())
    throw new InputError(
      `${path} is a pipe or a device, and a trace may be read more than once; save it to a file`,
    );
  const trace = status.isDirectory() ? readFolder(path, given) : readFiles([path], given);
  if (trace.cores.every((core) => core.records === 0))
    throw new InputError(`${path} holds no trace; its lines should read ${ANY_FORMAT}`);
  return { ...trace, isPrivate: given.addressSpace === 'private' };
}
