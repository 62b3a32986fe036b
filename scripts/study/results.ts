// A study's results, gathered from the store: what results.json holds, and what the CSV and the pages are made from.
import { SETTINGS, type Config, type OwnKey } from '../../hw/config.js';
import { formatSize, type ConfigInput } from '../../hw/configure.js';
import { isOwnKey } from '../../hw/own-settings.js';
import { PROTOCOLS } from '../../hw/protocols.js';
import type { RunResult } from '../../sim/harness/run.js';
import { withSpeedups } from '../../sim/harness/speedup.js';
import { SCHEMA } from '../cli/output.js';
import { LATER_SETTINGS, type Release } from './release.js';
import type { ResultStore } from './store.js';
import type { PointLabel, Value } from './study.js';

export const REPORT_FILES = {
  page: 'index.html',
  json: 'results.json',
  csv: 'results.csv',
  means: 'means.csv',
  programs: 'programs.csv',
};

export interface PointRecord extends PointLabel {
  readonly key: string;
  /** A partial run reached `max-cycles`. A pending one has not been simulated yet. */
  readonly status: 'done' | 'partial' | 'failed' | 'pending';
  readonly failure?: string;
  readonly warnings?: readonly string[];
  readonly run?: RunResult;
}

/** It has an outcome if it comes from a report. */
export type ListedPoint = Omit<PointRecord, 'status'>;

/** The points of a study as one release knew them. */
export interface Listing extends Release {
  readonly title: string;
  /** Only the paper's experiments have one. */
  readonly caveat?: string;
  /** The release that wrote the report, if it is not the one that made the figures. */
  readonly reportedBy?: Release;
  /** The results were found without their study, so two with one name may have had different inputs. */
  readonly inputsUnknown?: boolean;
  readonly points: readonly ListedPoint[];
}

export interface StudyResults extends Listing {
  readonly points: readonly PointRecord[];
}

/** Every setting of a point that ran, in whichever release; otherwise those that the study sets. */
export const configOf = ({ run, settings }: PointRecord): ConfigInput =>
  run ? { ...settings, ...LATER_SETTINGS, ...run.config } : settings;

function recordOf(point: ListedPoint, store: ResultStore): PointRecord {
  const { workload, protocol, variant, params, settings, seed, key } = point;
  const inputs = { workload, protocol, variant, params, settings, seed, key };
  const result = point.run ? point : store.result(key);
  if (!result?.run) {
    const failure = store.failure(key) ?? point.failure;
    return { ...inputs, status: failure === undefined ? 'pending' : 'failed', failure };
  }
  // One result may serve points that differ in name, or in a period that the protocol does not have.
  const usual = Object.hasOwn(PROTOCOLS, protocol) ? SETTINGS.period.standard : result.run.config.period;
  const period = (settings.period ?? usual) as Config['period'];
  const run = { ...result.run, workload, config: { ...result.run.config, period } };
  return { ...inputs, status: run.partial ? 'partial' : 'done', warnings: result.warnings, run };
}

const caseOf = ({ workload, variant, params, settings, seed }: PointRecord) =>
  JSON.stringify([workload, variant, params, settings, seed]);

export function gatherResults(listing: Listing, store: ResultStore): StudyResults {
  const records = listing.points.map((point) => recordOf(point, store));
  const baselines = new Map(
    records.filter(({ protocol }) => protocol === 'mesi').map((record) => [caseOf(record), record.run]),
  );
  const compared = records.map((record) => {
    const baseline = listing.inputsUnknown ? undefined : baselines.get(caseOf(record));
    return record.run && baseline ? { ...record, run: withSpeedups([baseline, record.run])[1] } : record;
  });
  return { ...listing, points: compared };
}

/** One point to a line: indented, a large study would pass the length that a string can have. */
export function pointsJson(heading: object, points: readonly object[]): string {
  const start = JSON.stringify(heading, null, 2).slice(0, -2);
  return `${start},\n  "points": [\n${points.map((point) => `    ${JSON.stringify(point)}`).join(',\n')}\n  ]\n}\n`;
}

export function listingJson(listing: Listing, more: object = {}): string {
  const { version, title, design, reportedBy, caveat, points } = listing;
  return pointsJson({ schema: SCHEMA, version, title, design, reportedBy, caveat, ...more }, points);
}

export interface Axis {
  readonly name: string;
  readonly unit?: string;
  /** In the study's order. */
  readonly values: readonly string[];
  valueAt(point: PointRecord): string | undefined;
}

export const settingName = (key: keyof Config): string => (isOwnKey(key) ? key : SETTINGS[key].flag);

/** The keys of the settings that only users' protocols declare. */
export const ownKeysIn = (configs: readonly ConfigInput[]): OwnKey[] => [
  ...new Set(configs.flatMap((config) => Object.keys(config).filter(isOwnKey))),
];

export const formatSetting = (key: keyof Config, value: Value): string =>
  !isOwnKey(key) && SETTINGS[key].range.kind === 'size' && typeof value === 'number'
    ? formatSize(value)
    : String(value);

const unitOf = (key: keyof Config) =>
  key === 'period' ? 'cycles' : /Cycles$|Joules$/.exec(key)?.[0].toLowerCase();

/** What varies between the points, besides workload and protocol. A setting that only follows the variant is left out. */
export function axesOf(points: readonly PointRecord[]): Axis[] {
  const axis = (
    name: string,
    valueAt: Axis['valueAt'],
    within: (point: PointRecord) => unknown = () => '',
  ) => {
    const first = new Map<unknown, string | undefined>();
    const varies = points.some((point) => {
      if (!first.has(within(point))) first.set(within(point), valueAt(point));
      return first.get(within(point)) !== valueAt(point);
    });
    return varies
      ? [{ name, valueAt, values: [...new Set(points.flatMap((point) => valueAt(point) ?? []))] }]
      : [];
  };
  const namesIn = (part: 'settings' | 'params') => [
    ...new Set(points.flatMap((point) => Object.keys(point[part]))),
  ];
  return [
    ...axis('variant', ({ variant }) => variant),
    ...(namesIn('settings') as (keyof Config)[]).flatMap((key) =>
      axis(
        settingName(key),
        ({ settings }) => (settings[key] === undefined ? undefined : formatSetting(key, settings[key])),
        ({ variant }) => variant,
      ).map((found) => ({ ...found, unit: unitOf(key) })),
    ),
    ...namesIn('params').flatMap((name) =>
      axis(
        name,
        ({ params }) => params[name]?.toString(),
        ({ workload }) => workload,
      ),
    ),
    ...axis('seed', ({ seed }) => String(seed)),
  ];
}
