import { MAX_CORES } from '../../../hw/config.js';
import { InputError } from '../../../hw/errors.js';
import { quote } from '../../text/quote.js';
import type { Role } from './columns.js';
import { CoreTrace } from './core-trace.js';
import { parseCore, parseDecimal, splitFields, startsAsComment, WideNumber } from './fields.js';
import {
  FORMATS,
  operationIn,
  OTHER_LAYOUTS,
  WRITE_FLAG,
  type Operation,
  type Vocabulary,
} from './formats.js';
import { Gap } from './gap.js';
import { describeLayout, fieldsUnder, hiddenRecord, type Layout } from './layout.js';
import { MAX_ACCESS_BYTES, MAX_COMPUTE_CYCLES } from './limits.js';
import type { Opening } from './opening.js';
import { rowBatches } from './rows.js';
import { type BlockStore, Tape } from './spool.js';

/** In a trace of at most this many threads, a higher number is not taken for a core's place on the chip. */
export const FEW_CORES = 64;

/** One file of a trace, checked and spooled. */
export class TraceFile {
  /** Each core has a slot, in the order of their first records. A file without core numbers has only core 0. */
  readonly slots: { readonly number: number; readonly trace: CoreTrace }[] = [];
  /** The slot of each access, in a file that has core numbers. */
  readonly order: Tape | undefined;
  readonly notes: string[] = [];
  private readonly slotOfCore = new Map<number, number>();
  /** Each role's column, or -1. */
  private readonly at: Readonly<Record<Exclude<Role, 'write' | 'skip'>, number>>;
  private readonly vocabulary: Vocabulary;
  private readonly address: WideNumber;
  private readonly size: WideNumber;
  private lineNumber = 0;
  private controlRecords = 0;
  /** The first record that could have been meant as a comment. */
  private firstLikeComment: number | undefined;
  /** It stands unless the file turns out to have many cores. */
  private unlikelyCore: InputError | undefined;
  private readonly gap: Gap;

  constructor(
    private readonly opening: Opening,
    readonly layout: Layout,
    private readonly store: BlockStore,
  ) {
    const { vocabulary, hexadecimalSizes } = FORMATS[layout.format];
    const of = (role: Role) => layout.columns.indexOf(role);
    const op = Math.max(of('op'), of('write'));
    this.at = { core: of('core'), time: of('time'), op, address: of('address'), size: of('size') };
    this.vocabulary = of('write') < 0 ? vocabulary : WRITE_FLAG;
    this.address = new WideNumber(layout.decimal);
    this.size = new WideNumber(!hexadecimalSizes);
    this.order = this.at.core < 0 ? undefined : new Tape(store, 1);
    this.gap = new Gap(opening.path);
    for (const lines of rowBatches(opening.path)) for (const line of lines) this.readLine(line);
    if (this.unlikelyCore && this.slots.length <= FEW_CORES) throw this.unlikelyCore;
    for (const { trace } of this.slots) trace.settle();
    if (this.firstLikeComment !== undefined)
      this.notes.push(
        `${opening.path}:${this.firstLikeComment}: this row and any like it count as records, since the first column may hold any text; delete them if they are comments`,
      );
    if (this.controlRecords > 0)
      this.notes.push(
        `${opening.path}: passed over ${this.controlRecords} records that copy back or invalidate, since a core here cannot`,
      );
  }

  private readLine(line: string): void {
    const { opening, layout } = this;
    if (++this.lineNumber < opening.sample[0].number) return;
    let loose = splitFields(line);
    if (loose.length === 0) {
      if (line !== '') loose = hiddenRecord(layout, line);
      if (loose.length === 0) return this.gap.add(this.lineNumber, line);
      if (startsAsComment(line)) this.firstLikeComment ??= this.lineNumber;
    }
    const fields = fieldsUnder(layout, line, loose);
    const problem = fields
      ? this.readRecord(fields)
      : `${quote(loose.join(' '))} does not have ${layout.columns.length} fields`;
    // Files that were joined together repeat their header.
    if (problem && !opening.headings.some((heading) => heading.fields.join() === loose.join()))
      throw this.error(`${problem}; this file's lines read ${describeLayout(layout)}; ${OTHER_LAYOUTS}`);
  }

  /** Spools a record, or returns what is wrong with its form. */
  private readRecord(fields: string[]): string | undefined {
    const { at, address, size } = this;
    const operation = operationIn(this.vocabulary, fields[at.op]);
    if (!operation) return `${quote(fields[at.op])} is not an operation`;
    const operand = fields[at.address];
    // C prints a null pointer so.
    if (!address.parse(operand === '(nil)' ? '0' : operand))
      return `${quote(operand)} is not a ${this.layout.decimal ? 'decimal' : 'hexadecimal'} number of at most 64 bits`;
    const number = at.core < 0 ? 0 : parseCore(fields[at.core]);
    const time = at.time < 0 ? 0 : parseDecimal(fields[at.time]);
    if (number === undefined || time === undefined)
      return `${quote(fields[number === undefined ? at.core : at.time])} is not a whole decimal number`;
    const sizeBytes = at.size < 0 ? 1 : size.parse(fields[at.size]) ? size.value : 0;
    if (operation !== 'control' && (sizeBytes < 1 || sizeBytes > MAX_ACCESS_BYTES))
      return `${quote(fields[at.size])} is not a size from 1 to ${MAX_ACCESS_BYTES} bytes`;

    const slot = this.slotOfCore.get(number) ?? this.addCore(number);
    if (at.time >= 0) this.waitUntil(this.slots[slot].trace, time);
    const accesses = this.spool(this.slots[slot].trace, operation, sizeBytes);
    if (this.order) for (let i = 0; i < accesses; i++) this.order.tail[this.order.extend()] = slot;
    return undefined;
  }

  /** Returns the number of accesses that the record makes. */
  private spool(core: CoreTrace, operation: Operation, sizeBytes: number): number {
    const { address } = this;
    if (operation === 'load' || operation === 'store')
      return core.access(operation === 'store', address, sizeBytes);
    if (operation === 'modify')
      return core.access(false, address, sizeBytes) + core.access(true, address, sizeBytes, true);
    if (operation === 'fetch') core.fetch(address, sizeBytes);
    else if (operation === 'compute') this.compute(core, address.value);
    else this.controlRecords++;
    return 0;
  }

  private addCore(number: number): number {
    if (number > FEW_CORES && this.layout.coresGuessed) {
      this.unlikelyCore ??= this.error(
        `${number} is too high for a core's number; if the first column holds timestamps, add --columns time,op,address, or if it holds cores or thread ids, --columns core,op,address`,
      );
      if (number > MAX_CORES) throw this.unlikelyCore;
    }
    if (this.slots.length === MAX_CORES)
      throw this.error(`this line's core is one more than the limit of ${MAX_CORES} cores; ${OTHER_LAYOUTS}`);
    this.slotOfCore.set(number, this.slots.length);
    return this.slots.push({ number, trace: new CoreTrace(this.store) }) - 1;
  }

  private waitUntil(core: CoreTrace, timestamp: number): void {
    if (!Number.isSafeInteger(timestamp))
      throw this.error(
        'the timestamp is past the limit of 2^53; subtract the starting time from all of them',
      );
    if (timestamp < core.lastTimestamp)
      throw this.error(
        `timestamp ${timestamp} follows ${core.lastTimestamp}; sort the lines, or if the first column holds core numbers, name this file and not its folder; ${OTHER_LAYOUTS}`,
      );
    // The access before took up one of the cycles in between.
    if (core.firstTimestamp !== undefined) this.compute(core, timestamp - core.lastTimestamp - 1);
    core.firstTimestamp ??= timestamp;
    core.lastTimestamp = timestamp;
  }

  private compute(core: CoreTrace, cycles: number): void {
    if (cycles > MAX_COMPUTE_CYCLES)
      throw this.error(
        `${cycles} cycles between two accesses are past the limit of ${MAX_COMPUTE_CYCLES}; check that the trace counts in cycles; ${OTHER_LAYOUTS}`,
      );
    core.compute(cycles);
  }

  private error(text: string): InputError {
    return new InputError(`${this.opening.path}:${this.lineNumber}: ${text}`);
  }
}
