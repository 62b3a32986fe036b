// The library's versions of the commands. They have the commands' defaults, and refuse an option that they do not know.
import type { AreaOptions } from '../gen/area/chip-area.js';
import type { AreaDocument } from '../gen/area/document.js';
import { compareStorage, type StorageDocument } from '../gen/storage/compare.js';
import { SETTINGS } from '../hw/config.js';
import type { ConfigInput } from '../hw/configure.js';
import type { ProtocolChoice } from '../hw/protocols.js';
import { cosimulateChip, type ChipCosimOptions, type CosimRun } from '../sim/cosim/chip.js';
import type { Workload } from '../sim/harness/workload.js';
import { refuseUnknownOptions } from '../sim/text/known-options.js';
import { VERIFY_DEFAULTS } from '../sim/verify/defaults.js';
import {
  explore,
  STANDARD_SET_UP,
  type ExploreOptions,
  type ExploreResult,
} from '../sim/verify/explore/explore.js';
import { litmus, type LitmusOptions, type LitmusResult } from '../sim/verify/litmus/litmus.js';
import { stress, type StressOptions, type StressResult } from '../sim/verify/stress/stress.js';
import { OPTIONS_OF } from './library-checks.js';
import type { StudyResults } from './study/results.js';
import type { StudyOptions } from './study/run-study.js';

type Check<Options, Key extends keyof Options> = { readonly protocol: ProtocolChoice } & Partial<
  Pick<Options, Key>
>;

const STRESS = ['config', 'chips', 'seed', 'runs', 'accesses', 'onProgress'] as const;
const LITMUS = ['config', 'tests', 'model', 'seed', 'trials', 'onProgress'] as const;
const EXPLORE = ['config', 'l1s', 'sharedLines', 'ownLines', 'maxStates', 'onProgress'] as const;

export function verifyStress(options: Check<StressOptions, (typeof STRESS)[number]>): StressResult {
  refuseUnknownOptions('verifyStress', options, ['protocol', ...STRESS]);
  return stress({ ...VERIFY_DEFAULTS, seed: 1, ...options });
}

export function verifyLitmus(options: Check<LitmusOptions, (typeof LITMUS)[number]>): LitmusResult {
  refuseUnknownOptions('verifyLitmus', options, ['protocol', ...LITMUS]);
  return litmus({ ...VERIFY_DEFAULTS, seed: 1, ...options });
}

export function verifyExplore(options: Check<ExploreOptions, (typeof EXPLORE)[number]>): ExploreResult {
  refuseUnknownOptions('verifyExplore', options, ['protocol', ...EXPLORE]);
  return explore({ ...VERIFY_DEFAULTS, ...STANDARD_SET_UP, ...options });
}

export async function cosimulateWorkload(workload: Workload, options: ChipCosimOptions): Promise<CosimRun> {
  const ofRuns = OPTIONS_OF.runWorkload.filter((name) => name !== 'simulator' && name !== 'chip');
  refuseUnknownOptions('cosimulateWorkload', options, [...ofRuns, 'randomPowerUp', 'build']);
  return cosimulateChip(workload, options);
}

interface Designs {
  readonly protocols: readonly ProtocolChoice[];
  readonly config?: ConfigInput;
}

export function countStorage(options: Designs & { readonly cores?: readonly number[] }): StorageDocument {
  refuseUnknownOptions('countStorage', options, ['protocols', 'config', 'cores']);
  const { protocols, config = {}, cores = [Number(config.cores ?? SETTINGS.cores.standard)] } = options;
  return compareStorage(config, protocols, cores);
}

type AreaChoices = Pick<AreaOptions, 'target'> & {
  readonly liberty?: readonly string[];
  readonly dontUse?: readonly string[];
};

// These two load much that nothing else needs, so they do it when they are called.

export async function estimateArea(options: Designs & AreaChoices): Promise<AreaDocument> {
  refuseUnknownOptions('estimateArea', options, ['protocols', 'config', 'target', 'liberty', 'dontUse']);
  const { protocols, config = {}, target, liberty, dontUse } = options;
  const [{ compareArea }, { openLibrary }, { libertyFiles }] = await Promise.all([
    import('../gen/area/chip-area.js'),
    import('../gen/area/liberty.js'),
    import('./commands/area/liberty-files.js'),
  ]);
  return compareArea(config, protocols, {
    target,
    library: liberty && (await openLibrary(libertyFiles(liberty), dontUse)),
  });
}

export async function runStudy(path: string, options: StudyOptions): Promise<StudyResults> {
  refuseUnknownOptions('runStudy', options, ['out', 'jobs', 'signal']);
  return (await import('./study/run-study.js')).runStudy(path, options);
}
