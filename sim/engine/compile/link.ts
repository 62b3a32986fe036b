// Gives every instance its memory, and tells each outlet where its copies are and whom a change wakes.
import type { Definition } from '../../../hw/hdl/netlist.js';
import type { Outlet } from './effects.js';
import type { Group, KernelLayout } from './kernel.js';
import { BLOCK, BUSY_GROUP, EVENT, HEADER, LISTENER, SENT, UPDATE, WAKES_ONCE } from './layout.js';
import type { Plan } from './partition.js';
import type { TableSpace } from './tables.js';
import { Phase, PHASES, type Driver, type Unit } from './unit.js';
import type { Vector } from './vectors.js';
import { storedBytes, WORD_BITS, WORD_BYTES, wordsIn, type Place } from './words.js';

const CACHE_LINE_BYTES = 64;
export const MOST_BYTES = 2 ** 31 - 2 ** 16;

/** An instance of a unit. */
export interface Site {
  readonly prefix: string;
  readonly plan: Plan;
  readonly base: number;
  /** The contents of the memories that lie outside the block. */
  readonly outside: Map<Place, number>;
  readonly inlets: Map<Place, () => Source>;
  readonly outlets: Map<Outlet, Copy[]>;
  /** If it has tasks: its group's busy word for the first phase, and its bit there. */
  bitWord: number;
  bit: bigint;
}

export interface Wake {
  readonly base: number;
  readonly tasks: bigint;
  readonly bitWord: number;
  readonly bit: bigint;
  readonly phase: Phase;
}

/** Where an instance, or the host, reads a value that comes from elsewhere. */
export interface Copy {
  readonly address: number;
  readonly wakes: readonly Wake[];
  readonly hasReadFlag?: boolean;
}

type Source = { readonly constant: Vector } | { readonly copies: Copy[]; readonly origin?: [Site, Outlet] };

const NOBODY: Wake = { base: HEADER.host, tasks: 0n, bitWord: HEADER.host, bit: 0n, phase: Phase.Clock };
const HOST: Wake = { ...NOBODY, tasks: 1n };

type PlacedGroup = Omit<Group, 'routines'> & { readonly plan: Plan };

export interface Linked extends Omit<KernelLayout, 'groups'> {
  readonly groups: readonly PlacedGroup[];
  /** Outlets of one word that only the host reads. It finds them in the block, in place of their first listeners. */
  readonly hostOnly: ReadonlySet<Outlet>;
  /** Parents first. */
  readonly sites: readonly Site[];
  /** Each input has at least one. */
  readonly inputs: readonly (readonly Copy[])[];
  /** Addresses. */
  readonly outputs: readonly number[];
  /** Makes every task run. */
  readonly wakeAll: readonly Wake[];
  /** The start of a fresh memory. The rest is zero. */
  readonly image: Int32Array;
  readonly bytes: number;
}

export const link = (
  top: Definition,
  unit: Unit,
  tables: TableSpace,
  plans: ReadonlyMap<Unit, Plan>,
): Linked => new Linker(plans).link(top, unit, tables);

const instancesIn = (unit: Unit): Unit[] => [
  unit,
  ...unit.children.flatMap((child) => instancesIn(child.unit)),
];
const heightOf = ({ children }: Unit): number =>
  1 + children.reduce((most, { unit }) => Math.max(most, heightOf(unit)), 0);

function mostGroups(top: Unit): number {
  const instances = instancesIn(top);
  return new Set(instances).size + Math.floor(instances.length / BUSY_GROUP.instances);
}

/** Children come before their parents. */
function groupsOf(sites: readonly Site[]): Site[][] {
  const plans = [...new Set(sites.map(({ plan }) => plan))].sort(
    (a, b) => heightOf(a.unit) - heightOf(b.unit),
  );
  return plans.flatMap((plan) => {
    const members = sites.filter((site) => site.plan === plan);
    const count = Math.ceil(members.length / BUSY_GROUP.instances);
    return Array.from({ length: count }, () => members.splice(0, BUSY_GROUP.instances));
  });
}

function wakesOf(site: Site, bits: bigint): Wake[] {
  return PHASES.flatMap((phase) => {
    const tasks = bits & site.plan.phaseBits[phase];
    const bitWord = site.bitWord + phase * WORD_BYTES;
    return tasks ? [{ base: site.base, tasks, bitWord, bit: site.bit, phase }] : [];
  });
}

/** Call once the inlets are connected, and before the host is. */
function hostOnlyOutlets(sites: readonly Site[], outputs: readonly Source[]): Set<Outlet> {
  const shown = new Set(outputs.map((source) => 'copies' in source && source.copies));
  const found = new Set(sites.flatMap(({ outlets }) => [...outlets.keys()]));
  for (const { plan, outlets } of sites)
    for (const outlet of plan.unit.outlets) {
      const copies = outlets.get(outlet);
      if (outlet.width > WORD_BITS || !copies || copies.length > 0 || !shown.has(copies))
        found.delete(outlet);
    }
  return found;
}

class Linker {
  private end = 0;
  private readonly contents = new Map<number, number>();
  private readonly sites: Site[] = [];

  constructor(private readonly plans: ReadonlyMap<Unit, Plan>) {}

  link(top: Definition, unit: Unit, { tables, end }: TableSpace): Linked {
    const { sites } = this;
    this.end = end;
    const busy = this.allocate(mostGroups(unit) * BUSY_GROUP.bytes);
    const inputs = top.inputs.map((): Copy[] => []);
    const root = this.instantiate(unit, '');
    unit.inputs.forEach((place, i) => root.inlets.set(place, () => ({ copies: inputs[i] })));

    const working = sites.filter(({ plan }) => plan.tasks.length > 0);
    const groups = groupsOf(working).map((members, i) => this.enlist(members, busy + i * BUSY_GROUP.bytes));
    for (const site of working)
      for (const [inlet, source] of site.inlets) {
        const readers = site.plan.readers.get(inlet);
        if (readers)
          this.connect(source(), {
            address: site.base + inlet.offset,
            wakes: wakesOf(site, readers),
            hasReadFlag: inlet.readFlag !== undefined,
          });
      }
    const sources = unit.outputs.map((driver) => this.resolve(root, driver));
    const hostOnly = hostOnlyOutlets(sites, sources);
    const outputs = top.outputs.map(({ width }, i) => {
      const source = sources[i];
      const [site, outlet] = ('origin' in source && source.origin) || [];
      if (site && outlet && hostOnly.has(outlet)) return site.base + outlet.listener;
      const address = this.room(width);
      this.connect(source, { address, wakes: [HOST] });
      return address;
    });
    top.inputs.forEach(({ width }, i) => this.fill(inputs[i], width));
    for (const site of working)
      for (const outlet of site.plan.unit.outlets)
        if (!hostOnly.has(outlet)) this.listListeners(site, outlet);

    const image = new Int32Array(this.allocate(0) / 4);
    const effects = working.flatMap(({ plan }) => plan.tasks.flatMap((task) => task.runs.flat()));
    const updates = this.allocate(2 * effects.length * UPDATE.bytes);
    const sent = this.allocate(effects.filter(({ outlet }) => outlet).length * SENT.bytes);
    this.contents.set(HEADER.nextSent, sent);
    const eventBytes = effects.map(({ kind, args }) =>
      kind === 'event' ? EVENT.fields + args.length * WORD_BYTES : 0,
    );
    const events = this.allocate(eventBytes.reduce((a, b) => a + b, 0));
    for (const site of sites) this.placeMemories(site);
    if (this.end > MOST_BYTES)
      throw new RangeError(
        `${top.name} needs ${Math.ceil(this.end / 2 ** 20)} MiB, and the engine holds under 2 GiB`,
      );
    for (const [address, value] of this.contents) image[address / 4] = value;
    for (const { address, entries } of tables) image.set(entries, address / 4);

    const wakeAll = working.flatMap((site) => wakesOf(site, -1n));
    return {
      sites,
      inputs,
      outputs,
      wakeAll,
      hostOnly,
      image,
      bytes: this.end,
      groups,
      updates,
      sent,
      events,
    };
  }

  private allocate(bytes: number, alignment = CACHE_LINE_BYTES): number {
    const start = Math.ceil(this.end / alignment) * alignment;
    this.end = start + bytes;
    return start;
  }

  private write64(address: number, value: bigint): void {
    this.contents.set(address, Number(BigInt.asIntN(32, value)));
    this.contents.set(address + 4, Number(BigInt.asIntN(32, value >> 32n)));
  }

  private room(width: number): number {
    return this.allocate(wordsIn(width) * WORD_BYTES, WORD_BYTES);
  }

  /** A value that nobody reads still needs somewhere to go. */
  private fill(copies: Copy[], width: number): Copy[] {
    if (copies.length === 0) copies.push({ address: this.room(width), wakes: [NOBODY] });
    return copies;
  }

  private instantiate(unit: Unit, prefix: string): Site {
    const plan = this.plans.get(unit)!;
    const base = this.allocate(unit.blockBytes);
    const site: Site = {
      prefix,
      plan,
      base,
      outside: new Map(),
      inlets: new Map(),
      outlets: new Map(),
      bitWord: 0,
      bit: 0n,
    };
    this.sites.push(site);
    for (const child of unit.children) {
      const inner = this.instantiate(child.unit, prefix + child.prefix);
      child.unit.inputs.forEach((place, i) =>
        inner.inlets.set(place, () => this.resolve(site, child.inputs[i])),
      );
      child.outputs.forEach((place, i) =>
        site.inlets.set(place, () => this.resolve(inner, child.unit.outputs[i])),
      );
    }
    return site;
  }

  private resolve(site: Site, driver: Driver): Source {
    if ('inlet' in driver) return site.inlets.get(driver.inlet)!();
    if ('constant' in driver) return driver;
    const copies = site.outlets.get(driver.outlet) ?? [];
    site.outlets.set(driver.outlet, copies);
    return { copies, origin: [site, driver.outlet] };
  }

  private enlist(members: readonly Site[], busy: number): PlacedGroup {
    const blocks = this.allocate(4 * members.length);
    members.forEach((site, i) => {
      [site.bitWord, site.bit] = [busy, 1n << BigInt(i)];
      this.write64(site.base + BLOCK.bit, site.bit);
      this.contents.set(site.base + BLOCK.bitWord, busy).set(blocks + 4 * i, site.base);
    });
    return { busy, blocks, plan: members[0].plan };
  }

  private connect(source: Source, copy: Copy): void {
    if ('copies' in source) source.copies.push(copy);
    else source.constant.forEach(({ value }, i) => this.write64(copy.address + i * WORD_BYTES, value));
  }

  private listListeners(site: Site, outlet: Outlet): void {
    const copies = this.fill(site.outlets.get(outlet) ?? [], outlet.width);
    // The listeners of several phases would each need a flag.
    const listeners = copies.flatMap(({ address, wakes, hasReadFlag }) =>
      wakes.map((wake) => ({ address, ...wake, once: hasReadFlag && wakes.length === 1 })),
    );
    let at = site.base + outlet.listener;
    listeners.forEach(({ address, tasks, base, bit, bitWord, once }, i) => {
      const next = i + 1 < listeners.length ? this.allocate(LISTENER.bytes, LISTENER.bytes) : 0;
      this.write64(at + LISTENER.tasks, tasks);
      this.write64(at + LISTENER.bit, bit);
      this.contents.set(at + LISTENER.address, address).set(at + LISTENER.base, base + BLOCK.awake);
      this.contents
        .set(at + LISTENER.bitWord, bitWord)
        .set(at + LISTENER.next, next + (once ? WAKES_ONCE : 0));
      at = next;
    });
  }

  private placeMemories(site: Site): void {
    for (const { memories } of site.plan.unit.storage.values())
      for (const place of memories.values()) {
        if (!place.indirect) continue;
        // The spare line keeps equal memories from competing for the same sets of the host's caches.
        const address = this.allocate(storedBytes(place.width) * place.depth + CACHE_LINE_BYTES);
        site.outside.set(place, address);
        this.contents.set(site.base + place.offset, address);
      }
  }
}
