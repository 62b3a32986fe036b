// The cores' uncached accesses, one at a time. Each goes to the control registers, or out over AXI.
//
// The AXI4-Lite slave shares only the registers, so it is served even while a core's access waits outside.
import { all, any, bitsFor, connect, defineModule, mapShape, mux, type Module } from '../hdl/index.js';
import { registerBase, type SocConfig } from './config.js';
import { registerBytes } from './register-map.js';
import {
  addressOfWord,
  inWindow,
  shareWords,
  WORD_RESPONSE,
  wordClient,
  wordServer,
  wordWires,
  type WordBus,
} from './word-bus.js';

export interface UncachedBusPorts extends Readonly<Record<'lite' | 'outside' | 'registers', WordBus>> {
  /** Each tile's data port, and then its fetch port. */
  readonly cores: readonly WordBus[];
}

export function uncachedBus(tiles: number, soc: SocConfig): Module<UncachedBusPorts> {
  const { addressBits } = soc;
  const registerBits = bitsFor(registerBytes(tiles));
  return defineModule('uncached_bus', () => {
    const cores = Array.from({ length: 2 * tiles }, (_, i) =>
      wordServer(`${i % 2 ? 'fetch' : 'data'}${i >> 1}`, addressBits),
    );
    const [lite, registers] = [wordServer('lite', registerBits), wordClient('registers', registerBits)];
    const outside = wordClient('outside', addressBits);
    const [chosen, inside] = [wordWires('chosen', addressBits), wordWires('inside', registerBits)];
    shareWords('cores', cores, chosen);
    shareWords('registers', [inside, lite], registers);

    const { request } = chosen;
    const isInside = inWindow(
      'isRegister',
      addressOfWord(request.word),
      registerBase(soc, tiles),
      registerBytes(tiles),
    );
    inside.valid.set(all(chosen.valid, isInside));
    connect(inside.request, { ...request, word: request.word.slice(0, inside.request.word.width) });
    outside.valid.set(all(chosen.valid, isInside.not()));
    connect(outside.request, request);
    chosen.done.set(any(inside.done, outside.done));
    connect(
      chosen.response,
      mapShape(WORD_RESPONSE, (field) => mux(inside.done, inside.response[field], outside.response[field])),
    );
    return { cores, lite, outside, registers };
  });
}
