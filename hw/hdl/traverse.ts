// Ways to walk a netlist.
import type { Definition, NamedNode, Node } from './netlist.js';

/** Every definition under `top` once, each after those that it instantiates. */
export function definitionsOf(top: Definition): Definition[] {
  const found = new Set<Definition>();
  const visit = (definition: Definition) => {
    if (found.has(definition)) return;
    for (const child of definition.instances) visit(child.definition);
    found.add(definition);
  };
  visit(top);
  return [...found];
}

/** Every instance, parents first. `prefix` is '' for the top, and otherwise like 'tile3.bank.'. */
export function* instancesOf(
  top: Definition,
  prefix = '',
): Generator<{ prefix: string; definition: Definition }> {
  yield { prefix, definition: top };
  for (const child of top.instances) yield* instancesOf(child.definition, `${prefix}${child.name}.`);
}

export function signalsOf(definition: Definition): NamedNode[] {
  return [
    ...definition.inputs,
    ...definition.outputs,
    ...definition.wires,
    ...definition.registers,
    ...definition.memories.flatMap((memory) => (memory.kind === 'sram' ? [memory.data] : [])),
    ...definition.instances.flatMap((child) => child.outputs),
  ];
}

/** The values that the clock edge samples in real hardware. */
export function clockedNodes(definition: Definition): Node[] {
  return [
    ...definition.registers.map((register) => register.next),
    ...definition.memories.flatMap((memory) => [
      ...Object.values(memory.write),
      ...(memory.kind === 'sram' ? Object.values(memory.read) : []),
    ]),
  ];
}

/** The values that assertions, counters and reports sample. */
export function probedNodes({ assertions, counters, reports }: Definition): Node[] {
  return [
    ...assertions.map((assertion) => assertion.failed),
    ...counters.flatMap((counter) => [counter.enable, counter.amount]),
    ...reports.map((report) => report.enable),
    ...[...assertions, ...reports].flatMap((probe) => probe.fields.map((field) => field.node)),
  ];
}

const positions = new WeakMap<readonly Node[], Map<Node, number>>();

/** As `indexOf`, in constant time, for a list of ports that is complete. */
export function positionIn(ports: readonly Node[], port: Node): number {
  let known = positions.get(ports);
  if (known?.size !== ports.length)
    positions.set(ports, (known = new Map(ports.map((each, i) => [each, i]))));
  return known.get(port)!;
}
