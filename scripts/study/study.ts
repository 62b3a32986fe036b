// A study is a list of points: every workload under every protocol, for every combination of the values given.
import type { ConfigInput } from '../../hw/configure.js';
import { InputError } from '../../hw/errors.js';
import { protocolName } from '../../hw/protocols.js';
import type { MixEntry } from '../../sim/workloads/mix/options.js';
import type { WorkloadSpec } from '../../sim/workloads/open.js';
import { formatNumber } from '../cli/table.js';
import type { ProtocolReference } from '../protocols/load.js';

export const MAX_POINTS = 10_000;

export type Value = string | number;
/** The values that each name takes. A name with several is an axis of the study. */
export type Choices = Readonly<Record<string, readonly Value[]>>;

/** Every path is absolute. */
export interface StudyWorkload {
  readonly name: string;
  readonly spec: Omit<
    WorkloadSpec,
    'params' | 'allowFolders' | 'workingFolder' | 'links' | 'programs' | 'host' | 'print'
  >;
  readonly stdin?: string;
  /** What it reads, by the name that each has in a program's working folder. */
  readonly files: Readonly<Record<string, string>>;
  readonly params: Choices;
  /** Of a mix. */
  readonly programs?: readonly StudyProgram[];
}

/** Each of its parameters has one value. */
export type StudyProgram = StudyWorkload & Pick<MixEntry, 'cores' | 'stdout' | 'stderr' | 'place'>;

/** Settings that move together. */
export interface Variant {
  readonly name?: string;
  readonly settings: Choices;
}

export interface Study {
  readonly title: string;
  /** The title is the file's own, and not made from its name. */
  readonly isTitled?: boolean;
  readonly workloads: readonly StudyWorkload[];
  readonly protocols: readonly ProtocolReference[];
  readonly settings: Choices;
  /** A variant's settings override the study's. */
  readonly variants: readonly Variant[];
  readonly seeds: readonly number[];
  readonly maxCycles?: number;
  /** What its page draws along each axis. Default: the run time. */
  readonly plot?: readonly string[];
}

/** One simulation. */
export interface Point {
  readonly workload: StudyWorkload;
  readonly params: Readonly<Record<string, Value>>;
  readonly protocol: ProtocolReference;
  readonly variant?: string;
  readonly settings: ConfigInput;
  readonly seed: number;
  readonly maxCycles?: number;
}

/** What the results call a point. */
export interface PointLabel {
  readonly workload: string;
  readonly protocol: string;
  readonly variant?: string;
  readonly params: Readonly<Record<string, Value>>;
  /** Those that the study sets. The run's `config` has all. */
  readonly settings: ConfigInput;
  readonly seed: number;
}

export const labelOf = ({ workload, protocol, variant, params, settings, seed }: Point): PointLabel => ({
  workload: workload.name,
  protocol: protocolName(protocol),
  variant,
  params,
  settings,
  seed,
});

const combinationCount = (choices: Choices) =>
  Object.values(choices).reduce((count, values) => count * values.length, 1);

export const combinations = (choices: Choices): Record<string, Value>[] =>
  Object.entries(choices).reduce<Record<string, Value>[]>(
    (rows, [name, values]) => rows.flatMap((row) => values.map((value) => ({ ...row, [name]: value }))),
    [{}],
  );

/** Counts the points without making them, so the refusal is quick however many there are. */
export function checkSize({ workloads, protocols, settings, variants, seeds }: Study, path: string): void {
  const chips = variants.reduce((sum, each) => sum + combinationCount({ ...settings, ...each.settings }), 0);
  const inputs = workloads.reduce((sum, { params }) => sum + combinationCount(params), 0);
  const count = chips * inputs * protocols.length * seeds.length;
  if (count > MAX_POINTS)
    throw new InputError(
      `${path} makes ${count < 1e15 ? formatNumber(count) : 'over 10^15'} points, and the limit is ${formatNumber(MAX_POINTS)}: shorten a list, or split the study`,
    );
}

/** The points of one chip stand together, because a worker keeps the chips that it built last. */
export function pointsOf({ workloads, protocols, settings, variants, seeds, maxCycles }: Study): Point[] {
  const inputs = workloads.flatMap((workload) =>
    combinations(workload.params).flatMap((params) => seeds.map((seed) => ({ workload, params, seed }))),
  );
  return variants.flatMap((variant) =>
    combinations({ ...settings, ...variant.settings }).flatMap((chip) =>
      protocols.flatMap((protocol) =>
        inputs.map((input) => ({ ...input, protocol, variant: variant.name, settings: chip, maxCycles })),
      ),
    ),
  );
}
