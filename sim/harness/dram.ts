// Memory behind each bank's port. Unless it is told to stall, it has any number of reads in flight, and answers in order.
import { LINE_BYTES } from '../../hw/cache/operations.js';
import { outputBits, type Simulator } from '../engine/simulator.js';
import type { DramTiming } from './dram-timing.js';
import { PAGE_LINES, type PageTable } from './page-table.js';

const LINE_INTS = LINE_BYTES / 4;
const NOTHING = new Int32Array(LINE_INTS);
const WRITTEN = new Int32Array(LINE_INTS);

class DramChannel {
  /** The cycle in which it next acts by itself. */
  dueAt = Infinity;
  private readonly reads: { dueAt: number; line: number; data: Int32Array }[] = [];
  private phase: 'idle' | 'offering' | 'taken' = 'idle';
  /** It takes no request until all its responses have been taken, as a controller without a queue would. */
  private blocked = false;
  private readonly request;
  private readonly response;

  constructor(
    simulator: Simulator,
    bank: number,
    private readonly pages: PageTable,
    private readonly timing: DramTiming,
  ) {
    const [asked, answered] = [`t${bank}_dramRequest_`, `t${bank}_dramResponse_`];
    const [valid, write, line, data] = ['valid', 'write', 'line', 'data'].map((field) =>
      simulator.output(asked + field),
    );
    this.request = { valid, write, line, data, ready: simulator.input(`${asked}ready`) };
    this.response = {
      valid: simulator.input(`${answered}valid`),
      line: simulator.input(`${answered}line`),
      data: simulator.input(`${answered}data`),
      ready: simulator.output(`${answered}ready`),
    };
    this.request.ready.set(1);
  }

  serve(now: number): void {
    const { request } = this;
    const { stalls } = this.timing;
    const asked = request.valid.get() === 1;
    if (this.phase === 'idle' && this.reads.length === 0) this.blocked = false;
    const refuses = asked && stalls !== undefined && (this.blocked || stalls.happens());
    if (stalls) request.ready.set(refuses ? 0 : 1);
    if (asked && !refuses) this.takeRequest(now);
    if (this.phase !== 'idle' || this.dueAt <= now) this.respond(now);
    // A request that is held up, or that follows one at once, changes no output, and so would not stop the simulator.
    if (asked && stalls) this.dueAt = now + 1;
  }

  private takeRequest(now: number): void {
    const line = this.request.line.get() >>> 0;
    const frame = this.pages.frameOfLine(line);
    if (!this.request.write.get()) {
      this.reads.push({
        dueAt: now + this.timing.latencyCycles(),
        line,
        data: frame?.readDram(line % PAGE_LINES) ?? NOTHING,
      });
      if (this.phase === 'idle') this.dueAt = this.reads[0].dueAt;
      this.blocked = this.timing.stalls?.happens() ?? false;
    } else if (frame) {
      for (let i = 0; i < LINE_INTS; i++) WRITTEN[i] = this.request.data.get(i);
      frame.writeDram(line % PAGE_LINES, WRITTEN);
    }
  }

  private respond(now: number): void {
    const { response, reads } = this;
    if (this.phase === 'offering') {
      if (response.ready.get()) this.phase = 'taken';
      this.dueAt = now + 1;
      return;
    }
    const next = this.nextResponse(now);
    this.phase = next ? 'offering' : 'idle';
    this.dueAt = next ? now + 1 : reads.length === 0 ? Infinity : Math.max(now + 1, reads[0].dueAt);
    response.valid.set(next ? 1 : 0);
    if (!next) return;
    response.line.set(next.line);
    for (let i = 0; i < LINE_INTS; i++) response.data.set(next.data[i], i);
  }

  private nextResponse(now: number) {
    const { reads } = this;
    const { stalls } = this.timing;
    if (reads.length === 0 || reads[0].dueAt > now || stalls?.happens()) return undefined;
    const next = stalls ? stalls.pick(reads.filter(({ dueAt }) => dueAt <= now)) : reads[0];
    return reads.splice(reads.indexOf(next), 1)[0];
  }
}

/** The outputs by which the banks call for DRAM. */
export const dramCalls = (banks: number): string[] =>
  Array.from({ length: banks }, (_, bank) => `t${bank}_dramRequest_valid`);

export class Dram {
  /** The first cycle in which a channel acts by itself. */
  dueAt = Infinity;
  private readonly channels: DramChannel[];
  private readonly calls;

  constructor(simulator: Simulator, banks: number, pages: PageTable, timing: DramTiming) {
    this.channels = Array.from(
      { length: banks },
      (_, bank) => new DramChannel(simulator, bank, pages, timing),
    );
    this.calls = outputBits(simulator, dramCalls(banks));
  }

  /** Call once in each cycle in which a bank makes a request or `dueAt` has come. */
  serve(now: number): void {
    const [low, high] = [this.calls.get(0), this.calls.get(1)];
    if ((low | high) === 0 && now < this.dueAt) return;
    this.dueAt = Infinity;
    for (let bank = 0; bank < this.channels.length; bank++) {
      const channel = this.channels[bank];
      if (channel.dueAt <= now || ((bank < 32 ? low : high) >> bank) & 1) channel.serve(now);
      this.dueAt = Math.min(this.dueAt, channel.dueAt);
    }
  }
}
