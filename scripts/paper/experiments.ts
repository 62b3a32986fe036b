// The paper's experiments as the points of a study. Each experiment is a variant.
import { SETTINGS, type SettingKey } from '../../hw/config.js';
import { InputError } from '../../hw/errors.js';
import { PAPER_PROTOCOLS, type ProtocolName } from '../../hw/protocols.js';
import { builtInWorkloads } from '../../sim/workloads/registry.js';
import { formatNumber } from '../cli/table.js';
import {
  MAX_POINTS,
  pointsOf,
  type Choices,
  type Point,
  type Study,
  type StudyWorkload,
} from '../study/study.js';

/**
 * They stand where the paper has its benchmarks; the sharing patterns are extremes, and would swamp a mean. Each has
 * four times its default data, so that most overflow the L1s and a run lasts some fifty of the tuner's epochs.
 */
export const KERNELS: Readonly<Record<string, Readonly<Record<string, number>>>> = {
  'bucket-sort': { size: 65_536 },
  annealing: { size: 9600, elements: 8192 },
  'option-pricing': { size: 8192 },
  fft: { size: 16_384 },
  stencil: { size: 192 },
  particles: { size: 2048 },
};
export const SYNTHETIC_CASES = ['private', 'producer-consumer', 'write-once-read-many'] as const;
export const PAPER_PERIOD = 500;
export const PERIODS = [0, 10, 50, 100, PAPER_PERIOD, 1000, 5000, 10_000];

export const BASELINE = 'baseline';
export const SYNTHETIC = 'synthetic';
export const periodVariant = (period: number): string => (period === PAPER_PERIOD ? BASELINE : `N=${period}`);

export type Scale = 0.5 | 1 | 2;
/** Figure 6b's factors on the latencies of Table 1. */
export const LATENCIES: readonly (readonly [network: Scale, bus: Scale])[] = [
  [0.5, 0.5],
  [0.5, 2],
  [1, 1],
  [2, 0.5],
  [2, 2],
];
export const latencyLabel = (network: Scale, bus: Scale): string => `${network}x net, ${bus}x bus`;
export const latencyVariant = (network: Scale, bus: Scale): string =>
  network === 1 && bus === 1 ? BASELINE : latencyLabel(network, bus);
/** MESI has no bus, so one run serves for every bus latency. */
export const mesiVariant = (network: Scale): string => latencyVariant(network, 1);

const QUICK_CORES = 4;

function builtIn(name: string, quick: boolean): StudyWorkload {
  const small = builtInWorkloads.find((each) => each.name === name)?.smallParameters ?? {};
  const params = Object.entries(quick ? small : (KERNELS[name] ?? {})).map(([key, value]) => [key, [value]]);
  return { name, spec: { source: name }, files: {}, params: Object.fromEntries(params) };
}

export const kernelStudy = (quick: boolean): Study => ({
  title: '',
  workloads: Object.keys(KERNELS).map((name) => builtIn(name, quick)),
  protocols: PAPER_PROTOCOLS,
  settings: {},
  variants: [{ settings: {} }],
  seeds: [1],
});

/** A user's list says what to run and on which chip. What varies is the paper's to choose. */
export function checkList({ workloads, protocols, settings, variants, seeds }: Study, path: string): void {
  const lists = [
    seeds,
    ...Object.values(settings),
    ...workloads.flatMap(({ params }) => Object.values(params)),
  ];
  if (lists.some(({ length }) => length > 1) || variants[0].name !== undefined)
    throw new InputError(
      `${path} has variants or a list of values: give one value each, or use "swel sweep"`,
    );
  if (settings.period || protocols.length < PAPER_PROTOCOLS.length)
    throw new InputError(
      `${path} sets protocols or period, which the paper's experiments choose: leave it out`,
    );
}

/** Rounded to whole cycles, within what the hardware allows. */
function scaled(settings: Choices, scale: Scale, ...keys: SettingKey[]): Choices {
  return Object.fromEntries(
    keys.map((key) => {
      const { standard, range } = SETTINGS[key];
      const cycles = Math.round(scale * Number(settings[key]?.[0] ?? standard));
      return [key, ['min' in range ? Math.max(range.min, Math.min(range.max, cycles)) : cycles]];
    }),
  );
}

export function paperPoints(list: Study, quick: boolean): Point[] {
  const settings = quick ? { cores: [QUICK_CORES], ...list.settings } : list.settings;
  const experiment = (
    name: string,
    protocols: readonly ProtocolName[],
    own: Choices = {},
    workloads = list.workloads,
  ) => pointsOf({ ...list, workloads, protocols, settings, variants: [{ name, settings: own }] });
  const network = (scale: Scale) => scaled(settings, scale, 'routerLatencyCycles', 'linkLatencyCycles');
  const bus = (scale: Scale) => scaled(settings, scale, 'busArbitrationCycles', 'busTransmissionCycles');
  const points = [
    ...experiment(BASELINE, PAPER_PROTOCOLS),
    ...experiment(
      SYNTHETIC,
      ['mesi', 'swel', 'rswel'],
      {},
      SYNTHETIC_CASES.map((name) => builtIn(name, quick)),
    ),
    ...PERIODS.filter((period) => period !== PAPER_PERIOD).flatMap((period) =>
      experiment(periodVariant(period), ['rswel'], { period: [period] }),
    ),
    ...([0.5, 2] as const).flatMap((scale) => experiment(mesiVariant(scale), ['mesi'], network(scale))),
    ...LATENCIES.filter(([scale]) => scale !== 1).flatMap(([ofNetwork, ofBus]) =>
      experiment(latencyVariant(ofNetwork, ofBus), ['swel', 'rswel'], {
        ...network(ofNetwork),
        ...bus(ofBus),
      }),
    ),
  ];
  if (points.length > MAX_POINTS)
    throw new InputError(
      `${list.workloads.length} workloads make ${formatNumber(points.length)} points, and the limit is ${formatNumber(MAX_POINTS)}: shorten the list`,
    );
  return points;
}
