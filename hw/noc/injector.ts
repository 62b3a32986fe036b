// The sending half of a network interface: cuts messages into flits, one a cycle over all virtual networks.
//
// A header is on the link one cycle after its message is offered. The sender holds the message until `ready`, which
// comes in the cycle in which the tail is on the link.
import {
  all,
  any,
  bitsFor,
  called,
  connect,
  constant,
  count,
  mapShape,
  mux,
  named,
  register,
  report,
  select,
  when,
  wire,
  type Bits,
  type CounterProbe,
} from '../hdl/index.js';
import { lock, roundRobin } from '../lib/arbiter.js';
import { firstMatch, fromOneHot, indexOfFirst, lowestSet, maskOf } from '../lib/one-hot.js';
import { assertNothingOmitted, packHeader } from './header.js';
import { creditCounters, sendFlit, type Lane } from './link.js';
import type { LocalPath } from './local-path.js';
import { FLIT_BITS, INBOXES, type MessageFormat, type MessagePorts, type Network } from './message.js';

type Outbox = MessagePorts['outboxes'][number];

/** One outbox, seen as a series of messages with one destination each. */
function sender(format: MessageFormat, { name, stream }: Outbox) {
  const { payload } = stream;
  const done = register(`${name}_done`);
  when(done, () => done.set(0));
  stream.ready.set(done);
  const served = register(`${name}_served`, payload.targets.width);
  const remaining = called(`${name}_remaining`, payload.targets.and(served.not()));
  const target = lowestSet(remaining);
  const destination = payload.targets.width > 0 ? fromOneHot(target) : payload.destination;
  return {
    name,
    waiting: called(`${name}_waiting`, stream.valid.and(done.not())),
    header: mapShape(format.header, (field) => (field === 'destination' ? destination : payload[field])),
    data: payload.data,
    words: payload.data.split(FLIT_BITS),
    finish() {
      const last = called(`${name}_atLastTarget`, remaining.eq(target));
      done.set(last);
      served.set(mux(last, 0, served.or(target)));
    },
  };
}

/** The messages sent, by kind. */
export type SentCounters = Record<string, CounterProbe>;

function channel(
  format: MessageFormat,
  network: Network,
  outboxes: readonly Outbox[],
  room: Bits,
  local?: LocalPath,
) {
  const senders = outboxes.map((outbox) => sender(format, outbox));
  const waiting = senders.map((each) => each.waiting);
  // A sender waits until its tail has left, so this says as much as `holder` does, and sooner.
  const busy = named(`${network}Out_busy`, any(...waiting));
  const { holder, release } = lock(`${network}Out`, mux(busy, maskOf(waiting), 0));
  const held = (choices: Bits[]) => firstMatch(holder.split(), choices);
  const header = mapShape(format.header, (field) =>
    called(`${network}Out_${field}`, held(senders.map((each) => each.header[field]))),
  );

  const kinds = format.kindsWhere(({ inbox }) => INBOXES[inbox] === network);
  const isKind = kinds.map((name) => header.kind.eq(format.code(name)));
  const position = register(
    `${network}Out_position`,
    bitsFor(1 + format.words(({ inbox }) => INBOXES[inbox] === network)),
  );
  const lengths = kinds.map((name) => constant(format.kinds[name].words, position.width));
  const words = called(`${network}Out_words`, firstMatch(isKind, lengths));
  const tail = called(`${network}Out_tail`, position.eq(words));
  const data = held(
    senders.map((each) =>
      called(
        `${each.name}_flit`,
        select(position, [
          called(`${each.name}_header`, packHeader(format, network, each.header)),
          ...each.words,
        ]),
      ),
    ),
  );

  const staysHere = local ? header.destination.eq(local.tile) : constant(0, 1);
  if (local) {
    local.valid.set(all(busy, staysHere));
    connect(local.header, header);
    local.data.set(held(senders.map((each) => each.data.extend(local.data.width))));
  }

  const sends = wire(`${network}Out_sends`);
  const counters: SentCounters = {};
  when(local ? sends.or(local.taken) : sends, () => {
    when(position.isZero(), () => {
      assertNothingOmitted(format, network, header);
      kinds.forEach((name, i) => (counters[name] = count(`sent${name}`, isKind[i])));
      report('messageSent', { ...header, kind: [header.kind, format.kind] });
    });
    const ends = local ? tail.or(local.taken) : tail;
    position.set(mux(ends, 0, position.increment()));
    when(ends, () => {
      release();
      senders.forEach(({ finish }, i) => when(holder.bit(i), finish));
    });
  });
  return {
    open: called(`${network}Out_open`, all(busy, room, staysHere.not())),
    sends,
    counters,
    tail,
    data: called(`${network}Out_data`, data),
  };
}

export function injector(
  format: MessageFormat,
  outboxes: readonly Outbox[],
  lane: Lane,
  locals: readonly LocalPath[],
): SentCounters {
  const sent = wire('injection_sent', format.networks.length);
  const room = creditCounters(format, sent, lane.credit);
  const channels = format.networks.map((network, n) =>
    channel(
      format,
      network,
      outboxes.filter((outbox) => outbox.network === network),
      room.bit(n),
      locals.at(n),
    ),
  );
  const open = channels.map((each) => each.open);
  const arbiter = roundRobin('injection', maskOf(open));
  sent.set(arbiter.grant);
  const chosen = arbiter.grant.split();
  channels.forEach(({ sends }, n) => sends.set(chosen[n]));
  const moves = named('injects', any(...open));
  when(moves, arbiter.advance);
  const ofChosen = (field: 'tail' | 'data') =>
    called(
      `injection_${field}`,
      firstMatch(
        chosen,
        channels.map((each) => each[field]),
      ),
    );
  sendFlit('injected', format, lane, 1, {
    valid: moves,
    network: called('injection_network', indexOfFirst(chosen)),
    tail: ofChosen('tail'),
    data: ofChosen('data'),
  });
  return Object.fromEntries(channels.flatMap(({ counters }) => Object.entries(counters)));
}
