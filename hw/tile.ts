// A tile: two L1s, an L2 bank, a network interface and a router. All tiles share one definition, so a tile's number
// is an input.
import type { DATA_REQUEST } from './cache/access.js';
import type { FlushPort } from './cache/bank-flush.js';
import type { BankPorts, TickPort } from './cache/bank.js';
import type { CorePort } from './cache/core-port.js';
import type { DramPort } from './cache/dram-port.js';
import { instructionCache, type FETCH, type InstructionCachePorts } from './cache/l1-instruction.js';
import type { L1Ports } from './cache/l1.js';
import type { BuildOptions } from './cache/pipeline.js';
import {
  all,
  bitsFor,
  defineModule,
  expose,
  input,
  instance,
  join,
  pipe,
  promote,
  type Module,
  type Signal,
} from './hdl/index.js';
import type { BroadcastPort, SnoopPort } from './noc/bus.js';
import { networkInterface, type InterfacePorts } from './noc/interface.js';
import { connectLane, type LinkEnd } from './noc/link.js';
import type { Direction } from './noc/mesh.js';
import { router, type RouterPorts } from './noc/router.js';
import type { Protocol } from './protocol.js';

/** The ports that leave the chip. */
export interface OuterPorts {
  readonly data: CorePort<typeof DATA_REQUEST>;
  readonly fetch: CorePort<typeof FETCH>;
  readonly dram: DramPort;
  readonly soc?: SocHooks;
}

/** A tile has these only inside `soc`. `events` has a bit for each counter of the data L1, the other L1 and the bank. */
export interface SocHooks {
  readonly flush: FlushPort;
  readonly events: Signal;
}

export interface TileProbes {
  readonly l1d: L1Ports['probes'];
  readonly l1i: InstructionCachePorts['probes'];
  readonly bank: BankPorts['probes'];
  readonly network: InterfacePorts['probes'];
  readonly router: RouterPorts['probes'];
}

export interface TilePorts extends OuterPorts {
  readonly number: Signal;
  readonly initialised: Signal;
  readonly links: Record<Direction, LinkEnd>;
  readonly activity?: L1Ports['activity'];
  readonly snoop?: SnoopPort;
  readonly broadcast?: BroadcastPort;
  readonly ticks?: TickPort;
  readonly probes: TileProbes;
}

export function tile(protocol: Protocol, options: BuildOptions = {}): Module<TilePorts> {
  const { format } = protocol;
  return defineModule('tile', () => {
    const number = input('number', bitsFor(format.config.cores));
    const l1d = instance('l1d', protocol.l1.build(options));
    const l1i = instance('l1i', instructionCache(format, options));
    const bank = instance('bank', protocol.bank.build(options));
    const controllers = [l1d, l1i, bank];
    const outboxes = controllers.flatMap((controller) => controller.outboxes);
    const network = instance('network', networkInterface(format, outboxes));
    const mesh = instance('router', router(format));

    for (const unit of [...controllers, network, mesh]) unit.tile?.set(number);
    outboxes.forEach(({ stream }, i) => pipe(stream, network.outboxes[i].stream));
    for (const [inbox, stream] of network.inboxes)
      for (const { inboxes } of controllers) if (inboxes[inbox]) pipe(stream, inboxes[inbox]);
    const { local, ...links } = mesh.links;
    connectLane(network.link.out, local.in);
    connectLane(local.out, network.link.in);

    return {
      number,
      initialised: expose('initialised', all(...controllers.map(({ initialised }) => initialised))),
      data: promote('data_', l1d.core),
      fetch: promote('fetch_', l1i.core),
      ...promote('', {
        links,
        dram: bank.dram,
        snoop: l1d.snoop,
        broadcast: bank.broadcast,
        ticks: bank.ticks,
      }),
      soc: bank.flush && {
        flush: promote('', bank.flush),
        events: expose('events', join(controllers.flatMap(({ events }) => events ?? []))),
      },
      activity: protocol.tuned ? promote('', l1d.activity) : undefined,
      probes: {
        l1d: l1d.probes,
        l1i: l1i.probes,
        bank: bank.probes,
        network: network.probes,
        router: mesh.probes,
      },
    };
  });
}
