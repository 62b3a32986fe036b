// Sets up and drives the loop that serves the cores, which is in sim/assembly/harness.
import type { Config } from '../../hw/config.js';
import type { Simulator } from '../engine/simulator.js';
import type { Arena } from '../wasm/arena.js';
import {
  COMMON_CAUSES,
  HARNESS,
  LatenciesRecord,
  RequestRecord,
  RunRecord,
  type HarnessExports,
} from './assembly.js';
import { Core, type StallListener } from './core.js';
import { dramCalls } from './dram.js';
import { LATENCY_BINS, latencyStatistics, type LatencyStatistics } from './latency.js';
import { PAGE_LINES, type Frame, type PageTable } from './page-table.js';
import type { CauseTable } from './time.js';
import { valueFaults } from './value-faults.js';
import type { Schedule } from './warm-up.js';
import { LIVELOCK_FAILURES, livelockReports } from './watchdog.js';
import { storeWords, wireTile, wiringFor, type Wiring } from './wiring.js';
import type { InstructionStream } from './workload.js';

interface Surroundings {
  readonly simulator: Simulator;
  readonly config: Config;
  readonly pages: PageTable;
  readonly causes: CauseTable;
  readonly schedule: Schedule;
  readonly now: number;
}

export interface LoopOptions {
  readonly livelockFailures?: number;
  readonly warn: (text: string) => void;
  readonly onStall?: StallListener;
  /** Hears of each write once it is in coherent memory. */
  readonly onWrite?: (frame: Frame, offset: number, cycle: number) => void;
}

const unused = () => 0;

export class CoreLoop {
  readonly cores: Core[] = [];
  readonly native: HarnessExports;
  readonly wiring: Wiring;
  /** By core. */
  private readonly fastPaths: WebAssembly.Table;
  private readonly run;
  private readonly totals;
  private readonly bins: Float64Array;

  constructor(
    private readonly around: Surroundings,
    arena: Arena,
    { onStall, onWrite, warn, livelockFailures = LIVELOCK_FAILURES }: LoopOptions,
  ) {
    const { simulator, config, pages, causes, schedule } = around;
    const { cores } = this;
    const wiring = (this.wiring = wiringFor(simulator, arena));
    const direct = wiring.engine?.direct;
    this.fastPaths = new WebAssembly.Table({ element: 'anyfunc', initial: config.cores });
    const host = {
      ...valueFaults(cores, () => around.now),
      ...livelockReports(cores, () => around.now, livelockFailures, warn),
      advance: direct?.run ?? unused,
      quotaUsed: (core: number) => cores[core].quotaUsed(),
      nextStep: (core: number) => cores[core].takeStep(),
      frameOf: (page: number, core: number) => pages.frameOf(page, core).record.address,
      stalled: (core: number, step: number, cycles: number, cause: number) =>
        onStall?.(core, new RequestRecord(arena, step), cycles, cause),
      wrote: (frame: number, offset: number) =>
        onWrite?.(pages.frameOfLine(frame * PAGE_LINES)!, offset, around.now),
    };
    this.native = HARNESS.instantiate(arena, host, this.fastPaths);

    const calls = direct ? dramCalls(config.cores).map((name) => wiring.output(name)) : [];
    this.run = Object.assign(new RunRecord(arena, this.native.run.value), {
      ...Object.fromEntries(COMMON_CAUSES.map((name) => [name, causes[name]])),
      hitCycles: config.l1LatencyCycles,
      bufferEntries: config.storeBufferEntries,
      livelockFailures,
      loadsPass: config.consistency === 'tso',
      serial: schedule.nextTurn !== undefined,
      hearsStalls: onStall !== undefined,
      hearsWrites: onWrite !== undefined,
      servedAt: -1,
      eventsAt: direct?.eventsAt ?? 0,
      noEvents: direct?.noEvents ?? 0,
      calls: storeWords(arena, calls),
      callCount: calls.length,
    });
    this.totals = new LatenciesRecord(arena, this.native.latencies.value);
    this.totals.bins = arena.allocate(8 * LATENCY_BINS);
    this.bins = new Float64Array(arena.buffer, this.totals.bins, LATENCY_BINS);
    schedule.streams.forEach((stream, tile) => {
      const address = this.native.addCore(...wireTile(wiring, arena, tile));
      const core = new Core(arena, address, this.native, causes.names.length);
      this.assign(core, stream);
      cores.push(core);
    });
  }

  assign(core: Core, stream: InstructionStream): void {
    const fastPath = stream.fastPath?.();
    core.source = stream;
    core.stream = fastPath?.state ?? 0;
    this.fastPaths.set(core.number, fastPath?.next ?? null);
  }

  /** No core had anything left to do when they were last served. */
  get idle(): boolean {
    return this.run.idle;
  }

  get busy(): boolean {
    return this.native.anyBusy() !== 0;
  }

  /** Does nothing if `advance` has served them in this cycle already. */
  serve(now: number): void {
    this.wiring.read();
    this.native.serveCores(now);
    this.wiring.written();
  }

  /** Clocks the chip at least once, and at most up to cycle `limit`. It stops wherever the host is needed. */
  advance(now: number, limit: number): void {
    const { engine } = this.wiring;
    if (engine && !this.run.serial) {
      this.run.limit = limit;
      this.native.runCores(now);
      engine.ran();
    } else this.around.simulator.advance(Math.min(this.native.nextDue(now), limit) - now);
  }

  giveTurn(core: number, now: number): void {
    this.native.giveTurn(core, now);
    this.wiring.written();
  }

  wake(core: number, now: number): void {
    if (core >= 0 && core < this.cores.length) this.native.wake(core, now);
  }

  /** Every figure starts from zero, and the host gets its turn in this cycle. */
  restart(now: number): void {
    for (const core of this.cores) core.restart(now);
    this.bins.fill(0);
    this.totals.totalCycles = this.totals.maxCycles = 0;
    this.run.limit = now;
  }

  /** Returns what takes every figure back to where it is `now`, and gives the host its turn. */
  pause(now: number): (then: number) => void {
    const { run, totals, bins } = this;
    const cores = this.cores.map((core) => core.pause(now));
    const [binsBefore, { totalCycles, maxCycles }] = [bins.slice(), totals];
    run.paused = true;
    return (then) => {
      for (const resume of cores) resume(then);
      bins.set(binsBefore);
      Object.assign(totals, { totalCycles, maxCycles });
      Object.assign(run, { paused: false, limit: then });
    };
  }

  latencies(): LatencyStatistics {
    return latencyStatistics(this.bins, this.totals);
  }
}
