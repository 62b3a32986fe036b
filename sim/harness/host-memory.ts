// Ends a run that is about to exhaust the host's memory. Linux would kill it, and V8 abort it, without naming the cause.
import { existsSync, readFileSync } from 'node:fs';
import { getHeapStatistics } from 'node:v8';
import { CheckFailure } from '../../hw/errors.js';

const MIB = 2 ** 20;
/** More than is taken between two checks. */
const MARGIN_BYTES = 48 * MIB;
const MAX_HEAP_SHARE = 0.9;
const MEMORY_TABLE = '/proc/meminfo';

const inMebibytes = (bytes: number) => `${Math.round(bytes / MIB)} MiB`;

/** With swap space. Other systems than Linux have no such figure, and page out for as long as their disk lasts. */
function availableBytes(): number {
  const table = existsSync(MEMORY_TABLE) ? readFileSync(MEMORY_TABLE, 'latin1') : '';
  const sizes = [...table.matchAll(/^(?:MemAvailable|SwapFree):\s*(\d+)/gm)].map(
    ([, size]) => 1024 * Number(size),
  );
  return sizes.length === 2 ? sizes[0] + sizes[1] : Infinity;
}

function exhaustedLimit(): string | undefined {
  const heap = getHeapStatistics();
  // The limit includes the young generation, which holds nothing that lasts.
  if (heap.used_heap_size > MAX_HEAP_SHARE * (heap.heap_size_limit - MARGIN_BYTES))
    return `Node's heap of ${inMebibytes(heap.heap_size_limit)}, which NODE_OPTIONS=--max-old-space-size=MIB raises`;
  const allowed = process.constrainedMemory() || Infinity;
  if (process.memoryUsage.rss() > allowed - MARGIN_BYTES)
    return `the ${inMebibytes(allowed)} that this job is allowed`;
  return availableBytes() < MARGIN_BYTES ? "the host's free memory" : undefined;
}

/** Call after every few MiB that `what` takes. */
export function checkHostMemory(what: string, remedy: string): void {
  const limit = exhaustedLimit();
  if (limit) throw new CheckFailure(`out of memory: ${what} has filled ${limit}; ${remedy}`);
}
