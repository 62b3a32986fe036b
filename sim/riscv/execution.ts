import { CheckFailure } from '../../hw/errors.js';
import type { Execution, RunContext } from '../harness/workload.js';
import { type CoreKernel, coreKernelsOf } from './core-kernel.js';
import { PAGE_COUNT } from './cpu/tlb.js';
import { hasInstruction } from './elf.js';
import type { FileChange } from './host/file-changes.js';
import type { Output } from './host/output.js';
import type { Launch } from './linux/process.js';
import {
  checkBounds,
  checkFunctions,
  checkSkip,
  neverBegan,
  notRunToEnd,
  PATIENCE_INSTRUCTIONS,
} from './region/advice.js';
import { type Bounds, boundsOf, type RegionOptions } from './region/options.js';
import { scoutFor } from './region/scout.js';
import { beginsWithThread } from './region/state.js';
import { hex, nameOf } from './symbols.js';
import { Tracee } from './tracee.js';
import { runUntimed } from './untimed.js';

/** `li a7, 220` and `li a7, 435`: how every C library asks for clone and clone3. */
const CLONE_INSTRUCTIONS = [0x0dc00893, 0x1b300893];
/** Code without a symbol is charged in pieces of this size. */
const UNNAMED_CODE_BYTES = 256;

/** Throws InputError if the options cannot apply to the program. What it returns starts one run. */
export function executionsOf(launch: Launch, options: RegionOptions) {
  const bounds = boundsOf(options);
  checkBounds(launch, bounds);
  return (context: RunContext, output: Output, saveFiles: (changes: FileChange[]) => void): Execution =>
    new ProgramExecution(launch, bounds, context, output, saveFiles);
}

/** One run of a program: untimed up to its warm-up, on the chip through its region, and untimed again to its end. */
class ProgramExecution implements Execution {
  readonly streams: readonly CoreKernel[];
  readonly warmsUp: boolean;
  readonly skipped: number;
  private tracee: Tracee;
  private cutShort = false;

  constructor(
    private readonly launch: Launch,
    bounds: Bounds,
    private readonly context: RunContext,
    private readonly output: Output,
    private readonly saveFiles: (changes: FileChange[]) => void,
  ) {
    checkSkip(bounds, context);
    this.tracee = this.start(bounds);
    try {
      this.skipped = this.reachWarmUp(this.reachRegion());
    } catch (error) {
      this.close();
      throw error;
    }
    output.release();
    const { process, region } = this.tracee;
    process.clock.onChip = true;
    this.warmsUp = region.phase === 'before';
    this.streams = coreKernelsOf(this.tracee);
  }

  symbolAt(address: number): string | undefined {
    return this.tracee.process.symbols.namesInLine(address);
  }

  addressOf(symbol: string): number | undefined {
    return this.tracee.process.symbols.addressOf(symbol);
  }

  dataAt(address: number, sizeBytes: number): string {
    return this.tracee.data.nameAt(address, sizeBytes);
  }

  functionOn(core: number, fetching: boolean): string {
    const pc = this.streams[core].waitingAt(fetching);
    const symbol = this.tracee.process.symbols.find(pc);
    return symbol ? nameOf(symbol) : `code at ${hex(pc - (pc % UNNAMED_CODE_BYTES))}`;
  }

  endRegion(): void {
    this.cutShort = !this.tracee.region.isOver;
    this.tracee.region.cutOff();
  }

  finish(): void {
    const { process, region } = this.tracee;
    process.clock.leaveChip();
    runUntimed(this.tracee, { maxInstructions: this.cutShort ? PATIENCE_INSTRUCTIONS : Infinity });
    if (!process.ended) this.context.warn(notRunToEnd(this.launch.argv[0]));
    this.checkStatus();
    if (process.exitStatus !== undefined && region.phase === 'before') throw this.noRegion();
  }

  review(): void {
    this.tracee.region.review();
  }

  close(): void {
    this.output.release();
    const { files } = this.tracee.process;
    files.view.warnOfLostFiles();
    this.saveFiles(files.changes());
  }

  private start(bounds: Bounds): Tracee {
    const { launch, context, output } = this;
    return new Tracee(launch, context, output, bounds, scoutFor(launch, bounds, context));
  }

  private startAgain(bounds: Bounds): void {
    this.context.discardPages(0, PAGE_COUNT);
    this.output.rewind();
    this.tracee = this.start(bounds);
  }

  /** Returns the number of instructions before the region. */
  private reachRegion(): number {
    const { process, region } = this.tracee;
    const { bounds } = region;
    const { executable, dynamic } = this.launch;
    if (
      !beginsWithThread(bounds) ||
      dynamic ||
      CLONE_INSTRUCTIONS.some((bits) => hasInstruction(executable, bits))
    ) {
      const isWindow = bounds.byDefault && this.context.maxInstructions !== undefined;
      const maxInstructions = isWindow ? PATIENCE_INSTRUCTIONS : Infinity;
      const instructions = runUntimed(this.tracee, {
        until: () => region.phase !== 'before',
        maxInstructions,
      });
      if (instructions >= maxInstructions && region.phase === 'before')
        return this.timeWhole(
          `starts no thread in its first ${maxInstructions / 1e6} million instructions, so its region is all of it: --region threads looks further`,
        );
      if (process.exitStatus === undefined) return instructions;
      this.checkStatus();
    }
    if (!beginsWithThread(bounds)) throw this.noRegion();
    // Nobody expects threads of a program that has one core of a mix.
    return this.timeWhole(this.context.cores > 1 ? 'starts no thread, so all of it is timed' : undefined);
  }

  private timeWhole(reason?: string): 0 {
    if (reason) this.context.warn(`${this.launch.argv[0]} ${reason}`);
    this.startAgain({ ...this.tracee.region.bounds, region: 'whole' });
    return 0;
  }

  /**
   * Goes on from the region's start, or back, since where the last instructions before it begin is known only once it has
   * been reached. Returns how many instructions of the region it has skipped.
   */
  private reachWarmUp(instructionsBefore: number): number {
    const { warmUp = 0, skipInstructions: skip = 0 } = this.context;
    const { process, region } = this.tracee;
    const ahead = warmUp === 'all' ? -Infinity : skip - warmUp;
    if (process.ended) return 0;
    if (ahead >= 0) return runUntimed(this.tracee, { maxInstructions: ahead, until: () => region.isOver });
    if (instructionsBefore > 0) {
      this.startAgain(region.bounds);
      runUntimed(this.tracee, { maxInstructions: instructionsBefore + ahead });
    } else if (skip === 0)
      this.context.warn(
        `nothing of ${this.launch.argv[0]} comes before its region, so nothing is warmed up: name a later start with --region-begin or --skip-instructions`,
      );
    return 0;
  }

  private noRegion(): Error {
    const { process, region } = this.tracee;
    checkFunctions(this.launch.argv[0], process.symbols, region.bounds);
    return neverBegan(this.launch.argv[0], region.bounds);
  }

  private checkStatus(): void {
    const { exitStatus } = this.tracee.process;
    if (exitStatus) throw new CheckFailure(`${this.launch.argv[0]} exited with status ${exitStatus}`);
  }
}
