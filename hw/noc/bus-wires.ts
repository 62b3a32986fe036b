// The wires that carry a broadcast: an H-tree from every tile to the middle of the chip, and another back out. They have
// a register wherever a mesh link of the same length would, as far as the bus's latency allows.
import { SETTINGS, type Config } from '../config.js';
import {
  any,
  connect,
  defineModule,
  expose,
  inputs,
  instance,
  mux,
  type Bits,
  type Module,
  type Signal,
} from '../hdl/index.js';
import { delay, pipeline } from '../lib/delay.js';
import { meshShape } from './mesh.js';

/** What one branch of a tree carries. */
export interface Branch {
  /** `payload` is new in a cycle in which this is 1. After a register, it stays until the next. */
  readonly valid: Bits;
  readonly payload: Bits;
  /** Inwards, that some L1 is not ready. Outwards, the strobe. */
  readonly handshake: Bits;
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

/** The chip that the bus's settings describe, when they are scaled. */
const TABLE_1_TILES = Number(SETTINGS.cores.standard);

const scaled = (config: Config, length: (cores: number) => number, value: number) =>
  config.busLatency === 'scaled' ? (value * length(config.cores)) / length(TABLE_1_TILES) : value;

/** They follow the length of the path to a tile. */
export const busCycles = (config: Config) => ({
  arbitrationCycles: Math.max(2, Math.ceil(scaled(config, pathTiles, config.busArbitrationCycles))),
  transmissionCycles: Math.ceil(scaled(config, pathTiles, config.busTransmissionCycles)),
});

/** The wires' part follows the length of the whole tree. */
export const broadcastJoules = (config: Config): number =>
  config.busArbitrationEnergyJoules + scaled(config, treeTiles, config.busWireEnergyJoules);

/** The registers between the middle and any tile: on a bank's request and grant, and on the trees. */
export function wireCycles(config: Config): Record<'grant' | 'tree', number> {
  const { arbitrationCycles, transmissionCycles } = busCycles(config);
  const asLinks = Math.ceil(pathTiles(config.cores) * config.linkLatencyCycles);
  // The way in and the way out must leave two cycles for the arbiter, and one for the register in the middle.
  const eachWay = (cycles: number) => Math.min(Math.floor(cycles / 2), asLinks);
  return { grant: eachWay(arbitrationCycles - 2), tree: eachWay(transmissionCycles - 1) };
}

/** A module of its own, or synthesis would merge the stages that carry one value in different directions. */
function stage(width: number): Module<Record<'from' | 'to', Record<keyof Branch, Signal>>> {
  return defineModule('bus_stage', () => {
    const from = inputs('in', { valid: 1, payload: width, handshake: 1 });
    const held = pipeline('held', { payload: width }, 1, from.valid, { payload: from.payload });
    const to = {
      valid: expose('out_valid', held.valid),
      payload: expose('out_payload', held.payload.payload),
      handshake: expose('out_handshake', delay('held_handshake', from.handshake, 1)),
    };
    return { from, to };
  });
}

/**
 * At most one tile sends in a cycle. Its payload reaches every tile within the bus's transmission cycles, and stays there
 * at least until the cycle after the next is sent. `strobe` starts from the middle, where `unready` is known.
 */
export function busWires(
  config: Config,
  sent: readonly Branch[],
  strobe: Bits,
): { unready: Bits; received: Branch[] } {
  const { cores } = config;
  const { width } = sent[0].payload;
  const chip = { x: 0, y: 0, ...meshShape(cores) };
  const definition = stage(width);
  const cyclesPerTile = wireCycles(config).tree / pathTiles(cores);
  const tileOf = ({ x, y }: Region) => y * chip.columns + x;

  /** Along the branch to `region`, which lies between two distances from the middle. */
  const carry = (direction: string, region: Region, [near, far]: number[], branch: Branch): Branch => {
    const stages = Math.round(far * cyclesPerTile) - Math.round(near * cyclesPerTile);
    return Array.from({ length: stages }).reduce((before: Branch, _, i) => {
      const name = `${direction}${region.columns}x${region.rows}_at${tileOf(region)}_stage${i}`;
      const { from, to } = instance(name, definition);
      connect(from, before);
      return to;
    }, branch);
  };
  const gather = (region: Region, distance: number): Branch => {
    if (isTile(region)) return sent[tileOf(region)];
    const { halves, reach } = halve(region);
    const [a, b] = halves.map((half) =>
      carry('from', half, [distance, distance + reach], gather(half, distance + reach)),
    );
    return {
      valid: any(a.valid, b.valid),
      payload: mux(a.valid, a.payload, b.payload),
      handshake: any(a.handshake, b.handshake),
    };
  };
  const received: Branch[] = [];
  const spread = (region: Region, distance: number, branch: Branch): void => {
    if (isTile(region)) return void (received[tileOf(region)] = branch);
    const { halves, reach } = halve(region);
    for (const half of halves)
      spread(half, distance + reach, carry('to', half, [distance, distance + reach], branch));
  };

  const gathered = gather(chip, 0);
  const middle = pipeline('middle', { payload: width }, 1, gathered.valid, gathered);
  spread(chip, 0, { valid: middle.valid, ...middle.payload, handshake: strobe });
  return { unready: gathered.handshake, received };
}
