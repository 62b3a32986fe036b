// The control registers. This one list yields their logic, the C header and the map in ports.md.
import { FETCH_COUNTS } from '../cache/l1-instruction.js';
import { BANK_COUNTS, L1_COUNTS } from '../cache/probes.js';
import { INFINITE_PERIOD } from '../config.js';
import { bitsFor } from '../hdl/index.js';

/** Every register is 8 bytes from the next. A 32-bit bus sees its low half first. */
export const REGISTER_STRIDE = 8;

export interface RegisterInfo {
  readonly writable: boolean;
  readonly meaning: string;
  /** Its flags, from bit 0. */
  readonly bits?: Readonly<Record<string, string>>;
}

// prettier-ignore
export const REGISTERS = {
  tiles: { writable: false, meaning: 'The number of tiles.' },
  status: { writable: false, meaning: 'The state of the caches.', bits: { ready: 'they have cleared their tags after reset' } },
  flush: { writable: true, meaning: 'Writes every dirty line to memory, and empties the L2 and the data L1s.', bits: { busy: 'write 1 to start; it reads 1 until memory has acknowledged every store made before that' } },
  period: { writable: true, meaning: `RSWEL's N in cycles, or the tuner's first. ${INFINITE_PERIOD} is infinity. Other protocols read 0.` },
  error: { writable: true, meaning: 'Memory has answered a cache with an error. Write 1 to clear a bit.', bits: { read: 'a line could not be read, and reads as zeros', write: 'a line could not be written, and is lost' } },
  errorAddress: { writable: false, meaning: 'The address of the first such line since both bits were 0.' },
  counting: { writable: true, meaning: 'Controls all counters.', bits: { run: 'they count; 1 after reset', clear: 'write 1 to zero them' } },
  cycles: { writable: false, meaning: 'Counts cycles.' },
} as const satisfies Record<string, RegisterInfo>;
export type RegisterName = keyof typeof REGISTERS;
export const REGISTER_NAMES = Object.keys(REGISTERS) as RegisterName[];

/** In the order of a tile's `events`. */
export const TILE_COUNTERS: readonly string[] = [...L1_COUNTS, ...FETCH_COUNTS, ...BANK_COUNTS];

/** The registers above have the first block, and tile N's counters have block N + 1. */
export const BLOCK_BYTES = REGISTER_STRIDE * 2 ** bitsFor(TILE_COUNTERS.length);

export const offsetOf = (name: RegisterName): number => REGISTER_STRIDE * REGISTER_NAMES.indexOf(name);
export const counterOffset = (tile: number, counter: string): number =>
  BLOCK_BYTES * (tile + 1) + REGISTER_STRIDE * TILE_COUNTERS.indexOf(counter);

/** AXI's interconnects decode nothing smaller than 4 KiB. */
export const registerBytes = (cores: number): number => Math.max(4096, 2 * BLOCK_BYTES * cores);
