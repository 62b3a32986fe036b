// The benches of the AXI bridges of `soc`.
import { Op } from '../../hw/cache/access.js';
import { LINE_BITS } from '../../hw/cache/operations.js';
import {
  all,
  any,
  assert,
  concat,
  constant,
  cover,
  instance,
  join,
  mux,
  register,
  select,
  when,
  wire,
  type Bits,
  type Signal,
} from '../../hw/hdl/index.js';
import { queue } from '../../hw/lib/queue.js';
import { axiLite } from '../../hw/soc/axi-lite.js';
import { axiMaster, LINE_ID } from '../../hw/soc/axi-master.js';
import { axiSlave } from '../../hw/soc/axi-slave.js';
import { Burst, type AxiPort } from '../../hw/soc/axi.js';
import { memoryArbiter } from '../../hw/soc/memory-arbiter.js';
import type { WordBus } from '../../hw/soc/word-bus.js';
import { rewire } from '../verify/faults/edits.js';
import {
  accept,
  flag,
  free,
  offer,
  plane,
  byteOfBit,
  sampled,
  sparse,
  withBit,
  wordAnswers,
  wordRequests,
  type ProofUnit,
} from './bench.js';
import { ADDRESS_BITS, smallSoc } from './core-units.js';

/** PDR does not finish with two. */
const OUTSTANDING = 1;
/** A line is two beats. */
const BUS_BITS = LINE_BITS / 2;

const isLine = ({ payload }: { payload: { id: Bits } }) => payload.id.eq(LINE_ID);

/** A slave that keeps one bit of line 0. A write changes it with its response, and a read samples it with its address. */
function memoryBit({ aw, w, b, ar, r }: AxiPort, bit: number) {
  const [beat, lane] = [Math.floor(bit / BUS_BITS) % 2, bit % BUS_BITS];
  const memory = register('memory');
  const [address, asks] = [aw, ar].map((channel, i) => {
    const { id, addr, len, size } = channel.payload;
    when(channel.valid, () =>
      assert(
        mux(
          isLine(channel),
          all(len.eq(1), size.eq(5), addr.slice(0, 6).isZero()),
          all(len.isZero(), size.le(3)),
        ),
        'a burst has the wrong shape',
      ),
    );
    return accept(i ? 'ar' : 'aw', channel, [id, addr, len, size]);
  });
  const data = accept('w', w, [w.payload.last, w.payload.strb.bit(0), w.payload.data.bit(lane)]);

  // The master does not start a write before the last one's address and data have both been taken.
  const ends = all(data, w.payload.last);
  const complete = wire('write_complete');
  const [hasAddress, hasData] = [address, ends].map((taken, i) =>
    flag(`write_has${i ? 'Data' : 'Address'}`, all(taken, complete.not()), complete),
  );
  complete.set(all(any(hasAddress, address), any(hasData, ends)));
  assert(any(all(hasAddress, address), all(hasData, data)).not(), 'two writes are mixed');
  const second = sampled('w_second', w.payload.last.not(), data);
  when(ends, () => assert(second.eq(isLine(aw)), 'wlast does not match the length'));
  const takesBit = all(data, second.eq(beat));
  const value = mux(takesBit, w.payload.data.bit(lane), sampled('w_bit', w.payload.data.bit(lane), takesBit));

  const [writes, reads] = ['writes', 'reads'].map((name) => queue(name, 2, OUTSTANDING));
  when(all(complete, isLine(aw)), () => writes.push(concat(aw.payload.addr.isZero(), value)));
  when(all(asks, isLine(ar)), () => reads.push(concat(ar.payload.addr.isZero(), memory)));
  const deviceWrite = flag(
    'deviceWrite',
    all(complete, isLine(aw).not()),
    all(b.valid, b.ready, isLine(b).not()),
  );
  const deviceRead = flag('deviceRead', all(asks, isLine(ar).not()), all(r.valid, r.ready, isLine(r).not()));

  const [bId, rId] = [free('b_anyId'), free('r_anyId')];
  const answered = all(
    offer('b', b, b.ready, { id: bId, resp: 0 }, mux(bId, deviceWrite, writes.valid)).fires,
    isLine(b),
  );
  when(answered, () => {
    writes.pop();
    when(writes.head.bit(1), () => memory.set(writes.head.bit(0)));
  });
  const rSecond = register('r_second');
  const rBit = mux(
    all(rId.not(), reads.head.bit(1), rSecond.eq(beat)),
    reads.head.bit(0),
    free('r_otherBit'),
  );
  const fields = { id: rId, resp: 0, last: any(rId, rSecond), data: rBit.extend(BUS_BITS).shiftLeft(lane) };
  when(all(offer('r', r, r.ready, fields, mux(rId, deviceRead, reads.valid)).fires, isLine(r)), () => {
    rSecond.set(rSecond.not());
    when(rSecond, reads.pop);
  });
  return { memory, writes, deviceBusy: any(deviceWrite, deviceRead) };
}

export const axiMasterUnit: ProofUnit = {
  claim:
    "It keeps AXI's rules for lines and devices together. A line is read as it was last written, and a flush waits for it.",
  describe({ bit }) {
    const { axi, lines, uncached, barrier } = instance(
      'unit',
      axiMaster(smallSoc({ axiDataBits: BUS_BITS, axiOutstanding: OUTSTANDING })),
    );
    const { memory, writes, deviceBusy } = memoryBit(axi, bit);
    const op = mux(free('device_writes'), Op.Store, Op.Load);
    wordRequests('device', uncached, { op, word: 0x1000, strobes: 0x0f, data: 0, instruction: 0 });
    when(uncached.done, () => assert(deviceBusy.not(), 'an uncached access ends before its response'));

    // A bank has one request at a time for a line, and none while it waits for that line.
    const [readLine, writeLine] = ['read', 'write'].map((name) =>
      sparse(`${name}_anyLine`, lines.reads.payload.line.width, 1),
    );
    const [reading, writing] = [register('reading'), register('writing')];
    const idle = any(reading, writing).not();
    const data = free('write_bit')
      .extend(LINE_BITS)
      .shiftLeft(bit % LINE_BITS);
    const read = offer(
      'read',
      lines.reads,
      lines.reads.ready,
      { line: readLine },
      any(readLine.nonZero(), idle),
    );
    const startsRead = all(read.starts, readLine.isZero());
    const write = offer(
      'write',
      lines.writes,
      lines.writes.ready,
      { line: writeLine, data },
      any(writeLine.nonZero(), all(idle, startsRead.not())),
    );
    const watched = ({ data }: { data: Bits }) => data.bit(bit % LINE_BITS);
    const written = all(write.fires, lines.writes.payload.line.isZero());
    const expected = sampled('expected', watched(lines.writes.payload), written);
    const fill = lines.fills.payload;
    const filled = all(accept('fill', lines.fills, [fill.line, watched(fill)]), fill.line.isZero());
    reading.set(all(any(reading, startsRead), filled.not()));
    writing.set(all(any(writing, all(write.starts, writeLine.isZero())), written.not()));
    const raced = flag('raced', all(reading, writes.valid));
    when(filled, () => {
      assert(all(reading, watched(fill).eq(expected)), 'a line is not read as it was last written');
      cover('readFollowsWrite', all(expected, raced));
    });

    barrier.start.set(free('barrier'));
    const awaited = flag(
      'awaited',
      all(barrier.start, writing.not(), lines.writes.valid.not()),
      lines.writes.valid,
    );
    when(all(awaited, barrier.waiting.not()), () =>
      assert(memory.eq(expected), 'a flush ends before memory has a line'),
    );
    cover('lineBesideDevice', all(writes.valid, deviceBusy));
  },
  fault: {
    meaning: 'a line is read while it is being written',
    edit: rewire('axi_master', 'next_isBeingWritten', () => 0),
  },
};

export const memoryArbiterUnit: ProofUnit = {
  claim: "Each bank's request goes on once and unchanged, and each line returns to its own bank.",
  chip: { cores: 4, placement: 'interleaved' },
  describe({ config, bit }) {
    const { banks, lines } = instance(
      'unit',
      memoryArbiter({ ...config, placement: 'interleaved' }, smallSoc()),
    );
    const watched = ({ data }: { data: Bits }) => data.bit(bit % LINE_BITS);
    const [read, write, fill] = [lines.reads.payload, lines.writes.payload, lines.fills.payload];
    const moves = [
      accept('read', lines.reads, [read.line]),
      accept('write', lines.writes, [write.line, watched(write)]),
    ];
    const { fires } = offer('fill', lines.fills, lines.fills.ready);
    const taken = banks.map(({ request, response }, i) => {
      const { payload } = request;
      const line = withBit(constant(i, payload.line.width), 9, free(`bank${i}_anyLine`));
      const { fires: goes } = offer(`bank${i}`, request, request.ready, { line });
      const onward = mux(payload.write, write.line, read.line).extend(line.width);
      when(goes, () =>
        assert(
          all(
            select(payload.write, moves),
            onward.eq(payload.line),
            any(payload.write.not(), watched(write).eq(watched(payload))),
          ),
          "a bank's request is lost or changed",
        ),
      );
      response.ready.set(free(`bank${i}_takes`));
      const isOwn = fill.line.and(config.cores - 1).eq(i);
      assert(response.valid.eq(all(lines.fills.valid, isOwn)), 'a line goes to the wrong bank');
      when(response.valid, () =>
        assert(
          all(fires.eq(response.ready), watched(response.payload).eq(watched(fill))),
          'a line is lost or changed',
        ),
      );
      return [all(goes, payload.write.not()), all(goes, payload.write)];
    });
    moves.forEach((move, i) =>
      when(move, () => assert(any(...taken.map((each) => each[i])), 'a request goes on twice')),
    );
    cover('readBesideWrite', all(...moves));
  },
  fault: {
    meaning: 'a writer keeps its turn',
    edit: rewire('memory_arbiter', 'writer_holder', (next, signal) =>
      mux(next.isZero(), signal('writer_holder'), next),
    ),
  },
};

/** Serves a word bus from a memory of which one bit of the byte at `address` is kept. Returns that bit. */
function wordMemory(bus: WordBus, address: Bits, bit: number, first = false): Bits {
  const { op, word, strobes, data } = bus.request;
  const byte = address.slice(0, 3);
  const memory = register('memory', 1, first);
  const isWatched = word.eq(address.slice(3));
  const others = free('others', 8).split();
  const answer = others.map((other, i) =>
    mux(all(isWatched, byte.eq(i)), memory, other)
      .extend(8)
      .shiftLeft(bit % 8),
  );
  const done = wordAnswers('memory', bus, plane(data, bit), join(answer));
  when(all(done, isWatched, op.eq(Op.Store), strobes.bit(byte)), () =>
    memory.set(plane(data, bit).bit(byte)),
  );
  return memory;
}

export const axiLiteUnit: ProofUnit = {
  claim: "It keeps AXI's rules. A write takes effect by its response, and a read returns the register.",
  describe({ bit }) {
    const addressBits = 4;
    const { axi, registers } = instance('unit', axiLite(addressBits));
    const { aw, w, b, ar, r } = axi;
    const address = byteOfBit(bit, addressBits);
    const lane = address.slice(0, 2);
    const memory = wordMemory(registers, address, bit);
    const [answered, returned] = [
      accept('b', b, [b.payload.resp]),
      accept('r', r, [r.payload.resp, plane(r.payload.data, bit)]),
    ];
    const channels = { aw, w, ar };
    const [addresses, data, reads] = (['aw', 'w', 'ar'] as const).map((name) => {
      const { fires } = offer<string>(name, channels[name], channels[name].ready);
      const item =
        name === 'w'
          ? concat(w.payload.strb.bit(lane), plane(w.payload.data, bit).bit(lane))
          : channels[name].payload.addr.slice(2).eq(address.slice(2));
      const open = queue(`${name}_open`, item.width, 2);
      when(fires, () => open.push(item));
      when(name === 'ar' ? returned : answered, open.pop);
      return open;
    });
    when(b.valid, () => {
      assert(all(addresses.valid, data.valid), 'a write is answered before its address and data');
      when(all(addresses.head, data.head.bit(1)), () =>
        assert(memory.eq(data.head.bit(0)), 'a write is answered before it takes effect'),
      );
    });
    // A write may follow a read before the read's answer is taken.
    const atAnswer = sampled('atAnswer', memory, r.valid.not());
    when(r.valid, () => {
      assert(reads.valid, 'a read is answered without an address');
      when(reads.head, () =>
        assert(plane(r.payload.data, bit).bit(lane).eq(atAnswer), 'a read returns the wrong value'),
      );
    });
    cover('readsWhatWasWritten', all(returned, reads.head, atAnswer));
    cover('dataBeforeAddress', all(answered, flag('dataFirst', all(data.valid, addresses.valid.not()))));
  },
  fault: {
    meaning: 'a write does not wait for its data',
    edit: rewire('axi_lite', 'write_valid', (_, signal) => all(signal('aw_full'), signal('b_offered').not())),
  },
};

/** Asks for bursts of up to four beats, of every kind and size. Returns the beat that is due, by the specification's sums. */
function bursts(name: string, channel: AxiPort['ar'], advances: Bits, ends: Bits) {
  const [addr, len, size, burst] = [
    sparse(`${name}_anyAddress`, ADDRESS_BITS, 0x1f),
    sparse(`${name}_anyLength`, 8, 3),
    free(`${name}_anySize`, 3),
    free(`${name}_anyBurst`, 2),
  ];
  const bytesOf = (log: Bits) => constant(1, 8).shiftLeft(log);
  const wraps = all(len.isOneOf(1, 3), addr.slice(0, 8).and(bytesOf(size).decrement()).isZero());
  const legal = all(size.le(4), burst.le(Burst.Wrap), any(burst.ne(Burst.Wrap), wraps));
  const { fires } = offer(name, channel, channel.ready, { addr, len, size, burst }, legal);
  const open = flag(`${name}_open`, fires, ends);
  when(fires, () => assert(open.not(), 'a second burst is taken'));
  const kept = (field: 'id' | 'addr' | 'len' | 'size' | 'burst') =>
    sampled(`${name}_kept_${field}`, channel.payload[field], fires);
  const [start, bytes, length, kind] = [
    kept('addr').slice(0, 8),
    bytesOf(kept('size')),
    kept('len'),
    kept('burst'),
  ];
  const beat = register(`${name}_beat`, 3);
  when(fires, () => beat.set(0)).elseWhen(advances, () => beat.set(beat.increment()));
  const span = bytes.mul(length.increment()).slice(0, 8).decrement();
  const later = start.and(bytes.decrement().not()).add(bytes.mul(beat).slice(0, 8));
  const first = mux(
    any(beat.isZero(), kind.eq(Burst.Fixed)),
    start,
    mux(kind.eq(Burst.Wrap), start.and(span.not()).or(later.and(span)), later),
  );
  return {
    open,
    id: kept('id'),
    last: beat.extend(8).eq(length),
    past: beat.extend(8).gt(length),
    covers: (byte: Bits) => all(byte.ge(first), byte.le(first.or(bytes.decrement()))),
    inBusWord: (byte: Bits) => byte.slice(4).eq(first.slice(4)),
  };
}

/** The slave, with one of its two sides idle. */
function slaveWith(bit: number, idle: 'read' | 'write') {
  const { axi, memory: bus } = instance('unit', axiSlave(smallSoc({ axiDataBits: 128 })));
  for (const { valid, payload } of idle === 'read' ? [axi.ar] : [axi.aw, axi.w])
    for (const signal of [valid, ...Object.values<Signal>(payload)]) signal.set(0);
  (idle === 'read' ? axi.r : axi.b).ready.set(0);
  const address = byteOfBit(bit, 5).extend(8);
  const memory = wordMemory(bus, address.extend(ADDRESS_BITS), bit, idle === 'write');
  const watched = ({ data }: { data: Bits }) => plane(data, bit).bit(address.slice(0, 4));
  return { ...axi, address, memory, watched };
}

const neverWraps = (side: string) => ({
  meaning: 'a WRAP burst does not wrap',
  edit: rewire('axi_slave', `${side}_moving`, (moving) => mux(moving.isZero(), moving, 0xfff)),
});

export const dmaWriteUnit: ProofUnit = {
  claim:
    "It keeps AXI's rules. Each beat of a FIXED, INCR or WRAP burst writes the right bytes, before the response.",
  describe({ bit }) {
    const { aw, w, b, address, memory, watched } = slaveWith(bit, 'read');
    const answered = accept('b', b, [b.payload.id, b.payload.resp]);
    const write = bursts('aw', aw, all(w.valid, w.ready), answered);
    const { fires } = offer('w', w, w.ready, { last: write.last }, all(write.open, write.past.not()));
    const expected = sampled(
      'expected',
      watched(w.payload),
      all(fires, write.inBusWord(address), w.payload.strb.bit(address.slice(0, 4))),
    );
    when(b.valid, () =>
      assert(
        all(write.open, write.past, b.payload.id.eq(write.id)),
        'a write is answered early, or with the wrong ID',
      ),
    );
    when(any(b.valid, write.open.not()), () =>
      assert(memory.eq(expected), 'a write changes the wrong bytes'),
    );
    cover('burstWrites', all(answered, memory, aw.valid));
  },
  fault: neverWraps('write'),
};

export const dmaReadUnit: ProofUnit = {
  claim: "It keeps AXI's rules. Each beat of a FIXED, INCR or WRAP burst reads the right bytes.",
  describe({ bit }) {
    const { ar, r, address, memory, watched } = slaveWith(bit, 'write');
    const returned = accept('r', r, [r.payload.id, r.payload.last, watched(r.payload)]);
    const read = bursts('ar', ar, returned, all(returned, r.payload.last));
    when(r.valid, () => {
      assert(
        all(read.open, r.payload.last.eq(read.last), r.payload.id.eq(read.id)),
        'a beat has the wrong ID or rlast',
      );
      when(read.covers(address), () => {
        assert(watched(r.payload).eq(memory), 'a read returns the wrong bytes');
        cover('burstReads', all(memory, read.last.not()));
      });
    });
  },
  fault: neverWraps('read'),
};
