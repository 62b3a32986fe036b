// The long wires of the mesh and the bus: their number from the netlist, and their length from a grid of square tiles.
import type { Definition } from '../../hw/hdl/netlist.js';
import { definitionsOf } from '../../hw/hdl/traverse.js';
import { pathTiles, treeTiles } from '../../hw/noc/bus-wires.js';
import { meshShape } from '../../hw/noc/mesh.js';

/** The paper's chip has 16 tiles in a square centimetre. */
export const DEFAULT_TILE_MILLIMETRES = 2.5;

/** The lengths of all single wires, added up. */
export interface WireLengths {
  readonly meshMillimetres: number;
  readonly busMillimetres: number;
}

export function wireLengths(chip: Definition, cores: number, tileMillimetres: number): WireLengths {
  const bitsOf = (module: string, ports: RegExp) =>
    definitionsOf(chip)
      .filter(({ name }) => name === module)
      .flatMap(({ inputs, outputs }) => [...inputs, ...outputs])
      .reduce((sum, { name, width }) => sum + (ports.test(name) ? width : 0), 0);
  const { columns, rows } = meshShape(cores);
  const links = rows * (columns - 1) + columns * (rows - 1);
  // A broadcast comes in along one tree and goes out along another, and each has a wire of the handshake.
  const broadcast = bitsOf('bus', /^bank0_(valid|line|detail)$/);
  const shared = broadcast > 0 ? 2 * (broadcast + 1) : 0;
  // Each bank has a request, a grant and a delivery of its own.
  const own = shared > 0 ? 3 : 0;
  return {
    meshMillimetres: links * bitsOf('tile', /^east(In|Out)_/) * tileMillimetres,
    busMillimetres: (shared * treeTiles(cores) + own * cores * pathTiles(cores)) * tileMillimetres,
  };
}
