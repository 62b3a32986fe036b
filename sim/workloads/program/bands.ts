import type { ElementType, SimulatedArray } from './array.js';
import type { WorkloadMachine } from './machine.js';

/** A matrix cut into one band of rows for each core. A band has pages of its own, to be homed at its core. */
export class BandedMatrix {
  readonly bands: SimulatedArray[] = [];
  /** For each row, the band that holds it and the index there of its first element. */
  readonly rows: { readonly band: SimulatedArray; readonly start: number }[] = [];

  constructor(machine: WorkloadMachine, name: string, rows: number, columns: number, type: ElementType) {
    for (let id = 0; id < machine.cores; id++) {
      const [first, end] = machine.share(id, rows);
      const band = machine.array(`${name}[${id}]`, (end - first) * columns, type);
      this.bands.push(band);
      for (let row = first; row < end; row++) this.rows.push({ band, start: (row - first) * columns });
    }
  }

  /** Sets the initial values, row after row. */
  fill(values: ArrayLike<number>): this {
    let next = 0;
    for (const band of this.bands) band.fill(() => values[next++]);
    return this;
  }

  expect(values: ArrayLike<number>, tolerance = 0): void {
    let next = 0;
    for (const band of this.bands)
      for (let index = 0; index < band.length; index++) band.expect(index, values[next++], tolerance);
  }
}
