import { PAGE_BYTES } from '../../../hw/cache/operations.js';
import { CheckFailure, InputError } from '../../../hw/errors.js';
import { Memory } from '../../harness/memory.js';
import type { Execution, RunContext } from '../../harness/workload.js';
import { hasInstruction } from '../elf.js';
import type { FileChange } from '../host/file-changes.js';
import { Output, type Print } from '../host/output.js';
import type { Launch } from '../linux/launch.js';
import {
  checkBounds,
  checkFunctions,
  checkSkip,
  neverBegan,
  notRunToEnd,
  PATIENCE_INSTRUCTIONS,
} from '../region/advice.js';
import { type Bounds, boundsOf, type RegionOptions } from '../region/options.js';
import { beginsWithThread, type Foresight } from '../region/state.js';
import { type Boot, prepareBoot } from './boot.js';
import { describeExit } from './diagnosis.js';
import { Guest, type Outputs } from './guest.js';
import { FIRST_PAGE } from './layout.js';
import type { KernelOptions } from './options.js';
import { type TimedHart, timedHartsOf } from './timed.js';
import { type Limits, runUntimed } from './untimed.js';

/** `li a7, 221`: how every C library asks for execve. */
const EXECVE_INSTRUCTION = 0x0dd00893;
/** Of the kernel's messages, when it has failed. */
const LAST_LINES = 25;

const ignore = () => {};

/** Throws InputError if the files or the options will not do. What it returns starts one run. */
export function kernelExecutionsOf(launch: Launch, kernel: string, options: KernelOptions & RegionOptions) {
  const bounds: Bounds = { ...boundsOf(options), region: options.region ?? 'whole' };
  // Otherwise the region may lie in a program that this one starts.
  if (!hasInstruction(launch.executable, EXECVE_INSTRUCTION)) checkBounds(launch, bounds);
  const boot = prepareBoot(launch, kernel, options);
  return (context: RunContext, print: Print, saveFiles: (changes: FileChange[]) => void): Execution =>
    new KernelExecution(boot, bounds, context, { print, saveFiles, showsConsole: options.bootLog ?? false });
}

interface Connections {
  readonly print: Print;
  readonly saveFiles: (changes: FileChange[]) => void;
  readonly showsConsole: boolean;
}

/** A second machine runs ahead, untimed and unseen, and only as far as each question needs. */
function scoutFor(boot: Boot, bounds: Bounds, context: RunContext): Foresight {
  let scout: Guest | undefined;
  return (what, soFar) => {
    const outputs = { program: new Output(ignore), console: new Output(ignore) };
    const watched = bounds.everyRegion ? bounds : boundsOf({ region: 'whole' });
    scout ??= new Guest(
      boot,
      { ...context, memory: new Memory(), warn: ignore },
      outputs,
      watched,
      () => true,
    );
    const { board, tasks, region } = scout;
    const hasMore = () => (what === 'threads' ? tasks.created : region.beginnings) > soFar;
    try {
      runUntimed(board, { until: hasMore, interrupted: () => context.interrupted() });
    } catch (error) {
      // The run itself will meet the fault, and report it.
      if (!(error instanceof CheckFailure)) throw error;
      board.stop();
    }
    return hasMore();
  };
}

/** One run: untimed from reset up to the warm-up, on the chip through the region, and untimed again to the program's end. */
class KernelExecution implements Execution {
  readonly streams: readonly TimedHart[];
  readonly warmsUp: boolean;
  readonly skipped: number;
  private readonly outputs: Outputs;
  private readonly program: string;
  private guest: Guest;
  private cutShort = false;

  constructor(
    private readonly boot: Boot,
    bounds: Bounds,
    private readonly context: RunContext,
    private readonly connections: Connections,
  ) {
    const { print, showsConsole } = connections;
    checkSkip(bounds, context);
    [this.program] = boot.launch.argv;
    this.outputs = { program: new Output(print), console: new Output(showsConsole ? print : ignore) };
    this.outputs.console.release();
    if (context.profile && !boot.symbols)
      context.warn(
        `${boot.image.path} has no System.map of its own beside it, so the kernel's functions have no names`,
      );
    const { scheduler, timeSliceCycles, migrateEveryCycles } = boot.launch.scheduling;
    const scheduling = {
      '--scheduler': scheduler,
      '--time-slice': timeSliceCycles,
      '--migrate-every': migrateEveryCycles,
    };
    for (const [flag, given] of Object.entries(scheduling))
      if (given !== undefined)
        context.warn(`${flag} has no effect here: the kernel places the threads itself`);
    this.guest = this.start(bounds);
    try {
      this.skipped = this.reachWarmUp();
    } catch (error) {
      this.close();
      throw error;
    }
    this.outputs.program.release();
    const { board, region } = this.guest;
    this.warmsUp = region.phase === 'before';
    this.streams = timedHartsOf(board, context, () => region.isOver);
  }

  symbolAt(address: number): string | undefined {
    return this.guest.names.symbolsAt(address);
  }

  addressOf(symbol: string): number | undefined {
    return this.guest.names.addressOf(symbol);
  }

  dataAt(address: number, sizeBytes: number): string {
    return this.guest.names.dataAt(address, sizeBytes);
  }

  functionOn(core: number, fetching: boolean): string {
    const { mmu } = this.guest.board.cpus[core];
    return this.guest.names.functionAt(mmu.root, this.streams[core].waitingAt(fetching), mmu.inUserMode);
  }

  isKernelPage(page: number): boolean {
    return !this.guest.names.isUserPage(page);
  }

  endRegion(): void {
    this.cutShort = !this.guest.region.isOver;
    this.guest.region.cutOff();
  }

  finish(): void {
    const { board, region } = this.guest;
    board.leaveChip();
    this.run({ maxInstructions: this.cutShort ? PATIENCE_INSTRUCTIONS : Infinity });
    if (!board.halted) this.context.warn(notRunToEnd(this.program));
    this.checkStatus();
    if (this.guest.status !== undefined && region.phase === 'before') throw this.noRegion();
  }

  review(): void {
    if (this.guest.status !== undefined) this.guest.region.reviewEnd();
  }

  close(): void {
    const { console, files, hasCrashed } = this.guest;
    const { print, saveFiles, showsConsole } = this.connections;
    this.outputs.program.release();
    if (hasCrashed && !showsConsole)
      for (const line of console.lastLines(LAST_LINES)) print(2, Buffer.from(`${line}\n`));
    saveFiles(files.changes());
  }

  private run(limits: Limits): number {
    return runUntimed(this.guest.board, { ...limits, interrupted: () => this.context.interrupted() });
  }

  private start(bounds: Bounds): Guest {
    const { boot, context, outputs } = this;
    return new Guest(boot, context, outputs, bounds, scoutFor(boot, bounds, context));
  }

  private startAgain(bounds = this.guest.region.bounds): void {
    this.context.discardPages(FIRST_PAGE, this.boot.memoryBytes / PAGE_BYTES);
    for (const output of [this.outputs.program, this.outputs.console]) output.rewind();
    this.guest = this.start(bounds);
  }

  /** Returns the number of instructions before the region. */
  private reachRegion(): number {
    const { region } = this.guest;
    const instructions = this.run({ until: () => region.phase !== 'before' });
    if (this.guest.status === undefined) return instructions;
    this.checkStatus();
    if (!beginsWithThread(region.bounds)) throw this.noRegion();
    this.context.warn(`${this.program} starts no thread or process, so all of it is timed`);
    this.startAgain({ ...region.bounds, region: 'whole' });
    return this.reachRegion();
  }

  /** Returns how many instructions of the region it has skipped. */
  private reachWarmUp(): number {
    const { warmUp = 0, skipInstructions: skip = 0 } = this.context;
    const { region, regionBegin } = this.guest.region.bounds;
    // All that comes before a program's life is the boot.
    if (warmUp === 'all' && region === 'whole' && regionBegin === undefined) return 0;
    const before = this.reachRegion();
    if (this.guest.board.halted) return 0;
    const ahead = warmUp === 'all' ? -Infinity : skip - warmUp;
    if (ahead >= 0) return this.run({ maxInstructions: ahead, until: () => this.guest.region.isOver });
    if (before === 0) return 0;
    // Where the last instructions before the region begin is known only once it has been reached.
    this.startAgain();
    this.run(
      warmUp === 'all' ? { until: () => this.guest.tasks.hasStarted } : { maxInstructions: before + ahead },
    );
    return 0;
  }

  private noRegion(): InputError {
    const { names, region } = this.guest;
    const { regionBegin } = region.bounds;
    if (
      regionBegin !== undefined &&
      !names.files.some(({ symbols }) => symbols.addressOf(regionBegin) !== undefined)
    )
      checkFunctions(this.program, this.boot.launch.executable.symbols, region.bounds);
    return neverBegan(this.program, region.bounds);
  }

  private checkStatus(): void {
    if (this.guest.status) throw describeExit(this.guest, this.guest.status);
  }
}
