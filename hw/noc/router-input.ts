// A router's input port, and its first stage: a flit is written into its virtual network's buffer, and routed.
//
// The flit's request for a channel travels apart from its data. The oldest request of each network waits in a
// register, so that allocation starts from flip-flops. Later ones wait in a backlog, which stays empty while nothing stalls.
import {
  all,
  called,
  count,
  join,
  mux,
  named,
  pack,
  register,
  scope,
  unpack,
  when,
  widthOf,
  wire,
  type Bits,
  type CounterProbe,
  type Signal,
} from '../hdl/index.js';
import { maskOf, toOneHot } from '../lib/one-hot.js';
import { queue, type Queue } from '../lib/queue.js';
import { Channels, union } from './channels.js';
import type { Flit } from './link.js';
import { FLIT_BITS, type MessageFormat } from './message.js';
import { FEEDS, route, ROUTER_PORTS, type Port } from './routing.js';

/** Masks of the channels that headers ask for, that body flits ask for, and of those among both that tails ask for. */
export type Requests = Record<'headers' | 'bodies' | 'tails', Bits>;

export const requestsIn = (packed: Bits): Requests => {
  const [headers, bodies, tails] = packed.split(packed.width / 3);
  return { headers, bodies, tails };
};

export interface InputPort {
  /** Each network's oldest, packed. */
  readonly requests: Bits;
  /** The channels that allocation gives to them. A network's next request shows in the next cycle. */
  readonly granted: Signal;
  /** Each network's data, for the crossbar to take. */
  readonly buffers: readonly Queue[];
  /** The cycles that each network's flits have spent here. */
  readonly queuedFlitCycles: readonly CounterProbe[];
}

type Routed = Record<'channel' | 'isHeader' | 'isTail', Bits>;

function requestOf({ channel, isHeader, isTail }: Routed): Bits {
  return join([mux(isHeader, channel, 0), mux(isHeader, 0, channel), mux(isTail, channel, 0)]);
}

/** A header is routed by its destination, and a body flit follows it. */
function routeArrival(format: MessageFormat, entry: Port, flit: Flit, tile: Bits): Routed {
  const channels = new Channels(format);
  const routes = register('routes', channels.width);
  const followed = called('followed', routes.and(channels.ofNetwork(flit.network)));
  const isHeader = called('isHeader', followed.isZero());
  const place = { here: tile, destination: flit.data.slice(0, tile.width) };
  const computed = route(format.config.cores, entry, place, (exit) =>
    channels.where((each, n) => each === exit && n === 0),
  ).shiftLeft(flit.network);
  const channel = called('channel', mux(isHeader, called('computed', computed), followed));
  // A message of one flit leaves no route behind.
  when(all(flit.valid, isHeader.xor(flit.tail)), () =>
    routes.set(routes.xor(channel).and(reachable(channels, entry))),
  );
  return { channel, isHeader, isTail: flit.tail };
}

/** Masking with it shows synthesis which flip-flops are always zero. */
const reachable = (channels: Channels, entry: Port) => channels.where((exit) => FEEDS[exit].includes(entry));

const BACKLOG_ENTRY = { exits: ROUTER_PORTS.length, isHeader: 1, isTail: 1 };

export function inputPort(format: MessageFormat, entry: Port, flit: Flit, tile: Bits): InputPort {
  const { networks } = format;
  const channels = new Channels(format);
  const thrice = (mask: Bits) => join([mask, mask, mask]);
  const networksOf = (packed: Bits) => {
    const { headers, bodies } = requestsIn(packed);
    return channels.networksIn(called('channels', headers.or(bodies), packed));
  };
  const onArrival = (queues: readonly Queue[], item: Bits) =>
    queues.forEach((each, n) => when(flit.network.eq(format.network[networks[n]]), () => each.push(item)));

  return scope(entry, () => {
    const buffers = networks.map((name) => queue(name, FLIT_BITS, format.queueFlits(name)));
    when(flit.valid, () => onArrival(buffers, flit.data));
    const arrival = routeArrival(format, entry, flit, tile);

    const requests = register('requests', 3 * channels.width);
    const granted = wire('granted', channels.width);
    const waiting = called('waiting', requests.and(thrice(granted).not()));
    const backlogged = register('backlogged', networks.length);
    const congested = called('congested', waiting.nonZero().or(backlogged.nonZero()));
    const network = toOneHot(flit.network, networks.length);
    const blocked = named(
      'blocked',
      all(congested, flit.valid, networksOf(waiting).or(backlogged).and(network).nonZero()),
    );

    const backlogs = networks.map((name) =>
      queue(`${name}_backlog`, widthOf(BACKLOG_ENTRY), format.queueFlits(name)),
    );
    const promoted = called('promoted', channels.networksIn(granted).and(backlogged));
    const successors = backlogs.map(({ head }, n) => {
      const { exits, ...kind } = unpack(BACKLOG_ENTRY, head);
      return mux(
        promoted.bit(n),
        requestOf({ channel: called(`${networks[n]}_backlog_channel`, channels.at(exits, n)), ...kind }),
        0,
      );
    });
    const next = union([
      called('arrivalRequest', mux(all(flit.valid, blocked.not()), requestOf(arrival), 0)),
      called('olderRequests', mux(congested, union([waiting, ...successors]), 0)),
    ]);
    requests.set(next.and(thrice(reachable(channels, entry))));

    when(congested, () => {
      when(blocked, () =>
        onArrival(
          backlogs,
          called(
            'backlogEntry',
            pack(BACKLOG_ENTRY, { ...arrival, exits: channels.exitsIn(arrival.channel) }),
          ),
        ),
      );
      backlogs.forEach(({ pop }, n) => when(promoted.bit(n), pop));
      const emptied = promoted.and(maskOf(backlogs.map(({ level }) => level.eq(1))));
      backlogged.set(backlogged.and(emptied.not()).or(mux(blocked, network, 0)));
    });
    let queuedFlitCycles: CounterProbe[] = [];
    when(requests.nonZero(), () => {
      const queued = called('queued', networksOf(requests));
      queuedFlitCycles = backlogs.map(({ level }, n) =>
        count(`${networks[n]}_queuedFlitCycles`, queued.bit(n), level.increment()),
      );
    });
    return { requests, granted, buffers, queuedFlitCycles };
  });
}
