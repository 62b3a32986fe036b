// The checks that need a whole definition: combinational loops, stray signals and clashing module names.
import type { Definition, NamedNode, Node, WireNode } from './netlist.js';
import { HdlError } from './source.js';
import { clockedNodes, definitionsOf, positionIn, probedNodes, signalsOf } from './traverse.js';

/** Every tool walks the hierarchy by recursion, and names a signal by its whole path. */
export const MAX_NESTING = 256;
/** More inputs than this are not listed for each node, or a long chain of terms would take quadratic time. */
const MOST_LISTED_INPUTS = 64;

/** For each output of a checked definition, the positions of the inputs that it follows within a cycle. */
const throughPaths = new WeakMap<WireNode, () => readonly number[]>();
const nestings = new WeakMap<Definition, number>();

function predecessors(node: Node): Node[] {
  if (node.op !== 'port') return node.args;
  return (throughPaths.get(node.output)?.() ?? []).map((position) => node.instance.inputs[position]);
}

function loopError(hops: Node[]): HdlError {
  const signals = hops.filter((hop): hop is NamedNode => 'name' in hop).reverse();
  const route = [...signals, signals[0]].map((signal) => `${signal.name} (${signal.source})`).join(' -> ');
  return new HdlError(`combinational loop: ${route}`, signals[0].source);
}

/** Every node of the definition, each after its predecessors. */
function inOrder(definition: Definition): Set<Node> {
  const own = new Set<object>([...signalsOf(definition), ...definition.memories]);
  const { wires, outputs } = definition;
  const roots = [...wires, ...clockedNodes(definition), ...probedNodes(definition), ...outputs];
  const [done, entered] = [new Set<Node>(), new Set<Node>()];
  const path: Node[] = [];
  const unvisited = [roots.values()];
  while (unvisited.length > 0) {
    const node: Node | undefined = unvisited[path.length].next().value;
    if (!node) {
      unvisited.pop();
      if (path.length > 0) done.add(path.pop()!);
    } else if (!done.has(node)) {
      if (entered.has(node)) throw loopError(path.slice(path.indexOf(node)));
      const owned = node.op === 'read' ? node.memory : node;
      if ('name' in owned && !own.has(owned))
        throw new HdlError(
          `${definition.name} uses ${owned.name} of another module; pass it through a port`,
          owned.source,
        );
      entered.add(node);
      path.push(node);
      unvisited.push(predecessors(node).values());
    }
  }
  return done;
}

function noteThroughPaths({ inputs, outputs }: Definition, nodes: Iterable<Node>): void {
  const none: readonly number[] = [];
  const listed = new Map<Node, readonly number[] | undefined>();
  for (const node of nodes) {
    let found: readonly number[] | undefined = node.op === 'input' ? [positionIn(inputs, node)] : none;
    for (const before of predecessors(node)) {
      const more = listed.get(before);
      if (!found || !more || found === none) found &&= more;
      else if (more !== none && more !== found) found = [...new Set([...found, ...more])];
      if (found && found.length > MOST_LISTED_INPUTS) found = undefined;
    }
    listed.set(node, found);
  }
  for (const output of outputs) {
    let positions = listed.get(output);
    throughPaths.set(output, () => (positions ??= inputsBehind(output, inputs)));
  }
}

function inputsBehind(output: Node, inputs: readonly Node[]): number[] {
  const reached = new Set([output]);
  for (const node of reached) for (const before of predecessors(node)) reached.add(before);
  return [...reached].filter(({ op }) => op === 'input').map((input) => positionIn(inputs, input));
}

export function checkDefinition(definition: Definition): void {
  const nesting = definition.instances.reduce(
    (most, child) => Math.max(most, 1 + (nestings.get(child.definition) ?? 1)),
    1,
  );
  if (nesting > MAX_NESTING)
    throw new HdlError(`the modules in ${definition.name} nest more than ${MAX_NESTING} deep`);
  nestings.set(definition, nesting);
  noteThroughPaths(definition, inOrder(definition));

  const names = new Set<string>();
  for (const { name } of definitionsOf(definition)) {
    if (names.has(name))
      throw new HdlError(`two modules are named ${name}; define it once and instantiate it twice`);
    names.add(name);
  }
}
