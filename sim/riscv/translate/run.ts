import { PAGE_BYTES } from '../../../hw/cache/operations.js';
import type { DecodeCache } from '../cpu/decode-cache.js';
import type { Hart } from '../cpu/hart.js';
import { interpret } from '../cpu/interpreter.js';
import { Stop } from '../cpu/stop.js';
import type { Tlb } from '../cpu/tlb.js';
import type { Translations } from './translations.js';

/** The interpreter hands back at a jump backwards, or this far on. So blocks start where loops and functions do. */
const STRETCH_BYTES = 128;

/** The window for an interpreter that starts at `pc`. */
export const stretchAt = (pc: number): number =>
  Math.min(STRETCH_BYTES, PAGE_BYTES - (pc & (PAGE_BYTES - 1)));

/** Like `interpret` with no window, but with blocks wherever there are any. */
export function runTranslated(
  hart: Hart,
  code: DecodeCache,
  tlb: Tlb,
  blocks: Translations,
  budget: number,
): Stop {
  let retired = 0;
  let stop = Stop.Fetch;
  while (stop === Stop.Fetch) {
    retired += hart.processor.native.runBlocks(blocks.cache, hart.address, budget - retired);
    const { pc } = hart;
    if (blocks.visit(pc)) continue;
    stop = interpret(hart, code, tlb, budget - retired, pc, stretchAt(pc));
    retired += hart.justRetired;
  }
  hart.justRetired = retired;
  return stop;
}
