// The messages of an L1 that can own lines: the forwards that it gets or sets aside, and what it sends in answer.
import {
  all,
  any,
  connect,
  DONT_CARE,
  mux,
  NO_RESET,
  register,
  registers,
  scratch,
  validWhile,
  when,
  wire,
  type Bits,
  type Value,
} from '../hdl/index.js';
import { firstMatch } from '../lib/one-hot.js';
import type { FormatOf } from '../noc/message.js';
import { eventsOf, type EventSource, type L1 } from './l1.js';
import type { OutboxOptions, Received } from './mailbox.js';
import { LINE_BITS, LINE_WORDS } from './operations.js';
import type { OWNER_EVENTS, OwnerContext, OwnerKind } from './owner-rules.js';

export interface OwnerOptions {
  readonly event: Readonly<Record<keyof typeof OWNER_EVENTS, Bits>>;
  /** The event of any other message on the forward network. Such a message is never set aside. */
  readonly otherForward?: Bits;
  /** What goes with each message to the bank. */
  readonly detail?: Value;
}

/** A forward for a line that missed is set aside in the miss's lane, and goes before that lane's next access. */
function deferredForwards(l1: L1, { message }: Received, eventOf: (kind: Bits) => Bits, other?: Bits) {
  const defers = wire('defers', 1, 0);
  const shape = { line: message.line.width, kind: message.kind.width, source: message.source.width };
  const lanes = l1.misses.map((miss, lane) => {
    const [valid, held] = [register(`deferred${lane}_valid`), registers(`deferred${lane}`, shape, NO_RESET)];
    validWhile(valid, held);
    when(all(l1.commits, defers, miss.concerned), () => {
      valid.set(1);
      connect(held, message);
    });
    return {
      source: held.source,
      replaying: all(valid, held.line.eq(l1.line), other ? l1.event.ne(other) : 1),
      replay: {
        valid: all(valid, miss.valid.not()),
        line: held.line,
        event: eventOf(held.kind),
        take: () => valid.set(0),
      },
    };
  });
  return {
    defers,
    replays: lanes.map(({ replay }) => replay),
    /** Whom the forward in the pipeline is for. */
    requester: firstMatch(
      lanes.map(({ replaying }) => replaying),
      [...lanes.map(({ source }) => source), message.source],
    ),
  };
}

/** `urgent` are sources of the L1's. */
export function ownerMessages<Kind extends string>(
  l1: L1,
  format: FormatOf<OwnerKind | Kind>,
  { event, otherForward, detail = 0 }: OwnerOptions,
): OwnerContext<Kind> & { readonly forward: Received; readonly urgent: readonly EventSource[] } {
  const { kind } = format;
  const [forward, ack] = [l1.mail.inbox('forward'), l1.mail.inbox('ack')];
  const forwardEvent = (which: Bits) =>
    firstMatch(
      [kind.ForwardGetS, kind.ForwardGetM, kind.Recall].map((each) => which.eq(each)),
      [event.ForwardGetS, event.ForwardGetM, event.Recall, ...(otherForward ? [otherForward] : [])],
    );
  const deferred = deferredForwards(l1, forward, forwardEvent, otherForward);

  // An owner may send its line to the requester and to the bank at once, so the two outboxes share a register.
  const data = register('outgoing_data', LINE_BITS, NO_RESET);
  scratch(data);
  const channel = (
    name: string,
    network: 'return' | 'reply',
    header: Record<'destination' | 'detail', Value>,
    options?: OutboxOptions,
  ) => {
    const outbox = l1.mail.outbox(name, network, data, options);
    const [sends, which] = [wire(`${name}_sends`, 1, 0), wire(`${name}_nextKind`, kind.width, DONT_CARE)];
    when(all(l1.commits, sends), () =>
      outbox.post({ ...header, source: l1.tile, kind: which, line: l1.line }),
    );
    return {
      ...outbox,
      sends,
      which,
      sendsLine: all(
        sends,
        format.is(which, ({ words }) => words === LINE_WORDS),
      ),
    };
  };
  const replies = channel('l1Reply', 'reply', { destination: deferred.requester, detail: 0 });
  // The requester's copy goes first. Side by side on the one link, the bank's copy would halve its speed.
  const returns = channel(
    'l1Return',
    'return',
    { destination: l1.home, detail },
    {
      holdsBack: (which) => all(which.eq(kind.OwnerData), replies.full),
    },
  );
  when(l1.commits, () => when(any(returns.sendsLine, replies.sendsLine), () => data.set(l1.dataBefore)));
  const send = ({ sends, which }: typeof returns, name: OwnerKind | Kind) => {
    sends.set(1);
    which.set(kind[name]);
    l1.needs(all(returns.free, replies.free));
  };

  return {
    forward,
    urgent: [
      eventsOf(ack, mux(ack.message.kind.eq(kind.PutAck), event.PutAck, event.PutAckCrossed)),
      eventsOf(forward, forwardEvent(forward.message.kind)),
      ...deferred.replays,
    ],
    toBank: (name) => send(returns, name),
    toRequester: (name) => send(replies, name),
    defer: () => deferred.defers.set(1),
  };
}
