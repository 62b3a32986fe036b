// Assertions, cover points and counters. Simulators run them, formal tools prove them, and synthesis leaves them out.
import type { Assertion, Counter, Definition, Field } from '../../hw/hdl/netlist.js';
import { concatNode, constantNode, operatorNode } from '../../hw/hdl/nodes.js';
import { identifier } from './labels.js';
import type { Logic } from './logic.js';
import type { Scope } from './names.js';
import { block } from './statements.js';
import { displayText, indent, literal, paragraphs, range } from './text.js';

export const COUNTER_WIDTH = 64;
const LABEL_WORDS = 6;

/** The position in its module's list of the assertion that has this label. */
export const assertionIndex = (label: string): number => Number(/^(?:assert|assume)(\d+)_/.exec(label)?.[1]);

const holds = ({ failed }: Assertion) => operatorNode('not', 1, [failed]);

function formalLines(
  assertions: readonly Assertion[],
  covers: readonly Counter[],
  scope: Scope,
  logic: Logic,
): string[] {
  const statements = [
    ...assertions.map((assertion, i) => {
      const kind = assertion.assumed ? 'assume' : 'assert';
      const words = (assertion.message.match(/\w+/g) ?? []).slice(0, LABEL_WORDS);
      return `${scope.fresh(identifier(`${kind}${i}_${words.join('_')}`))}: ${kind} (${logic.show(holds(assertion))});`;
    }),
    ...covers.map((cover) => `${scope.of(cover)}: cover (${logic.show(cover.enable)});`),
  ];
  if (statements.length === 0) return [];
  return ['initial assume (reset);', 'always @* if (!reset) begin', ...indent(statements), 'end'];
}

/** Functions that give the name of a value, one for each list of names. */
class Namers {
  readonly declarations: string[][] = [];
  private readonly known = new Map<string, string>();

  constructor(private readonly scope: Scope) {}

  of({ name, node: { width }, labels = [] }: Field): string {
    const key = JSON.stringify([width, labels]);
    if (this.known.has(key)) return this.known.get(key)!;
    const [namer, value] = [`${name}_name`, `${name}_code`].map((each) =>
      this.scope.numbered(identifier(each)),
    );
    const texts = labels.slice(0, 2 ** width).map(identifier);
    const longest = Math.max(1, ...texts.map((text) => text.length));
    const arms = [
      ...texts.map((text, i) => `${literal(i, width)}: ${namer} = "${text}";`),
      `default: ${namer} = "?";`,
    ];
    this.declarations.push([
      `function ${range(8 * longest)}${namer}(input ${range(width)}${value});`,
      ...indent([`case (${value})`, ...indent(arms), 'endcase']),
      'endfunction',
    ]);
    this.known.set(key, namer);
    return namer;
  }
}

function simulationLines({ assertions, counters }: Definition, scope: Scope, logic: Logic): string[] {
  const namers = new Namers(scope);
  const check = ({ failed, message, fields }: Assertion) => {
    const formats = fields.map(
      ({ name, node, labels }) => `${displayText(name)} ${labels ? '%0s' : node.width > 8 ? '0x%0h' : '%0d'}`,
    );
    const format = `assertion failed in %m: ${displayText(message)}${fields.length ? ` (${formats.join(', ')})` : ''}`;
    const values = fields.map((field) =>
      field.labels ? `, ${namers.of(field)}(${logic.show(field.node)})` : `, ${logic.show(field.node)}`,
    );
    return block(`if (${logic.show(failed)})`, [`$display("${format}"${values.join('')});`, '$stop;']);
  };
  const checks =
    assertions.length > 0 ? block('always @(posedge clock) if (!reset)', assertions.flatMap(check)) : [];

  const count = (counter: Counter) => {
    const name = scope.of(counter);
    const amount = concatNode([constantNode(0n, COUNTER_WIDTH - counter.amount.width), counter.amount]);
    const add = `if (${logic.show(counter.enable)}) ${name} <= ${name} + ${logic.show(amount)};`;
    return [
      `reg ${range(COUNTER_WIDTH)}${name};`,
      ...block('always @(posedge clock)', [
        `if (reset) ${name} <= ${literal(0, COUNTER_WIDTH)};`,
        `else ${add}`,
      ]),
    ];
  };
  return paragraphs([...namers.declarations, checks, ...counters.map(count)]);
}

export function probeLines(definition: Definition, scope: Scope, logic: Logic): string[] {
  const { assertions, counters } = definition;
  logic.expect([
    ...assertions.flatMap(({ failed, fields }) => [failed, ...fields.map((field) => field.node)]),
    ...counters.flatMap(({ enable, amount }) => [enable, amount]),
  ]);
  const covers = counters.filter(({ kind }) => kind === 'cover');
  const stages = logic.stages();
  // One section, so that the wires that either branch needs stand before both.
  const branches = logic.section(() => {
    const simulation = simulationLines(definition, scope, logic);
    const formal = formalLines(assertions, covers, scope, logic);
    if (formal.length > 0) return ['`ifdef FORMAL', ...formal, '`else', ...simulation, '`endif'];
    return simulation.length > 0 ? ['`ifndef FORMAL', ...simulation, '`endif'] : [];
  });
  return paragraphs([stages, branches]);
}
