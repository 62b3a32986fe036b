// RSWEL's saturating counters (section 3.2.2), one per L2 line.
//
// No SRAM can decrement all its counters every few cycles. Each set keeps the tick at which it was last written, and
// the ticks since then are subtracted when it is read. That is exact until the stamp wraps; a wrap can only make a
// counter look higher than it is, which delays a reconstitution by three ticks at most.
import {
  any,
  bitsFor,
  called,
  concat,
  defineModule,
  expose,
  input,
  inputs,
  join,
  mux,
  named,
  select,
  singlePortSram,
  when,
  type Module,
  type Signal,
  type Signals,
} from 'swel/hdl';
import { bankLayout, saturatingIncrement, saturatingSubtract, type TickPort } from 'swel/protocol';
import type { RswelConfig } from './settings.js';

export const COUNTER_BITS = 2;
const COUNTER_START = 2;

export interface AgeingPorts {
  readonly ticks: TickPort;
  /** Fetches a set. `query` and `write` apply to it from the next cycle on. */
  readonly read: Signals<{ valid: number; set: number }>;
  /** `zero` follows `way` within the cycle. */
  readonly query: { readonly way: Signal; readonly zero: Signal };
  /** Stores the set again, brought up to date, with one counter started or raised if asked. */
  readonly write: Signals<{ valid: number; set: number; way: number; start: number; bump: number }>;
  /** Zeroes the set that `write.set` names. */
  readonly clear: Signal;
}

export function ageing(config: RswelConfig): Module<AgeingPorts> {
  const { sets, ways } = bankLayout(config, {});
  const [set, way] = [bitsFor(sets), bitsFor(ways)];
  return defineModule('ageing', () => {
    const ticks = inputs('ticks', { stamp: config.stampBits, instant: 1 });
    const read = inputs('read', { valid: 1, set });
    const write = inputs('write', { valid: 1, set, way, start: 1, bump: 1 });
    const [clear, queryWay] = [input('clear'), input('query_way', way)];
    const rows = singlePortSram('counters', {
      width: config.stampBits + ways * COUNTER_BITS,
      depth: sets,
    });
    when(read.valid, () => rows.read(read.set));

    const stored = rows.data.slice(0, ways * COUNTER_BITS);
    const elapsed = named('elapsed', ticks.stamp.sub(rows.data.slice(stored.width)));
    const counters = stored
      .split(COUNTER_BITS)
      .map((counter, i) => called(`aged${i}`, saturatingSubtract(counter, elapsed)));
    const zero = expose('query_zero', any(ticks.instant, select(queryWay, counters).isZero()));

    const updated = counters.map((counter, i) =>
      called(
        `updated${i}`,
        mux(
          write.way.eq(i),
          mux(write.start, COUNTER_START, mux(write.bump, saturatingIncrement(counter), counter)),
          counter,
        ),
      ),
    );
    // Counters that are all zero stay so, however stale their stamp.
    const matters = called('matters', any(write.start, write.bump, stored.nonZero()));
    when(clear, () => rows.write(write.set, 0)).elseWhen(write.valid, () =>
      when(matters, () => rows.write(write.set, concat(ticks.stamp, join(updated)))),
    );
    return { ticks, read, query: { way: queryWay, zero }, write, clear };
  });
}
