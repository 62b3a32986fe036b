// A study's folder outlives the release of swel that filled it. Each release's results are kept apart, and readable.
import { copyFileSync, existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { writeWhole } from '../../gen/write-whole.js';
import { InputError } from '../../hw/errors.js';
import { reading } from '../../sim/text/bytes.js';
import { textChunks } from '../../sim/text/decode.js';
import { quote } from '../../sim/text/quote.js';
import { writeOutput, writing } from '../cli/output.js';
import { FIRST_RELEASE, releaseId, UNKNOWN_RELEASE, type Release } from './release.js';
import { listingJson, REPORT_FILES, type ListedPoint, type Listing } from './results.js';
import { isKey, type ResultStore, type StoredResult } from './store.js';
import { listingProblem, runProblem, type OnDamage } from './stored-shapes.js';

const PLAN_FILE = 'plan.json';
/** About the longest string that Node can hold. */
const MAX_LISTING_BYTES = 500_000_000;

/** Undefined if the file is missing, damaged or not a study's. A damaged run is left out. */
function readListing(path: string, onDamage: OnDamage): Listing | undefined {
  if (!existsSync(path)) return undefined;
  const damaged = (problem: string) => void onDamage(path, problem);
  let data: unknown;
  try {
    data = JSON.parse([...textChunks(path, MAX_LISTING_BYTES)].join(''));
  } catch (error) {
    if (error instanceof SyntaxError || error instanceof InputError) return damaged('it is not valid JSON');
    throw error;
  }
  const problem = listingProblem(data);
  if (problem) return damaged(problem);
  const { version, design, title, caveat, reportedBy, points } = data as Listing;
  // A report of results whose release is unknown is sound, but adds nothing to those results.
  if (design === UNKNOWN_RELEASE.design) return undefined;
  if (!isKey(design) || !points.every(({ key }) => isKey(key)))
    return damaged('its design or a key is no hash');
  const sound = points.map((point, i) => {
    const ofRun = point.run === undefined ? undefined : runProblem(point.run, `points[${i}].run`);
    return ofRun ? { ...point, run: damaged(ofRun) } : point;
  });
  return { version, design, title, caveat, reportedBy, points: sound };
}

const nameOf = ({ workload, protocol, variant, params, settings, seed }: ListedPoint) =>
  JSON.stringify([workload, protocol, variant, params, settings, seed]);

function withPoints(listing: Listing, more: readonly ListedPoint[]): Listing {
  const names = new Set(listing.points.map(nameOf));
  return { ...listing, points: [...listing.points, ...more.filter((point) => !names.has(nameOf(point)))] };
}

/** A result that does not say which point it is still has its workload's name and its whole configuration. */
const pointOf = ({ key, point, run: { workload, protocol, config, seed } }: StoredResult): ListedPoint => ({
  ...(point ?? { workload, protocol, params: {}, settings: config, seed }),
  key,
});

/** For results that no plan or report lists: one listing for each release. */
function listingsOf(results: readonly StoredResult[], title: string): Listing[] {
  return [...new Map(results.map(({ design, version }) => [design, version]))].map(([design, version]) => ({
    ...(design && version ? { design, version } : UNKNOWN_RELEASE),
    title,
    inputsUnknown: true,
    points: results.filter((result) => result.design === design).map(pointOf),
  }));
}

/** The results of another release. */
export interface OtherRelease extends Listing {
  /** How many distinct results it has. */
  readonly count: number;
}

export class Archive {
  private readonly folder: string;

  constructor(
    private readonly outFolder: string,
    private readonly store: ResultStore,
    private readonly onDamage: OnDamage,
  ) {
    this.folder = join(outFolder, 'releases');
  }

  private pathOf(release: Release, name: string): string {
    return join(this.folder, releaseId(release), name);
  }

  /** One result may serve several points, and a later release may not make the same keys: so the list is kept. */
  savePlan(listing: Listing): void {
    const path = this.pathOf(listing, PLAN_FILE);
    writing('--out', path, () => mkdirSync(this.pathOf(listing, ''), { recursive: true }));
    writeOutput('--out', path, listingJson(listing));
  }

  /** The report at the top of the folder, if the release that made its figures also wrote it. */
  private originalReport(): Listing | undefined {
    const report = readListing(join(this.outFolder, REPORT_FILES.json), this.onDamage);
    return report && !report.reportedBy && report.points.some(({ run }) => run) ? report : undefined;
  }

  /** Call before a report is written over the last one. That is kept as it is, unless the new one carries it on. */
  keepReport(next: Listing): void {
    const last = this.originalReport();
    const goesOn = last?.design === next.design && !next.reportedBy && next.points.some(({ run }) => run);
    if (!last || goesOn) return;
    writing('--out', this.folder, () => {
      mkdirSync(this.pathOf(last, ''), { recursive: true });
      for (const name of Object.values(REPORT_FILES).filter((each) => existsSync(join(this.outFolder, each))))
        writeWhole(this.pathOf(last, name), (draft) => copyFileSync(join(this.outFolder, name), draft));
    });
  }

  /** What each release listed last, the newest first. A report's figures stand in for a result that was deleted. */
  private listings(): Listing[] {
    const names = existsSync(this.folder) ? reading(this.folder, () => readdirSync(this.folder)) : [];
    const inEach = (file: string) => names.map((name) => join(this.folder, name, file)).filter(existsSync);
    const plans = inEach(PLAN_FILE)
      .sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs)
      .flatMap((path) => readListing(path, this.onDamage) ?? []);
    const reports = [
      this.originalReport(),
      ...inEach(REPORT_FILES.json).map((path) => readListing(path, this.onDamage)),
    ].flatMap((report) => report ?? []);
    const reported = new Map(
      reports.flatMap(({ points }) => points.map((point) => [point.key + nameOf(point), point] as const)),
    );
    const all = [...plans, ...reports];
    return all
      .filter(({ design }, i) => all.findIndex((each) => each.design === design) === i)
      .map((listing) => ({
        ...listing,
        points: listing.points.map((point) =>
          point.run ? point : (reported.get(point.key + nameOf(point)) ?? point),
        ),
      }));
  }

  /**
   * Every release but the current one that has results here, the newest first, and the number of results that are in no
   * report: those of inputs that have since changed. `studyUnder` gives the study's points with another release's keys.
   */
  survey(
    current: Listing,
    studyUnder: (release: Release) => Listing,
  ): { others: OtherRelease[]; superseded: number } {
    const listings = new Map([...this.listings(), current].map((listing) => [listing.design, listing]));
    const stored = new Set(this.store.keys());
    const unlisted = (keys: Iterable<string>) => {
      const listed = new Set([...listings.values()].flatMap(({ points }) => points.map(({ key }) => key)));
      return [...keys].filter((key) => !listed.has(key));
    };
    const strays = new Map(unlisted(stored).map((key) => [key, this.store.result(key)]));

    // The first release kept no plan, and its results do not say what they are. The study's keys find them.
    const anonymous = new Set(
      [...strays].flatMap(([key, result]) => (result && !result.design ? [key] : [])),
    );
    for (const release of anonymous.size > 0 ? [...listings.values(), FIRST_RELEASE] : []) {
      const study = studyUnder(release);
      if (!study.points.some(({ key }) => anonymous.has(key))) continue;
      const found = study.points.filter(({ key }) => stored.has(key));
      const known = listings.get(release.design);
      listings.set(release.design, known ? withPoints(known, found) : study);
    }

    const left = unlisted(strays.keys()).flatMap((key) => strays.get(key) ?? []);
    const orphans = left.filter(({ design = '' }) => !listings.has(design));
    const others = [...listings.values(), ...listingsOf(orphans, current.title)]
      .filter(({ design }) => design !== current.design)
      .map((listing) => {
        const held = listing.points.filter(({ key, run }) => run ?? stored.has(key));
        return { ...listing, count: new Set(held.map(({ key }) => key)).size };
      });
    return { others: others.filter(({ count }) => count > 0), superseded: left.length - orphans.length };
  }
}

/** The one whose design starts with `text`. */
export function releaseNamed<Each extends Release>(text: string, releases: readonly Each[]): Each {
  const matches = releases.filter(({ design }) => design.startsWith(text.trim().toLowerCase()));
  if (matches.length === 1) return matches[0];
  throw new InputError(
    `--release cannot be ${quote(text)}: give one of ${releases.map(releaseId).join(', ')}`,
  );
}
