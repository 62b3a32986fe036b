// A router's second stage: which flit crosses the switch to each output.
//
// A header takes its virtual channel, and its tail gives it back. A body flit needs only a credit: the switch stays set
// for its message until that runs dry, or a header on another network asks for the same output.
import {
  all,
  called,
  concat,
  constant,
  join,
  mux,
  named,
  register,
  scope,
  when,
  wire,
  type Bits,
} from '../hdl/index.js';
import { roundRobin } from '../lib/arbiter.js';
import { Channels, union } from './channels.js';
import { creditCounters } from './link.js';
import { OPPOSITE } from './mesh.js';
import type { MessageFormat } from './message.js';
import { requestsIn, type InputPort } from './router-input.js';
import { coordinates, ROUTER_PORTS } from './routing.js';

/** Of the `ready` channels, one at each output. The networks take turns. */
function allocateSwitch(channels: Channels, ready: Bits, owned: Bits, connected: Bits): Bits {
  const rivals = Array.from({ length: channels.networks - 1 }, (_, i) =>
    ready.shiftLeft(i + 1).and(channels.where((_, n) => n > i)),
  );
  const contested = named('switchContested', ready.and(union(rivals)).nonZero());
  const winners = ROUTER_PORTS.map((exit) =>
    scope(`${exit}Out`, () => {
      const [asking, bodies, last] = [ready, owned, connected].map((mask) => channels.row(mask, exit));
      const streams = called('streams', all(asking.and(bodies.not()).isZero(), asking.and(last).nonZero()));
      const arbiter = roundRobin('switch', asking);
      when(contested, () => when(all(asking.nonZero(), streams.not()), arbiter.advance));
      return mux(streams, last, arbiter.grant);
    }),
  );
  return mux(contested, join(winners), ready);
}

/** The largest mesh whose arbiters are plain round-robin. */
const UNWEIGHTED_TILES = 16;

/**
 * If requests took equal turns, each router on the way to a busy bank would divide the share of the tiles behind it, and
 * on a large mesh those would starve. So a request that goes straight on has a turn for each column behind this router,
 * or two for each row. Returns, for each input, the channels in which it has a further turn after its next win.
 */
function furtherTurns(format: MessageFormat, tile: Bits, wins: readonly Bits[]): Bits[] {
  const channels = new Channels(format);
  const { cores } = format.config;
  const { x, y } = coordinates(cores, tile);
  const twice = (rows: Bits) => concat(rows, constant(0, 1));
  const weights = { west: x, east: x.not(), north: twice(y), south: twice(y.not()) };
  return ROUTER_PORTS.map((entry, i) => {
    if (entry === 'local' || cores <= UNWEIGHTED_TILES) return constant(0, channels.width);
    const onward = channels.where((exit, n) => exit === OPPOSITE[entry] && format.networks[n] === 'request');
    const turns = register(`${entry}_turns`, weights[entry].width);
    const more = called(`${entry}_hasTurns`, turns.ne(weights[entry]));
    when(wins[i].and(onward).nonZero(), () => turns.set(mux(more, turns.increment(), 0)));
    return mux(more, onward, 0);
  });
}

/**
 * A round-robin arbiter for each channel that is `asked` for, among the inputs' `headers`. Returns each input's wins.
 * It works beside switch allocation, and a winner stays first in line until the channel is `taken`.
 */
function allocateChannels(
  format: MessageFormat,
  tile: Bits,
  headers: readonly Bits[],
  asked: Bits,
  taken: Bits,
): Bits[] {
  const perInput = (name: string, make: (i: number) => Bits) =>
    ROUTER_PORTS.map((entry, i) => called(`${entry}_${name}`, make(i)));
  const ahead = ROUTER_PORTS.map((entry) => register(`${entry}_ahead`, asked.width));
  const favoured = perInput('favoured', (i) => headers[i].and(ahead[i]));
  const noneFavoured = called('noneFavoured', called('anyFavoured', union(favoured)).not());
  const candidates = perInput('candidate', (i) => favoured[i].or(headers[i].and(noneFavoured)));
  const beaten = perInput('beaten', (i) => union([constant(0, asked.width), ...candidates.slice(0, i)]));
  const wins = perInput('wins', (i) =>
    mux(asked.nonZero(), candidates[i].and(beaten[i].not()).and(taken), 0),
  );
  const stays = furtherTurns(format, tile, wins).map((further) => taken.not().or(further));
  when(asked.nonZero(), () =>
    ahead.forEach((own, i) =>
      own.set(own.and(asked.not()).or(beaten[i].or(candidates[i].and(stays[i])).and(asked))),
    ),
  );
  return wins;
}

/** Sets each input's `granted`. Returns the channels that carry a flit, and those among them that carry a tail. */
export function allocator(
  format: MessageFormat,
  tile: Bits,
  inputs: readonly InputPort[],
  creditsReturned: Bits,
): Record<'sends' | 'ends', Bits> {
  const channels = new Channels(format);
  const requests = inputs.map((each) => requestsIn(each.requests));
  const { headers, bodies } = requestsIn(called('requests', union(inputs.map((each) => each.requests))));
  const owned = register('owned', channels.width);
  const connected = register('connected', channels.width);
  const sends = wire('sends', channels.width);
  const room = creditCounters(format, sends, creditsReturned);
  const asked = named('asked', headers.and(owned.not()));
  const ready = named('ready', bodies.or(asked).and(room));
  sends.set(allocateSwitch(channels, ready, owned, connected));
  connected.set(sends);

  const taken = named('taken', sends.and(owned.not()));
  const wins = allocateChannels(
    format,
    tile,
    requests.map((each) => each.headers),
    asked,
    taken,
  );
  inputs.forEach(({ granted }, i) => granted.set(requests[i].bodies.and(sends).or(wins[i])));
  const ends = named('ends', union(inputs.map(({ granted }, i) => granted.and(requests[i].tails))));
  owned.set(owned.or(sends).and(ends.not()));
  return { sends, ends };
}
