// Pieces of Verilog syntax, and their layout.
const LINE_WIDTH = 110;
/** Icarus refuses a number of more than 16,000 digits. Pieces of this size also keep the lines short. */
const LITERAL_BITS = 256;

/** Ends in a space, unless it is empty. */
export const range = (width: number): string => (width === 1 ? '' : `[${width - 1}:0] `);

export function literal(value: bigint | number, width: number): string {
  if (width === 1) return `1'b${value}`;
  if (value < 256) return `${width}'d${value}`;
  const digits = value.toString(16);
  if (4 * digits.length <= LITERAL_BITS) return `${width}'h${digits}`;
  const pieces: string[] = [];
  let rest = BigInt(value);
  for (; rest >> BigInt(LITERAL_BITS); rest >>= BigInt(LITERAL_BITS))
    pieces.push(literal(BigInt.asUintN(LITERAL_BITS, rest), LITERAL_BITS));
  return `{${[literal(rest, width - pieces.length * LITERAL_BITS), ...pieces.reverse()].join(', ')}}`;
}

export const bitsOf = (name: string, low: number, width: number): string =>
  width === 1 ? `${name}[${low}]` : `${name}[${low + width - 1}:${low}]`;

/** Any text, for use inside the format string of `$display`. */
export function displayText(text: string): string {
  const escape = (byte: number) => {
    const character = String.fromCharCode(byte);
    if (character === '%') return '%%';
    const plain = byte >= 32 && byte < 127 && !'"\\`'.includes(character);
    return plain ? character : `\\${byte.toString(8).padStart(3, '0')}`;
  };
  return Array.from(new TextEncoder().encode(text), escape).join('');
}

export const indent = (lines: readonly string[]): string[] => lines.map((line) => line && `  ${line}`);

export const commaSeparated = (items: readonly string[]): string[] =>
  items.map((item, i) => (i < items.length - 1 ? `${item},` : item));

export const instantiation = (
  module: string,
  name: string,
  connections: readonly (readonly [port: string, signal: string])[],
): string[] => [
  `${module} ${name} (`,
  ...indent(commaSeparated(connections.map(([port, signal]) => `.${port}(${signal})`))),
  ');',
];

/** Joins groups of lines, with an empty line between those that have any. */
export const paragraphs = (groups: readonly (readonly string[])[]): string[] =>
  groups.filter((group) => group.length > 0).flatMap((group, i) => (i > 0 ? ['', ...group] : group));

function wrap(line: string): string[] {
  if (line.length <= LINE_WIDTH || /"|\/\//.test(line)) return [line];
  const margin = /^ */.exec(line)![0];
  const [first, ...rest] = line.slice(margin.length).split(/(?<=,|&|\||\^|\?| :| =) /);
  const lines = [margin + first];
  for (const piece of rest) {
    if (lines[lines.length - 1].length + piece.length < LINE_WIDTH) lines[lines.length - 1] += ` ${piece}`;
    else lines.push(`${margin}    ${piece}`);
  }
  return lines;
}

/** The whole text of a module's file. */
export function moduleFile(
  comment: readonly string[],
  name: string,
  ports: readonly string[],
  body: readonly string[],
): string {
  const lines = [
    ...comment.map((line) => `// ${line}`),
    '`default_nettype none',
    '',
    ...(ports.length > 0
      ? [`module ${name} (`, ...indent(commaSeparated(ports)), ');']
      : [`module ${name};`]),
    ...indent(body),
    'endmodule',
    '',
    '`default_nettype wire',
  ];
  return `${lines.flatMap(wrap).join('\n')}\n`;
}
