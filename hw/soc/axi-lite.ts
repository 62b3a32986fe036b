// The AXI4-Lite slave, as a client of the word bus. It takes a write's address and data in either order.
import { Op } from '../cache/access.js';
import {
  all,
  connect,
  constant,
  defineModule,
  fires,
  mux,
  register,
  registers,
  scope,
  when,
  type Module,
  type Shape,
  type Stream,
} from '../hdl/index.js';
import { axiPort, liteShapes, Response, type LitePort } from './axi.js';
import { narrowData, requestAt, shareWords, wordClient, wordWires, type WordBus } from './word-bus.js';

export interface AxiLitePorts {
  readonly axi: LitePort;
  readonly registers: WordBus;
}

/** Holds one item of a channel. */
function holding<S extends Shape>(name: string, channel: Stream<S>, shape: S) {
  const [full, item] = [register(`${name}_full`), registers(name, shape)];
  channel.ready.set(full.not());
  when(fires(channel), () => {
    full.set(1);
    connect<keyof S & string>(item, channel.payload);
  });
  return { full, item };
}

export function axiLite(addressBits: number): Module<AxiLitePorts> {
  return defineModule('axi_lite', () => {
    const shapes = liteShapes(addressBits);
    const axi = axiPort('s_axil', 'slave', shapes);
    const bus = wordClient('registers', addressBits);
    const [aw, w, ar] = [
      holding('aw', axi.aw, shapes.aw),
      holding('w', axi.w, shapes.w),
      holding('ar', axi.ar, shapes.ar),
    ];
    const [reader, writer] = ['read', 'write'].map((name) => wordWires(name, addressBits));
    shareWords('registers', [reader, writer], bus);

    const respond = (name: string, { valid, ready, payload }: LitePort['b'], { done, response }: WordBus) => {
      const [offered, failed] = scope(name, () => [register('offered'), register('failed')]);
      valid.set(offered);
      payload.resp.set(mux(failed, Response.SlaveError, Response.Okay));
      when(ready, () => offered.set(0));
      when(done, () => {
        offered.set(1);
        failed.set(response.error);
      });
    };
    respond('b', axi.b, writer);
    writer.valid.set(all(aw.full, w.full, axi.b.valid.not()));
    connect(writer.request, {
      ...requestAt(aw.item.addr, w.item.strb, w.item.data),
      op: Op.Store,
      instruction: 0,
    });
    when(writer.done, () => [aw, w].forEach(({ full }) => full.set(0)));

    respond('r', axi.r, reader);
    reader.valid.set(all(ar.full, axi.r.valid.not()));
    connect(reader.request, {
      ...requestAt(ar.item.addr, constant(0xf, 4), constant(0, 32)),
      op: Op.Load,
      instruction: 0,
    });
    const data = register('r_data', 32);
    axi.r.payload.data.set(data);
    when(reader.done, () => {
      ar.full.set(0);
      data.set(narrowData(reader.response.data, ar.item.addr, 4));
    });
    return { axi, registers: bus };
  });
}
