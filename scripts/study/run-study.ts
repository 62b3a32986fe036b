// A study, for the library: the same points, keys and folder as `swel sweep`, with results in place of a report.
import { availableParallelism } from 'node:os';
import { checkOutputFolder } from '../cli/output.js';
import { runLocally } from './pool.js';
import { gatherResults, type StudyResults } from './results.js';
import { readStudyFile } from './study-file.js';
import { pointsOf } from './study.js';
import { Work } from './work.js';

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
  const work = new Work({ title: study.title, points: pointsOf(study) }, out);
  const missing = work.missing();
  work.begin(missing);
  if (missing.length > 0) await runLocally(missing, { outFolder: out, threads: jobs, signal });
  return gatherResults(work.listing, work.store);
}
