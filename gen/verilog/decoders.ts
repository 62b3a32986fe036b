// A decoder, such as a protocol's table, as one `always` block.
import type { Decoder, DecoderBody, Definition } from '../../hw/hdl/netlist.js';
import type { Logic } from './logic.js';
import type { Scope } from './names.js';
import { block } from './statements.js';
import { indent } from './text.js';

/** A seeded fault may have rewired an output. Its decoder then no longer says what the netlist does. */
export const intactDecoders = ({ decoders }: Definition): Decoder[] =>
  decoders.filter(({ outputs }) => outputs.every(({ wire, driver }) => wire.args[0] === driver));

/** Any text. The dash keeps tools from taking its first word for a directive. */
const comment = (text: string) => `// - ${text.replace(/[^ -~]+|\\/g, ' ').trim()}`;

export function decoderLines(
  { comment: title, outputs, body }: Decoder,
  scope: Scope,
  logic: Logic,
): string[] {
  const print = (part: DecoderBody): string[] => {
    if (!('subject' in part))
      return part.map(({ wire, value }) => `${scope.of(wire)} = ${logic.show(value)};`);
    // A subject without bits has one value, which is the first arm's.
    if (part.subject.width === 0) return print(part.arms[0].body);
    const arms = part.arms.flatMap(({ labels, comments, body }) => [
      ...comments.map(comment),
      ...block(`${labels.map(logic.show).join(', ') || 'default'}:`, print(body)),
    ]);
    return [`case (${logic.show(part.subject)})`, ...indent(arms), 'endcase'];
  };
  const defaults = outputs.map(({ wire, fallback }) => ({ wire, value: fallback }));
  return [`// ${title}`, ...block('always @*', [...print(defaults), ...print(body)])];
}
