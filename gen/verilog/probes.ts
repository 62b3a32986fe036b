// Assertions and counters, which simulators run and synthesis leaves out.
import type { Assertion, Counter, Definition } from '../../hw/hdl/netlist.js';
import { concatNode, constantNode } from '../../hw/hdl/nodes.js';
import type { Logic } from './logic.js';
import type { Scope } from './names.js';
import { block } from './statements.js';
import { displayText, literal, paragraphs, range } from './text.js';

export const COUNTER_WIDTH = 64;

export function probeLines({ assertions, counters }: Definition, scope: Scope, logic: Logic): string[] {
  logic.expect([
    ...assertions.flatMap(({ failed, fields }) => [failed, ...fields.map((field) => field.node)]),
    ...counters.flatMap(({ enable, amount }) => [enable, amount]),
  ]);
  const stages = logic.stages();

  const check = ({ failed, message, fields }: Assertion) => {
    const formats = fields.map(
      ({ name, node }) => `${displayText(name)} ${node.width > 8 ? '0x%0h' : '%0d'}`,
    );
    const format = `assertion failed in %m: ${displayText(message)}${fields.length ? ` (${formats.join(', ')})` : ''}`;
    const values = fields.map((field) => `, ${logic.show(field.node)}`).join('');
    return block(`if (${logic.show(failed)})`, [`$display("${format}"${values});`, '$stop;']);
  };
  const checks = logic.section(() =>
    assertions.length > 0 ? block('always @(posedge clock) if (!reset)', assertions.flatMap(check)) : [],
  );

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
  return paragraphs([stages, checks, ...counters.map((each) => logic.section(() => count(each)))]);
}
