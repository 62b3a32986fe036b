// Counts the sharers' acknowledgements of a write, outside the pipeline and one a cycle. They may come before the
// answer, whose `detail` says how many to expect.
import { all, any, NO_RESET, register, report, validWhile, when, type Bits } from '../hdl/index.js';
import type { EventSource, L1 } from './l1.js';

export interface Acknowledgements {
  /** None is missing for the answer that has come. */
  readonly allIn: Bits;
  /** For `afterAnswer`. */
  readonly last: EventSource;
}

/** `early` are the events of an answer that comes before some of them, and `last` that of the last one after it. */
export function acknowledgements(l1: L1, events: { early: readonly Bits[]; last: Bits }): Acknowledgements {
  const tally = l1.mail.stream('tally');
  const { detail } = l1.answer;
  const [seen, expected] = [
    register('acks_seen', detail.width),
    register('acks_expected', detail.width, NO_RESET),
  ];
  const collecting = register('acks_collecting');
  validWhile(collecting, expected);
  tally.ready.set(1);
  when(tally.valid, () => {
    seen.set(seen.increment());
    report('handled', {});
  });
  when(l1.commits, () => {
    when(l1.event.isOneOf(...events.early), () => {
      collecting.set(1);
      expected.set(detail);
    });
    when(l1.usesPermission, () => seen.set(0));
  });
  const valid = all(collecting, seen.eq(expected));
  return {
    // A load's answer asks for none, whatever has come for a store beside it.
    allIn: any(detail.isZero(), seen.eq(detail)),
    last: { valid, line: l1.writtenLine, event: events.last, take: () => collecting.set(0) },
  };
}
