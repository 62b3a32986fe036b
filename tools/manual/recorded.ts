// The studies that the manual's tables come from. They take hours and need programs that are not in this project, so
// their figures are kept in docs/data.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../hw/errors.js';
import type { Judgement } from '../../scripts/paper/claims.js';
import type { Release } from '../../scripts/study/release.js';
import {
  pointsJson,
  REPORT_FILES,
  type PointRecord,
  type StudyResults,
} from '../../scripts/study/results.js';
import type { PointLabel } from '../../scripts/study/study.js';
import type { RunResult } from '../../sim/harness/run.js';

export interface RecordedPoint
  extends Omit<PointLabel, 'params'>, Pick<RunResult, 'cycles' | 'instructions' | 'time'> {
  readonly l1Misses: number;
  readonly busUtilisation: number;
  /** Of mesh, bus and caches. */
  readonly joules: number;
}

export interface Recorded extends Release {
  readonly title: string;
  /** Of the release that made the figures. */
  readonly commit: string;
  /** Only `swel paper` judges any. */
  readonly claims?: readonly Pick<Judgement, 'id' | 'verdict' | 'ours'>[];
  readonly points: readonly RecordedPoint[];
}

type Results = StudyResults & Pick<Recorded, 'claims'>;

const pathOf = (name: string) => `docs/data/${name}.json`;

export const readRecorded = (name: string): Recorded =>
  JSON.parse(readFileSync(pathOf(name), 'utf8')) as Recorded;

/** A sentence for a page in docs. */
export function provenance(name: string): string {
  const { points, commit } = readRecorded(name);
  return `The ${points.length} runs are in [data/${name}.json](../data/${name}.json), and were made at commit \`${commit}\`.`;
}

function recordedPoint({
  workload,
  protocol,
  variant,
  settings,
  seed,
  status,
  run,
}: PointRecord): RecordedPoint {
  if (status !== 'done' || !run)
    throw new InputError(`${workload} under ${protocol} is ${status}: finish the study first`);
  const { cycles, instructions, time, l1, bus, energy } = run;
  return {
    ...{ workload, protocol, variant, settings, seed, cycles, instructions, time },
    l1Misses: l1.misses,
    busUtilisation: Number(bus.utilisation.toPrecision(4)),
    joules: Number(energy.withCachesJoules.toPrecision(6)),
  };
}

/** Several studies make one record where each protocol needs variants of its own. The first gives the title. */
export function recordedFrom(studies: readonly Results[], commit: string): Recorded {
  const [{ title, version, design, claims }] = studies;
  if (studies.some((study) => study.design !== design))
    throw new InputError('the studies were made by different releases: run them all with one');
  return {
    ...{ title, version, design, commit },
    claims: claims?.map(({ id, verdict, ours }) => ({ id, verdict, ours })),
    // A claim whose runs are still to come says so itself.
    points: studies.flatMap(({ points }) =>
      points.filter(({ status }) => !claims || status !== 'pending').map(recordedPoint),
    ),
  };
}

export function record(name: string, commit: string, folders: readonly string[]): void {
  const studies = folders.map(
    (folder) => JSON.parse(readFileSync(join(folder, REPORT_FILES.json), 'utf8')) as Results,
  );
  const { points, ...heading } = recordedFrom(studies, commit);
  writeFileSync(pathOf(name), pointsJson(heading, points));
}
