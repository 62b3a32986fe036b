import { BandedMatrix } from '../program/bands.js';
import type { WorkloadCore, Thread } from '../program/core.js';
import { builtIn } from '../program/program.js';

/** Three additions, a multiplication and the loop. */
const POINT_CYCLES = 6;

function* relaxRow(
  core: WorkloadCore,
  from: BandedMatrix,
  to: BandedMatrix,
  row: number,
  side: number,
): Thread {
  const [above, here, below] = from.rows.slice(row - 1, row + 2);
  const target = to.rows[row];
  // The row's own values pass through registers, so a point costs three loads.
  let left = yield core.load(here.band, here.start);
  let centre = yield core.load(here.band, here.start + 1);
  for (let column = 1; column < side - 1; column++) {
    const up = yield core.load(above.band, above.start + column);
    const down = yield core.load(below.band, below.start + column);
    const right = yield core.load(here.band, here.start + column + 1);
    yield core.compute(POINT_CYCLES);
    yield core.store(target.band, target.start + column, (up + down + left + right) / 4);
    left = centre;
    centre = right;
  }
}

function referenceRelaxation(start: Float64Array, side: number, steps: number): Float64Array {
  const inside = (coordinate: number) => coordinate > 0 && coordinate < side - 1;
  let grid = start;
  for (let step = 0; step < steps; step++) {
    grid = grid.map((value, at, old) =>
      inside(at % side) && inside(Math.floor(at / side))
        ? (old[at - side] + old[at + side] + old[at - 1] + old[at + 1]) / 4
        : value,
    );
  }
  return grid;
}

export const stencil = builtIn({
  name: 'stencil',
  description: 'Jacobi relaxation of a square grid: each core shares its edge rows with two neighbours',
  parameters: {
    size: { default: 96, min: 3, max: 4096, description: 'points along a side of the grid' },
    steps: { default: 6, min: 1, max: 1e6, description: 'sweeps over the grid' },
  },
  smallParameters: { size: 16, steps: 2 },

  setUp(machine, { size, steps }) {
    const random = machine.random();
    const start = Float64Array.from({ length: size * size }, () => random.fraction());
    const grids = ['even', 'odd'].map((name) =>
      new BandedMatrix(machine, name, size, size, 'float64').fill(start),
    );
    const barrier = machine.barrier();
    return {
      *thread(core) {
        const [first, end] = machine.share(core.id, size);
        for (const grid of grids) yield* core.touchPages(grid.bands[core.id]);
        for (let step = 0; step < steps; step++) {
          yield* barrier.wait(core);
          for (let row = Math.max(first, 1); row < Math.min(end, size - 1); row++)
            yield* relaxRow(core, grids[step % 2], grids[1 - (step % 2)], row, size);
        }
      },
      check: () => grids[steps % 2].expect(referenceRelaxation(start, size, steps)),
    };
  },
});
