// Turns trees of muxes back into the `if` and `case` statements that they came from.
import type { ConstantNode, Node } from '../../hw/hdl/netlist.js';
import { constantNode } from '../../hw/hdl/nodes.js';
import { indent } from './text.js';

export interface Assignment {
  /** The left side and its operator, like 'state <='. */
  readonly target: string;
  readonly value: Node;
  /** The value that needs no statement, because the target has it already. */
  readonly holds?: Node;
}

interface Branch {
  readonly test: Node;
  readonly ifTrue: readonly Statement[];
  readonly ifFalse: readonly Statement[];
}

interface Arm {
  readonly label: ConstantNode;
  readonly body: readonly Statement[];
}

interface Case {
  readonly subject: Node;
  /** The last comes first. */
  readonly arms: Map<bigint, Arm>;
  readonly otherwise: readonly Statement[];
}

export type Statement = Assignment | Branch | Case;

const MIN_CASE_ARMS = 3;

/** Assignments whose muxes have the same test share a branch. `opens` says which muxes may become branches. */
export function statementsOf(assignments: readonly Assignment[], opens: (mux: Node) => boolean): Statement[] {
  const plain: Assignment[] = [];
  const byTest = new Map<Node, Assignment[]>();
  for (const assignment of assignments) {
    const { value, holds } = assignment;
    if (value === holds) continue;
    if (value.op !== 'mux' || !opens(value)) plain.push(assignment);
    else (byTest.get(value.args[0]) ?? byTest.set(value.args[0], []).get(value.args[0])!).push(assignment);
  }
  const branches = [...byTest].map(([test, group]) => {
    const arm = (side: number) =>
      statementsOf(
        group.map((assignment) => ({ ...assignment, value: assignment.value.args[side] })),
        opens,
      );
    return asCase({ test, ifTrue: arm(1), ifFalse: arm(2) });
  });
  return [...plain, ...branches];
}

const only = (statements: readonly Statement[]) => (statements.length === 1 ? statements[0] : undefined);

/** A chain of tests of one value against different constants is a `case`. */
function asCase(first: Branch): Branch | Case {
  const [subject] = first.test.args;
  const labelOf = (choice: Node) => choice.args[1] as ConstantNode;
  const leading: Arm[] = [];
  let otherwise: readonly Statement[] = [first];
  let next = only(otherwise);
  for (; next && 'test' in next && isChoice(next.test, subject); next = only(otherwise)) {
    leading.push({ label: labelOf(next.test), body: next.ifTrue });
    otherwise = next.ifFalse;
  }
  // The chain may go on as a case already, which this one then replaces.
  const rest = next && 'subject' in next && next.subject === subject ? next : undefined;
  const arms = rest?.arms ?? new Map<bigint, Arm>();
  if (rest) otherwise = rest.otherwise;
  // Elaboration folds the last link of a chain, `subject == k ? 1 : 0`, into its test.
  const last = only(otherwise);
  if (last && 'target' in last && isChoice(last.value, subject)) {
    leading.push({ label: labelOf(last.value), body: [{ ...last, value: constantNode(1n, 1) }] });
    otherwise = [{ ...last, value: constantNode(0n, 1) }];
  }
  // A value that an earlier arm has taken never gets to a later one.
  for (const arm of leading.reverse()) {
    arms.delete(arm.label.value);
    arms.set(arm.label.value, arm);
  }
  return arms.size >= MIN_CASE_ARMS ? { subject, arms, otherwise } : first;
}

const isChoice = ({ op, args }: Node, subject: Node) =>
  op === 'eq' && args[0] === subject && args[1].op === 'constant';

/** The expressions that appear in the statements, each as often as it appears. */
export function expressionsIn(statements: readonly Statement[]): Node[] {
  return statements.flatMap((statement) => {
    if ('target' in statement) return [statement.value];
    if ('test' in statement)
      return [statement.test, ...expressionsIn([...statement.ifTrue, ...statement.ifFalse])];
    const bodies = [...statement.arms.values()].flatMap(({ body }) => body);
    return [statement.subject, ...expressionsIn([...bodies, ...statement.otherwise])];
  });
}

export interface Printer {
  show(node: Node): string;
}

export const printStatements = (statements: readonly Statement[], printer: Printer): string[] =>
  statements.flatMap((statement) => {
    if ('test' in statement) return printBranch(statement, printer);
    if ('subject' in statement) return printCase(statement, printer);
    return [`${statement.target} ${printer.show(statement.value)};`];
  });

function printBranch({ test, ifTrue, ifFalse }: Branch, printer: Printer): string[] {
  const body = printStatements(ifTrue, printer);
  if (body.length > 0) return ifElse(`if (${printer.show(test)})`, body, ifFalse, printer);
  const opposite: Node = test.op === 'not' ? test.args[0] : { op: 'not', width: 1, args: [test] };
  return block(`if (${printer.show(opposite)})`, printStatements(ifFalse, printer));
}

/** `head` is like 'if (reset)'. */
export function ifElse(
  head: string,
  body: string[],
  ifFalse: readonly Statement[],
  printer: Printer,
): string[] {
  const rest = printStatements(ifFalse, printer);
  const chained = 'test' in (only(ifFalse) ?? {});
  const tail = chained ? [`else ${rest[0]}`, ...rest.slice(1)] : rest.length > 0 ? block('else', rest) : [];
  const first = block(head, body);
  if (first.length === 1 || tail.length === 0) return [...first, ...tail];
  return [...first.slice(0, -1), `end ${tail[0]}`, ...tail.slice(1)];
}

/** Values that do the same share an arm, and those that do as the default does need none. */
function printCase({ subject, arms, otherwise }: Case, printer: Printer): string[] {
  const fallback = printStatements(otherwise, printer);
  const byText = new Map<string, { labels: Node[]; body: string[] }>();
  for (const arm of [...arms.values()].reverse()) {
    const body = printStatements(arm.body, printer);
    const text = body.join('\n');
    byText.set(text, { labels: [...(byText.get(text)?.labels ?? []), arm.label], body });
  }
  byText.delete(fallback.join('\n'));
  if (byText.size === 0) return fallback;
  const listed = [...byText.values()].flatMap(({ labels, body }) =>
    block(`${labels.map((label) => printer.show(label)).join(', ')}:`, body),
  );
  return [
    `case (${printer.show(subject)})`,
    ...indent([...listed, ...block('default:', fallback)]),
    'endcase',
  ];
}

/** An inner `if` always gets `begin` and `end`, or it would capture an `else` that follows. */
export function block(head: string, body: readonly string[]): string[] {
  if (body.length === 0) return [`${head} ;`];
  if (body.length === 1 && !body[0].startsWith('if (')) return [`${head} ${body[0]}`];
  return [`${head} begin`, ...indent(body), 'end'];
}
