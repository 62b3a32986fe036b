// Shares one tile's data L1 between its core and DMA.
//
// To the L1, the two are one. So this unit fails the core's store-conditional if DMA has written the reserved word, and
// keeps DMA from coming between a load-reserved and a store-conditional that follows in time. With a store buffer, DMA
// starts on an empty buffer and leaves it empty, so that neither sees the other's stores early.
import { Op } from '../cache/access.js';
import { WORD_BITS } from '../cache/operations.js';
import type { ChipConfig } from '../config.js';
import {
  all,
  any,
  called,
  connect,
  constant,
  defineModule,
  mapShape,
  mux,
  named,
  NO_RESET,
  register,
  when,
  type Module,
} from '../hdl/index.js';
import { countdown } from '../lib/countdown.js';
import type { SocConfig } from './config.js';
import { repeated, wordClient, wordRequest, wordServer, type WordBus } from './word-bus.js';

export type DmaSharePorts = Readonly<Record<'core' | 'dma' | 'l1', WordBus>>;

export function dmaShare(config: ChipConfig, { addressBits }: SocConfig): Module<DmaSharePorts> {
  return defineModule('dma_share', () => {
    const [core, dma] = ['core', 'dma'].map((name) => wordServer(name, addressBits));
    const l1 = wordClient('l1', addressBits);
    const buffered = config.storeBufferEntries > 0;
    const [busy, forDma] = ['busy', 'forDma'].map((name) => register(name));
    /** The store buffer may hold a store; and DMA's access has been made, but for its fence. */
    const [stored, made] = ['stored', 'made'].map((name) => register(name, buffered ? 1 : 0));
    const reserved = {
      valid: register('reserved_valid'),
      word: register('reserved_word', l1.request.word.width, NO_RESET),
    };
    const hold = countdown('hold_cyclesLeft', config.holdCycles);

    const conditional = core.request.op.eq(Op.StoreConditional);
    // DMA goes first after the core, unless a store-conditional is due.
    const due = all(hold.nonZero(), any(core.valid.not(), conditional));
    const dmaWins = named('dmaWins', all(dma.valid, due.not(), any(core.valid.not(), forDma.not())));
    when(called('starts', all(busy.not(), any(dmaWins, core.valid))), () => {
      busy.set(1);
      forDma.set(dmaWins);
      hold.set(0);
    });

    const fences = named('fences', all(forDma, stored.nonZero()));
    const fails = named('fails', all(forDma.not(), conditional, reserved.valid.not()));
    const request = mapShape(wordRequest(addressBits), (field) =>
      mux(forDma, dma.request[field], core.request[field]),
    );
    connect(l1.request, { ...request, op: mux(fences, Op.Fence, request.op) });
    l1.valid.set(all(busy, fails.not()));
    connect(dma.response, l1.response);
    connect(core.response, {
      ...l1.response,
      data: mux(fails, repeated(constant(1, 32), WORD_BITS), l1.response.data),
    });

    const stores = l1.request.op.eq(Op.Store);
    if (buffered) when(l1.done, () => stored.set(all(fences.not(), any(stored, stores))));
    when(called('coreEnds', all(busy, forDma.not(), any(l1.done, fails))), () => {
      core.done.set(1);
      busy.set(0);
      when(conditional, () => reserved.valid.set(0));
      when(request.op.eq(Op.LoadReserved), () => {
        reserved.valid.set(1);
        reserved.word.set(request.word);
        hold.set(config.holdCycles);
      });
    });
    when(all(forDma, l1.done), () => {
      const ends = buffered ? mux(fences, made, stores.not()) : constant(1, 1);
      if (buffered) made.set(stores);
      dma.done.set(ends);
      busy.set(ends.not());
      when(all(stores, reserved.valid, reserved.word.eq(request.word)), () => reserved.valid.set(0));
    });
    return { core, dma, l1 };
  });
}
