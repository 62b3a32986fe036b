// The benches of the queue, the store buffer and the bus.
import { crossesWord, DATA_REQUEST, type DataRequest } from '../../hw/cache/access.js';
import { WORD_BITS } from '../../hw/cache/operations.js';
import { StoreBuffer } from '../../hw/cache/store-buffer.js';
import {
  all,
  any,
  assert,
  assume,
  concat,
  constant,
  cover,
  inputs,
  instance,
  mux,
  named,
  register,
  when,
  type Bits,
} from '../../hw/hdl/index.js';
import { countOnes, maskOf } from '../../hw/lib/one-hot.js';
import { queue } from '../../hw/lib/queue.js';
import { bus } from '../../hw/noc/bus.js';
import { hasBus } from '../../hw/protocol.js';
import { rewire } from '../verify/faults/edits.js';
import { flag, free, offer, plane, byteOfBit, sampled, sparse, upDown, type ProofUnit } from './bench.js';

/**
 * Follows one item, of the prover's choice, through something that is first in, first out. Returns how many are inside,
 * and whether that item is the next to leave.
 */
function follow(capacity: number, enters: Bits, leaves: Bits) {
  const level = upDown('level', capacity, enters, leaves);
  const [inside, ahead] = [register('followed_inside'), register('followed_ahead', level.width)];
  const chosen = named('followed_enters', all(enters, inside.not(), free('follows')));
  const isNext = named('followed_isNext', all(inside, ahead.isZero()));
  when(chosen, () => {
    inside.set(1);
    ahead.set(mux(leaves, level.decrement(), level));
  }).elseWhen(all(leaves, inside), () => {
    inside.set(isNext.not());
    ahead.set(ahead.decrement());
  });
  return { level, chosen, inside, isNext };
}

const QUEUE_DEPTH = 4;

export const queueUnit: ProofUnit = {
  claim: 'Items leave once, unchanged and in order.',
  describe() {
    const item = free('item', 2);
    const unit = queue('unit', item.width, QUEUE_DEPTH);
    const [pushes, pops] = [free('pushes'), all(free('pops'), unit.valid)];
    when(pushes, () => unit.push(item));
    when(pops, unit.pop);
    const { level, chosen, isNext } = follow(QUEUE_DEPTH, pushes, pops);
    when(pushes, () => assume(level.ne(QUEUE_DEPTH), 'the sender has a credit'));
    assert(all(unit.level.eq(level), unit.valid.eq(level.nonZero())), 'the queue miscounts its items');
    const expected = sampled('expected', item, chosen);
    when(isNext, () => assert(unit.head.eq(expected), 'an item leaves changed or out of order'));
    cover('leavesAfterFull', all(isNext, pops, flag('wasFull', level.eq(QUEUE_DEPTH))));
  },
  fault: {
    meaning: 'two entries share an address',
    edit: rewire('bench', 'unit_items_writeAddress', (address) => address.and(1)),
  },
};

export const storeBufferUnit: ProofUnit = {
  claim: 'Stores leave in order, and a load gets the youngest buffered value of each byte.',
  chip: { storeBufferEntries: 2 },
  describe({ config, bit }) {
    const size = Math.max(1, config.storeBufferEntries);
    const [store, load] = ['store', 'load'].map((name) => {
      const request = {
        ...inputs(name, { ...DATA_REQUEST, line: 0, offset: 0 }),
        line: sparse(`${name}_anyLine`, DATA_REQUEST.line, 1),
        offset: sparse(`${name}_anyOffset`, DATA_REQUEST.offset, 0xf),
      };
      assume(crossesWord(request).not(), 'an access lies within a word');
      return request;
    });
    const unit = new StoreBuffer(size, store);
    unit.pushes.set(all(free('pushes'), unit.full.not()));
    unit.pops.set(all(free('pops'), unit.empty.not()));
    const { level, chosen, inside, isNext } = follow(size, unit.pushes, unit.pops);
    assert(
      all(unit.empty.eq(level.isZero()), unit.full.eq(level.eq(size))),
      'the buffer miscounts its stores',
    );

    // One byte of the first word of memory is watched.
    const byte = byteOfBit(bit, 3);
    const covers = ({ line, offset, lastByte }: DataRequest) => {
      const distance = byte.extend(offset.width).sub(offset);
      return all(line.isZero(), distance.le(lastByte.extend(offset.width)));
    };
    const value = plane(store.operand, bit).bit(byte.sub(store.offset.slice(0, 3)));
    const writes = named('writesWatched', all(unit.pushes, covers(store)));
    when(chosen, () => assume(writes, 'the store that is followed writes the watched byte'));
    const expected = sampled('expected', value, chosen);
    when(isNext, () =>
      assert(
        all(covers(unit.head), plane(unit.head.operand, bit).bit(byte).eq(expected)),
        'a store leaves changed or out of order',
      ),
    );

    const youngest = sampled('youngest', value, writes);
    const buffered = upDown('buffered', size, writes, all(unit.pops, covers(unit.head))).nonZero();
    const forwarding = unit.forwardTo(load, constant(0, 1));
    const found = free('found', WORD_BITS);
    const [before, after] = [found, forwarding.overlay(found)].map((word) => plane(word, bit).bit(byte));
    when(covers(load), () => {
      assert(after.eq(mux(buffered, youngest, before)), 'a load gets the wrong value');
      assert(any(buffered, forwarding.complete.not()), 'a load is answered by a buffer that lacks its byte');
      cover('forwardsPastOlderStore', all(forwarding.complete, inside, youngest.ne(expected)));
    });
    cover('leavesWhenFull', all(isNext, unit.pops, unit.full));
  },
  fault: {
    meaning: 'nothing is forwarded when the buffer is full',
    edit: rewire('bench', 'buffer_forwards', (forwards, signal) =>
      forwards.and(signal('buffered1_valid').not()),
    ),
  },
};

export const busUnit: ProofUnit = {
  claim: 'Each broadcast reaches every L1 once, in one cycle, unchanged, and only when all are ready.',
  exists: hasBus,
  chip: { cores: 4, linkLatencyCycles: 1, busArbitrationCycles: 4, busTransmissionCycles: 3 },
  describe({ config, bit }) {
    const { banks, snoops } = instance('unit', bus(config, 1));
    const watched = ({ line, detail }: Record<'line' | 'detail', Bits>) =>
      concat(line.bit(bit % line.width), detail);
    const delivered = maskOf(banks.map((bank) => bank.delivered));
    assert(countOnes(delivered).le(1), 'two broadcasts are delivered at once');
    banks.forEach(({ valid, line, detail, delivered }, i) => {
      offer(
        `bank${i}`,
        { valid, payload: { line, detail } },
        delivered,
        {},
        sampled(`bank${i}_rests`, delivered).not(),
      );
      when(delivered, () => {
        assert(valid, 'a broadcast is delivered that nobody asked for');
        for (const snoop of snoops)
          assert(watched(snoop).eq(watched(banks[i])), 'an L1 hears the wrong line');
      });
    });
    snoops.forEach(({ valid, ready }, i) => {
      ready.set(flag(`l1${i}_busy`, all(valid, free(`l1${i}_isConcerned`)), free(`l1${i}_finishes`)).not());
      assert(valid.eq(delivered.nonZero()), 'an L1 is out of step with the delivery');
      when(valid, () => assert(ready, 'an L1 is sent a snoop before it has dealt with the last'));
    });
    cover(
      'lastBankAfterFirst',
      all(banks.at(-1)!.delivered, banks[0].valid, flag('firstDelivered', banks[0].delivered)),
    );
  },
  fault: { meaning: 'it does not wait for the L1s', edit: rewire('bus', 'unready', () => 0) },
};
