// What `swel area` reports. docs/findings/storage-and-area.md describes it as JSON.
import type { Config } from '../../hw/config.js';
import type { SocConfig } from '../../hw/soc/config.js';
import type { AreaAt32nm, SIZES_AT_32NM } from './at-32nm.js';
import type { CriticalPath } from './clock.js';
import type { FpgaResources, FpgaTarget, Target } from './fpga.js';
import type { Library } from './liberty.js';
import type { SramArea } from './sram-area.js';
import type { SramShape } from './sram-model.js';
import type { WireLengths } from './wires.js';

/** Areas in square micrometres are there only with a library. SRAM areas, and so the totals, are estimates. */
export interface Area {
  readonly sramBits: number;
  readonly flipFlops: number;
  /** Logic and flip-flops. */
  readonly gateEquivalents: number;
  readonly sramGateEquivalents: number;
  readonly totalGateEquivalents: number;
  readonly logicSquareMicrometres?: number;
  readonly sramSquareMicrometres?: number;
  readonly totalSquareMicrometres?: number;
  /** With a target. */
  readonly fpga?: FpgaResources;
}

/** The area is that of one instance. */
export interface UnitReport extends Area {
  readonly module: string;
  readonly name: string;
  readonly instances: number;
  readonly inTile: boolean;
  readonly logicDepth: number;
  /** With a library that has delays: the longest path within the unit. */
  readonly delayNanoseconds?: number;
  /** A unit that is only wires has none. */
  readonly criticalPath?: { readonly from: string; readonly to: string };
}

/** The area is that of one of the chip's `count` arrays of this shape. */
export interface ArrayReport extends SramShape, SramArea {
  readonly count: number;
}

/** The fastest that the logic allows, and the path that sets it. */
export interface Clock extends Omit<CriticalPath, 'picoseconds'> {
  readonly periodNanoseconds: number;
  readonly megahertz: number;
}

/** The area is that of the whole chip. */
export interface AreaDesign extends Area {
  readonly protocol: string;
  readonly cores: number;
  readonly tile: Area;
  readonly units: readonly UnitReport[];
  readonly arrays: readonly ArrayReport[];
  readonly wires: WireLengths;
  readonly squareMillimetresAt32nm: AreaAt32nm;
  /** With a library that has delays. */
  readonly clock?: Clock;
  /** If MESI is among the protocols. */
  readonly differenceFromMesi?: Area;
}

export interface SramModel {
  readonly bitCellGates: number;
  readonly bitCellSquareMicrometres?: number;
  /** False if the user gave one efficiency for every array. */
  readonly byShape: boolean;
  /** The share of the arrays' area that is bit cells, over all designs, by the estimate. */
  readonly arrayEfficiency: number;
}

export interface AreaDocument {
  readonly schema: 1;
  readonly config: Config;
  /** With it, every design is a whole `soc`. */
  readonly soc?: SocConfig;
  readonly yosys: string;
  /** `path` is the first of `paths`. */
  readonly library?: { readonly path: string } & Pick<Library, 'paths' | 'dontUse' | 'nandSquareMicrometres'>;
  readonly target?: { readonly name: FpgaTarget } & Pick<Target, 'family' | 'lutInputs' | 'blockRamKilobits'>;
  readonly sramModel: SramModel;
  readonly tileMillimetres: number;
  readonly sizesAt32nm: typeof SIZES_AT_32NM;
  readonly designs: readonly AreaDesign[];
}
