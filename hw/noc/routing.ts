// Dimension-order routing: a flit moves along its row first, and never turns back into one.
import { bitsFor, type Bits } from '../hdl/index.js';
import { firstMatch } from '../lib/one-hot.js';
import { DIRECTIONS, meshShape } from './mesh.js';

export const ROUTER_PORTS = ['local', ...DIRECTIONS] as const;
export type Port = (typeof ROUTER_PORTS)[number];

/** The inputs that can lead to each output. */
export const FEEDS: Readonly<Record<Port, readonly Port[]>> = {
  local: ROUTER_PORTS,
  north: ['local', 'south', 'east', 'west'],
  south: ['local', 'north', 'east', 'west'],
  east: ['local', 'west'],
  west: ['local', 'east'],
};

export function coordinates(tiles: number, tile: Bits): Record<'x' | 'y', Bits> {
  const columnBits = bitsFor(meshShape(tiles).columns);
  return { x: tile.slice(0, columnBits), y: tile.slice(columnBits) };
}

/** The `choice` for the output by which a header that came in at `entry` leaves the router of tile `here`. */
export function route(
  tiles: number,
  entry: Port,
  { here, destination }: Record<'here' | 'destination', Bits>,
  choice: (exit: Port) => Bits,
): Bits {
  const [{ x, y }, { x: toX, y: toY }] = [here, destination].map((tile) => coordinates(tiles, tile));
  const needs = { east: toX.gt(x), west: toX.lt(x), south: toY.gt(y), north: toY.lt(y) };
  const onward = (['east', 'west', 'south', 'north'] as const).filter((exit) => FEEDS[exit].includes(entry));
  return firstMatch(
    onward.map((exit) => needs[exit]),
    [...onward, 'local' as const].map(choice),
  );
}
