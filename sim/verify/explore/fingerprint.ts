// Says when two snapshots of an idle controller are the same state.
//
// Every register and memory counts, except where the RTL declares its lifetime, or a rule here gives a reason why it
// cannot affect what happens next. Inputs are left out, since each move sets them afresh, and so are the SRAMs' outputs,
// which each event reads anew. The search keeps a real snapshot of each state, stale values and all, and never edits one.
import type { BankProbes, L1Probes, SlotProbes } from '../../../hw/cache/probes.js';
import { bitsFor, type Module } from '../../../hw/hdl/index.js';
import type { Definition, Instance, Node } from '../../../hw/hdl/netlist.js';
import { clockedNodes, instancesOf } from '../../../hw/hdl/traverse.js';
import type { QueueProbes } from '../../../hw/lib/queue.js';
import type { Simulator } from '../../engine/simulator.js';
import { probeReader, type ProbeReader } from '../../harness/probes.js';
import { upTo } from '../up-to.js';

type Probes = L1Probes | BankProbes;

/** The paths of the state that the methods below put in a canonical order. */
function arranged(probes: Probes): Set<string> {
  const { tags, ages, lines } = probes.arrays;
  const parts: ({ path: string } | undefined)[] = [...tags, ages, lines];
  if ('slots' in probes) {
    const { slots, ...masks } = probes.slots;
    const { items, front, back } = probes.broadcasts ?? {};
    parts.push(...[masks, ...slots].flatMap(Object.values), probes.arbiter, items, front, back);
  }
  return new Set(parts.flatMap((part) => part?.path ?? []));
}

/** The modules inside a controller that can affect it. One that fed only the bank's guess no longer does. */
function liveInstances(top: Definition): Set<Instance> {
  const live = new Set<Instance>();
  const reached = new Set<Node>([...top.outputs, ...clockedNodes(top)]);
  for (const node of reached) {
    if (node.op === 'port') live.add(node.instance);
    for (const before of node.op === 'port' ? node.instance.inputs : node.args) reached.add(before);
  }
  return live;
}

export class Fingerprinter {
  private readonly read: ProbeReader;
  private readonly probes: Probes;
  private readonly registers: { path: string; guard?: string }[];
  private readonly entries: (readonly [path: string, address: number])[];

  /** `fetching` is the number of a bank's state for a line on its way from DRAM. */
  constructor(
    private readonly simulator: Simulator,
    module: Module<{ probes: Probes }>,
    private readonly fetching: number,
  ) {
    this.read = probeReader(simulator);
    this.probes = module.ports.probes;
    const known = arranged(this.probes);
    const inner = [...liveInstances(module)].flatMap(({ name, definition }) => [
      ...instancesOf(definition, `${name}.`),
    ]);
    const units = [{ prefix: '', definition: module }, ...inner];
    this.registers = units.flatMap(({ prefix, definition }) =>
      definition.registers.flatMap(({ name, lifetime }) =>
        lifetime === 'scratch' || known.has(prefix + name)
          ? []
          : [{ path: prefix + name, guard: lifetime && prefix + lifetime.name }],
      ),
    );
    this.entries = units.flatMap(({ prefix, definition }) =>
      definition.memories
        .filter(({ name }) => !known.has(prefix + name))
        .flatMap(({ name, depth }) => upTo(depth).map((address) => [prefix + name, address] as const)),
    );
  }

  take(): string {
    const { simulator, read, probes } = this;
    const own = [
      ...this.registers.map(({ path, guard }) =>
        !guard || simulator.peek(guard) ? simulator.peek(path) : 0,
      ),
      ...this.entries.map(([path, address]) => simulator.peekMemory(path, address)),
    ];
    const ways = this.validWays();
    const unfilled = 'slots' in probes ? this.unfilledWays(probes.slots) : [];
    const lines = ways.map((way) => [
      read.entry(probes.arrays.tags[way], 0),
      unfilled.includes(way) ? 0 : read.entry(probes.arrays.lines, way),
    ]);
    if (!('slots' in probes)) return [own, lines].join(';');
    const broadcasts = probes.broadcasts ? this.contents(probes.broadcasts) : [];
    // The arbiter moves at each pick. With no event of the bank's own in sight, the next pick has one candidate.
    const arbiter = read.bits(probes.slots.awake) || broadcasts.length > 0 ? read.bits(probes.arbiter) : '';
    return [own, lines, this.slots(probes.slots, ways), broadcasts, arbiter].join(';');
  }

  /** The caches have one set. Its ways are alike but for their order of use, and a fill makes its way the newest. */
  private validWays(): number[] {
    const { tags, ages } = this.probes.arrays;
    const ageBits = bitsFor(tags.length);
    const order = ages ? this.read.entry(ages, 0) : 0n;
    const ageOf = (way: number) => Number(BigInt.asUintN(ageBits, order >> BigInt(way * ageBits)));
    return upTo(tags.length)
      .filter((way) => this.read.entry(tags[way], 0) & 1n)
      .sort((a, b) => ageOf(a) - ageOf(b));
  }

  /** Their data is left over from the line before, and DRAM's will replace it. */
  private unfilledWays({ slots, locked }: SlotProbes): number[] {
    const { read } = this;
    return slots
      .filter(({ state }, slot) => read.has(locked, slot) && read.number(state) === this.fetching)
      .map(({ place }) => read.number(place));
  }

  /** Slots are alike but for their age. A lock's place and state are written with it. */
  private slots(
    { slots, requests, used, awake, asleep, locked }: SlotProbes,
    ways: readonly number[],
  ): string[] {
    const { read } = this;
    const lockOf = ({ place, state }: SlotProbes['slots'][number]) => [
      ways.indexOf(read.number(place)),
      read.bits(state),
    ];
    return upTo(slots.length)
      .filter((slot) => read.has(used, slot))
      .sort((a, b) => (read.has(slots[b].elders, a) ? -1 : 1))
      .map((slot) => {
        const lock = read.has(locked, slot) ? lockOf(slots[slot]) : [];
        return [read.entry(requests, slot), read.has(awake, slot), read.has(asleep, slot), ...lock].join(' ');
      });
  }

  /** Only the contents of a queue matter, not where they lie. */
  private contents({ depth, items, ...ends }: QueueProbes): bigint[] {
    const [front, back] = [ends.front, ends.back].map(this.read.number);
    return upTo((back - front + 2 * depth) % (2 * depth)).map((i) =>
      this.read.entry(items, (front + i) % depth),
    );
  }
}
