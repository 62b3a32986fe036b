import type { RunContext } from '../harness/workload.js';
import { Breakpoints } from './breakpoints.js';
import type { Output } from './host/output.js';
import { type Launch, Process } from './linux/process.js';
import type { Thread } from './linux/thread.js';
import { DataNames } from './profile/data-names.js';
import type { Bounds } from './region/options.js';
import type { Foresight } from './region/state.js';
import { RegionTracker } from './region/tracker.js';
import type { SymbolTable } from './symbols.js';

/** A process, with what watches it from outside. */
export class Tracee {
  readonly process: Process;
  readonly breakpoints: Breakpoints;
  readonly region: RegionTracker;
  readonly data: DataNames;
  private watchedSymbols?: SymbolTable;

  constructor(launch: Launch, context: RunContext, output: Output, bounds: Bounds, hasMore: Foresight) {
    this.process = new Process(launch, context, output);
    this.breakpoints = new Breakpoints(this.process);
    this.region = new RegionTracker(this.process, bounds, hasMore);
    this.data = new DataNames(this.process, this.breakpoints);
    this.watchNewFunctions();
  }

  afterSystemCall(thread: Thread): void {
    this.watchNewFunctions();
    this.data.afterSystemCall(thread);
    this.region.afterSystemCall();
  }

  /** Call when a core of the chip takes up another thread, or is left without one. */
  afterSwitch(thread: Thread | undefined): void {
    if (thread) this.data.findStackOf(thread);
    this.region.afterSwitch();
  }

  private watchNewFunctions(): void {
    if (this.watchedSymbols === this.process.symbols) return;
    this.watchedSymbols = this.process.symbols;
    this.region.watchFunctions(this.breakpoints);
    this.data.watchFunctions();
  }
}
