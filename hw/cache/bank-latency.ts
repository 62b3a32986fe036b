// The one owner of a bank's latency. Four of its cycles are a slot and the pipeline's stages, and the rest belong to
// the data array. The array is pipelined: a transition starts its read and commits, and the next event is looked up
// while the line is on its way. A message that carries nothing from the array is held back as long as one that does.
import type { ChipConfig } from '../config.js';
import {
  all,
  bitsFor,
  called,
  constant,
  mux,
  NO_RESET,
  register,
  scratch,
  select,
  when,
  wire,
  type Bits,
  type Value,
} from '../hdl/index.js';
import { countdown } from '../lib/countdown.js';

/** From a request's arrival to the end of its transition: a slot, then the three pipeline stages. */
const PIPELINE_CYCLES = 4;
/** From a slot's waking to its Execute, in an idle bank. */
const PASS_CYCLES = 2;

/** The cycles that the bank's latency leaves for the array, after the first cycle of Execute. */
export const arrayCycles = (config: ChipConfig): number => config.l2LatencyCycles - PIPELINE_CYCLES;

/** Holds back one message, which the transition in Execute posts. */
export interface Delay {
  readonly waiting: Bits;
  /** This is the last cycle of the wait. */
  readonly ending: Bits;
  /** Call as the transition commits. The wait lasts for what is left of its request's latency, or with `skip` not at all. */
  start(skip?: Value): void;
  /** The same, but if `carriesData` is 1 it lasts until the array has delivered. */
  startForData(carriesData: Bits): void;
}

export class BankLatency {
  /** Control: the transition needs its line, now or later. */
  readonly lineWanted = wire('wantsLine', 1, 0);
  /** Control: it cannot commit without it. */
  readonly lineAwaited = wire('awaitsLine', 1, 0);
  private readonly cycles: number;
  /** What is left of the latency for the transition's request, from its arrival or from the end of its lock. */
  private readonly requestCycles;
  /** Until the line is on the array's output, where it stays for two more cycles at least. */
  private readonly lineCycles: Bits;
  private readonly readStarted;
  private readonly readLeft;

  constructor(
    config: ChipConfig,
    private readonly readLine: (way: Bits) => void,
  ) {
    this.cycles = arrayCycles(config);
    this.requestCycles = wire('earlyCycles', bitsFor(this.cycles + 1));
    this.readLeft = countdown('lineRead_cyclesLeft', this.cycles);
    this.readStarted = register('lineRead_started', Math.min(1, this.cycles), NO_RESET);
    scratch(this.readStarted);
    this.lineCycles = mux(
      this.readStarted.nonZero(),
      this.readLeft,
      constant(this.cycles, this.readLeft.width),
    );
  }

  get lineArrived(): Bits {
    return this.lineCycles.isZero();
  }

  get holds(): Bits {
    return all(this.lineAwaited, this.lineArrived.not());
  }

  /** `starts` is the mask of the slots whose latency begins in this cycle. `slot` is that of the transition. */
  timeRequests(starts: Bits, slot: Bits, servesRequest: Bits): void {
    const whole = this.cycles > 0 ? PASS_CYCLES + this.cycles : 0;
    const timers = starts.split().map((begins, i) => {
      const timer = countdown(`request${i}_cyclesLeft`, whole);
      when(begins, () => timer.set(whole));
      return timer;
    });
    this.requestCycles.set(mux(servesRequest, select(slot, timers).slice(0, this.requestCycles.width), 0));
  }

  delay(name: string): Delay {
    const left = countdown(`${name}_cyclesLeft`, this.cycles);
    return {
      waiting: left.nonZero(),
      ending: left.width > 0 ? left.eq(1) : constant(0, 1),
      start: (skip = 0) => left.set(mux(all(skip), 0, this.requestCycles)),
      startForData: (carriesData) => left.set(mux(carriesData, this.lineCycles, this.requestCycles)),
    };
  }

  /** With no cycle to spare, the read cannot wait for the table to say that it is wanted. */
  inLookup(mayBeWanted: Bits, way: Bits): void {
    this.readStarted.set(0);
    if (this.cycles === 0) when(mayBeWanted, () => this.readLine(way));
  }

  inExecute(goesOn: Bits, way: Bits): void {
    if (this.cycles === 0) return;
    when(
      called('lineRead_starts', all(this.lineWanted.or(this.lineAwaited), this.readStarted.not(), goesOn)),
      () => {
        this.readLine(way);
        this.readStarted.set(1);
        this.readLeft.set(this.cycles - 1);
      },
    );
  }
}
