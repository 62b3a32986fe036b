// The protocols' tables as Markdown.
import { actionNames, type TableView, type Transition } from '../../hw/cache/table.js';
import { configure } from '../../hw/configure.js';
import { INBOXES } from '../../hw/noc/message.js';
import type { Protocol } from '../../hw/protocol.js';
import { PROTOCOL_NAMES, PROTOCOLS } from '../../hw/protocols.js';
import { markdownTable } from './markdown.js';

function grouped<T>(items: readonly T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups.values()];
}

const names = (items: readonly string[]) => [...new Set(items)].join(', ');
const describe = (each: Transition) => [each.state, each.event, actionNames(each), each.next].join();

function transitionTable(table: TableView, transitions = table.transitions): string {
  const order = Object.keys(table.states);
  const inOrder = transitions.toSorted((a, b) => order.indexOf(a.state) - order.indexOf(b.state));
  const rows = grouped(inOrder, (each) => describe({ ...each, event: '' })).map((group) => {
    const [{ state, next }] = group;
    return [state, names(group.map(({ event }) => event)), actionNames(group[0]), next === state ? '' : next];
  });
  return markdownTable(['state', 'event', 'actions', 'next state'], rows);
}

function controller(title: string, table: TableView): string[] {
  const states = Object.entries(table.states).map(([name, { meaning, waitsFor }]) => [
    name,
    meaning,
    waitsFor ?? '',
  ]);
  const reasons = grouped(table.impossible, ({ reason }) => reason).map((group) => [
    names(group.map(({ event }) => event)),
    group[0].reason,
  ]);
  return [
    `### ${title}`,
    markdownTable(['state', 'meaning', 'waits for'], states),
    markdownTable(['event', 'meaning'], Object.entries(table.events)),
    transitionTable(table),
    'Every other pair is asserted impossible:',
    markdownTable(['events', 'why not'], reasons),
  ];
}

function whole(title: string, { format, l1, bank }: Protocol): string[] {
  const messages = Object.entries(format.kinds).map(([name, { inbox, words, meaning }]) => [
    name,
    INBOXES[inbox],
    `${1 + words}`,
    meaning,
  ]);
  return [
    `## ${title}`,
    markdownTable(['message', 'network', 'flits', 'meaning'], messages),
    ...controller(`${title} L1`, l1.table),
    ...controller(`${title} bank`, bank.table),
  ];
}

function differences(title: string, variant: Protocol, base: Protocol): string[] {
  const sides = (['l1', 'bank'] as const).flatMap((side) => {
    const known = new Set(base[side].table.transitions.map(describe));
    const changed = variant[side].table.transitions.filter((each) => !known.has(describe(each)));
    return changed.length === 0
      ? []
      : [
          `New or changed in the ${side === 'l1' ? 'L1' : 'bank'}:`,
          transitionTable(variant[side].table, changed),
        ];
  });
  return [`## ${title}`, ...sides];
}

export function protocolTables(): string {
  const config = configure();
  const tso = configure({ storeBufferEntries: 1, consistency: 'tso' });
  const [swel, mesi] = [PROTOCOLS.swel(config), PROTOCOLS.mesi(config)];
  return [
    ...whole('SWEL', swel),
    ...differences('RSWEL and tuned RSWEL', PROTOCOLS.rswel(config), swel),
    ...differences('Write-through', PROTOCOLS.swel(configure({ writePolicy: 'write-through' })), swel),
    ...differences('SWEL with a store buffer under TSO', PROTOCOLS.swel(tso), swel),
    ...whole('MESI', mesi),
    ...differences('MESI with a store buffer under TSO', PROTOCOLS.mesi(tso), mesi),
    ...differences('The coarse vector', PROTOCOLS.coarse(config), mesi),
    ...differences('Limited pointers', PROTOCOLS.pointers(config), mesi),
    ...whole('HSWEL', PROTOCOLS.hswel(config)),
    ...differences('HSWEL with a store buffer under TSO', PROTOCOLS.hswel(tso), PROTOCOLS.hswel(config)),
  ].join('\n\n');
}

export function stateCounts(): string {
  const protocols = PROTOCOL_NAMES.map((name) => PROTOCOLS[name](configure())).filter(({ tuned }) => !tuned);
  const rows = protocols.flatMap(({ name, l1, bank }) =>
    Object.entries({ L1: l1.table, bank: bank.table }).map(([which, { states, transitions, impossible }]) => {
      const all = Object.values(states);
      const transient = all.filter(({ waitsFor }) => waitsFor).length;
      const counts = [all.length - transient, transient, transitions.length, impossible.length];
      return [`\`${name}\``, which, ...counts.map(String)];
    }),
  );
  return markdownTable(
    ['protocol', 'controller', 'stable', 'transient', 'entries', 'pairs asserted impossible'],
    rows,
  );
}
