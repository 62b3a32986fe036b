// What a bank sends on the forward network, to the L1s that hold a line.
import { all, DONT_CARE, when, wire, type Bits } from '../hdl/index.js';
import type { Bank } from './bank.js';

export interface ForwardOptions {
  /** Forwards go to a mask of cores, and not to one core's number. */
  readonly multicast: boolean;
  /** The kinds that only bring the line home. They leave at once, and the request's next pass takes the bank's latency. */
  readonly recalls: readonly Bits[];
}

/** Returns the control that sends a forward for the request in Execute. */
export function forwarder(
  bank: Bank,
  { multicast, recalls }: ForwardOptions,
): (kind: Bits, to: Bits) => void {
  const { config, header } = bank.format;
  const delay = bank.delay('forward');
  const outbox = bank.mail.outbox('bankForward', 'forward', undefined, {
    multicast,
    holdsBack: () => delay.waiting,
  });
  const forwards = wire('forwards', 1, 0);
  const kind = wire('forwardKind', header.kind, DONT_CARE);
  const target = wire('forwardTo', multicast ? config.cores : header.destination, DONT_CARE);
  // An L1 may be waiting for this bank to take a return before it takes a forward, so the bank must not hold.
  when(forwards, () => bank.needs(outbox.free));
  when(all(bank.commits, forwards), () => {
    const fields = { source: bank.request.source, kind, line: bank.line, detail: 0 };
    if (multicast) outbox.post({ ...fields, destination: 0 }, target);
    else outbox.post({ ...fields, destination: target });
    delay.start(kind.isOneOf(...recalls));
  });
  return (which, to) => {
    forwards.set(multicast ? to.nonZero() : 1);
    kind.set(which);
    target.set(to);
  };
}
