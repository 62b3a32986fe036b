// AXI4's channels, with the signal names of its specification.
import { DONT_CARE, enumeration, input, mapShape, output, type Shape, type Stream } from '../hdl/index.js';
import type { SocConfig } from './config.js';

export const Burst = enumeration(['Fixed', 'Incr', 'Wrap'], 'Burst');
export const Response = enumeration(['Okay', 'ExOkay', 'SlaveError', 'DecodeError'], 'Response');

type Widths = Pick<SocConfig, 'addressBits' | 'axiDataBits' | 'axiIdBits'>;

export function axiShapes({ addressBits, axiDataBits: data, axiIdBits: id }: Widths) {
  const address = { id, addr: addressBits, len: 8, size: 3, burst: 2, lock: 1, cache: 4, prot: 3, qos: 4 };
  return {
    aw: address,
    w: { data, strb: data / 8, last: 1 },
    b: { id, resp: 2 },
    ar: address,
    r: { id, data, resp: 2, last: 1 },
  };
}

export const liteShapes = (addr: number) => ({
  aw: { addr, prot: 3 },
  w: { data: 32, strb: 4 },
  b: { resp: 2 },
  ar: { addr, prot: 3 },
  r: { data: 32, resp: 2 },
});

type Shapes = Readonly<Record<'aw' | 'w' | 'b' | 'ar' | 'r', Shape>>;
type Channels<S extends Shapes> = { readonly [Name in keyof Shapes]: Stream<S[Name]> };
export type AxiPort = Channels<ReturnType<typeof axiShapes>>;
export type LitePort = Channels<ReturnType<typeof liteShapes>>;

/** Its ports are named like `m_axi_awvalid`. */
export function axiPort<S extends Shapes>(name: string, role: 'master' | 'slave', shapes: S): Channels<S> {
  const channel = (letters: keyof Shapes) => {
    const prefix = `${name}_${letters}`;
    const sends = (letters === 'b' || letters === 'r') === (role === 'slave');
    return {
      valid: sends ? output(`${prefix}valid`, 1, 0) : input(`${prefix}valid`),
      ready: sends ? input(`${prefix}ready`) : output(`${prefix}ready`, 1, 0),
      payload: mapShape(shapes[letters], (field, width) =>
        sends ? output(prefix + field, width, DONT_CARE) : input(prefix + field, width),
      ),
    };
  };
  const names = Object.keys(shapes) as (keyof Shapes)[];
  return Object.fromEntries(names.map((letters) => [letters, channel(letters)])) as unknown as Channels<S>;
}
