// A five-port wormhole router with dimension-order routing, and the pipeline of each link that leaves it.
//
// Its three stages are buffer write with routing, allocation, and switch traversal. With a latency of two cycles, the
// last two stages share one.
//
// A flit that meets no other appears at the local port `routerLatencyCycles` after it came in, and at any other
// port `linkLatencyCycles` later still. Each input has a buffer per virtual network, with its own way into the crossbar,
// so one network never blocks another, and messages between two tiles on one network stay in order.
import {
  bitsFor,
  called,
  count,
  defineModule,
  input,
  join,
  when,
  type CounterProbe,
  type Module,
  type Signal,
} from '../hdl/index.js';
import { delay } from '../lib/delay.js';
import { firstMatch, indexOfFirst } from '../lib/one-hot.js';
import { Channels } from './channels.js';
import { flitOn, linkEnd, sendFlit, type LinkEnd } from './link.js';
import type { MessageFormat } from './message.js';
import { allocator } from './router-allocator.js';
import { inputPort } from './router-input.js';
import { FEEDS, ROUTER_PORTS, type Port } from './routing.js';

const perPort = <T>(make: (port: Port) => T) =>
  Object.fromEntries(ROUTER_PORTS.map((port) => [port, make(port)])) as Record<Port, T>;

export interface RouterPorts {
  readonly tile: Signal;
  readonly links: Record<Port, LinkEnd>;
  readonly probes: {
    /** Those that have left by each port. */
    readonly flits: Record<Port, CounterProbe>;
    readonly queuedFlitCycles: readonly CounterProbe[];
  };
}

export function router(format: MessageFormat): Module<RouterPorts> {
  const { config } = format;
  const channels = new Channels(format);
  const linkCycles = (port: Port) => (port === 'local' ? 0 : config.linkLatencyCycles);
  const allocationCycles = config.routerLatencyCycles > 2 ? 1 : 0;

  return defineModule('router', () => {
    const tile = input('tile', bitsFor(config.cores));
    const links = perPort((port) => linkEnd(port, format));
    const inputs = perPort((entry) =>
      inputPort(format, entry, flitOn(`${entry}In`, format, links[entry].in), tile),
    );
    const { sends, ends } = allocator(
      format,
      tile,
      Object.values(inputs),
      join(ROUTER_PORTS.map((exit) => links[exit].out.credit)),
    );

    const crossing = perPort((entry) => {
      const { granted, buffers } = inputs[entry];
      // The credit sets out with the grant. The flit has left its buffer by the time that the credit can be spent.
      const freed = called(`${entry}_freed`, channels.networksIn(granted));
      links[entry].in.credit.set(delay(`${entry}_creditDelay`, freed, Math.max(1, linkCycles(entry))));
      const setting = delay(`${entry}_crossing`, granted, allocationCycles);
      when(setting.nonZero(), () =>
        buffers.forEach(({ pop }, n) => when(setting.and(channels.ofNetwork(n)).nonZero(), pop)),
      );
      return setting;
    });

    const flits = perPort((exit) => {
      const flit = delay(
        `${exit}Out_crossing`,
        join([channels.row(sends, exit), channels.row(ends, exit).nonZero()]),
        allocationCycles,
      );
      const networks = flit.slice(0, channels.networks);
      const data = firstMatch(
        FEEDS[exit].map((entry) => channels.row(crossing[entry], exit).nonZero()),
        FEEDS[exit].map((entry) =>
          firstMatch(
            networks.split(),
            inputs[entry].buffers.map(({ head }) => head),
          ),
        ),
      );
      const valid = called(`${exit}Out_moves`, networks.nonZero());
      sendFlit(
        `${exit}Out`,
        format,
        links[exit].out,
        config.routerLatencyCycles - 1 - allocationCycles + linkCycles(exit),
        {
          valid,
          network: indexOfFirst(networks.split()),
          tail: flit.bit(channels.networks),
          data: called(`${exit}Out_switch`, data),
        },
      );
      return count(`${exit}Flits`, valid);
    });
    const queuedFlitCycles = Object.values(inputs).flatMap((each) => each.queuedFlitCycles);
    return { tile, links, probes: { flits, queuedFlitCycles } };
  });
}
