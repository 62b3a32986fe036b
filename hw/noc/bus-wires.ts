// The wires that carry a broadcast: an H-tree from every tile to the middle of the chip, and another back out. They have
// a register wherever a mesh link of the same length would, as far as the bus's latency allows.
import type { Config } from '../config.js';
import {
  any,
  defineModule,
  expose,
  input,
  instance,
  mux,
  type Bits,
  type Module,
  type Signal,
} from '../hdl/index.js';
import { pipeline } from '../lib/delay.js';
import { meshShape } from './mesh.js';

/** `payload` is new in a cycle in which `valid` is 1. After a register, it stays until the next. */
export interface Pulse {
  readonly valid: Bits;
  readonly payload: Bits;
}

/** A rectangle of tiles. */
type Region = Record<'x' | 'y' | 'columns' | 'rows', number>;

const isTile = ({ columns, rows }: Region) => columns * rows === 1;

/** Its longer side is cut. `reach` is from its middle to either half's, in tiles. */
function halve(region: Region): { halves: Region[]; reach: number } {
  const [side, corner] =
    region.columns >= region.rows ? (['columns', 'x'] as const) : (['rows', 'y'] as const);
  const half = region[side] / 2;
  const halves = [0, half].map((step) => ({ ...region, [side]: half, [corner]: region[corner] + step }));
  return { halves, reach: half / 2 };
}

/** From the middle of the chip to any tile, along the tree. */
export function pathTiles(cores: number): number {
  const { columns, rows } = meshShape(cores);
  return (columns + rows - 2) / 2;
}

/** The lengths of all the branches of one tree, in tiles. */
export function treeTiles(cores: number): number {
  const under = (region: Region): number => {
    if (isTile(region)) return 0;
    const { halves, reach } = halve(region);
    return 2 * (reach + under(halves[0]));
  };
  return under({ x: 0, y: 0, ...meshShape(cores) });
}

/** The registers on the path to a tile, for a signal that has `most` cycles to spend. */
export const pathCycles = ({ cores, linkLatencyCycles }: Config, most: number): number =>
  Math.min(Math.floor(most), Math.ceil(pathTiles(cores) * linkLatencyCycles));

/** A module of its own, or synthesis would merge the stages that carry one value in different directions. */
function stage(width: number): Module<Record<'from' | 'to', Record<keyof Pulse, Signal>>> {
  return defineModule('bus_stage', () => {
    const from = { valid: input('in_valid'), payload: input('in_payload', width) };
    const held = pipeline('held', { payload: width }, 1, from.valid, from);
    return {
      from,
      to: { valid: expose('out_valid', held.valid), payload: expose('out_payload', held.payload.payload) },
    };
  });
}

/**
 * At most one tile sends in a cycle. Its payload reaches every tile within `busTransmissionCycles`, and stays there at
 * least until the cycle after the next is sent.
 */
export function busWires(config: Config, sent: readonly Pulse[]): Bits[] {
  const { cores, busTransmissionCycles } = config;
  const { width } = sent[0].payload;
  const chip = { x: 0, y: 0, ...meshShape(cores) };
  const definition = stage(width);
  // One cycle is for the register in the middle.
  const cyclesPerTile = pathCycles(config, (busTransmissionCycles - 1) / 2) / pathTiles(cores);
  const tileOf = ({ x, y }: Region) => y * chip.columns + x;

  /** Along the branch to `region`, which lies between two distances from the middle. */
  const carry = (direction: string, region: Region, [near, far]: number[], pulse: Pulse): Pulse => {
    const stages = Math.round(far * cyclesPerTile) - Math.round(near * cyclesPerTile);
    return Array.from({ length: stages }).reduce((before: Pulse, _, i) => {
      const name = `${direction}${region.columns}x${region.rows}_at${tileOf(region)}_stage${i}`;
      const { from, to } = instance(name, definition);
      from.valid.set(before.valid);
      from.payload.set(before.payload);
      return to;
    }, pulse);
  };
  const gather = (region: Region, distance: number): Pulse => {
    if (isTile(region)) return sent[tileOf(region)];
    const { halves, reach } = halve(region);
    const [a, b] = halves.map((half) =>
      carry('from', half, [distance, distance + reach], gather(half, distance + reach)),
    );
    return { valid: any(a.valid, b.valid), payload: mux(a.valid, a.payload, b.payload) };
  };
  const received: Bits[] = [];
  const spread = (region: Region, distance: number, pulse: Pulse): void => {
    if (isTile(region)) return void (received[tileOf(region)] = pulse.payload);
    const { halves, reach } = halve(region);
    for (const half of halves)
      spread(half, distance + reach, carry('to', half, [distance, distance + reach], pulse));
  };

  const gathered = gather(chip, 0);
  const middle = pipeline('middle', { payload: width }, 1, gathered.valid, gathered);
  spread(chip, 0, { valid: middle.valid, ...middle.payload });
  return received;
}
