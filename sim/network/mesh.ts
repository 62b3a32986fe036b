// The chip's routers and links without its tiles, simulated with a source and a sink at each local port.
import { defineModule, instance, promote, type Module } from '../../hw/hdl/index.js';
import { connectMesh } from '../../hw/noc/link.js';
import type { MessageFormat } from '../../hw/noc/message.js';
import { router } from '../../hw/noc/router.js';
import type { Simulator } from '../engine/simulator.js';
import { Flows, Sink, Source, type Message } from './terminal.js';

export function buildMesh(format: MessageFormat): Module {
  const definition = router(format);
  return defineModule('mesh', () => {
    const routers = Array.from({ length: format.config.cores }, (_, i) => instance(`router${i}`, definition));
    routers.forEach(({ tile }, i) => tile.set(i));
    connectMesh(routers);
    return routers.map(({ links }, i) => promote(`t${i}_`, links.local));
  });
}

export class Mesh {
  now = 0;
  readonly sources: readonly Source[];
  readonly sinks: readonly Sink[];

  /** `simulator` runs the netlist of `buildMesh`, and is reset. */
  constructor(
    private readonly simulator: Simulator,
    format: MessageFormat,
  ) {
    const flows = new Flows();
    const tiles = Array.from({ length: format.config.cores }, (_, i) => i);
    this.sources = tiles.map((tile) => new Source(simulator, format, tile, flows));
    this.sinks = tiles.map((tile) => new Sink(simulator, format, tile, flows));
    simulator.reset();
  }

  /** Call with `now` as its `createdAt`. Its header can be on the link in the cycle of the next `step`. */
  send(message: Message): void {
    this.sources[message.source].add(message);
  }

  /** One cycle. `onArrival` gets each message whose tail leaves its last router in the cycle that is then `now`. */
  step(onArrival: (message: Message) => void): void {
    const now = ++this.now;
    for (const sink of this.sinks) {
      const message = sink.step(now);
      if (message) onArrival(message);
    }
    for (const source of this.sources) source.step();
    this.simulator.tick();
  }
}
