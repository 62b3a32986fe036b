// One end of a two-way link with credit flow control.
import {
  assert,
  bitsFor,
  called,
  constant,
  input,
  mapShape,
  named,
  NO_RESET,
  output,
  pack,
  register,
  unpack,
  when,
  widthOf,
  type Bits,
  type Signal,
} from '../hdl/index.js';
import { delay } from '../lib/delay.js';
import { DIRECTIONS, neighbour, OPPOSITE, type Direction } from './mesh.js';
import { FLIT_BITS, type MessageFormat } from './message.js';

export type Flit = Record<'valid' | 'tail' | 'network' | 'data', Bits>;

const controlShape = (format: MessageFormat) => ({
  valid: 1,
  tail: 1,
  network: bitsFor(format.networks.length),
});

/** Flits go one way. Back comes `credit`, a bit per virtual network that is 1 for a cycle per flit that left its buffer. */
export interface Lane {
  /** A flit's `valid`, `tail` and `network`, from the lowest bit. They stay the same all through a message's body. */
  readonly control: Signal;
  readonly data: Signal;
  readonly credit: Signal;
}

export interface LinkEnd {
  readonly in: Lane;
  readonly out: Lane;
}

export function linkEnd(name: string, format: MessageFormat): LinkEnd {
  const lane = (prefix: string, forth: typeof input, back: typeof input): Lane => ({
    control: forth(`${prefix}_control`, widthOf(controlShape(format))),
    data: forth(`${prefix}_data`, FLIT_BITS),
    credit: back(`${prefix}_credit`, format.networks.length),
  });
  return { in: lane(`${name}In`, input, output), out: lane(`${name}Out`, output, input) };
}

export function flitOn(name: string, format: MessageFormat, { control, data }: Lane): Flit {
  const shape = controlShape(format);
  const fields = unpack(shape, control);
  return { ...mapShape(shape, (field) => named(`${name}_${field}`, fields[field])), data };
}

/** The flit is on the lane after `cycles`, at least one. The data wires toggle only for a valid flit. */
export function sendFlit(name: string, format: MessageFormat, lane: Lane, cycles: number, flit: Flit): void {
  const latched = register(`${name}_latched`, FLIT_BITS, NO_RESET);
  when(flit.valid, () => latched.set(flit.data));
  lane.data.set(delay(`${name}_dataDelay`, latched, cycles - 1));
  lane.control.set(delay(`${name}_controlDelay`, pack(controlShape(format), flit), cycles));
}

/** Passes `from`'s flits to `to`, and the credits back. */
export function connectLane(from: Lane, to: Lane): void {
  to.control.set(from.control);
  to.data.set(from.data);
  from.credit.set(to.credit);
}

/** For a port at the edge of the mesh. */
function terminate(end: LinkEnd): void {
  for (const signal of [end.in.control, end.in.data, end.out.credit]) signal.set(0);
}

export function connectMesh(tiles: readonly { links: Record<Direction, LinkEnd> }[]): void {
  tiles.forEach(({ links }, here) => {
    for (const direction of DIRECTIONS) {
      const there = neighbour(tiles.length, here, direction);
      if (there === undefined) terminate(links[direction]);
      else connectLane(links[direction].out, tiles[there].links[OPPOSITE[direction]].in);
    }
  });
}

/**
 * Counts the flits that each buffer at the far end of some links is yet to return a credit for. The masks have a bit per
 * virtual network, link after link, and register `i` has bit `i` of every count. Returns the buffers that have room.
 */
export function creditCounters(format: MessageFormat, spent: Bits, returned: Bits): Bits {
  const { networks } = format;
  const depths = spent.split().map((_, i) => format.queueFlits(networks[i % networks.length]));
  const where = (test: (depth: number) => boolean) =>
    constant(
      depths.reduce((mask, depth, i) => mask | (Number(test(depth)) << i), 0),
      spent.width,
    );
  const full = register('creditsExhausted', spent.width);
  let toggles = called('creditChanges', spent.xor(returned));
  let filled = toggles.and(where((depth) => depth === 1));
  for (let place = 0; 2 ** place < Math.max(...depths); place++) {
    const bits = register(`creditsOut${place}`, spent.width);
    bits.set(bits.xor(toggles).and(where((depth) => depth > 2 ** place)));
    toggles = called(`creditCarry${place}`, toggles.and(bits.xor(returned)));
    filled = filled.or(toggles.and(where((depth) => depth === 2 ** (place + 1))));
  }
  assert(filled.and(returned).and(full.not()).isZero(), 'a credit came back that was never spent');
  full.set(full.xor(filled));
  return full.not();
}
