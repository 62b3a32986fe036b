// The benches of the bridges on the cores' side of `soc`. Each watches one bit of one byte of memory.
import { crossesWord, Op } from '../../hw/cache/access.js';
import type { CorePort } from '../../hw/cache/core-port.js';
import { WORD_BITS } from '../../hw/cache/operations.js';
import {
  all,
  any,
  assert,
  concat,
  connect,
  constant,
  cover,
  instance,
  join,
  mapShape,
  mux,
  named,
  register,
  when,
  type Bits,
  type Shape,
} from '../../hw/hdl/index.js';
import { configureSoc, type SocInput } from '../../hw/soc/config.js';
import { dmaShare } from '../../hw/soc/dma-share.js';
import { l1Port } from '../../hw/soc/l1-port.js';
import { obiData } from '../../hw/soc/obi-data.js';
import { obiFetch } from '../../hw/soc/obi-fetch.js';
import type { Handshake, ObiPort } from '../../hw/soc/obi.js';
import { connectWords } from '../../hw/soc/word-bus.js';
import { rewire } from '../verify/faults/edits.js';
import {
  flag,
  free,
  offer,
  plane,
  byteOfBit,
  sampled,
  sparse,
  wordAnswers,
  wordRequests,
  type ProofUnit,
} from './bench.js';

export const ADDRESS_BITS = 16;
/** The upper half of the addresses is uncached. */
export const smallSoc = (input: SocInput = {}) =>
  configureSoc({ addressBits: ADDRESS_BITS, uncachedSizeBytes: 0x8000, axiIdBits: 1, ...input }, 2);

/** A core. Returns the transaction in flight. */
function obiCore(
  { req, gnt, request, rvalid }: ObiPort,
  bit: number,
  fields: Partial<Record<keyof ObiPort['request'], Bits>>,
) {
  const { fires } = offer('core', { valid: req, payload: request }, gnt, fields);
  const inFlight = flag('core_inFlight', fires, rvalid);
  when(rvalid, () => assert(inFlight, 'rvalid is 1 without a transaction'));
  when(fires, () => assert(any(inFlight.not(), rvalid), 'a second transaction is granted'));
  const kept = { ...request, wdata: plane(request.wdata, bit) };
  return mapShape({ addr: 0, we: 0, be: 0, wdata: 0, atop: 0 }, (field) =>
    sampled(`granted_${field}`, kept[field], fires),
  );
}

/** An L1 that answers after any time, and keeps its answer on its port. `answer` is for the request that it takes. */
function slowL1<S extends Shape>({ valid, response }: CorePort<S>, answer: Bits): Bits {
  const [busy, responds] = [register('l1_busy'), register('l1_responds')];
  const ends = all(any(busy, valid), free('l1_ends'));
  when(valid, () => assert(any(busy, responds).not(), 'the L1 is asked again before it has answered'));
  busy.set(all(any(busy, valid), ends.not()));
  responds.set(ends);
  const data = sampled('l1_data', mux(valid, answer, sampled('l1_answer', answer, valid)), ends);
  connect(response, { valid: responds, data });
  return busy;
}

function requests(name: string, { req, ack }: Handshake): { starts: Bits } {
  const result = offer(name, { valid: req, payload: {} }, ack);
  when(ack, () => assert(all(req, result.starts.not()), `${name} is acknowledged without a request`));
  return result;
}

export const obiDataUnit: ProofUnit = {
  claim:
    "It keeps OBI's rules and the L1's. A load returns the last store, and fences and devices wait for the store buffer.",
  describe({ bit }) {
    const soc = smallSoc();
    const [unit, port] = [instance('unit', obiData(soc, true)), instance('port', l1Port(soc))];
    connectWords(unit.cached, port.core);
    // The watched byte is in the first word, on which there are no atomics.
    const addr = sparse('address', ADDRESS_BITS, 0x800f);
    const held = obiCore(unit.obi, bit, { addr, atop: mux(addr.bit(3), free('atop', 6), 0) });
    const byte = byteOfBit(bit, 3);

    const { valid, request } = port.l1;
    const { op, line, offset, lastByte, operand } = request;
    const memory = register('memory');
    const distance = byte.extend(offset.width).sub(offset);
    const covers = named('l1_covers', all(valid, line.isZero(), distance.le(lastByte.extend(offset.width))));
    when(all(covers, op.eq(Op.Store)), () => memory.set(plane(operand, bit).bit(distance.slice(0, 3))));
    const others = free('l1_others', 8);
    const bytes = others.split().map((other, i) => mux(all(covers, distance.eq(i)), memory, other));
    const l1Busy = slowL1(port.l1, join(bytes.map((each) => each.extend(8).shiftLeft(bit % 8))));
    when(all(valid, op.ne(Op.Fence)), () =>
      assert(any(crossesWord(request), line.bit(9)).not(), 'the L1 is sent an access that it must not have'),
    );
    const buffered = flag('buffered', all(valid, op.eq(Op.Store)), all(valid, op.eq(Op.Fence)));

    wordAnswers('device', unit.uncached, plane(unit.uncached.request.data, bit));
    const drained = all(buffered.not(), l1Busy.not());
    when(unit.uncached.valid, () =>
      assert(
        all(drained, held.addr.bit(15), held.atop.bit(5).not()),
        'a device sees an access too early, or one that is not for it',
      ),
    );
    for (const name of ['fence', 'fetchFence', 'flushFence'] as const) {
      requests(name, unit[name]);
      when(unit[name].ack, () => assert(drained, 'a fence ends while a store may be buffered'));
    }

    const { rvalid, response } = unit.obi;
    const lane = byte.slice(0, 2);
    const concerned = all(
      rvalid,
      held.addr.slice(2).eq(byte.slice(2).extend(ADDRESS_BITS - 2)),
      held.be.bit(lane),
    );
    const expected = sampled('expected', held.wdata.bit(lane), all(concerned, held.we));
    const wasSplit = flag('wasSplit', all(concerned, held.we, held.be.isOneOf(0b0101, 0b1010)));
    when(all(concerned, held.we.not()), () => {
      assert(
        all(response.err.not(), plane(response.rdata, bit).bit(lane).eq(expected)),
        'a load does not return the last store',
      );
      cover('loadsAfterSplitStore', all(expected, wasSplit));
    });
    assert(all(response.err, response.exokay!).not(), 'err and exokay are both 1');
    cover('deviceAfterStore', all(unit.uncached.done, expected));
    cover('storeConditionalSucceeds', all(response.exokay!, held.we));
  },
  fault: {
    meaning: 'a device does not wait for the store buffer',
    edit: rewire('obi_data', 'drains', () => 0),
  },
};

export const obiFetchUnit: ProofUnit = {
  claim:
    "It keeps OBI's rules and the L1's. A fetch returns its own word, and nothing from before a fence.i.",
  describe({ bit }) {
    const unit = instance('unit', obiFetch(smallSoc()));
    const held = obiCore(unit.obi, bit, { addr: sparse('address', ADDRESS_BITS, 0x804c) });
    const { valid, request } = unit.l1;
    // The watched word may change whenever the L1 is emptied.
    const flushes = all(valid, request.flush);
    const memory = sampled('memory', free('changed'), flushes);
    const half = byteOfBit(bit, 3).bit(2);
    const isWatched = all(request.line.isZero(), request.word.isZero(), request.flush.not());
    const others = free('others', 2);
    const halves = [0, 1].map((i) =>
      mux(all(isWatched, half.eq(i)), memory, others.bit(i))
        .extend(32)
        .shiftLeft(bit % 32),
    );
    const l1Busy = slowL1(unit.l1, join(halves));
    wordAnswers('device', unit.uncached, constant(0, 1));
    when(unit.uncached.valid, () =>
      assert(
        all(held.addr.bit(15), unit.uncached.request.op.eq(Op.Load)),
        'a device sees a fetch that is not for it',
      ),
    );

    const { starts } = requests('fencei', unit.fencei);
    unit.fence.ack.set(all(unit.fence.req, free('fenceEnds')));
    const fenced = flag('fenced', unit.fence.ack, starts);
    when(flushes, () => assert(fenced, 'the L1 is emptied before the store buffer'));
    const flushed = flag('flushed', flushes, starts);
    when(unit.fencei.ack, () => assert(all(flushed, l1Busy.not()), 'fence.i ends before the L1 is empty'));

    const { rvalid, response } = unit.obi;
    when(all(rvalid, held.we.not(), held.addr.eq(concat(half, constant(0, 2)).extend(ADDRESS_BITS))), () => {
      assert(response.rdata.bit(bit % 32).eq(memory), 'a fetch returns a wrong or stale word');
      cover('fetchesAgainAtOnce', all(memory, unit.l1.response.valid.not()));
    });
  },
  fault: {
    meaning: 'the last word outlives fence.i',
    edit: rewire('obi_fetch', 'last_valid', (next, signal) => next.or(signal('last_valid'))),
  },
};

export const dmaShareUnit: ProofUnit = {
  claim:
    "DMA's store fails a store-conditional to that word. DMA starts and ends with an empty store buffer.",
  chip: { holdCycles: 3, storeBufferEntries: 1 },
  describe({ config, bit }) {
    const { core, dma, l1 } = instance('unit', dmaShare(config, smallSoc()));
    const word = (name: string) => sparse(`${name}_anyWord`, l1.request.word.width, 1);
    // The strobes tell whose a request is.
    wordRequests('core', core, { word: word('core'), strobes: 0x0f });
    wordRequests('dma', dma, {
      word: word('dma'),
      strobes: 0xf0,
      op: mux(free('dma_writes'), Op.Store, Op.Load),
    });
    wordAnswers('l1', l1, l1.request.data.bit(bit % WORD_BITS));
    const does = (op: Bits) => all(l1.done, l1.request.op.eq(op));
    const forDma = l1.request.strobes.bit(7);
    const buffered =
      config.storeBufferEntries > 0 ? flag('buffered', does(Op.Store), does(Op.Fence)) : constant(0, 1);
    when(all(l1.valid, forDma, l1.request.op.ne(Op.Fence)), () =>
      assert(buffered.not(), "DMA may see the core's buffered stores"),
    );

    const made = flag(
      'dma_made',
      all(l1.done, forDma, l1.request.op.eq(dma.request.op), dma.done.not()),
      dma.done,
    );
    when(all(l1.valid, forDma, made), () => assert(l1.request.op.eq(Op.Fence), "DMA's access is made twice"));
    when(dma.done, () => {
      assert(any(made, does(dma.request.op)), "DMA's access is answered without being made");
      if (config.storeBufferEntries > 0)
        assert(any(does(Op.Fence), does(Op.Load)), "DMA's store is answered while it is buffered");
    });

    const reserved = sampled('reserved', l1.request.word, does(Op.LoadReserved));
    const broken = flag(
      'broken',
      all(does(Op.Store), forDma, l1.request.word.eq(reserved)),
      does(Op.LoadReserved),
    );
    when(all(core.done, core.request.op.eq(Op.StoreConditional), broken), () => {
      assert(
        all(l1.valid.not(), core.response.data.bit(0)),
        'a store-conditional succeeds after DMA has written its word',
      );
      cover('storeConditionalFails');
    });
    cover('storeConditionalGoesFirst', all(does(Op.StoreConditional), dma.valid));
  },
  fault: { meaning: 'the reservation is never lost', edit: rewire('dma_share', 'fails', () => 0) },
};
