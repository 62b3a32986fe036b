// A core's OBI fetch port. The instruction cache answers with 8 bytes, and a fetch from the same 8 takes one cycle.
import { Op } from '../cache/access.js';
import type { CorePort } from '../cache/core-port.js';
import { FETCH } from '../cache/l1-instruction.js';
import { LINE_ADDRESS_BITS } from '../cache/operations.js';
import {
  all,
  connect,
  constant,
  defineModule,
  enumeration,
  input,
  NO_RESET,
  output,
  register,
  switchOn,
  when,
  type Module,
} from '../hdl/index.js';
import type { SocConfig } from './config.js';
import { coreEnd } from './l1-port.js';
import { ObiSide, type Handshake, type ObiPort } from './obi.js';
import { requestAt, wordClient, type WordBus } from './word-bus.js';

/** `fence.i` empties the store buffer, and then the instruction cache. */
const FenceI = enumeration(['Idle', 'Fencing', 'Flushing', 'Done'], 'FenceI');

export interface ObiFetchPorts {
  readonly obi: ObiPort;
  readonly fencei: Handshake;
  /** To the data port. */
  readonly fence: Handshake;
  readonly l1: CorePort<typeof FETCH>;
  readonly uncached: WordBus;
}

export function obiFetch(soc: SocConfig): Module<ObiFetchPorts> {
  return defineModule('obi_fetch', () => {
    const side = new ObiSide('fetch', soc, false);
    const fencei = { req: input('fencei_req'), ack: output('fencei_ack', 1, 0) };
    const fence = { req: output('fence_req', 1, 0), ack: input('fence_ack') };
    const { port: l1, ask } = coreEnd(FETCH);
    const uncached = wordClient('uncached', soc.addressBits);
    const { addr, we, wdata } = side.request;

    // Some cores leave `be` undriven on this port.
    const access = requestAt(addr, constant(0, soc.obiDataBits / 8).not(), constant(0, wdata.width));
    connect(uncached.request, { ...access, op: Op.Load, instruction: 1 });
    const step = register('fencei_step', FenceI.width, FenceI.Idle);
    const flushes = all(step.eq(FenceI.Flushing), side.busy.not());
    connect(l1.request, {
      line: access.word.slice(FETCH.word).extend(LINE_ADDRESS_BITS),
      word: access.word.slice(0, FETCH.word),
      flush: flushes,
    });

    // The L1 keeps its last response on its port.
    const last = { valid: register('last_valid'), word: register('last_word', access.word.width, NO_RESET) };
    const fetchFromL1 = () =>
      ask(() => {
        side.respond(0, l1.response.data);
        last.valid.set(1);
        last.word.set(access.word);
      });
    when(side.busy, () =>
      when(we, () => side.respond(1))
        .elseWhen(side.uncached, () => {
          uncached.valid.set(1);
          when(uncached.done, () => side.respond(uncached.response.error, uncached.response.data));
        })
        .elseWhen(all(last.valid, last.word.eq(access.word)), () => side.respond(0, l1.response.data))
        .otherwise(fetchFromL1),
    );

    side.refuses.set(step.eq(FenceI.Flushing));
    fence.req.set(step.eq(FenceI.Fencing));
    fencei.ack.set(step.eq(FenceI.Done));
    const flush = () =>
      ask(() => {
        last.valid.set(0);
        step.set(FenceI.Done);
      });
    switchOn(step, [
      [FenceI.Idle, () => when(fencei.req, () => step.set(FenceI.Fencing))],
      [FenceI.Fencing, () => when(fence.ack, () => step.set(FenceI.Flushing))],
      [FenceI.Flushing, () => when(flushes, flush)],
    ]).otherwise(() => step.set(FenceI.Idle));
    return { obi: side.port, fencei, fence, l1, uncached };
  });
}
