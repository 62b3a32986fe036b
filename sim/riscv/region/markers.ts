// The ways in which programs mark their region: ours, PARSEC's hooks, and gem5's two.
import { Marker } from '../cpu/instruction.js';
import { type Executable, hasInstruction } from '../elf.js';

export interface Mark {
  /** Programs nest one kind within another, as when a hook calls gem5, so an end belongs to a begin of its kind. */
  readonly kind: 'swel' | 'PARSEC' | 'work' | 'statistics';
  /** A reset begins a region, and starts it again from inside. A toggle begins it or ends it. */
  readonly effect: 'begin' | 'end' | 'reset' | 'toggle';
}

export const swelMark = (immediate: number): Mark => ({
  kind: 'swel',
  effect: immediate === Marker.Begin ? 'begin' : 'end',
});

export const HOOKS: ReadonlyMap<string, Mark> = new Map([
  ['__parsec_roi_begin', { kind: 'PARSEC', effect: 'begin' }],
  ['__parsec_roi_end', { kind: 'PARSEC', effect: 'end' }],
]);

/** By function number, which gem5 puts in the top 7 bits of an instruction with this opcode and no other bit. */
const M5_OPCODE = 0x7b;
const M5_FUNCTION_SHIFT = 25;
export const M5_MARKS: ReadonlyMap<number, Mark> = new Map([
  [0x40, { kind: 'statistics', effect: 'reset' }],
  [0x41, { kind: 'statistics', effect: 'end' }],
  [0x42, { kind: 'statistics', effect: 'toggle' }],
  [0x5a, { kind: 'work', effect: 'begin' }],
  [0x5b, { kind: 'work', effect: 'end' }],
]);
/** These only hand control to gem5's script, which usually lets the program go on. */
export const M5_IGNORED: ReadonlyMap<number, string> = new Map([
  [0x21, 'm5_exit'],
  [0x43, 'm5_checkpoint'],
  [0x52, 'm5_switch_cpu'],
]);

export const m5FunctionOf = (bits: number): number | undefined =>
  (bits & (2 ** M5_FUNCTION_SHIFT - 1)) === M5_OPCODE ? bits >>> M5_FUNCTION_SHIFT : undefined;

const SLTI_X0_X0 = 0x2013;

/** False only if nothing in this executable can begin a region. */
export const mayHaveMarkers = (executable: Executable): boolean =>
  hasInstruction(executable, (Marker.Begin << 20) | SLTI_X0_X0) ||
  [...M5_MARKS].some(
    ([number, { effect }]) =>
      effect !== 'end' && hasInstruction(executable, (number << M5_FUNCTION_SHIFT) | M5_OPCODE),
  ) ||
  executable.symbols.withLinkNames(new Set(HOOKS.keys())).length > 0;
