// A study, for the library: the same points, keys and folder as `swel sweep`, with results in place of a report.
import { availableParallelism } from 'node:os';
import { checkOutputFolder } from '../cli/output.js';
import { Archive } from './archive.js';
import { distinctPoints, listingOf, plan } from './plan.js';
import { runLocally } from './pool.js';
import { damageNotes } from './report.js';
import { gatherResults, type StudyResults } from './results.js';
import { ResultStore } from './store.js';
import { readStudyFile } from './study-file.js';
import { pointsOf } from './study.js';

export interface StudyOptions {
  /** The folder of results. Points that it holds already are not simulated again. */
  readonly out: string;
  /** Points to run at once. By default, one for each core of the host. */
  readonly jobs?: number;
  /** Drops the points under way, which are then pending. */
  readonly signal?: AbortSignal;
}

export async function runStudy(path: string, options: StudyOptions): Promise<StudyResults> {
  const { out, jobs = availableParallelism(), signal = new AbortController().signal } = options;
  const study = readStudyFile(path);
  checkOutputFolder('out', out);
  const onDamage = damageNotes();
  const store = new ResultStore(out, onDamage);
  const planned = plan(pointsOf(study));
  const listing = listingOf(study, planned.release, planned.points);
  new Archive(out, store, onDamage).savePlan(listing);
  const missing = distinctPoints(planned).filter(({ key }) => !store.result(key));
  for (const { key } of missing) store.clear(key);
  if (missing.length > 0) await runLocally(missing, { outFolder: out, threads: jobs, signal });
  return gatherResults(listing, store);
}
