// Square millimetres at the paper's 32 nm, from published sizes. docs/findings/storage-and-area.md names the sources.
import type { WireLengths } from './wires.js';

export const SIZES_AT_32NM = {
  bitCellSquareMicrometres: 0.171,
  nandSquareMicrometres: 0.52,
  wirePitchMicrometres: 0.256,
  repeaterSquareMicrometresPerMillimetre: 27.9,
} as const;

/** All are estimates, in square millimetres. */
export interface AreaAt32nm {
  readonly logic: number;
  readonly sram: number;
  readonly meshRepeaters: number;
  readonly busRepeaters: number;
  /** Of the four above, which take silicon. */
  readonly total: number;
  /** Tracks on the upper layers, which may run over the rest. */
  readonly meshMetal: number;
  readonly busMetal: number;
}

export function areaAt32nm(gateEquivalents: number, sramBitCells: number, wires: WireLengths): AreaAt32nm {
  const sizes = SIZES_AT_32NM;
  const silicon = {
    logic: (gateEquivalents * sizes.nandSquareMicrometres) / 1e6,
    sram: (sramBitCells * sizes.bitCellSquareMicrometres) / 1e6,
    meshRepeaters: (wires.meshMillimetres * sizes.repeaterSquareMicrometresPerMillimetre) / 1e6,
    busRepeaters: (wires.busMillimetres * sizes.repeaterSquareMicrometresPerMillimetre) / 1e6,
  };
  return {
    ...silicon,
    total: Object.values(silicon).reduce((sum, each) => sum + each),
    meshMetal: (wires.meshMillimetres * sizes.wirePitchMicrometres) / 1e3,
    busMetal: (wires.busMillimetres * sizes.wirePitchMicrometres) / 1e3,
  };
}
