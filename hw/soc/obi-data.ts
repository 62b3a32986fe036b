// A core's OBI data port. It sends each transaction to the data L1 or to the uncached window, and runs fences.
import type { MemoryOp } from '../cache/operations.js';
import { Op } from '../cache/access.js';
import {
  all,
  any,
  connect,
  defineModule,
  input,
  mux,
  named,
  output,
  register,
  when,
  type Bits,
  type Module,
} from '../hdl/index.js';
import { firstMatch, maskOf } from '../lib/one-hot.js';
import type { SocConfig } from './config.js';
import { ObiSide, type Handshake, type ObiPort } from './obi.js';
import { requestAt, wordClient, type WordBus } from './word-bus.js';

/** `atop`: a 1, and then bits 31 to 27 of the RISC-V instruction. */
export const ATOP = {
  Add: 0x20,
  Swap: 0x21,
  LoadReserved: 0x22,
  StoreConditional: 0x23,
  Xor: 0x24,
  Or: 0x28,
  And: 0x2c,
  Min: 0x30,
  Max: 0x34,
  MinUnsigned: 0x38,
  MaxUnsigned: 0x3c,
} as const satisfies Partial<Record<keyof typeof MemoryOp, number>>;

/** Who may ask for the store buffer to empty: the core's `fence`, its `fence.i`, and a flush. */
const FENCES = ['fence', 'fetchFence', 'flushFence'] as const;

export interface ObiDataPorts extends Readonly<Record<(typeof FENCES)[number], Handshake>> {
  readonly obi: ObiPort;
  readonly cached: WordBus;
  readonly uncached: WordBus;
}

function decode({ atop, we }: Record<'atop' | 'we', Bits>, strobes: Bits): Record<'op' | 'illegal', Bits> {
  const names = Object.keys(ATOP) as (keyof typeof ATOP)[];
  const tests = names.map((name) => atop.eq(ATOP[name]));
  const op = named('op', firstMatch(tests, [...names.map((name) => Op[name]), mux(we, Op.Store, Op.Load)]));
  const wellFormed = all(any(...tests), strobes.isOneOf(0x0f, 0xf0, 0xff), we.ne(op.eq(Op.LoadReserved)));
  return { op, illegal: named('illegalAtomic', all(atop.bit(5), wellFormed.not())) };
}

/** With `buffered`, the L1 has a store buffer, which must be empty before a device sees an access. */
export function obiData(soc: SocConfig, buffered: boolean): Module<ObiDataPorts> {
  return defineModule('obi_data', () => {
    const side = new ObiSide('data', soc, true);
    const { request: held, busy } = side;
    const [cached, uncached] = ['cached', 'uncached'].map((name) => wordClient(name, soc.addressBits));
    const [fence, fetchFence, flushFence] = FENCES.map((name) => ({
      req: input(`${name}_req`),
      ack: output(`${name}_ack`, 1, 0),
    }));
    const fences = [fence, fetchFence, flushFence];

    const access = requestAt(held.addr, held.be, held.wdata);
    const strobes = named('strobes', access.strobes);
    const { op, illegal } = decode(held, strobes);
    const refused = named('refused', any(illegal, all(side.uncached, held.atop.bit(5))));
    const empty = strobes.isZero();

    /** Those whose fence runs once the transaction in flight is over. */
    const fencing = register('fencing', fences.length);
    /** The store buffer may hold a store. */
    const stored = register('stored', buffered ? 1 : 0);
    const drains = named('drains', all(side.uncached, stored.nonZero()));
    const request = { ...access, strobes, op, instruction: 0 };
    const runFence = (then: () => void) => {
      cached.valid.set(1);
      cached.request.op.set(Op.Fence);
      when(cached.done, () => {
        stored.set(0);
        then();
      });
    };
    const finish = ({ valid, done, response }: WordBus) => {
      valid.set(1);
      when(done, () => side.respond(response.error, mux(op.eq(Op.Store), 0, response.data)));
    };
    connect(cached.request, request);
    connect(uncached.request, request);
    side.refuses.set(fencing.nonZero());
    when(fencing.isZero(), () => fencing.set(maskOf(fences.map(({ req }) => req))));

    when(busy.not(), () =>
      when(fencing.nonZero(), () =>
        runFence(() => {
          fences.forEach(({ ack }, i) => ack.set(fencing.bit(i)));
          fencing.set(0);
        }),
      ),
    )
      .elseWhen(any(refused, empty), () => side.respond(refused))
      .elseWhen(drains, () => runFence(() => {}))
      .elseWhen(side.uncached, () => finish(uncached))
      .otherwise(() => {
        finish(cached);
        when(cached.done, () => {
          const succeeds = all(op.eq(Op.StoreConditional), cached.response.data.bit(0).not());
          side.port.response.exokay!.set(any(op.eq(Op.LoadReserved), succeeds));
          if (buffered) when(op.eq(Op.Store), () => stored.set(1));
        });
      });
    return { obi: side.port, cached, uncached, fence, fetchFence, flushFence };
  });
}
