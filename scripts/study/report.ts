// Writes a study's files of results, and says in a few lines what they hold.
import { join } from 'node:path';
import { note, print, writeOutput } from '../cli/output.js';
import { plainText } from '../cli/table.js';
import type { Archive, OtherRelease } from './archive.js';
import { meansCsv, programsCsv, resultsCsv } from './csv.js';
import { describeRelease, releaseId } from './release.js';
import { listingJson, REPORT_FILES, type StudyResults } from './results.js';
import type { OnDamage } from './stored-shapes.js';
import { countStatuses, failureLines, releaseNotice, summariseStudy } from './summary.js';

interface Presentation {
  readonly page: string;
  readonly text: string;
  /** Added to results.json. */
  readonly json?: object;
}

export interface Presenter {
  /** What a sweep's page draws along each axis. */
  readonly plot?: readonly string[];
  /** For results that have a caveat, in place of a sweep's report. */
  present?(results: StudyResults, caveat: string): Promise<Presentation>;
}

async function present(results: StudyResults, study: Presenter): Promise<Presentation> {
  if (study.present && results.caveat !== undefined) return study.present(results, results.caveat);
  const { studyPage } = await import('../html/study-page.js');
  return { page: studyPage(results, study.plot), text: summariseStudy(results) };
}

/** Nothing is written until all the files are made, and the last report is safe. */
export async function report(
  results: StudyResults,
  study: Presenter,
  outFolder: string,
  archive: Archive,
): Promise<void> {
  const { page, text, json } = await present(results, study);
  const contents = {
    csv: resultsCsv(results),
    means: meansCsv(results),
    programs: programsCsv(results),
    json: listingJson(results, json),
    page,
  };
  archive.keepReport(results);
  for (const kind of ['json', 'csv', 'means', 'programs', 'page'] as const)
    if (contents[kind] !== undefined)
      writeOutput('--out', join(outFolder, REPORT_FILES[kind]), contents[kind]);
  const ending = `${countStatuses(results.points)} The report is ${join(outFolder, REPORT_FILES.page)}`;
  print([plainText(releaseNotice(results).trim()), text, ending].filter(Boolean).join('\n\n'));
  failureLines(results.points).forEach(note);
  if (results.points.some(({ run }) => !run)) process.exitCode ||= 1;
}

const DAMAGED_FILES_NAMED = 10;

/** Names each damaged file once. */
export function damageNotes(): OnDamage {
  const named = new Set<string>();
  return (path, problem) => {
    if (named.size === named.add(path).size) return;
    if (named.size <= DAMAGED_FILES_NAMED)
      note(
        `${path} is damaged (${problem.slice(0, 200)}); a point that is left without a result is simulated again`,
      );
    else if (named.size === DAMAGED_FILES_NAMED + 1) note('more files are damaged, and are not named');
  };
}

export function tellOfOthers(outFolder: string, others: readonly OtherRelease[], superseded: number): void {
  for (const other of others)
    note(
      `${outFolder} also holds ${other.count} results of ${describeRelease(other)}; they are kept apart: --report-only --release ${releaseId(other)} shows them`,
    );
  if (superseded > 0)
    note(`${outFolder} also holds ${superseded} results of other inputs; they are kept, and not used`);
}
