import type { Arena } from '../../wasm/arena.js';
import { FLOAT_FUNCTIONS, type FloatFunction, RISCV, type RiscvExports } from './assembly.js';

/** As in sim/assembly/riscv/host.ts. */
interface Protections {
  readonly isExecutable: (pc: number) => boolean;
  readonly permits: (page: number, forWriting: boolean) => boolean;
}

/** The WebAssembly that the harts of one process share. */
export class Processor {
  readonly native: RiscvExports;
  /** By FloatOp. */
  readonly floatUnit: readonly FloatFunction[];
  /** Translated blocks. The first place stays empty. */
  readonly table = new WebAssembly.Table({ element: 'anyfunc', initial: 1 });
  /** As in sim/assembly/riscv/host.ts. Whoever starts the timed cores sets it. */
  interpretLine?: (core: number, retired: number) => number;

  constructor(
    readonly arena: Arena,
    protections: Protections,
  ) {
    const host = {
      interpretLine: (core: number, retired: number) => this.interpretLine!(core, retired),
      isExecutable: protections.isExecutable,
      permits: (page: number, forWriting: number) => protections.permits(page, forWriting !== 0),
    };
    this.native = RISCV.instantiate(arena, host, this.table);
    this.floatUnit = FLOAT_FUNCTIONS.map((name) => this.native[name]);
  }
}
