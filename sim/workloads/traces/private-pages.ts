// Keeps the cores of a trace apart, by giving each its own part of the harness's one address space.
import { PAGE_BYTES } from '../../../hw/cache/operations.js';

const PAGES = 2 ** 64 / PAGE_BYTES;
const PAGES_PER_TOP_BYTE = PAGES / 256;

/** Returns a function that moves a core's page to one that no other core has. */
export function privatePages(cores: number): (core: number, page: number) => number {
  const moved = Array.from({ length: cores }, () => new Map<number, number>());
  const taken = new Set<number>();
  let spare = PAGES / 2;
  return (core, page) => {
    let own = moved[core].get(page);
    if (own !== undefined) return own;
    // With the core in its top byte, an address in a report can still be found in the trace.
    own = (Math.floor(page / PAGES_PER_TOP_BYTE) ^ core) * PAGES_PER_TOP_BYTE + (page % PAGES_PER_TOP_BYTE);
    // Only a trace that uses the top byte itself can get here.
    while (taken.has(own)) own = spare++;
    taken.add(own);
    moved[core].set(page, own);
    return own;
  };
}
