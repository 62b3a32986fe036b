import { CheckFailure } from '../../../hw/errors.js';
import { BandedMatrix } from '../program/bands.js';
import type { WorkloadCore, Thread } from '../program/core.js';
import { builtIn } from '../program/program.js';
import { randomCycle } from '../program/random-cycle.js';

/** Each element has two wires out and two in. */
const NEIGHBOURS = 4;
/** Set in a place while its element is half-way through a swap. Readers ignore it. */
const MOVING = 2 ** 30;
const TEMPERATURES = 4;

/**
 * Places a random netlist on a grid. A move prices the swap of two elements without any lock, so a neighbour may
 * move meanwhile; annealing tolerates that. The swap itself is exact, and is dropped if either element has moved.
 */
export const annealing = builtIn({
  name: 'annealing',
  description: 'Shortens the wires of a netlist by swapping elements: fine-grained sharing at random',
  parameters: {
    size: { default: 2400, min: 128, max: 1e9, description: 'swaps tried, by all cores together' },
    elements: { default: 2048, min: 256, max: 2 ** 20, description: 'elements in the netlist' },
  },
  smallParameters: { size: 128, elements: 256 },

  setUp(machine, { size, elements }) {
    const side = Math.ceil(Math.sqrt(elements));
    const distance = (a: number, b: number) =>
      Math.abs((a % side) - (b % side)) + Math.abs(Math.floor(a / side) - Math.floor(b / side));
    const start = Array.from({ length: elements }, (_, element) => element);
    const wiring = new Int32Array(elements * NEIGHBOURS);
    const shuffler = machine.random(machine.cores);
    for (let port = 0; port < NEIGHBOURS; port += 2) {
      randomCycle(elements, shuffler).forEach((to, from) => {
        wiring[from * NEIGHBOURS + port] = to;
        wiring[to * NEIGHBOURS + port + 1] = from;
      });
    }
    const wires = new BandedMatrix(machine, 'wires', elements, NEIGHBOURS, 'int32').fill(wiring);
    const places = new BandedMatrix(machine, 'places', elements, 1, 'int32').fill(start);
    const barrier = machine.barrier();
    const loadPlace = (core: WorkloadCore, element: number) =>
      core.load(places.rows[element].band, places.rows[element].start);

    /** How much longer the element's wires get if it goes from one place to the other. */
    function* growth(
      core: WorkloadCore,
      element: number,
      partner: number,
      from: number,
      to: number,
    ): Thread<number> {
      const { band, start } = wires.rows[element];
      let sum = 0;
      for (let port = 0; port < NEIGHBOURS; port++) {
        const neighbour = yield core.load(band, start + port);
        if (neighbour === partner) continue;
        const place = (yield loadPlace(core, neighbour)) % MOVING;
        sum += distance(to, place) - distance(from, place);
        yield core.compute(16);
      }
      return sum;
    }

    function* swap(core: WorkloadCore, a: number, placeA: number, b: number, placeB: number): Thread {
      const [first, second] = [places.rows[a], places.rows[b]];
      if ((yield core.compareSwap(first.band, first.start, placeA, placeA + MOVING)) !== placeA) return;
      const swapped = (yield core.compareSwap(second.band, second.start, placeB, placeA)) === placeB;
      yield core.store(first.band, first.start, swapped ? placeB : placeA);
    }

    const wireLength = (placeOf: number[]) =>
      wiring.reduce(
        (sum, to, port) => sum + distance(placeOf[Math.floor(port / NEIGHBOURS)], placeOf[to]),
        0,
      ) / 2;

    return {
      *thread(core) {
        const random = machine.random(core.id);
        const [first, end] = machine.share(core.id, size);
        yield* core.touchPages(wires.bands[core.id]);
        yield* core.touchPages(places.bands[core.id]);
        for (let stage = 0, move = 0; stage < TEMPERATURES; stage++) {
          yield* barrier.wait(core);
          const temperature = side / 8 / 4 ** stage;
          for (; move < ((end - first) * (stage + 1)) / TEMPERATURES; move++) {
            const a = random.below(elements);
            const b = (a + 1 + random.below(elements - 1)) % elements;
            const placeA = (yield loadPlace(core, a)) % MOVING;
            const placeB = (yield loadPlace(core, b)) % MOVING;
            const change =
              (yield* growth(core, a, b, placeA, placeB)) + (yield* growth(core, b, a, placeB, placeA));
            // Three random numbers and an exponential.
            yield core.compute(50);
            if (random.fraction() < Math.exp(-change / temperature)) yield* swap(core, a, placeA, b, placeB);
          }
        }
      },
      check() {
        const placeOf = places.bands.flatMap((band) => band.values());
        const taken = new Set(placeOf);
        const empty = start.find((place) => !taken.has(place));
        if (empty !== undefined) throw new CheckFailure(`wrong answer: no element is left at place ${empty}`);
        const [before, after] = [wireLength(start), wireLength(placeOf)];
        if (after >= before)
          throw new CheckFailure(`wrong answer: the wires went from ${before} to ${after} long`);
      },
    };
  },
});
