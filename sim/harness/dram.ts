// Memory behind each bank's port. It has any number of reads in flight, unless a channel is full or it is told to stall.
import { LINE_BYTES } from '../../hw/cache/operations.js';
import { outputBits, type Simulator } from '../engine/simulator.js';
import type { DramChannels, Transfer } from './dram-channels.js';
import type { DramTiming } from './dram-timing.js';
import { PAGE_LINES, type PageTable } from './page-table.js';

const LINE_INTS = LINE_BYTES / 4;
const NOTHING = new Int32Array(LINE_INTS);
const WRITTEN = new Int32Array(LINE_INTS);
/** A request that comes this soon after the last was taken has been waiting in its bank. */
const BACK_TO_BACK_CYCLES = 16;

/** What all the ports share. */
export interface DramParts {
  readonly pages: PageTable;
  readonly timing: DramTiming;
  readonly channels: DramChannels;
  /** Hears that a read waits for its channel between two cycles. */
  readonly onQueued: (line: number, since: number, until: number) => void;
}

class DramPort {
  /** The cycle in which it next acts by itself. */
  dueAt = Infinity;
  private readonly reads: { dueAt: number; line: number; data: Int32Array }[] = [];
  private phase: 'idle' | 'offering' | 'taken' = 'idle';
  /** It takes no request until all its responses have been taken, as a controller without a queue would. */
  private blocked = false;
  /** That of the request on offer. */
  private transfer?: Transfer;
  /** Since when full queues have held up one request after another. The bank's later reads have waited behind those. */
  private heldSince = Infinity;
  private takenAt = 0;
  private readonly request;
  private readonly response;

  constructor(
    simulator: Simulator,
    private readonly bank: number,
    private readonly parts: DramParts,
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
    const { request, parts } = this;
    const { stalls } = parts.timing;
    const asked = request.valid.get() === 1;
    if (this.phase === 'idle' && this.reads.length === 0) this.blocked = false;
    const transfer = asked ? (this.transfer ??= this.book(now)) : undefined;
    const full = transfer !== undefined && now < transfer.queuedAt;
    const refuses = full || (asked && stalls !== undefined && (this.blocked || stalls.happens()));
    request.ready.set(refuses ? 0 : 1);
    if (transfer && !refuses) this.takeRequest(now, transfer);
    if (this.phase !== 'idle' || this.dueAt <= now) this.respond(now);
    // A request that is held up, or that follows one at once, changes no output, and so would not stop the simulator.
    if (transfer && (stalls || this.heldSince <= now))
      this.dueAt = Math.min(this.dueAt, Math.max(now + 1, transfer.queuedAt));
  }

  private book(now: number): Transfer {
    const line = this.request.line.get() >>> 0;
    const transfer = this.parts.channels.book(line, now);
    if (now > this.takenAt + BACK_TO_BACK_CYCLES) this.heldSince = Infinity;
    const since = Math.min(now, this.heldSince);
    if (transfer.startsAt > since && !this.request.write.get())
      this.parts.onQueued(line, since, transfer.startsAt);
    this.heldSince = transfer.queuedAt > now ? since : Infinity;
    return transfer;
  }

  private takeRequest(now: number, { startsAt, endsAt }: Transfer): void {
    const { pages, timing } = this.parts;
    const { reads } = this;
    const line = this.request.line.get() >>> 0;
    const frame = pages.frameOfLine(line);
    const access = { address: line * LINE_BYTES, bank: this.bank, cycle: now };
    this.transfer = undefined;
    this.takenAt = now;
    if (!this.request.write.get()) {
      // The latency includes the transfer.
      const dueAt = Math.max(endsAt, Math.max(now, startsAt) + timing.latencyCycles(access));
      const place = timing.reorders ? reads.findLastIndex((read) => read.dueAt <= dueAt) + 1 : reads.length;
      reads.splice(place, 0, { dueAt, line, data: frame?.readDram(line % PAGE_LINES) ?? NOTHING });
      if (this.phase === 'idle') this.dueAt = reads[0].dueAt;
      this.blocked = timing.stalls?.happens() ?? false;
      return;
    }
    timing.onWrite?.(access);
    for (let i = 0; i < LINE_INTS; i++) WRITTEN[i] = this.request.data.get(i);
    frame?.writeDram(line % PAGE_LINES, WRITTEN);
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
    const { stalls } = this.parts.timing;
    if (reads.length === 0 || reads[0].dueAt > now || stalls?.happens()) return undefined;
    const next = stalls ? stalls.pick(reads.filter(({ dueAt }) => dueAt <= now)) : reads[0];
    return reads.splice(reads.indexOf(next), 1)[0];
  }
}

/** The outputs by which the banks call for DRAM. */
export const dramCalls = (banks: number): string[] =>
  Array.from({ length: banks }, (_, bank) => `t${bank}_dramRequest_valid`);

export class Dram {
  /** The first cycle in which a port acts by itself. */
  dueAt = Infinity;
  private readonly ports: DramPort[];
  private readonly calls;

  constructor(simulator: Simulator, banks: number, parts: DramParts) {
    this.ports = Array.from({ length: banks }, (_, bank) => new DramPort(simulator, bank, parts));
    this.calls = outputBits(simulator, dramCalls(banks));
  }

  /** Call once in each cycle in which a bank makes a request or `dueAt` has come. */
  serve(now: number): void {
    const { ports } = this;
    if (now < this.dueAt && !this.anyBankCalls()) return;
    let dueAt = Infinity;
    for (let bank = 0, calling = 0; bank < ports.length; bank++, calling >>>= 1) {
      if (bank % 32 === 0) calling = this.calls.get(bank / 32);
      const port = ports[bank];
      if (port.dueAt <= now || calling & 1) port.serve(now);
      dueAt = Math.min(dueAt, port.dueAt);
    }
    this.dueAt = dueAt;
  }

  private anyBankCalls(): boolean {
    for (let word = 0; 32 * word < this.ports.length; word++) if (this.calls.get(word) !== 0) return true;
    return false;
  }
}
