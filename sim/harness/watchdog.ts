// Ends a run in which an access never finishes or an LR/SC loop never succeeds, and says where it is stuck.
import type { L1Probes, SlotProbes } from '../../hw/cache/probes.js';
import type { Chip } from '../../hw/chip.js';
import type { Config } from '../../hw/config.js';
import { CheckFailure } from '../../hw/errors.js';
import type { Probe } from '../../hw/hdl/index.js';
import { busCycles } from '../../hw/noc/bus-wires.js';
import { meshShape } from '../../hw/noc/mesh.js';
import type { Protocol } from '../../hw/protocol.js';
import type { Simulator } from '../engine/simulator.js';
import { describeStep, type Core } from './core.js';
import { transferCycles } from './dram-channels.js';
import type { PageTable } from './page-table.js';
import { probeReader, type ProbeReader } from './probes.js';

/** Several times the longest honest wait: every other core served first, each through DRAM, the bus and the mesh. */
export function watchdogCyclesFor(config: Config): number {
  const { columns, rows } = meshShape(config.cores);
  const mesh = Math.max(40, 4 * (columns + rows)) * (config.routerLatencyCycles + config.linkLatencyCycles);
  const { arbitrationCycles, transmissionCycles } = busCycles(config);
  const bus = 2 * (arbitrationCycles + transmissionCycles);
  // Where all cores queue for one bank, the routers do not give them quite equal turns.
  const turns = 8 * config.cores;
  // A read may have a write-back to wait for.
  const transfers = 2 * transferCycles(config);
  const dram = config.dramLatencyCycles + config.dramJitterCycles + 2 * config.dramStallPercent + transfers;
  return 10_000 + turns * (dram + config.l2LatencyCycles + config.holdCycles + bus + mesh);
}

/** The built-in protocols need three tries at most. This leaves room for one that promises less. */
export const LIVELOCK_FAILURES = 1000;

/** The host's part of sim/assembly/harness/conditionals.ts. */
export function livelockReports(
  cores: readonly Core[],
  now: () => number,
  limit: number,
  warn: (text: string) => void,
) {
  const conditional = (core: number) => describeStep(core, cores[core].request);
  return {
    livelocked(core: number): never {
      throw new CheckFailure(
        `stuck at cycle ${now()} in a livelock: ${conditional(core)} (line 0x${cores[core].request.line.toString(16)}) ` +
          `has failed ${limit} times in a row, each time straight after its load-reserved`,
      );
    },
    failsOften: (core: number, failures: number) =>
      warn(
        `${conditional(core)} has failed ${failures} times in a row, and may never succeed: ` +
          'the chip guarantees progress only if it is the next access after its load-reserved, within --reservation-hold cycles',
      ),
  };
}

function describeL1(read: ProbeReader, { l1 }: Protocol, probes: L1Probes): string {
  const stateOf = ({ state }: { state: Probe }) => Object.keys(l1.table.states)[read.number(state)];
  const inUse = ({ valid }: { valid: Probe }) => read.has(valid, 0);
  const evictions = probes.evictions
    .filter(inUse)
    .map((slot) => `, with line 0x${read.bits(slot.line).toString(16)} ${stateOf(slot)}`);
  const misses = probes.misses.filter(inUse).map(stateOf);
  return `its L1 ${misses.length > 0 ? `is in state ${misses.join(' and ')}` : 'has no miss'}${evictions.join('')}`;
}

function describeSlots(read: ProbeReader, protocol: Protocol, probes: SlotProbes): string {
  const { header, kind } = protocol.format;
  const slots = probes.slots.flatMap((own, slot) => {
    if (!read.has(probes.used, slot)) return [];
    let request = read.entry(probes.requests, slot);
    const [source, code, line] = [header.source, header.kind, header.line].map((width) => {
      const field = Number(BigInt.asUintN(width, request));
      request >>= BigInt(width);
      return field;
    });
    const state = read.has(probes.locked, slot)
      ? `in state ${Object.keys(protocol.bank.table.states)[read.number(own.state)]}`
      : read.has(probes.asleep, slot)
        ? 'asleep'
        : 'ready';
    return `core ${source}'s ${kind.names[code]} for line 0x${line.toString(16)} ${state}`;
  });
  return slots.join(', ') || 'no request';
}

/** What a core has in flight: each with its line, and the cycle since which nothing else has held it up. */
function waitsOf(core: Core): [what: string, line: number, since: number][] {
  const { number, request, drainingSince } = core;
  const waits: [string, number, number][] = [];
  const [oldest] = core.bufferedStores();
  if (oldest) waits.push([describeStep(number, oldest), oldest.line, drainingSince]);
  if (core.inFlight)
    waits.push([describeStep(number, request), request.line, Math.max(core.issuedAt, drainingSince)]);
  if (core.fetching) waits.push([`core ${number}'s instruction fetch`, core.fetchLine, core.fetchedAt]);
  return waits;
}

export function checkProgress(
  machine: {
    simulator: Simulator;
    protocol: Protocol;
    chip: Chip;
    pages: PageTable;
    cores: readonly Core[];
    now: number;
  },
  limitCycles: number,
): void {
  const { simulator, protocol, chip, pages, cores, now } = machine;
  for (const core of cores) {
    const stuck = waitsOf(core).find(([, , since]) => now - since > limitCycles);
    if (!stuck) continue;
    const [what, line, since] = stuck;
    const [read, { tiles }, bank] = [probeReader(simulator), chip.ports.probes, pages.bankOfLine(line)];
    const states = [
      describeL1(read, protocol, tiles[core.number].l1d),
      `bank ${bank} has ${describeSlots(read, protocol, tiles[bank].bank.slots)}`,
    ];
    throw new CheckFailure(
      `stuck at cycle ${now}: ${what} (line 0x${line.toString(16)}) has waited since cycle ${since}; ${states.join('; ')}`,
    );
  }
}
