// One point of a study, as a worker thread simulates and saves it.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inputFor } from '../../hw/configure.js';
import { CheckFailure, InputError } from '../../hw/errors.js';
import { runWorkload } from '../../sim/harness/run.js';
import { quote } from '../../sim/text/quote.js';
import { asFileName } from '../../sim/workloads/mix/options.js';
import { culpritOf } from '../../sim/workloads/mix/program.js';
import { openWorkload, workloadKind } from '../../sim/workloads/open.js';
import { failureOf } from '../cli/failure.js';
import { openProtocol } from '../protocols/load.js';
import { intervalsCsv } from '../text/intervals.js';
import { inputsStamp } from './content.js';
import { mixEntryOf } from './mix-file.js';
import { originOf, type PlannedPoint } from './plan.js';
import { ProgramFolder } from './program-folder.js';
import { ResultStore, type PointResult } from './store.js';
import type { StudyWorkload } from './study.js';

export interface Task {
  readonly point: PlannedPoint;
  readonly outFolder: string;
  readonly scratchFolder: string;
}

export type TaskOutcome = { warnings: readonly string[] } | { failure: string };

/** A study has no such flag: see program-folder.ts. */
const forStudies = (warning: string) =>
  warning.replace(
    /to let it in, add --allow-folder.*/s,
    "list it in the workload's files, and use its name alone",
  );

const placeOf = (programs: readonly StudyWorkload[], index: number) =>
  join('programs', `${index}-${asFileName(programs[index]?.name ?? '')}`);

async function simulate({ point, outFolder, scratchFolder }: Task): Promise<PointResult> {
  const { workload, params, settings, seed, maxCycles } = point;
  const store = new ResultStore(outFolder);
  // Another process may have done it since this one began.
  const done = store.result(point.key);
  if (done) return done;
  const warnings = new Set<string>();
  const warn = (text: string) => void warnings.add(forStudies(text));
  /** By where the point's folder keeps each. */
  const folders = new Map<string, ProgramFolder>();
  const surroundingsOf = (each: StudyWorkload, place: string) => {
    if (workloadKind(each.spec.source) !== 'program') return {};
    return folders.set(place, new ProgramFolder(each, scratchFolder, warn)).get(place)!.options;
  };
  try {
    const protocol = openProtocol(point.protocol);
    const programs = workload.programs?.map((program, i) => ({
      ...mixEntryOf(program),
      ...surroundingsOf(program, placeOf(workload.programs!, i)),
    }));
    const opened = await openWorkload({
      ...workload.spec,
      params,
      programs,
      ...surroundingsOf(workload, ''),
    });
    const { intervals, ...run } = runWorkload(opened, {
      protocol,
      config: inputFor(settings, protocol),
      seed,
      maxCycles,
      warn,
    });
    if (
      run.migrations > 0 &&
      [workload, ...(workload.programs ?? [])].every(({ spec }) => !spec.migrateEveryCycles)
    )
      warn(
        'threads moved between cores, which makes their private lines shared: see migrations in results.csv, and scheduler = "pinned"',
      );
    if (inputsStamp(workload) !== point.stamp)
      throw new InputError('its files changed while the study ran: run the study again');
    const result = { run, warnings: [...warnings] };
    store.save(originOf(point), result, (draft) => {
      for (const [place, folder] of folders) folder.saveIn(join(draft, place));
      if (intervals) writeFileSync(join(draft, 'intervals.csv'), intervalsCsv([{ ...run, intervals }]));
    });
    return result;
  } catch (error) {
    if (folders.size === 0 || !(error instanceof CheckFailure)) throw error;
    const words = folders
      .get(workload.programs ? placeOf(workload.programs, culpritOf(error)) : '')
      ?.lastWords();
    const clues = [...(words ? [`it last printed ${quote(words)}`] : []), ...warnings];
    throw new CheckFailure([error.message, ...clues].join('; '));
  } finally {
    for (const folder of folders.values()) folder.close();
  }
}

export default async function carryOut(task: Task): Promise<TaskOutcome> {
  try {
    return { warnings: (await simulate(task)).warnings };
  } catch (error) {
    return { failure: failureOf(error).message };
  }
}
