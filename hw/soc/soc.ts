// `soc`: the chip, with OBI towards the cores, AXI4 towards memory and devices, and control registers.
//
//   tN_fetch -- obi_fetch ---------------------- L1 I \
//   tN_data --- obi_data -- (dma_share) l1_port  L1 D  } chip -- memory_arbiter -- axi_master -- m_axi
//   s_axi ----- axi_slave ------'                                                       |
//   s_axil ---- axi_lite -- control -- uncached_bus ------------------------------------'
//                                           '-- every obi_fetch and obi_data
import { buildChip, type ChipPorts } from '../chip.js';
import type { CorePort } from '../cache/core-port.js';
import { InputError } from '../errors.js';
import {
  bitsFor,
  connect,
  defineModule,
  expose,
  instance,
  join,
  pipe,
  promote,
  type Module,
  type Shape,
  type Signal,
} from '../hdl/index.js';
import type { Protocol } from '../protocol.js';
import { axiLite } from './axi-lite.js';
import { axiMaster } from './axi-master.js';
import { axiSlave } from './axi-slave.js';
import type { AxiPort, LitePort } from './axi.js';
import type { SocConfig } from './config.js';
import { control } from './control.js';
import { dmaShare } from './dma-share.js';
import { l1Port } from './l1-port.js';
import { memoryArbiter } from './memory-arbiter.js';
import { obiData } from './obi-data.js';
import { obiFetch } from './obi-fetch.js';
import type { Handshake, ObiPort } from './obi.js';
import { registerBytes, TILE_COUNTERS } from './register-map.js';
import { uncachedBus } from './uncached-bus.js';
import { connectWords } from './word-bus.js';

export interface SocPorts {
  readonly ready: Signal;
  readonly error: Signal;
  readonly tiles: readonly (Record<'data' | 'fetch', ObiPort> & Record<'fence' | 'fencei', Handshake>)[];
  readonly memory: AxiPort;
  readonly registers: LitePort;
  readonly dma?: AxiPort;
  readonly probes: ChipPorts['probes'];
}

export type Soc = Module<SocPorts>;

/** Core 0 is usually the busiest. */
export const dmaTile = (cores: number): number => cores - 1;

function connectCore<S extends Shape>(core: CorePort<S>, l1: CorePort<S>): void {
  l1.valid.set(core.valid);
  connect<keyof S & string>(l1.request, core.request);
  connect(core.response, l1.response);
}

export function buildSoc(protocol: Protocol, soc: SocConfig): Soc {
  const { config } = protocol;
  const { cores } = config;
  if (config.placement !== 'interleaved')
    throw new InputError(
      `soc interleaves lines over the banks, so --placement cannot be ${config.placement}`,
    );
  const inner = buildChip(config, protocol, { inSoc: true });
  if (inner.ports.tiles[0].soc?.events.width !== TILE_COUNTERS.length)
    throw new InputError(
      `${protocol.name} wraps the build of its L1 or its bank, and must pass that function's argument on`,
    );
  const modules = {
    data: obiData(soc, config.storeBufferEntries > 0),
    fetch: obiFetch(soc),
    port: l1Port(soc),
  };

  return defineModule('soc', () => {
    const chip = instance('chip', inner);
    const master = instance('master', axiMaster(soc));
    const arbiter = instance('arbiter', memoryArbiter(config, soc));
    const devices = instance('devices', uncachedBus(cores, soc));
    const lite = instance('lite', axiLite(bitsFor(registerBytes(cores))));
    const registers = instance('control', control(config, soc, chip.period !== undefined));
    const slave = soc.dma === 'on' ? instance('slave', axiSlave(soc)) : undefined;

    const tiles = chip.tiles.map((tile, i) => {
      const data = instance(`data${i}`, modules.data);
      const fetch = instance(`fetch${i}`, modules.fetch);
      const port = instance(`port${i}`, modules.port);
      if (slave && i === dmaTile(cores)) {
        const share = instance('share', dmaShare(config, soc));
        connectWords(data.cached, share.core);
        connectWords(slave.memory, share.dma);
        connectWords(share.l1, port.core);
      } else connectWords(data.cached, port.core);
      connectCore(port.l1, tile.data);
      connectCore(fetch.l1, tile.fetch);
      connectWords(data.uncached, devices.cores[2 * i]);
      connectWords(fetch.uncached, devices.cores[2 * i + 1]);
      data.fetchFence.req.set(fetch.fence.req);
      fetch.fence.ack.set(data.fetchFence.ack);
      data.flushFence.req.set(registers.fences.req.bit(i));

      pipe(tile.dram.request, arbiter.banks[i].request);
      pipe(arbiter.banks[i].response, tile.dram.response);
      const { flush, events } = tile.soc!;
      flush.start.set(registers.banks.start);
      registers.events[i].set(events);
      const ports = promote(`t${i}_`, {
        data: data.obi,
        fetch: fetch.obi,
        fence: data.fence,
        fencei: fetch.fencei,
      });
      return { ports, fenced: data.flushFence.ack, flushing: flush.busy };
    });

    pipe(arbiter.lines.reads, master.lines.reads);
    pipe(arbiter.lines.writes, master.lines.writes);
    pipe(master.lines.fills, arbiter.lines.fills);
    connectWords(devices.outside, master.uncached);
    connectWords(lite.registers, devices.lite);
    connectWords(devices.registers, registers.bus);
    registers.fences.ack.set(join(tiles.map(({ fenced }) => fenced)));
    registers.banks.busy.set(join(tiles.map(({ flushing }) => flushing)));
    master.barrier.start.set(registers.barrier.start);
    registers.barrier.waiting.set(master.barrier.waiting);
    connect(registers.errors, master.errors);
    registers.ready.set(chip.ready);
    chip.period?.set(registers.period!);
    return {
      ready: expose('ready', chip.ready),
      error: expose('error', registers.error),
      tiles: tiles.map(({ ports }) => ports),
      ...promote('', { memory: master.axi, registers: lite.axi, dma: slave?.axi }),
      probes: chip.probes,
    };
  });
}
