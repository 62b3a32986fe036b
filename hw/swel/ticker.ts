// RSWEL's timer, one per chip: the stamp rises every `period` cycles. It is a module of its own so that nothing else
// toggles between ticks.
import { defineModule, expose, input, register, when, type Module, type Signal } from 'swel/hdl';
import { INFINITE_PERIOD, PERIOD_BITS, type TickPort } from 'swel/protocol';
import type { RswelConfig } from './settings.js';

export function ticker(
  config: RswelConfig,
): Module<{ readonly running: Signal; readonly period: Signal; readonly ticks: TickPort }> {
  return defineModule('ticker', () => {
    const [running, period] = [input('running'), input('period', PERIOD_BITS)];
    const cycle = register('cycle', PERIOD_BITS, 1);
    const stamp = register('stamp', config.stampBits);
    const instant = register('instant');
    instant.set(period.isZero());
    when(running.and(period.isOneOf(0, INFINITE_PERIOD).not()), () =>
      // The period may have just shrunk below the count.
      when(cycle.ge(period), () => {
        cycle.set(1);
        stamp.set(stamp.increment());
      }).otherwise(() => cycle.set(cycle.increment())),
    );
    return {
      running,
      period,
      ticks: { stamp: expose('ticks_stamp', stamp), instant: expose('ticks_instant', instant) },
    };
  });
}
