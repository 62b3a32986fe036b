// Exhaustive search of a protocol's real L1 and bank netlists.
import { LINE_BYTES } from '../../../hw/cache/operations.js';
import type { Config, OwnKey, SettingKey } from '../../../hw/config.js';
import { configure, type ConfigInput } from '../../../hw/configure.js';
import { InputError } from '../../../hw/errors.js';
import { bitsFor } from '../../../hw/hdl/index.js';
import { isOwnKey } from '../../../hw/own-settings.js';
import { protocolName, type ProtocolChoice } from '../../../hw/protocols.js';
import { Coverage, talliesFor, type CoverageSummary } from '../coverage.js';
import { damage, protocolWith, type FaultName } from '../faults/inject.js';
import { Controller } from './controller.js';
import { freeChoice } from './free-choice.js';
import { BANK, Post } from './messages.js';
import { Search, type SearchResult } from './search.js';
import { System } from './system.js';
import { MAX_EXPLORED_STORES } from './values.js';

/** The settings that a search takes. Each cache is one set, and latencies mean nothing where any order is tried. */
export const EXPLORED_SETTINGS = [
  'l1Ways',
  'l1EvictionSlots',
  'l2Ways',
  'l2RequestSlots',
  'writePolicy',
  'banishedReply',
  'storeBufferEntries',
  'consistency',
  'mesiHops',
  'mesiStates',
  'sharerBits',
  'pointers',
] as const satisfies SettingKey[];

export interface SetUp {
  readonly l1s: number;
  /** Lines that all cores read and write. */
  readonly sharedLines: number;
  /** Lines per core that it alone reads, to cause evictions. */
  readonly ownLines: number;
  readonly config?: Pick<ConfigInput, (typeof EXPLORED_SETTINGS)[number] | OwnKey>;
}

/** The smallest in which lines are evicted from both levels, at once. */
export const STANDARD_SET_UP: SetUp = { l1s: 2, sharedLines: 1, ownLines: 1 };

export interface ExploreOptions extends SetUp {
  readonly protocol: ProtocolChoice;
  readonly maxStates: number;
  readonly fault?: FaultName;
  readonly latestSnapshots?: boolean;
  /** Adds to the coverage of earlier work. */
  readonly coverage?: Coverage;
  readonly onProgress?: (states: number) => void;
}

export interface ExploreResult extends SearchResult, Required<SetUp> {
  protocol: string;
  maxStates: number;
  /** Distinct states of the first L1's netlist and of the bank's. */
  l1States: number;
  bankStates: number;
  coverage: CoverageSummary;
}

function configOf({ l1s, config, protocol }: Omit<ExploreOptions, 'maxStates'>): Config {
  const cores = 2 ** bitsFor(l1s);
  const { l1Ways, l2Ways } = configure({ l1Ways: 1, l2Ways: 2, ...config }, protocol);
  const sizes = { l1Ways, l2Ways, l1SizeBytes: l1Ways * LINE_BYTES, l2BankSizeBytes: l2Ways * LINE_BYTES };
  // A coarse vector with a bit for each core would be exact.
  const usual = { l2RequestSlots: cores, sharerBits: cores / 2 };
  return configure({ ...usual, ...config, ...sizes, cores, l2LatencyCycles: 4 }, protocol);
}

/** The controllers of a set-up, with every move that they can make. `tallies` counts the table entries that the moves take. */
export function systemFor(options: Omit<ExploreOptions, 'maxStates'>) {
  const { l1s, sharedLines, ownLines, fault, latestSnapshots = false } = options;
  const config = configOf(options);
  if (config.storeBufferEntries > MAX_EXPLORED_STORES)
    throw new InputError(
      `--store-buffer ${config.storeBufferEntries} is too large for a search: give at most ${MAX_EXPLORED_STORES}`,
    );
  const protocol = protocolWith(fault, config, options.protocol);
  const [l1, bank] = [protocol.l1.build(), protocol.bank.build()];
  freeChoice(l1, bank, sharedLines);
  if (fault) damage(fault, [l1, bank]);

  const tallies = talliesFor(protocol);
  const around = {
    format: protocol.format,
    post: new Post(),
    lines: sharedLines + l1s * ownLines,
    latestSnapshots,
  };
  const allL1s = Array.from(
    { length: config.cores },
    (_, core) => new Controller(l1, core, tallies.l1, around),
  );
  const parts = {
    l1s: allL1s.slice(0, l1s),
    bystanders: allL1s.slice(l1s),
    bank: new Controller(bank, BANK, tallies.bank, around),
  };
  return { config, tallies, parts, system: new System({ ...around, ...parts, protocol, sharedLines }) };
}

export function explore(options: ExploreOptions): ExploreResult {
  const { l1s, sharedLines, ownLines, maxStates, coverage = new Coverage() } = options;
  const { config, tallies, parts, system } = systemFor(options);
  const result = new Search(system).run(maxStates, options.onProgress);
  coverage.add(tallies);
  return {
    protocol: protocolName(options.protocol),
    l1s,
    sharedLines,
    ownLines,
    config: Object.fromEntries(
      [...EXPLORED_SETTINGS, ...Object.keys(config).filter(isOwnKey)].map((key) => [key, config[key]]),
    ),
    maxStates,
    ...result,
    l1States: parts.l1s[0].states.all.length,
    bankStates: parts.bank.states.all.length,
    coverage: coverage.summary(),
  };
}
