// What `swel sweep` and `swel paper` share: their flags, and the way from a list of points to the files of results.
import type { Command } from 'commander';
import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import { InputError } from '../../hw/errors.js';
import { quote } from '../../sim/text/quote.js';
import { collect, wholeNumber } from '../cli/flags.js';
import { INTERRUPTED_STATUS, checkOutputFile, checkOutputFolder, note } from '../cli/output.js';
import { releaseNamed } from './archive.js';
import { listingOf, type Shard } from './plan.js';
import { runLocally } from './pool.js';
import { report, tellOfOthers, type Presenter } from './report.js';
import { gatherResults, REPORT_FILES } from './results.js';
import { parseArraySize, runOnSlurm } from './slurm.js';
import { MAX_POINTS, type Point } from './study.js';
import { Work } from './work.js';
import { isWithin } from './workload-entry.js';

export const addStudyFlags = (command: Command): Command =>
  command
    .requiredOption('--out <dir>', 'the folder for results; run again with it to resume')
    .option('--jobs <n>', 'points to run at once (one per host core; 1 in a Slurm task)')
    .option(
      '--slurm <tasks>',
      'run as a Slurm job array of this many tasks, and wait for it; 50%10 runs 10 at once',
    )
    .option('--sbatch <option>', 'an option for sbatch, as in --sbatch=--time=2:00:00; repeatable', collect)
    .option('--shard <k/n>', 'run only part k of n, and write no report')
    .option('--report-only', 'simulate nothing, and report the results that there are')
    .option('--release <design>', 'with --report-only: report the results that another release of swel made');

interface Flags {
  out: string;
  jobs?: string;
  slurm?: string;
  sbatch?: string[];
  shard?: string;
  reportOnly?: boolean;
  release?: string;
}

export interface Conduct extends Presenter {
  readonly title: string;
  readonly points: readonly Point[];
  /** The study's file, which no output may overwrite. */
  readonly path?: string;
  /** The arguments of `swel` that make the same points again, for a Slurm task. */
  readonly studyArguments: readonly string[];
  readonly caveat?: string;
}

function parseShard(text: string): Shard {
  const [number, count] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).slice(1).map(Number);
  if (number >= 1 && number <= count && count <= MAX_POINTS) return { number, count };
  throw new InputError(
    `--shard cannot be ${quote(text)}: give a part from 1 and the number of parts, as in 2/8`,
  );
}

function checkFlags(
  { out, slurm, sbatch, shard, reportOnly, release }: Flags,
  { points, path }: Conduct,
): void {
  if ([slurm, shard, reportOnly].filter((flag) => flag !== undefined).length > 1)
    throw new InputError('--slurm, --shard and --report-only exclude one another: give one');
  if (sbatch && slurm === undefined) throw new InputError('--sbatch needs --slurm: add --slurm TASKS');
  if (release !== undefined && !reportOnly)
    throw new InputError('--release needs --report-only, since only this release can simulate: add it');
  if (out === '') throw new InputError('--out is empty: name a folder');
  const workloads = [...new Set(points.flatMap(({ workload }) => [workload, ...(workload.programs ?? [])]))];
  for (const { spec, files } of workloads)
    if (spec.source === resolve(out) || Object.values(files).some((input) => isWithin(resolve(out), input)))
      throw new InputError(`--out ${out} lies among a workload's inputs: choose another folder`);
  checkOutputFolder('--out', out);
  const inputs = workloads.flatMap(({ spec, stdin, files }) => [spec.source, stdin, ...Object.values(files)]);
  for (const name of Object.values(REPORT_FILES))
    checkOutputFile('--out', join(out, name), [path, ...inputs]);
}

/** Returns true if Ctrl-C or a scheduler ended the work early. */
async function untilInterrupted(work: (signal: AbortSignal) => Promise<void>): Promise<boolean> {
  const controller = new AbortController();
  const interrupt = () => controller.abort();
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  try {
    await work(controller.signal);
  } finally {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  }
  return controller.signal.aborted;
}

export async function conduct(command: Command, study: Conduct): Promise<void> {
  const flags = command.opts<Flags>();
  const { out: outFolder } = flags;
  const array = flags.slurm === undefined ? undefined : parseArraySize(flags.slurm, flags.sbatch ?? []);
  const threads = wholeNumber('--jobs', flags.jobs, 1, 1024) ?? (array ? 1 : availableParallelism());
  const shard = flags.shard === undefined ? undefined : parseShard(flags.shard);
  checkFlags(flags, study);
  const work = new Work(study, outFolder, shard);
  const { store, archive, planned, listing: current, points } = work;
  const missing = work.missing();
  // A thousand shards need not each read the last report.
  const { others, superseded } = shard
    ? { others: [], superseded: 0 }
    : archive.survey(current, (release) => listingOf(study, release, planned.under(release)));
  const unused = missing.length > 0 ? superseded : 0;

  if (flags.reportOnly) {
    const begun = missing.length < points.length || points.some(({ key }) => store.failure(key));
    const shown =
      flags.release === undefined
        ? ((begun ? undefined : others.at(0)) ?? current)
        : releaseNamed(flags.release, [current, ...others]);
    tellOfOthers(
      outFolder,
      others.filter((other) => other !== shown),
      unused,
    );
    if (shown === current && begun) archive.savePlan(current);
    const reportedBy = shown === current ? undefined : planned.release;
    return report(gatherResults({ ...shown, reportedBy }, store), study, outFolder, archive);
  }

  tellOfOthers(outFolder, others, unused);
  note(`${missing.length} simulations to run, ${points.length - missing.length} done already`);
  work.begin(missing);

  const interrupted = await untilInterrupted(async (signal) => {
    if (missing.length === 0) return;
    const how = { outFolder, threads, signal };
    if (!array) return runLocally(missing, how);
    const { studyArguments } = study;
    return runOnSlurm(points, missing, {
      ...how,
      ...array,
      tasks: Math.min(array.tasks, points.length),
      studyArguments,
      sbatchArguments: flags.sbatch ?? [],
    });
  });
  if (interrupted) note('interrupted: the same command goes on from here');
  process.exitCode = interrupted ? INTERRUPTED_STATUS : work.missing().length > 0 ? 1 : process.exitCode;
  if (!shard) await report(gatherResults(current, store), study, outFolder, archive);
}
