// Modules and their instances.
import { Bits } from './bits.js';
import { Builder, builder, checkName } from './builder.js';
import { checkDefinition } from './checks.js';
import type { Definition, InputNode, Instance, Node, PortNode } from './netlist.js';
import { Probe } from './probes.js';
import { expose, input, Signal, wireNode } from './signals.js';
import { HdlError } from './source.js';

/** `ports` is whatever the module's body returned: its ports and probes, in any nesting of objects and arrays. */
export interface Module<Ports = unknown> extends Definition {
  readonly ports: Ports;
}

/** For each wire that drives an instance's input, that input. */
const drivenInputs = new WeakMap<Node, InputNode>();

/** Runs `body` once, and checks what it described. */
export function defineModule<Ports>(name: string, body: () => Ports): Module<Ports> {
  checkName(name);
  const definition: Definition = {
    name,
    inputs: [],
    outputs: [],
    wires: [],
    registers: [],
    memories: [],
    instances: [],
    assertions: [],
    counters: [],
    reports: [],
    decoders: [],
  };
  const ports = new Builder(definition).build(body);
  checkDefinition(definition);
  return Object.assign(definition, { ports });
}

/** Returns the module's ports as the parent sees them: it sets the inputs and reads the outputs. */
export function instance<Ports>(name: string, module: Module<Ports>): Ports {
  const parent = builder();
  const self: Instance = { ...parent.claim(name), definition: module, inputs: [], outputs: [] };
  const nameOf = (port: { name: string }) => parent.claim(`${name}_${port.name}`, self.source);
  const outside = new Map<Node, Node>();
  for (const port of module.inputs) {
    const node = wireNode(nameOf(port), port.width, parent.definition.wires);
    self.inputs.push(node);
    outside.set(port, node);
    drivenInputs.set(node, port);
  }
  for (const output of module.outputs) {
    const node: PortNode = {
      op: 'port',
      width: output.width,
      args: [],
      ...nameOf(output),
      instance: self,
      output,
    };
    self.outputs.push(node);
    outside.set(output, node);
  }
  parent.definition.instances.push(self);

  const fromOutside = (signal: Bits) => {
    const node = signal.node.op === 'constant' ? signal.node : outside.get(signal.node);
    if (!node) throw new HdlError(`${module.name} returns ${signal}, which is not one of its ports`);
    return new Signal(node);
  };
  return mapSignals(module.ports, fromOutside, self.name);
}

/**
 * Makes some of an instance's ports the ports of the module being described, in the same structure. Each keeps the
 * name that it has in the instance, after `prefix`.
 */
export function promote<Ports>(prefix: string, ports: Ports): Ports {
  return mapSignals(ports, (signal) => {
    const { node } = signal;
    if (node.op === 'constant') return signal;
    if (node.op === 'port') return expose(prefix + node.output.name, signal);
    const inner = drivenInputs.get(node);
    if (!inner) throw new HdlError(`${signal} is not a port of an instance`);
    const outer = input(prefix + inner.name, node.width);
    new Signal(node).set(outer);
    return outer;
  });
}

/** Probes are moved into `instance`, if there is one. */
function mapSignals<T>(structure: T, map: (signal: Bits) => Bits, instance?: string): T {
  const visit = (value: unknown): unknown => {
    if (value instanceof Bits) return map(value);
    if (value instanceof Probe) return instance === undefined ? value : value.within(instance);
    if (Array.isArray(value)) return value.map(visit);
    if (typeof value !== 'object' || value === null) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, visit(item)]));
  };
  return visit(structure) as T;
}
