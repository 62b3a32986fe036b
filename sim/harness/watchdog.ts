// Ends a run in which an access never finishes or an LR/SC loop never succeeds, and says where it is stuck.
import { LINE_ADDRESS_BITS } from '../../hw/cache/operations.js';
import type { Config } from '../../hw/config.js';
import { CheckFailure } from '../../hw/errors.js';
import { meshShape } from '../../hw/noc/mesh.js';
import type { Protocol } from '../../hw/protocol.js';
import type { Simulator } from '../engine/simulator.js';
import { describeStep, type Core } from './core.js';
import type { PageTable } from './page-table.js';

/** Several times the longest honest wait: every other core served first, each through DRAM, the bus and the mesh. */
export function watchdogCyclesFor(config: Config): number {
  const mesh = 40 * (config.routerLatencyCycles + config.linkLatencyCycles);
  const bus = 2 * (config.busArbitrationCycles + config.busTransmissionCycles);
  // Where all cores queue for one bank, each router on the way halves the share of the rows behind it.
  const { columns, rows } = meshShape(config.cores);
  const turns = Math.max(8 * config.cores, 2 * columns * 2 ** rows);
  const dram = config.dramLatencyCycles + config.dramJitterCycles + 2 * config.dramStallPercent;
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

const count = (length: number) => Array.from({ length }, (_, i) => i);

function describeL1(simulator: Simulator, protocol: Protocol, core: number): string {
  const peek = (name: string) => Number(simulator.peek(`tile${core}.l1d.${name}`));
  const stateIn = (place: string) => Object.keys(protocol.l1.table.states)[peek(`${place}_state`)];
  const evictions = count(protocol.format.config.l1EvictionSlots)
    .filter((i) => peek(`eviction${i}_valid`))
    .map((i) => `, with line 0x${peek(`eviction${i}_line`).toString(16)} ${stateIn(`eviction${i}`)}`);
  const misses = count(protocol.format.config.storeBufferEntries > 0 ? 2 : 1)
    .filter((lane) => peek(`miss${lane}_valid`))
    .map((lane) => stateIn(`miss${lane}`));
  return `its L1 ${misses.length > 0 ? `is in state ${misses.join(' and ')}` : 'has no miss'}${evictions.join('')}`;
}

function describeBank(simulator: Simulator, protocol: Protocol, bank: number): string {
  const { config, header, kind } = protocol.format;
  const path = `tile${bank}.bank.slots_`;
  const has = (mask: string, slot: number) => (simulator.peek(path + mask) >> BigInt(slot)) & 1n;
  const slots = count(config.l2RequestSlots)
    .filter((slot) => has('used', slot))
    .map((slot) => {
      let request = simulator.peekMemory(`${path}requests`, slot);
      const [source, code, line] = [header.source, header.kind, LINE_ADDRESS_BITS].map((width) => {
        const field = Number(BigInt.asUintN(width, request));
        request >>= BigInt(width);
        return field;
      });
      const state = has('locked', slot)
        ? `in state ${Object.keys(protocol.bank.table.states)[Number(simulator.peek(`${path}state${slot}`))]}`
        : has('asleep', slot)
          ? 'asleep'
          : 'ready';
      return `core ${source}'s ${kind.names[code]} for line 0x${line.toString(16)} ${state}`;
    });
  return `bank ${bank} has ${slots.join(', ') || 'no request'}`;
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
    pages: PageTable;
    cores: readonly Core[];
    now: number;
  },
  limitCycles: number,
): void {
  const { simulator, protocol, pages, cores, now } = machine;
  for (const core of cores) {
    const stuck = waitsOf(core).find(([, , since]) => now - since > limitCycles);
    if (!stuck) continue;
    const [what, line, since] = stuck;
    const states = [
      describeL1(simulator, protocol, core.number),
      describeBank(simulator, protocol, pages.bankOfLine(line)),
    ];
    throw new CheckFailure(
      `stuck at cycle ${now}: ${what} (line 0x${line.toString(16)}) has waited since cycle ${since}; ${states.join('; ')}`,
    );
  }
}
