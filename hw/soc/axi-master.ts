// The one AXI4 master. Lines travel as bursts with ID 0, and uncached accesses, one at a time, with ID 1.
//
// AXI does not order a read after a write. So a line is not read while a write of it lacks its response. The reverse
// needs no care, since a bank cannot write a line that it is still waiting for.
import { Op } from '../cache/access.js';
import { LINE_BITS, LINE_BYTES, WORD_BITS, WORD_BYTES } from '../cache/operations.js';
import {
  all,
  any,
  assume,
  bitsFor,
  called,
  concat,
  connect,
  constant,
  defineModule,
  expose,
  fires,
  input,
  mux,
  named,
  NO_RESET,
  outputs,
  register,
  registers,
  scope,
  select,
  streamInput,
  streamOutput,
  when,
  wire,
  type Bits,
  type Module,
  type Signal,
  type Signals,
  type Stream,
} from '../hdl/index.js';
import { firstMatch, maskOf, toOneHot } from '../lib/one-hot.js';
import { queue, type Queue } from '../lib/queue.js';
import { axiPort, axiShapes, Burst, type AxiPort } from './axi.js';
import type { SocConfig } from './config.js';
import { narrowData, repeated, widenStrobes, wordServer, type WordBus } from './word-bus.js';

export const LINE_ID = 0;
export const UNCACHED_ID = 1;
/** Normal memory, but not bufferable: the response to a write must mean that memory has it. */
const NORMAL_MEMORY = 0b0010;
const DEVICE = 0b0000;

export const lineBits = ({ addressBits }: SocConfig): number => addressBits - bitsFor(LINE_BYTES);

type Line = Record<'line', number>;
type LineData = Record<'line' | 'data', number>;

/** A write keeps still until it is taken. */
export interface LinePorts {
  readonly reads: Stream<Line>;
  readonly writes: Stream<LineData>;
  readonly fills: Stream<LineData>;
}

/** Each flag is 1 for a cycle. If both are, `line` is the write's. */
export type LineErrors = Signals<Record<'read' | 'write' | 'line', number>>;

export interface AxiMasterPorts {
  readonly axi: AxiPort;
  readonly lines: LinePorts;
  readonly uncached: WordBus;
  /** From the cycle after `start`, `waiting` is 1 until every line that had been taken has been acknowledged. */
  readonly barrier: Readonly<Record<'start' | 'waiting', Signal>>;
  readonly errors: LineErrors;
}

/** What differs between one transaction's address and another's. */
type Transfer = Record<'addr' | 'len' | 'size', Bits>;

const lineTransfer = (line: Bits, busBytes: number): Transfer => ({
  addr: concat(line, constant(0, bitsFor(LINE_BYTES))),
  len: constant(LINE_BYTES / busBytes - 1, 8),
  size: constant(bitsFor(busBytes), 3),
});

/** A device sees the smallest aligned power of two that holds the bytes. */
function uncachedTransfer({ word, strobes }: WordBus['request'], busBytes: number): Transfer {
  const pieces = [1, 2, 4].flatMap((bytes) =>
    Array.from({ length: WORD_BYTES / bytes }, (_, i) => ({ bytes, first: i * bytes })),
  );
  const holds = pieces.map(({ bytes, first }) => strobes.and(0xff ^ ((2 ** bytes - 1) << first)).isZero());
  const choose = (name: string, of: (bytes: number, first: number) => Bits) =>
    named(
      `uncached_${name}`,
      firstMatch(
        holds,
        [...pieces, { bytes: WORD_BYTES, first: 0 }].map(({ bytes, first }) => of(bytes, first)),
      ),
    );
  return {
    addr: named(
      'uncached_address',
      concat(
        word,
        choose('firstByte', (_, first) => constant(first, 3)),
      ),
    ),
    len: choose('len', (bytes) => constant(bytes > busBytes ? 1 : 0, 8)),
    size: choose('size', (bytes) => constant(bitsFor(Math.min(bytes, busBytes)), 3)),
  };
}

/** An address channel's registers. */
function addressChannel(name: string, { valid, ready, payload }: AxiPort['ar']) {
  const offered = register(`${name}_offered`);
  const held = registers(name, { uncached: 1, instruction: 1, addr: payload.addr.width, len: 8, size: 3 });
  valid.set(offered);
  when(ready, () => offered.set(0));
  connect(payload, {
    ...held,
    id: mux(held.uncached, constant(UNCACHED_ID, payload.id.width), LINE_ID),
    burst: Burst.Incr,
    lock: 0,
    cache: mux(held.uncached, constant(DEVICE, 4), NORMAL_MEMORY),
    prot: concat(held.instruction, constant(0, 2)),
    qos: 0,
  });
  return {
    offered,
    held,
    offer(transfer: Transfer, uncached: 0 | 1, instruction: Bits | 0 = 0) {
      offered.set(1);
      connect(held, { ...transfer, uncached, instruction });
    },
  };
}

/** The lines whose writes lack a response, oldest first. */
function unacknowledged(depth: number, width: number, pushes: Bits, line: Bits, pops: Bits) {
  return scope('written', () => {
    const used = register('used', depth);
    const [front, back] = ['front', 'back'].map((name) => register(name, bitsFor(depth)));
    const lines = Array.from({ length: depth }, (_, i) => register(`line${i}`, width, NO_RESET));
    const remains = named('remains', used.and(mux(pops, toOneHot(front, depth), 0).not()));
    used.set(remains.or(mux(pushes, toOneHot(back, depth), 0)));
    when(pops, () => front.set(front.increment()));
    when(pushes, () => {
      back.set(back.increment());
      lines.forEach((each, i) => when(back.eq(i), () => each.set(line)));
    });
    return {
      used,
      remains,
      oldest: select(front, lines),
      has: (other: Bits) =>
        maskOf(lines.map((each) => each.eq(other)))
          .and(used)
          .nonZero(),
    };
  });
}

class AxiMaster {
  private readonly busBytes: number;
  private readonly beats: number;
  private readonly axi: AxiPort;
  private readonly lines: LinePorts;
  private readonly uncached: WordBus;
  private readonly errors: LineErrors;
  private readonly device: Transfer;
  /** The uncached access has its transaction, and then its response. */
  private readonly started = register('uncached_started');
  private readonly ends = register('uncached_ends');
  private readonly failed = register('uncached_failed');
  private readonly result = register('uncached_result', WORD_BITS);

  constructor(private readonly soc: SocConfig) {
    const line = lineBits(soc);
    this.busBytes = soc.axiDataBits / 8;
    this.beats = LINE_BYTES / this.busBytes;
    this.axi = axiPort('m_axi', 'master', axiShapes(soc));
    this.lines = {
      reads: streamInput('read', { line }),
      writes: streamInput('write', { line, data: LINE_BITS }),
      fills: streamOutput('fill', { line, data: LINE_BITS }),
    };
    this.uncached = wordServer('uncached', soc.addressBits);
    this.errors = outputs('error', { read: 1, write: 1, line }, 0);
    this.device = uncachedTransfer(this.uncached.request, this.busBytes);
  }

  build(): AxiMasterPorts {
    const { axi, lines, uncached, errors, soc } = this;
    uncached.done.set(this.ends);
    connect(uncached.response, { data: this.result, error: this.failed });
    when(this.ends, () => {
      for (const each of [this.started, this.ends, this.failed]) each.set(0);
    });
    const startsLine = wire('write_startsLine', 1, 0);
    const acknowledged = named('write_acknowledged', all(axi.b.valid, axi.b.payload.id.eq(LINE_ID)));
    const written = unacknowledged(
      soc.axiOutstanding,
      lineBits(soc),
      startsLine,
      lines.writes.payload.line,
      acknowledged,
    );
    this.read(written.has);
    this.write(startsLine, written.used.not().nonZero());
    when(acknowledged, () => assume(written.used.nonZero(), 'm_axi answers a write that was not made'));
    when(all(acknowledged, axi.b.payload.resp.bit(1)), () => {
      errors.write.set(1);
      errors.line.set(written.oldest);
    });

    const start = input('barrier_start');
    const awaited = register('barrier_awaited', soc.axiOutstanding);
    awaited.set(mux(start, written.remains, awaited.and(written.remains)));
    return {
      axi,
      lines,
      uncached,
      errors,
      barrier: { start, waiting: expose('barrier_waiting', awaited.nonZero()) },
    };
  }

  /** An uncached access goes before any line. There is only one, so lines do not starve. */
  private wants(op: Bits): Bits {
    return called(
      'uncached_wants',
      all(this.uncached.valid, this.started.not(), this.uncached.request.op.eq(op)),
    );
  }

  private read(isBeingWritten: (line: Bits) => Bits): void {
    const { reads } = this.lines;
    const { axiOutstanding } = this.soc;
    const ar = addressChannel('ar', this.axi.ar);
    const next = {
      valid: register('next_valid'),
      line: register('next_line', reads.payload.line.width, NO_RESET),
    };
    const asked = queue('asked', next.line.width, axiOutstanding);
    reads.ready.set(next.valid.not());
    when(fires(reads), () => {
      next.valid.set(1);
      next.line.set(reads.payload.line);
    });
    const mayRead = called(
      'next_mayRead',
      all(
        next.valid,
        asked.level.ne(axiOutstanding),
        named('next_isBeingWritten', isBeingWritten(next.line)).not(),
      ),
    );
    when(ar.offered.not(), () =>
      when(this.wants(Op.Load), () => {
        ar.offer(this.device, 1, this.uncached.request.instruction);
        this.started.set(1);
      }).elseWhen(mayRead, () => {
        ar.offer(lineTransfer(next.line, this.busBytes), 0);
        asked.push(next.line);
        next.valid.set(0);
      }),
    );
    this.receiveLines(asked);
    const { r } = this.axi;
    when(all(fires(r), r.payload.id.ne(LINE_ID)), () => this.receiveWord(r.payload));
  }

  /** One line waits for its bank while the next comes in. */
  private receiveLines(asked: Queue): void {
    const { r } = this.axi;
    const { fills } = this.lines;
    const { data, resp, last, id } = r.payload;
    const line = register('incoming_data', LINE_BITS, NO_RESET);
    const [complete, bad] = ['complete', 'bad'].map((name) => register(`incoming_${name}`));
    const full = register('outgoing_full');
    const outgoing = registers('outgoing', { line: asked.head.width, data: LINE_BITS }, NO_RESET);
    fills.valid.set(full);
    connect(fills.payload, outgoing);
    when(fills.ready, () => full.set(0));
    const moves = named('incoming_moves', all(complete, full.not()));
    when(moves, () => {
      full.set(1);
      connect(outgoing, { line: asked.head, data: mux(bad, 0, line) });
      asked.pop();
      complete.set(0);
      bad.set(0);
      this.errors.read.set(bad);
      this.errors.line.set(asked.head);
    });
    r.ready.set(any(complete.not(), moves));
    when(all(fires(r), id.eq(LINE_ID)), () => {
      assume(asked.level.gt(complete.extend(asked.level.width)), 'm_axi answers a read that was not made');
      line.set(concat(data, line.slice(data.width)));
      complete.set(last);
      when(resp.bit(1), () => bad.set(1));
    });
  }

  private receiveWord({ data, resp, last }: AxiPort['r']['payload']): void {
    const { result } = this;
    assume(this.started, 'm_axi answers a read that was not made');
    when(resp.bit(1), () => this.failed.set(1));
    this.ends.set(last);
    if (this.busBytes >= WORD_BYTES) result.set(narrowData(data, this.device.addr, WORD_BYTES));
    else
      result.set(concat(data, mux(all(last, this.device.len.nonZero()), result.slice(0, data.width), data)));
  }

  /** The data goes straight from the bank's register, and does not wait for its address to be taken. */
  private write(startsLine: Signal, room: Bits): void {
    const { w, b } = this.axi;
    const { writes } = this.lines;
    const { busBytes, device } = this;
    const aw = addressChannel('aw', this.axi.aw);
    const [sending, sent] = ['sending', 'sent'].map((name) => register(`w_${name}`));
    const beat = register('w_beat', bitsFor(this.beats));
    const { data, strobes } = this.uncached.request;
    const half = (whole: Bits) => whole.part(any(beat.bit(0), device.addr.bit(2)), whole.width / 2);
    const word =
      busBytes >= WORD_BYTES
        ? { data: repeated(data, 8 * busBytes), strb: widenStrobes(strobes, device.addr, busBytes) }
        : { data: half(data), strb: half(strobes) };
    const { uncached } = aw.held;
    w.valid.set(sending);
    connect(w.payload, {
      data: mux(uncached, word.data, select(beat, writes.payload.data.split(8 * busBytes))),
      strb: mux(uncached, word.strb, constant(0, busBytes).not()),
      last: beat.extend(8).eq(aw.held.len),
    });
    sent.set(0);
    writes.ready.set(sent);
    when(fires(w), () => {
      beat.set(mux(w.payload.last, 0, beat.increment()));
      sending.set(w.payload.last.not());
      sent.set(all(w.payload.last, uncached.not()));
    });
    when(any(aw.offered, sending, sent).not(), () =>
      when(this.wants(Op.Store), () => {
        aw.offer(device, 1);
        sending.set(1);
        this.started.set(1);
      }).elseWhen(all(writes.valid, room), () => {
        aw.offer(lineTransfer(writes.payload.line, busBytes), 0);
        sending.set(1);
        startsLine.set(1);
      }),
    );
    b.ready.set(1);
    when(all(b.valid, b.payload.id.ne(LINE_ID)), () => {
      assume(this.started, 'm_axi answers a write that was not made');
      this.ends.set(1);
      this.failed.set(b.payload.resp.bit(1));
    });
  }
}

export const axiMaster = (soc: SocConfig): Module<AxiMasterPorts> =>
  defineModule('axi_master', () => new AxiMaster(soc).build());
