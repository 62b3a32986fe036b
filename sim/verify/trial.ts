// Runs one script on one chip under every check.
import { LINE_BYTES, PAGE_BYTES } from '../../hw/cache/operations.js';
import { FAILURES_BEFORE_INSISTING } from '../../hw/cache/reservation.js';
import type { Config } from '../../hw/config.js';
import { CheckFailure } from '../../hw/errors.js';
import { AssertionFailure } from '../engine/simulator.js';
import type { Design } from '../harness/design.js';
import { Machine, type MachineOptions } from '../harness/machine.js';
import { PAGE_LINES } from '../harness/page-table.js';
import { Random } from '../harness/random.js';
import { talliesFor, type Tallies } from './coverage.js';
import { FetchCheck } from './fetch-check.js';
import { behindBuffers } from './history/behind-buffers.js';
import { checkLinearizable } from './history/linearizability.js';
import { Ownership } from './ownership.js';
import { Player, type Observation } from './player.js';
import { hex, type Script } from './script.js';

export type Watchers = NonNullable<MachineOptions['watch']>;

/** `config` may differ from the design's in the settings that leave the netlist as it is. */
export interface Bench {
  readonly config: Config;
  readonly design: Design;
}

export type Check = 'assertion' | 'ownership' | 'progress' | 'value' | 'linearizability' | 'fetch';

export interface Violation {
  readonly check: Check;
  readonly message: string;
  /** The physical line, if the check names one. */
  readonly line?: number;
}

export interface Trial {
  readonly history: readonly Observation[];
  readonly cycles: number;
  readonly tallies: Tallies;
  /** Accesses for which the search for an order gave up. The other checks still cover them. */
  readonly undecided: number;
  readonly violation?: Violation;
}

class Broken extends Error {
  constructor(readonly violation: Violation) {
    super(violation.message);
  }
}

const tiles = new Map<string, number>();

/** The tile in a report's prefix. */
export function tileOf(prefix: string): number {
  let tile = tiles.get(prefix);
  if (tile === undefined) tiles.set(prefix, (tile = parseInt(prefix.slice('tile'.length))));
  return tile;
}

export function monitors({ config, design: { protocol, chip } }: Bench, tallies: Tallies): Watchers {
  const ownership = new Ownership(protocol.l1.table);
  const absent = Object.keys(protocol.bank.table.states).indexOf('Absent');
  const snoop = chip.ports.probes.tiles[0].l1d.snooped?.event;
  /** The line that each L1 has been sent and has not handled. */
  const snoops = new Array<number>(config.cores).fill(-1);
  const lines = new Map<number, Uint8Array>();
  const statesOf = (line: number) =>
    lines.get(line) ?? lines.set(line, new Uint8Array(config.cores)).get(line)!;
  const refuse = (problem: string | undefined, line: number, { now }: Machine) => {
    if (problem) throw new Broken({ check: 'ownership', message: `at cycle ${now - 1}, ${problem}`, line });
  };
  return {
    l1Transition({ line, state, event, next }, prefix, machine) {
      tallies.l1.add(state, event);
      const core = tileOf(prefix);
      if (snoops[core] === line && (event === snoop || ownership.owns(next))) snoops[core] = -1;
      if (next === state) return;
      statesOf(line)[core] = next;
      const states = statesOf(line).map((each, other) =>
        snoops[other] === line ? ownership.snooped(each) : each,
      );
      refuse(ownership.conflict(states, core), line, machine);
    },
    broadcast: ({ line }) => snoops.fill(line),
    l1Wait: ({ state, event }) => tallies.l1.add(state, event),
    bankTransition({ line, state, event, next }, _, machine) {
      tallies.bank.add(state, event);
      if (next === absent) refuse(ownership.orphan(statesOf(line)), line, machine);
    },
  };
}

function fetchMonitors(fetches: FetchCheck): Watchers {
  return {
    flushed: ({ core }, _, { now }) => fetches.flushed(core, now),
    fetched(fields, _, { now }) {
      const problem = fetches.problem(fields);
      if (problem)
        throw new Broken({ check: 'fetch', message: `at cycle ${now}, ${problem}`, line: fields.line });
    },
  };
}

function both(first: Watchers, second: Watchers): Watchers {
  const merged = { ...first, ...second };
  for (const name of Object.keys(first).filter((each) => each in second))
    merged[name] = (...report) => [first, second].forEach((watchers) => watchers[name](...report));
  return merged;
}

const lineAt = ({ pages }: Machine, address: number) =>
  pages.frameOf(Math.floor(address / PAGE_BYTES), 0).number * PAGE_LINES +
  Math.floor((address % PAGE_BYTES) / LINE_BYTES);

/** The harness and the RTL say what went wrong in words, which name a line or an address. */
export function violationOf(error: unknown, machine: Machine): Violation {
  if (error instanceof Broken) return error.violation;
  if (!(error instanceof CheckFailure || error instanceof AssertionFailure)) throw error;
  const { message } = error;
  const [line, address] = [/\bline (0x\w+)/, / at (0x\w+)/].map((pattern) => pattern.exec(message)?.[1]);
  return {
    check:
      error instanceof AssertionFailure ? 'assertion' : message.startsWith('stuck') ? 'progress' : 'value',
    message,
    line: line ? Number(line) : address ? lineAt(machine, Number(address)) : undefined,
  };
}

function unexplained(seen: Observation, machine: Machine): Violation {
  const { action, address, requestedAt, respondedAt, loadedLow, loadedHigh } = seen;
  return {
    check: 'linearizability',
    message:
      `no order of the accesses explains core ${action.core}'s at ${hex(address, 0)}, ` +
      `from cycle ${requestedAt} to ${respondedAt}, which returned ${hex(loadedLow, loadedHigh)}`,
    line: lineAt(machine, address),
  };
}

export function runTrial(bench: Bench, script: Script, watch: Watchers = {}): Trial {
  const { config, design } = bench;
  const player = new Player(config, script);
  const { history } = player;
  const tallies = talliesFor(design.protocol);
  const random = script.dramSeed === undefined ? undefined : new Random(script.dramSeed);
  const fetches = new FetchCheck();
  const drains = Array.from({ length: config.cores }, (): number[] => []);
  const machine = new Machine(player, config, design, {
    watch: both(watch, {
      ...monitors(bench, tallies),
      ...fetchMonitors(fetches),
      storeDrained: ({ core }, _, { now }) => drains[core].push(now),
    }),
    onWrite: (...write) => fetches.wrote(...write),
    seed: script.dramSeed,
    livelockFailures: FAILURES_BEFORE_INSISTING + 1,
    dramLatencyCycles: random && (() => 1 + random.below(config.dramLatencyCycles)),
  });
  for (let tile = 0; tile < config.cores; tile++) machine.pages.frameOf(tile, tile);
  try {
    machine.run();
  } catch (error) {
    return { history, cycles: machine.now, tallies, undecided: 0, violation: violationOf(error, machine) };
  }
  const { accesses, unexplained: stray } = behindBuffers(config, history, drains);
  const verdict = stray ? { unexplained: stray, undecided: 0 } : checkLinearizable(accesses);
  const violation = verdict.unexplained && unexplained(verdict.unexplained, machine);
  return { history, cycles: machine.now, tallies, undecided: verdict.undecided, violation };
}
