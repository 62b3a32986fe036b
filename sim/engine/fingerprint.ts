// A hash of all that decides what the compiler makes of a netlist.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { deep } from '../../hw/hdl/deep.js';
import type { Definition, Memory, Node } from '../../hw/hdl/netlist.js';
import { clockedNodes, definitionsOf, probedNodes, signalsOf } from '../../hw/hdl/traverse.js';

const COMPILER_FOLDERS = ['./', './compile/', '../wasm/', '../../hw/hdl/'];
let compilerHash: string | undefined;

function hashCompiler(): string {
  const hash = createHash('sha256').update(process.versions.v8);
  for (const folder of COMPILER_FOLDERS.map((path) => new URL(path, import.meta.url)))
    for (const name of readdirSync(folder).sort())
      if (/(?<!\.d)\.[jt]s$/.test(name)) hash.update(readFileSync(new URL(name, folder)));
  return hash.digest('hex');
}

/** What sets a node apart, beside its operator, its width and its arguments. */
function detailOf(node: Node): string {
  if (node.op === 'constant') return node.value.toString(16);
  if (node.op === 'slice') return String(node.low);
  if (node.op === 'read') return node.memory.name;
  if (node.op === 'port') return `${node.instance.name} ${node.output.name}`;
  return 'name' in node ? node.name : '';
}

function shapeOf(memory: Memory): unknown[] {
  const { name, kind, width, depth, write } = memory;
  const sram = kind === 'sram' && [
    memory.data.name,
    memory.latencyCycles,
    memory.readDuringWrite,
    Object.keys(memory.read),
  ];
  return [name, width, depth, Object.keys(write), sram];
}

function describe(definition: Definition, all: readonly Definition[]): string {
  const numbers = new Map<Node, number>();
  const lines: string[] = [];
  const add = (node: Node): number => {
    // A port's arguments only tell of paths through its instance.
    const args = node.op === 'port' ? [] : node.args.map(numberOf);
    numbers.set(node, lines.push(`${node.op} ${node.width} ${args.join()} ${detailOf(node)}`));
    return lines.length;
  };
  const numberOf = (node: Node): number => numbers.get(node) ?? deep(() => add(node));
  const { name, inputs, outputs, memories, instances, assertions, counters, reports } = definition;
  const lists = [inputs, outputs, signalsOf(definition), clockedNodes(definition), probedNodes(definition)];
  return JSON.stringify([
    name,
    lists.map((nodes) => nodes.map(numberOf)),
    memories.map(shapeOf),
    instances.map((each) => [each.name, all.indexOf(each.definition), each.inputs.map(numberOf)]),
    assertions.map(({ fields }) => fields.length),
    counters.map((counter) => counter.name),
    reports.map((report) => [report.name, report.fields.length]),
    lines,
  ]);
}

export function fingerprint(top: Definition, options: string): string {
  const hash = createHash('sha256')
    .update((compilerHash ??= hashCompiler()))
    .update(options);
  const all = definitionsOf(top);
  for (const definition of all) hash.update(describe(definition, all));
  return hash.digest('hex').slice(0, 32);
}
