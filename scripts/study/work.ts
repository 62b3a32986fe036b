// A study's points against what its folder holds already.
import { Archive } from './archive.js';
import {
  distinctPoints,
  listingOf,
  plan,
  shardOf,
  type Plan,
  type PlannedPoint,
  type Shard,
} from './plan.js';
import { damageNotes } from './report.js';
import type { Listing } from './results.js';
import { ResultStore } from './store.js';
import type { Point } from './study.js';

export class Work {
  readonly store: ResultStore;
  readonly archive: Archive;
  readonly planned: Plan;
  readonly listing: Listing;
  /** One for each key of the shard. */
  readonly points: readonly PlannedPoint[];

  constructor(
    study: Pick<Listing, 'title' | 'caveat'> & { readonly points: readonly Point[] },
    outFolder: string,
    shard: Shard = { number: 1, count: 1 },
  ) {
    const onDamage = damageNotes();
    this.store = new ResultStore(outFolder, onDamage);
    this.archive = new Archive(outFolder, this.store, onDamage);
    this.planned = plan(study.points);
    this.listing = listingOf(study, this.planned.release, this.planned.points);
    this.points = shardOf(distinctPoints(this.planned), shard);
  }

  /** Those that have no sound result. */
  missing(): PlannedPoint[] {
    return this.points.filter(({ key }) => !this.store.result(key));
  }

  /** Call before the missing points are simulated. */
  begin(missing: readonly PlannedPoint[]): void {
    this.archive.savePlan(this.listing);
    for (const { key } of missing) this.store.clear(key);
  }
}
