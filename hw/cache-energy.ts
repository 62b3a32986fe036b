// The default energies of the caches' arrays: CACTI 7's dynamic energies at 32 nm. docs/reference/metrics.md has the method.
import { LINE_BYTES } from './cache/operations.js';

/** The counters of `CacheArrays`, each without its plural. */
export const ARRAY_ACCESSES = ['tagRead', 'tagWrite', 'dataRead', 'dataWrite'] as const;
export type ArrayAccess = (typeof ARRAY_ACCESSES)[number];

/** As the names of their settings begin. */
export const CACHES = ['l1', 'l1i', 'l2'] as const;
export type CacheName = (typeof CACHES)[number];

export type CacheEnergyKey = `${CacheName}${Capitalize<ArrayAccess>}EnergyJoules`;

export const cacheEnergyKey = (cache: CacheName, access: ArrayAccess): CacheEnergyKey =>
  `${cache}${access[0].toUpperCase()}${access.slice(1)}EnergyJoules` as CacheEnergyKey;

export const CACHE_ENERGY_KEYS = CACHES.flatMap((cache) =>
  ARRAY_ACCESSES.map((access) => cacheEnergyKey(cache, access)),
);

/** CACTI finds no layout for fewer entries, so a smaller array is charged as one of these. */
const LEAST_DEPTH = 32;

/** For one SRAM of 32, 64, 128 and so on to 262,144 entries. A tag's entry has 32 bits, and a line's 512. */
// prettier-ignore
const PICOJOULES: Readonly<Record<ArrayAccess, readonly number[]>> = {
  tagRead: [0.271, 0.298, 0.385, 0.608, 1.04, 1.86, 2.57, 4.91, 5.6, 6.95, 11.8, 14.7, 18.7, 24.4],
  tagWrite: [0.354, 0.485, 0.78, 0.91, 1.15, 1.6, 2.1, 2.98, 3.67, 5.01, 6.96, 9.76, 13.7, 19.4],
  dataRead: [11.7, 12, 12.8, 14.2, 17.2, 33.1, 44.7, 74.7, 117, 177, 271, 392, 561, 827],
  dataWrite: [13, 15, 19.1, 27.2, 43.5, 53.5, 86, 116, 126, 195, 289, 410, 579, 864],
};

/** Each way has an array of tags, and a look-up reads them all. The lines are in one array. */
export function standardEnergyJoules(access: ArrayAccess, sizeBytes: number, ways: number): number {
  const lines = sizeBytes / LINE_BYTES;
  const depth = access.startsWith('tag') ? lines / ways : lines;
  const each = PICOJOULES[access][Math.log2(Math.max(1, depth / LEAST_DEPTH))];
  return Number(((access === 'tagRead' ? ways : 1) * each * 1e-12).toPrecision(3));
}
