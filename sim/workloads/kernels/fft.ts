// Complex numbers lie in memory as a real part followed by an imaginary part.
import type { SimulatedArray } from '../program/array.js';
import { BandedMatrix } from '../program/bands.js';
import type { WorkloadCore, Thread } from '../program/core.js';
import { builtIn } from '../program/program.js';

/** Four multiplications, six additions, and the indices. */
const BUTTERFLY_CYCLES = 14;

/** The real (part 0) or imaginary (part 1) part of exp(-2 pi i * turns). */
const root = (turns: number, part: number) =>
  part ? -Math.sin(2 * Math.PI * turns) : Math.cos(2 * Math.PI * turns);

function reverseBits(index: number, count: number): number {
  let reversed = 0;
  for (let bit = 1; bit < count; bit *= 2) reversed = 2 * reversed + (index & bit ? 1 : 0);
  return reversed;
}

/** The textbook recursion, which shares only `root` with the threads. */
function referenceTransform(signal: Float64Array, first: number, stride: number): Float64Array {
  const count = signal.length / 2 / stride;
  if (count === 1) return signal.slice(2 * first, 2 * first + 2);
  const even = referenceTransform(signal, first, 2 * stride);
  const odd = referenceTransform(signal, first + stride, 2 * stride);
  return Float64Array.from({ length: 2 * count }, (_, index) => {
    const turns = (index >> 1) / count;
    const at = (index & ~1) % count;
    return index & 1
      ? even[at + 1] + odd[at] * root(turns, 1) + odd[at + 1] * root(turns, 0)
      : even[at] + odd[at] * root(turns, 0) - odd[at + 1] * root(turns, 1);
  });
}

/** Transforms in place a row of `side` points that are in bit-reversed order. */
function* transformRow(
  core: WorkloadCore,
  band: SimulatedArray,
  start: number,
  side: number,
  roots: SimulatedArray,
): Thread {
  for (let half = 1; half < side; half *= 2) {
    for (let k = 0; k < half; k++) {
      const rootReal = yield core.load(roots, (k * side) / half);
      const rootImaginary = yield core.load(roots, (k * side) / half + 1);
      for (let a = start + 2 * k; a < start + 2 * side; a += 4 * half) {
        const b = a + 2 * half;
        const aReal = yield core.load(band, a);
        const aImaginary = yield core.load(band, a + 1);
        const bReal = yield core.load(band, b);
        const bImaginary = yield core.load(band, b + 1);
        const real = bReal * rootReal - bImaginary * rootImaginary;
        const imaginary = bReal * rootImaginary + bImaginary * rootReal;
        yield core.compute(BUTTERFLY_CYCLES);
        yield core.store(band, a, aReal + real);
        yield core.store(band, a + 1, aImaginary + imaginary);
        yield core.store(band, b, aReal - real);
        yield core.store(band, b + 1, aImaginary - imaginary);
      }
    }
  }
}

/** The six-step algorithm: the signal is a square matrix, rows are transformed locally, and transposes communicate. */
export const fft = builtIn({
  name: 'fft',
  description: 'A fast Fourier transform: local arithmetic between three all-to-all transposes',
  parameters: { size: { default: 4096, min: 4, max: 4 ** 10, powerOf: 4, description: 'complex points' } },
  smallParameters: { size: 64 },

  setUp(machine, { size }) {
    const side = Math.sqrt(size);
    const random = machine.random();
    const input = Float64Array.from({ length: 2 * size }, () => 2 * random.fraction() - 1);
    const matrix = (name: string) => new BandedMatrix(machine, name, side, 2 * side, 'float64');
    const signal = matrix('signal').fill(input);
    const spectrum = matrix('spectrum');
    const twiddles = matrix('twiddles').fill(
      input.map((_, index) =>
        root((Math.floor(index / (2 * side)) * ((index >> 1) % side)) / size, index & 1),
      ),
    );
    const roots = machine
      .array('roots', side, 'float64')
      .fill((index) => root((index >> 1) / side, index & 1));
    const barrier = machine.barrier();

    /** Gathers the core's rows of `to` from the columns of `from`. It starts at its own band, to spread the load. */
    function* transpose(core: WorkloadCore, from: BandedMatrix, to: BandedMatrix, reversed: boolean): Thread {
      const [first, end] = machine.share(core.id, side);
      yield* barrier.wait(core);
      for (let turn = 0; turn < side; turn++) {
        const column = (first + turn) % side;
        const source = from.rows[column];
        const place = 2 * (reversed ? reverseBits(column, side) : column);
        for (let row = first; row < end; row++) {
          const { band, start } = to.rows[row];
          yield core.store(band, start + place, yield core.load(source.band, source.start + 2 * row));
          yield core.store(band, start + place + 1, yield core.load(source.band, source.start + 2 * row + 1));
          yield core.compute(4);
        }
      }
    }

    function* twiddle(core: WorkloadCore, band: SimulatedArray, factors: SimulatedArray): Thread {
      for (let at = 0; at < band.length; at += 2) {
        const real = yield core.load(band, at);
        const imaginary = yield core.load(band, at + 1);
        const factorReal = yield core.load(factors, at);
        const factorImaginary = yield core.load(factors, at + 1);
        yield core.compute(8);
        yield core.store(band, at, real * factorReal - imaginary * factorImaginary);
        yield core.store(band, at + 1, real * factorImaginary + imaginary * factorReal);
      }
    }

    function* transformBand(core: WorkloadCore, band: SimulatedArray): Thread {
      for (let start = 0; start < band.length; start += 2 * side)
        yield* transformRow(core, band, start, side, roots);
    }

    return {
      *thread(core) {
        yield* core.touchPages(signal.bands[core.id]);
        yield* transpose(core, signal, spectrum, true);
        yield* transformBand(core, spectrum.bands[core.id]);
        yield* twiddle(core, spectrum.bands[core.id], twiddles.bands[core.id]);
        yield* transpose(core, spectrum, signal, true);
        yield* transformBand(core, signal.bands[core.id]);
        yield* transpose(core, signal, spectrum, false);
      },
      check: () => spectrum.expect(referenceTransform(input, 0, 1), 1e-12 * side),
    };
  },
});
