// Turns the assignments and branches of a module into one driver, a tree of muxes, for each wire and register.
import type { Node, RegisterNode, WireNode } from './netlist.js';
import { constantNode, operatorNode } from './nodes.js';

export type Target = WireNode | RegisterNode;

export interface Branch {
  readonly test: Node;
  readonly ifTrue: Block;
  readonly ifFalse: Block;
}

export type Statement = { readonly target: Target; readonly value: Node } | Branch;

export interface Block {
  readonly statements: readonly Statement[];
}

/** The default of a wire whose value does not matter where nothing sets it. It then costs no mux. */
export const DONT_CARE = Symbol('do not care');
export const UNDRIVEN = Symbol('undriven');
export type Driver = Node | typeof DONT_CARE | typeof UNDRIVEN;
type Drivers = Map<Target, Driver>;

/** A target gets one mux for a longer run of cases that leave it alone, or a large decoder would grow quadratically. */
const MOST_IDLE_CASES = 32;

/** The drivers of what `block` assigns, given those before it. The last assignment that applies wins. */
export function driversOf(block: Block, before: (target: Target) => Driver): Drivers {
  const drivers: Drivers = new Map();
  const soFar = (target: Target): Driver => drivers.get(target) ?? before(target);
  for (const statement of block.statements) {
    if ('target' in statement) drivers.set(statement.target, statement.value);
    else for (const [target, driver] of driversOfChain(statement, soFar)) drivers.set(target, driver);
  }
  return drivers;
}

/** The cases of a branch and of its `elseWhen`s that can apply, and the block that applies when none does. */
function casesOf(first: Branch): { cases: Branch[]; otherwise: Block } {
  const cases: Branch[] = [];
  let otherwise: Block = { statements: [first] };
  while (otherwise.statements.length === 1 && 'test' in otherwise.statements[0]) {
    const branch = otherwise.statements[0];
    if (branch.test.op !== 'constant') cases.push(branch);
    otherwise = branch.test.op === 'constant' && branch.test.value ? branch.ifTrue : branch.ifFalse;
  }
  return { cases, otherwise };
}

function driversOfChain(first: Branch, before: (target: Target) => Driver): Drivers {
  const { cases, otherwise } = casesOf(first);
  const anyBefore: Node[] = [constantNode(0n, 1)];
  const anyOfFirst = (count: number): Node => {
    for (let i = anyBefore.length - 1; i < count; i++)
      anyBefore.push(operatorNode('or', 1, [anyBefore[i], cases[i].test]));
    return anyBefore[count];
  };

  const drivers = driversOf(otherwise, before);
  /** For each target, the first case that its driver takes into account so far. */
  const reached = new Map<Target, number>();
  const driverFrom = (start: number, target: Target): Driver => {
    const idle: Driver = before(target);
    const end = reached.get(target) ?? cases.length;
    let driver: Driver = drivers.get(target) ?? idle;
    if (driver === idle) return idle;
    // The cases before `start` are tested first, so it does no harm to include them.
    if (end - start > MOST_IDLE_CASES) return merge(target, anyOfFirst(end), idle, driver);
    for (let i = end - 1; i >= start; i--) driver = merge(target, cases[i].test, idle, driver);
    return driver;
  };
  for (let i = cases.length - 1; i >= 0; i--)
    for (const [target, driver] of driversOf(cases[i].ifTrue, before)) {
      drivers.set(target, merge(target, cases[i].test, driver, driverFrom(i + 1, target)));
      reached.set(target, i);
    }
  for (const target of drivers.keys()) drivers.set(target, driverFrom(0, target));
  return drivers;
}

function merge(target: Target, test: Node, a: Driver, b: Driver): Driver {
  if (a === UNDRIVEN || b === UNDRIVEN) return UNDRIVEN;
  if (a === DONT_CARE) return b;
  if (b === DONT_CARE) return a;
  const node = operatorNode('mux', a.width, [test, a, b]);
  // It needs a wire only if later assignments fall back on it, in several branches.
  if (![test, a, b].includes(node)) node.hint = { name: 'default', parent: target };
  return node;
}
