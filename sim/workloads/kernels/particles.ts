// Lengths are integers, so that forces add up to the same sum in whatever order a cell lists its particles.
import { BandedMatrix } from '../program/bands.js';
import type { WorkloadCore, Thread } from '../program/core.js';
import { builtIn } from '../program/program.js';

/** The reach of the force, and the side of a cell. */
const REACH = 1024;
const PARTICLES_PER_CELL = 2;
/** A body is what other cores read of a particle. NEXT, like a cell's HEAD, is a particle's number plus 1. */
const [X, Y, NEXT, BODY_FIELDS] = [0, 1, 2, 4];
const [LOCK, HEAD, CELL_FIELDS] = [0, 1, 2];

/** One component of the push from a particle that is `along` and `across` away. */
function push(along: number, across: number): number {
  const overlap = Math.max(0, REACH * REACH - along * along - across * across);
  return Math.trunc((along * overlap) / (4 * REACH * REACH));
}

const clamp = (position: number, width: number) => Math.min(Math.max(position, 0), width - 1);

/** Needs no cells: it sweeps over the particles in order of height. */
function referenceMotion(start: number[][], width: number, steps: number) {
  const particles = start.map(([x, y]) => ({ x, y, vx: 0, vy: 0 }));
  for (let step = 0; step < steps; step++) {
    particles
      .toSorted((a, b) => a.y - b.y)
      .forEach((a, rank, all) => {
        for (let other = rank + 1; other < all.length && all[other].y - a.y < REACH; other++) {
          const b = all[other];
          const [forceX, forceY] = [push(a.x - b.x, a.y - b.y), push(a.y - b.y, a.x - b.x)];
          [a.vx, a.vy, b.vx, b.vy] = [a.vx + forceX, a.vy + forceY, b.vx - forceX, b.vy - forceY];
        }
      });
    for (const each of particles)
      [each.x, each.y] = [clamp(each.x + each.vx, width), clamp(each.y + each.vy, width)];
  }
  return particles;
}

export const particles = builtIn({
  name: 'particles',
  description: 'Particles in a box repel their neighbours, which they find through cells with a lock each',
  parameters: {
    size: { default: 512, min: 1, max: 2 ** 18, description: 'particles' },
    steps: { default: 4, min: 1, max: 1e6, description: 'time steps' },
  },
  smallParameters: { size: 24, steps: 2 },

  setUp(machine, { size, steps }) {
    const side = Math.ceil(Math.sqrt(size / PARTICLES_PER_CELL));
    const width = side * REACH;
    const random = machine.random();
    // In order of height, so that a core's particles start in or near its own rows of cells.
    const start = Array.from({ length: size }, () => [random.below(width), random.below(width), 0, 0]).sort(
      (a, b) => a[Y] - b[Y],
    );
    const bodies = new BandedMatrix(machine, 'bodies', size, BODY_FIELDS, 'int32').fill(start.flat());
    const velocities = new BandedMatrix(machine, 'velocities', size, 2, 'int32');
    const cells = new BandedMatrix(machine, 'cells', side, side * CELL_FIELDS, 'int32');
    const barrier = machine.barrier();
    const cellOf = (position: number) => clamp(Math.floor(position / REACH), side);

    function* enterCell(core: WorkloadCore, particle: number): Thread {
      const { band, start } = bodies.rows[particle];
      const column = cellOf(yield core.load(band, start + X));
      const row = cells.rows[cellOf(yield core.load(band, start + Y))];
      const cell = row.start + column * CELL_FIELDS;
      yield core.compute(8);
      yield* core.lock(row.band, cell + LOCK);
      const head = yield core.load(row.band, cell + HEAD);
      yield core.store(row.band, cell + HEAD, particle + 1);
      yield core.unlock(row.band, cell + LOCK);
      yield core.store(band, start + NEXT, head);
    }

    function* accelerate(core: WorkloadCore, particle: number): Thread {
      const body = bodies.rows[particle];
      const velocity = velocities.rows[particle];
      const x = yield core.load(body.band, body.start + X);
      const y = yield core.load(body.band, body.start + Y);
      let vx = yield core.load(velocity.band, velocity.start + X);
      let vy = yield core.load(velocity.band, velocity.start + Y);
      for (let row = cellOf(y - REACH); row <= cellOf(y + REACH); row++) {
        for (let column = cellOf(x - REACH); column <= cellOf(x + REACH); column++) {
          let next = yield core.load(
            cells.rows[row].band,
            cells.rows[row].start + column * CELL_FIELDS + HEAD,
          );
          yield core.compute(4);
          while (next !== 0) {
            const { band, start } = bodies.rows[next - 1];
            const dx = x - (yield core.load(band, start + X));
            const dy = y - (yield core.load(band, start + Y));
            vx += push(dx, dy);
            vy += push(dy, dx);
            yield core.compute(16);
            next = yield core.load(band, start + NEXT);
          }
        }
      }
      yield core.store(velocity.band, velocity.start + X, vx);
      yield core.store(velocity.band, velocity.start + Y, vy);
    }

    function* move(core: WorkloadCore, particle: number): Thread {
      const { band, start } = bodies.rows[particle];
      const velocity = velocities.rows[particle];
      for (let axis = X; axis <= Y; axis++) {
        const position =
          (yield core.load(band, start + axis)) + (yield core.load(velocity.band, velocity.start + axis));
        yield core.compute(4);
        yield core.store(band, start + axis, clamp(position, width));
      }
    }

    return {
      *thread(core) {
        const [first, end] = machine.share(core.id, size);
        const ownCells = cells.bands[core.id];
        for (let step = 0; step < steps; step++) {
          for (let cell = 0; cell < ownCells.length; cell += CELL_FIELDS)
            yield core.store(ownCells, cell + HEAD, 0);
          yield* barrier.wait(core);
          for (let particle = first; particle < end; particle++) yield* enterCell(core, particle);
          yield* barrier.wait(core);
          for (let particle = first; particle < end; particle++) yield* accelerate(core, particle);
          yield* barrier.wait(core);
          for (let particle = first; particle < end; particle++) yield* move(core, particle);
        }
      },
      check() {
        const expected = referenceMotion(start, width, steps);
        velocities.expect(expected.flatMap(({ vx, vy }) => [vx, vy]));
        bodies.rows.forEach(({ band, start }, particle) => {
          band.expect(start + X, expected[particle].x);
          band.expect(start + Y, expected[particle].y);
        });
      },
    };
  },
});
