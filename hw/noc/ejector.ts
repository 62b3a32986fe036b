// The receiving half of a network interface: puts flits together again, each message in the buffer of its inbox.
//
// A message is offered one cycle after its tail arrives, and stays until it is taken.
import {
  all,
  bitsFor,
  called,
  concat,
  connect,
  join,
  mapShape,
  mux,
  named,
  NO_RESET,
  register,
  registers,
  report,
  select,
  when,
  type Bits,
  type Bundle,
} from '../hdl/index.js';
import { roundRobin } from '../lib/arbiter.js';
import { delay } from '../lib/delay.js';
import { firstMatch, indexOfFirst, maskOf } from '../lib/one-hot.js';
import { queue } from '../lib/queue.js';
import { unpackHeader } from './header.js';
import { flitOn, type Lane } from './link.js';
import type { LocalPath } from './local-path.js';
import {
  FLIT_BITS,
  INBOXES,
  type HeaderShape,
  type Inbox,
  type MessageFormat,
  type MessageStream,
  type Network,
} from './message.js';

type Inboxes = readonly (readonly [Inbox, MessageStream])[];

/** An inbox has one buffer, or two that it fills and offers in turn. */
function buffersOf(format: MessageFormat, inbox: Inbox, stream: MessageStream) {
  const depth = format.buffersAt(inbox);
  const [front, back] = ['front', 'back'].map((end) => register(`${inbox}_${end}`, bitsFor(depth)));
  const buffers = Array.from({ length: depth }, (_, i) => {
    const name = depth > 1 ? `${inbox}${i}` : inbox;
    const full = register(`${name}_full`);
    const leaves = called(`${name}_leaves`, all(stream.ready, front.eq(i)));
    when(leaves, () => full.set(0));
    return {
      inbox,
      full,
      header: registers(`${name}_header`, format.header, NO_RESET),
      words: stream.payload.data
        .split(FLIT_BITS)
        .map((_, word) => register(`${name}_word${word}`, FLIT_BITS, NO_RESET)),
      isNext: back.eq(i),
      free: full.not().or(leaves),
      complete() {
        full.set(1);
        back.set(back.not());
      },
    };
  });
  const first = (part: (buffer: (typeof buffers)[number]) => Bits) => select(front, buffers.map(part));
  when(stream.ready, () => front.set(front.not()));
  stream.valid.set(first(({ full }) => full));
  connect(stream.payload, {
    ...mapShape(format.header, (field) => first(({ header }) => header[field])),
    data: first(({ words }) => join(words)),
    targets: 0,
  });
  return buffers;
}

type Buffer = ReturnType<typeof buffersOf>[number];

/** For each buffer, whether a message of this kind goes there; and whether that buffer has room. */
function bufferFor(format: MessageFormat, buffers: readonly Buffer[], kind: Bits) {
  const addressed = buffers.map(({ inbox, isNext }) =>
    all(
      called(
        `for_${inbox}`,
        format.is(kind, (each) => each.inbox === inbox),
        kind,
      ),
      isNext,
    ),
  );
  return {
    addressed,
    free: firstMatch(
      addressed,
      buffers.map(({ free }) => free),
    ),
  };
}

function reportArrival(
  format: MessageFormat,
  { destination, source, line, kind }: Bundle<HeaderShape>,
): void {
  report('messageArrived', { destination, source, line, kind: [kind, format.kind] });
}

/** A local message goes between two from the router, and they take turns. Returns 1 if the router's flit may go. */
function admitLocal(
  format: MessageFormat,
  network: Network,
  buffers: readonly Buffer[],
  local: LocalPath,
  router: { wants: Bits; betweenMessages: Bits },
): Bits {
  const { addressed, free } = bufferFor(format, buffers, local.header.kind);
  const requests = maskOf([router.wants, all(local.valid, router.betweenMessages, free)]);
  const arbiter = roundRobin(`${network}In_turns`, requests);
  when(requests.nonZero(), arbiter.advance);
  local.taken.set(arbiter.grant.bit(1));
  when(local.taken, () => {
    reportArrival(format, local.header);
    buffers.forEach((each, b) =>
      when(addressed[b], () => {
        connect(each.header, local.header);
        each.words.forEach((word, i) => word.set(local.data.slice(i * FLIT_BITS, FLIT_BITS)));
        each.complete();
      }),
    );
  });
  return arbiter.grant.bit(0);
}

/** Returns 1 in each cycle in which it has used a flit. */
function channel(
  format: MessageFormat,
  network: Network,
  inboxes: Inboxes,
  arrives: Bits,
  arrival: Bits,
  local?: LocalPath,
): Bits {
  const waiting = queue(`${network}In`, arrival.width, format.queueFlits(network));
  // A flit that finds the queue empty goes round it.
  const flit = called(`${network}In_flit`, mux(waiting.valid, waiting.head, arrival));
  const [data, tail] = [flit.slice(0, FLIT_BITS), flit.bit(FLIT_BITS)];
  const header = unpackHeader(format, network, data);

  const buffers = inboxes.flatMap(([inbox, stream]) => buffersOf(format, inbox, stream));
  const position = register(
    `${network}In_position`,
    bitsFor(1 + Math.max(...buffers.map(({ words }) => words.length))),
  );
  const filling = register(`${network}In_filling`, bitsFor(buffers.length));
  const { addressed, free } = bufferFor(format, buffers, header.kind);
  const target = called(`${network}In_target`, mux(position.isZero(), indexOfFirst(addressed), filling));
  const room = position.nonZero().or(called(`${network}In_targetFree`, free));
  const router = { wants: all(waiting.valid.or(arrives), room), betweenMessages: position.isZero() };
  const uses = named(
    `${network}In_uses`,
    local ? admitLocal(format, network, buffers, local, router) : router.wants,
  );

  when(called(`${network}In_queues`, all(arrives, waiting.valid.or(uses.not()))), () =>
    waiting.push(arrival),
  );
  when(uses, () => {
    when(waiting.valid, waiting.pop);
    position.set(mux(tail, 0, position.increment()));
    filling.set(mux(tail, 0, target));
    buffers.forEach((each, b) =>
      when(target.eq(b), () => {
        when(position.isZero(), () => connect(each.header, header));
        each.words.forEach((word, i) => when(position.eq(i + 1), () => word.set(data)));
        when(tail, () => {
          each.complete();
          reportArrival(
            format,
            mapShape(format.header, (field) => mux(position.isZero(), header[field], each.header[field])),
          );
        });
      }),
    );
  });
  return uses;
}

export function ejector(
  format: MessageFormat,
  inboxes: Inboxes,
  lane: Lane,
  locals: readonly LocalPath[],
): void {
  const flit = flitOn('routerIn', format, lane);
  const arrival = called('arrival', concat(flit.tail, flit.data));
  const used = format.networks.map((network, n) => {
    const arrives = called(`${network}In_arrives`, all(flit.valid, flit.network.eq(format.network[network])));
    return channel(
      format,
      network,
      inboxes.filter(([inbox]) => INBOXES[inbox] === network),
      arrives,
      arrival,
      locals.at(n),
    );
  });
  lane.credit.set(delay('creditDelay', maskOf(used), 1));
}
