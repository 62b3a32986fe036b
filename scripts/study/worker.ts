// One point of a study, as a worker thread simulates and saves it.
import { inputFor } from '../../hw/configure.js';
import { CheckFailure, InputError } from '../../hw/errors.js';
import { runWorkload } from '../../sim/harness/run.js';
import { quote } from '../../sim/text/quote.js';
import { openWorkload, workloadKind } from '../../sim/workloads/open.js';
import { failureOf } from '../cli/failure.js';
import { openProtocol } from '../protocols/load.js';
import { inputsStamp } from './content.js';
import { originOf, type PlannedPoint } from './plan.js';
import { ProgramFolder } from './program-folder.js';
import { ResultStore, type PointResult } from './store.js';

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

async function simulate({ point, outFolder, scratchFolder }: Task): Promise<PointResult> {
  const { workload, params, settings, seed, maxCycles } = point;
  const store = new ResultStore(outFolder);
  // Another process may have done it since this one began.
  const done = store.result(point.key);
  if (done) return done;
  const warnings = new Set<string>();
  const warn = (text: string) => void warnings.add(forStudies(text));
  const isProgram = workloadKind(workload.spec.source) === 'program';
  const folder = isProgram ? new ProgramFolder(workload, scratchFolder, warn) : undefined;
  try {
    const protocol = openProtocol(point.protocol);
    const opened = await openWorkload({ ...workload.spec, params, ...folder?.options });
    const run = runWorkload(opened, {
      protocol,
      config: inputFor(settings, protocol),
      seed,
      maxCycles,
      warn,
    });
    if (inputsStamp(workload) !== point.stamp)
      throw new InputError('its files changed while the study ran: run the study again');
    const result = { run, warnings: [...warnings] };
    store.save(originOf(point), result, (draft) => folder?.saveIn(draft));
    return result;
  } catch (error) {
    if (!folder || !(error instanceof CheckFailure)) throw error;
    const words = folder.lastWords();
    const clues = [...(words ? [`it last printed ${quote(words)}`] : []), ...warnings];
    throw new CheckFailure([error.message, ...clues].join('; '));
  } finally {
    folder?.close();
  }
}

export default async function carryOut(task: Task): Promise<TaskOutcome> {
  try {
    return { warnings: (await simulate(task)).warnings };
  } catch (error) {
    return { failure: failureOf(error).message };
  }
}
