// What the files in a study's folder must hold before a report can be made from them, whichever release wrote them.
import { SETTINGS } from '../../hw/config.js';
import { isOwnKey } from '../../hw/own-settings.js';
import { quote } from '../../sim/text/quote.js';
import { isTable, isTooDeep } from '../cli/data-file.js';
import { departureFrom, numbers, type Shape } from './shape.js';

/** Hears of a file that cannot be used as it is. */
export type OnDamage = (path: string, problem: string) => void;

const BY_NAME: Shape = { '*': 'a number' };
const VALUES: Shape = { '*': 'a number or text' };
const SHARING = numbers('private sharedReadOnly sharedWritten');
const ARRAY = numbers('tagReads tagWrites dataReads dataWrites');

/** What every release has stored of a run. */
const FIRST_RUN = {
  workload: 'text',
  protocol: 'text',
  config: { ...numbers('cores'), ...VALUES },
  partial: 'true or false',
  ...numbers('seed hostSeconds cycles instructions speedupOverMesi?'),
  ...numbers('broadcasts backInvalidations reconstitutions writeThroughs'),
  cores: [numbers('loads stores loadMisses storeMisses invalidations evictions instructions')],
  l1: numbers('accesses misses evictions missesPerKiloInstruction evictionsPerKiloInstruction'),
  l2: numbers('requests dramReads dramWrites'),
  latency: numbers('meanCycles maxCycles'),
  network: numbers('load linkFlits meanFlitsInFlight'),
  bus: numbers('transmissions busyCycles utilisation'),
  messages: BY_NAME,
  coherenceOperations: { total: 'a number', byKind: BY_NAME },
  energy: { ...numbers('meshJoules busJoules totalJoules'), ...BY_NAME },
  power: { ...numbers('meshWatts busWatts totalWatts'), ...BY_NAME },
  periods: [{ cycle: 'a number', period: 'a number or text' }],
  sharing: { locations: SHARING, references: SHARING },
} satisfies Shape;

/** These came together, so a run that has one must have all. */
const LATER_KEYS = {
  time: { executing: 'a number', ...BY_NAME },
  causes: { '*': { label: 'text', meaning: 'text' } },
  arrays: { l1: ARRAY, l1i: ARRAY, l2: ARRAY },
} satisfies Shape;

const LATER_RUN: Shape = {
  ...FIRST_RUN,
  ...LATER_KEYS,
  'dram?': numbers('gigabytesPerSecond utilisation'),
  ...numbers('migrations? kernelInstructions? weightedSpeedup? harmonicSpeedup? fairness?'),
  'programs?': [
    { name: 'text', ...numbers('firstCore cores cycles instructions misses restarts aloneCycles?') },
  ],
  energy: { ...FIRST_RUN.energy, ...numbers('l1Joules l1iJoules l2Joules cacheJoules withCachesJoules') },
  power: { ...FIRST_RUN.power, ...numbers('cacheWatts withCachesWatts') },
};

const LABEL = {
  workload: 'text',
  protocol: 'text',
  'variant?': 'text',
  params: VALUES,
  settings: VALUES,
  seed: 'a number',
} satisfies Shape;

const RELEASE = { version: 'text', design: 'text' } satisfies Shape;

const LISTING: Shape = {
  ...RELEASE,
  title: 'text',
  'caveat?': 'text',
  'reportedBy?': RELEASE,
  points: [{ ...LABEL, key: 'text', 'failure?': 'text', 'warnings?': ['text'] }],
};

const RESULT: Shape = { run: {}, warnings: ['text'], 'version?': 'text', 'design?': 'text', 'point?': LABEL };

/** A report gives each setting that varies an axis, so it must know them all. */
function unknownSetting(settings: unknown, name: string): string | undefined {
  const key = Object.keys(settings ?? {}).find((each) => !Object.hasOwn(SETTINGS, each) && !isOwnKey(each));
  return key === undefined ? undefined : `${name} has the unknown setting ${quote(key)}`;
}

export function runProblem(run: unknown, name: string): string | undefined {
  if (isTooDeep(run)) return `${name} is nested too deeply`;
  const isLater = isTable(run) && Object.keys(LATER_KEYS).some((key) => key in run);
  return departureFrom(isLater ? LATER_RUN : FIRST_RUN, run, name);
}

export function resultProblem(stored: unknown): string | undefined {
  const { run, point } = stored as { run: { config: object }; point?: { settings: object } };
  return (
    departureFrom(RESULT, stored, '') ??
    runProblem(run, 'run') ??
    (point ? unknownSetting(point.settings, 'point.settings') : unknownSetting(run.config, 'run.config'))
  );
}

export const failureProblem = (stored: unknown): string | undefined =>
  departureFrom({ failure: 'text' }, stored, '');

/** Its runs are left to `runProblem`, so that one damaged run need not cost the others. */
export const listingProblem = (listing: unknown): string | undefined =>
  departureFrom(LISTING, listing, '') ??
  (listing as { points: { settings: object }[] }).points
    .map(({ settings }, i) => unknownSetting(settings, `points[${i}].settings`))
    .find(Boolean);
