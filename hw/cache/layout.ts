// How addresses map to banks, sets and tags, and what each cache stores beside its data.
import type { ChipConfig } from '../config.js';
import { bitsFor, concat, widthOf, type Bits, type Shape } from '../hdl/index.js';
import { lruBits } from '../lib/lru.js';
import { LINE_ADDRESS_BITS, LINE_BYTES } from './operations.js';

export interface CacheLayout<Coherence extends Shape = Shape> {
  readonly sets: number;
  readonly ways: number;
  /** Per line, whatever the protocol. */
  readonly common: { readonly valid: 1; readonly dirty: number; readonly tag: number };
  /** Per line. */
  readonly coherence: Coherence;
  readonly lruBitsPerSet: number;
}

function layout<C extends Shape>(
  sizeBytes: number,
  ways: number,
  addressBits: number,
  dirty: number,
  coherence: C,
): CacheLayout<C> {
  const sets = sizeBytes / LINE_BYTES / ways;
  return {
    sets,
    ways,
    common: { valid: 1, dirty, tag: addressBits - bitsFor(sets) },
    coherence,
    lruBitsPerSet: lruBits(ways),
  };
}

/** Whether an L1 line is dirty is part of its coherence state. */
export const l1DataLayout = <C extends Shape>(config: ChipConfig, coherence: C): CacheLayout<C> =>
  layout(config.l1SizeBytes, config.l1Ways, LINE_ADDRESS_BITS, 0, coherence);

export const l1InstructionLayout = (config: ChipConfig): CacheLayout<Record<never, number>> =>
  layout(config.l1iSizeBytes, config.l1iWays, LINE_ADDRESS_BITS, 0, {});

export const bankLayout = <C extends Shape>(config: ChipConfig, coherence: C): CacheLayout<C> =>
  layout(config.l2BankSizeBytes, config.l2Ways, LINE_ADDRESS_BITS - bitsFor(config.cores), 1, coherence);

export const entryBits = ({ common, coherence }: CacheLayout): number => widthOf(common) + widthOf(coherence);

/**
 * A line's bank, and its number within the bank. The bank is in the top bits where the operating system colours
 * pages, and in the bottom bits where lines are interleaved.
 */
export function splitLine(config: ChipConfig, line: Bits): { bank: Bits; within: Bits } {
  const bankBits = bitsFor(config.cores);
  if (config.placement === 'interleaved')
    return { bank: line.slice(0, bankBits), within: line.slice(bankBits) };
  return { bank: line.slice(line.width - bankBits), within: line.slice(0, line.width - bankBits) };
}

export const joinLine = (config: ChipConfig, bank: Bits, within: Bits): Bits =>
  config.placement === 'interleaved' ? concat(within, bank) : concat(bank, within);
