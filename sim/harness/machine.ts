// The chip with its cores and memory round it, running one workload.
import type { Chip } from '../../hw/chip.js';
import { INFINITE_PERIOD, type Config } from '../../hw/config.js';
import { CheckFailure } from '../../hw/errors.js';
import type { Definition } from '../../hw/hdl/netlist.js';
import type { Protocol } from '../../hw/protocol.js';
import { Engine } from '../engine/engine.js';
import type { Simulator, SimulatorOptions, Watcher } from '../engine/simulator.js';
import { Arena } from '../wasm/arena.js';
import { Banishments } from './banishments.js';
import { CHIP_CACHE } from './chip-cache.js';
import { CoreLoop } from './core-loop.js';
import type { Core } from './core.js';
import type { Design } from './design.js';
import { DramChannels } from './dram-channels.js';
import { dramTiming, type DramHooks } from './dram-timing.js';
import { Dram } from './dram.js';
import { Intervals } from './intervals.js';
import { measureOptionsOf, type MeasureOptions } from './measure-options.js';
import { Memory } from './memory.js';
import { PageTable, type Frame } from './page-table.js';
import { Partition } from './partition.js';
import { Profiler } from './profile/profiler.js';
import { countersSoFar } from './statistics.js';
import { CauseTable } from './time.js';
import { TimedRun } from './timed-run.js';
import { Timeline } from './timeline.js';
import type { Schedule } from './warm-up.js';
import { checkProgress, watchdogCyclesFor } from './watchdog.js';
import { STOPPED, type Execution, type Workload } from './workload.js';

export interface Progress {
  readonly cycles: number;
  /** From 0 to 1, if the workload knows. */
  readonly fraction?: number;
}

export interface MachineOptions extends MeasureOptions, DramHooks {
  readonly seed?: number;
  /** The run stops after this many cycles of its region, and is marked as partial. */
  readonly maxCycles?: number;
  /** Polled now and then. Once it returns true the run stops, and is marked as partial. */
  readonly interrupted?: () => boolean;
  readonly onProgress?: (progress: Progress) => void;
  readonly warn?: (text: string) => void;
  /** Whether a program's output is shown. */
  readonly showOutput?: boolean;
  /** Makes the simulator. The default is the WebAssembly engine. */
  readonly simulator?: (top: Definition, options: SimulatorOptions) => Simulator;
  /** Listeners for the RTL's reports, by name. The event was in cycle `machine.now - 1`. */
  readonly watch?: Readonly<
    Record<string, (fields: Parameters<Watcher>[0], prefix: string, machine: Machine) => void>
  >;
  /** Called in every cycle, with the inputs set and the clock edge still to come. It slows the run. */
  readonly eachCycle?: (machine: Machine) => void;
  /** Hears of each write once it is in coherent memory. */
  readonly onWrite?: (frame: Frame, offset: number, cycle: number) => void;
  readonly watchdogCycles?: number;
  /** The failures in a row at which a constrained LR/SC loop counts as a livelock. */
  readonly livelockFailures?: number;
}

/** How often the watchdog, the progress report and Ctrl-C get their turn. */
const HOUSEKEEPING_CYCLES = 4096;

export class Machine {
  readonly protocol: Protocol;
  readonly chip: Chip;
  readonly simulator: Simulator;
  readonly arena: Arena;
  readonly pages: PageTable;
  readonly causes: CauseTable;
  readonly loop: CoreLoop;
  readonly cores: readonly Core[];
  readonly timedRun: TimedRun;
  readonly execution: Execution;
  readonly schedule: Schedule;
  readonly banishments: Banishments;
  readonly timeline: Timeline;
  readonly profiler?: Profiler;
  readonly intervals?: Intervals;
  /** The cycles and instructions so far, at each pause. */
  pauses: { cycles: number; instructions: number }[] = [];
  /** RSWEL's N at the region's start, and the tuner's choices since. */
  periods: { cycle: number; period: Config['period'] }[];
  /** Nothing counts yet. */
  warmingUp: boolean;
  /** The cycle, the host's time and the RTL's counters at the region's start. */
  start = { cycle: 0, hostMilliseconds: 0, counters: new Map<string, number>(), dramBytes: 0 };
  readonly channels: DramChannels;
  /** Nothing counts from this cycle until `resumeRegion`, which takes the figures back to it. */
  private paused?: { readonly cycle: number; resume(): void };
  private readonly dram: Dram;
  /** The simulator's cycle in which the cores started. */
  private readonly origin: number;
  private messagesInFlight = 0;
  private housekeepingAt = 0;
  /** The first cycle in which the housekeeping, the timeline or the cycle limit needs a look. */
  private nextChoreAt = 0;

  constructor(
    workload: Workload,
    readonly config: Config,
    { protocol, chip }: Design,
    private readonly options: MachineOptions,
  ) {
    this.protocol = protocol;
    this.chip = chip;
    this.causes = new CauseTable(protocol);
    this.channels = new DramChannels(config);
    this.arena = new Arena(Engine.roomFor(chip));
    const memory = new Memory(this.arena);
    const warned = new Set<string>();
    this.pages = new PageTable(config, memory);
    const whole = new Partition(this, memory, 0, config.cores);
    const partitions = [whole];
    const context = {
      ...measureOptionsOf(options),
      seed: options.seed ?? 1,
      buffersStores: config.storeBufferEntries > 0,
      clockHz: config.clockGhz * 1e9,
      showOutput: options.showOutput ?? true,
      now: () => this.now,
      partition: (first: number, cores: number) =>
        partitions[partitions.push(new Partition(this, memory, first, cores)) - 1],
      interrupted: options.interrupted ?? (() => false),
      warn: (text: string) => void (warned.has(text) || (warned.add(text) && options.warn?.(text))),
    };
    this.timedRun = new TimedRun(workload, whole, context, {
      begin: () => this.beginRegion(),
      pause: () => this.pauseRegion(),
      resume: () => this.resumeRegion(),
      end: () => {
        this.pauseRegion();
        this.timedRun.stop();
        if (this.timedRun.abandoned) whole.run(() => STOPPED);
      },
    });
    this.execution = this.timedRun.execution;
    this.schedule = this.timedRun.schedule;
    this.warmingUp = this.schedule.warmsUp;
    this.banishments = new Banishments(this.pages, this.execution);
    this.timeline = new Timeline(this);
    this.periods = [{ cycle: 0, period: config.period }];
    if (options.profile)
      this.profiler = new Profiler(this.execution, this.causes, (core) => this.pages.firstCoreWith(core));
    if (context.intervalCycles)
      this.intervals = new Intervals(
        context.intervalCycles,
        (open) => countersSoFar(this, open),
        context.warn,
      );

    const simulator = (options.simulator ?? ((top, how) => new Engine(top, how)))(chip, {
      watch: this.watchers(),
      arena: memory.arena,
      store: CHIP_CACHE,
    });
    if (chip.ports.period)
      simulator.input('period').set(config.period === 'inf' ? INFINITE_PERIOD : config.period);
    simulator.reset();
    const ready = simulator.output('ready');
    while (!ready.get()) simulator.advance(HOUSEKEEPING_CYCLES);
    this.origin = simulator.cycle;
    this.simulator = simulator;

    const { profiler } = this;
    this.loop = new CoreLoop(this, memory.arena, {
      onStall:
        profiler &&
        ((core, step, cycles, cause) =>
          profiler.onStall(core, step, this.paused || !this.cores[core].profiled ? 0 : cycles, cause)),
      onWrite: options.onWrite,
      warn: context.warn,
      livelockFailures: options.livelockFailures,
    });
    this.cores = this.loop.cores;
    for (const partition of partitions) partition.bind();
    this.dram = new Dram(simulator, config.cores, {
      pages: this.pages,
      timing: dramTiming(config, context.seed, options),
      channels: this.channels,
      onQueued: this.loop.native.queuesAtDram,
    });
  }

  /** Cycles since the cores started. */
  get now(): number {
    return this.simulator ? this.simulator.cycle - this.origin : 0;
  }

  /** Cycles since the region began. */
  get cycles(): number {
    return (this.paused?.cycle ?? this.now) - this.start.cycle;
  }

  /** Every figure starts from zero. The caches, the pages and whatever is in flight stay as they are. */
  beginRegion(): void {
    const { now } = this;
    this.resumeRegion();
    this.pauses = [];
    this.warmingUp = false;
    this.start = {
      cycle: now,
      hostMilliseconds: performance.now(),
      counters: this.simulator.counters(),
      dramBytes: this.channels.bytesMoved(now),
    };
    this.periods = [{ cycle: 0, period: this.periods.at(-1)!.period }];
    this.loop.restart(now);
    this.pages.forgetUse();
    for (const figures of [this.banishments, this.timeline, this.intervals, this.profiler]) figures?.clear();
    this.nextChoreAt = now;
  }

  /** Does nothing unless the region is paused. */
  resumeRegion(): void {
    const { paused } = this;
    this.paused = undefined;
    paused?.resume();
  }

  private pauseRegion(): void {
    const { now: cycle, cycles, start, simulator } = this;
    const [before, hostMilliseconds] = [simulator.counters(), performance.now()];
    const [periods, dramBytes] = [this.periods.length, this.channels.bytesMoved(cycle)];
    const resumeCores = this.loop.pause(cycle);
    this.pauses.push({ cycles, instructions: this.cores.reduce((sum, core) => sum + core.instructions, 0) });
    const resume = () => {
      for (const [path, value] of simulator.counters())
        start.counters.set(path, (start.counters.get(path) ?? 0) + value - before.get(path)!);
      start.cycle += this.now - cycle;
      start.dramBytes += this.channels.bytesMoved(this.now) - dramBytes;
      start.hostMilliseconds += performance.now() - hostMilliseconds;
      // Of the tuner's choices in between, only the last has any effect on the figures.
      this.periods.splice(periods, this.periods.length - periods - 1);
      resumeCores(this.now);
      this.nextChoreAt = this.now;
    };
    this.paused = { cycle, resume };
  }

  /** Returns false if it stopped before the workload's end. */
  run(): boolean {
    const { loop, dram } = this;
    const { eachCycle } = this.options;
    const serial = this.schedule.nextTurn !== undefined;
    this.start.hostMilliseconds = performance.now();
    for (;;) {
      const { now } = this;
      loop.serve(now);
      if (serial ? !this.takeTurns(now) : loop.idle && this.allDone()) return true;
      dram.serve(now);
      if (now >= this.nextChoreAt && !this.doChores(now)) return false;
      eachCycle?.(this);
      loop.advance(now, eachCycle ? now + 1 : Math.min(dram.dueAt, this.nextChoreAt));
    }
  }

  /** Returns false if the run is to stop. */
  private doChores(now: number): boolean {
    const { options } = this;
    const stopAt =
      this.warmingUp || this.paused ? Infinity : this.start.cycle + (options.maxCycles ?? Infinity);
    if (now >= this.housekeepingAt || now >= stopAt) {
      checkProgress(this, options.watchdogCycles ?? watchdogCyclesFor(this.config));
      options.onProgress?.({ cycles: now, fraction: this.schedule.progress?.() });
      if (now >= stopAt || options.interrupted?.()) return false;
      this.housekeepingAt = now + HOUSEKEEPING_CYCLES;
    }
    this.nextChoreAt = Math.min(this.housekeepingAt, stopAt, this.start.cycle + this.sample());
    return true;
  }

  /** Takes the samples that are due, and returns the region's cycle of the next. */
  private sample(): number {
    if (this.paused) return Infinity;
    const intervals = this.warmingUp ? undefined : this.intervals;
    return Math.min(this.timeline.sample(), intervals?.sample(this.cycles) ?? Infinity);
  }

  /** Starts the next access of a serial replay if the chip is quiet. Returns false at the end. */
  private takeTurns(now: number): boolean {
    while (this.messagesInFlight === 0 && !this.loop.busy) {
      const core: Core | undefined = this.cores[this.schedule.nextTurn?.() ?? -1];
      if (!core) return false;
      if (!core.done) this.loop.giveTurn(core.number, now);
    }
    return true;
  }

  private allDone(): true {
    const sleeper = this.cores.find((core) => !core.done);
    if (sleeper)
      throw new CheckFailure(
        `at cycle ${this.now} core ${sleeper.number} sleeps, and no core is left to wake it`,
      );
    return true;
  }

  private watchers(): Record<string, Watcher> {
    const { causes } = this;
    const watchers: Record<string, Watcher> = {
      performed: ({ core }) => this.loop.native.performed(core),
      storeDrained: ({ core, line, offset }) => this.loop.native.drained(core, line, offset, this.now),
      requestServed: ({ core, line, forLoad, state, event }) =>
        this.loop.native.waitsFor(core, line, forLoad, causes.ofEntry(state, event)),
      requestSlept: ({ core, line, forLoad, state }) =>
        this.loop.native.waitsFor(core, line, forLoad, causes.ofBusyLine(state)),
      banished: ({ line }) => this.paused || this.banishments.record(line),
      period: ({ period }) => this.periods.push({ cycle: this.cycles, period }),
    };
    if (this.schedule.nextTurn) {
      watchers.posted = ({ messages }) => (this.messagesInFlight += messages);
      watchers.handled = () => this.messagesInFlight--;
    }
    for (const [name, listener] of Object.entries(this.options.watch ?? {})) {
      const own: Watcher | undefined = watchers[name];
      watchers[name] = (fields, prefix) => {
        listener(fields, prefix, this);
        own?.(fields, prefix);
      };
    }
    return watchers;
  }
}
