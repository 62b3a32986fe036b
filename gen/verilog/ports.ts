// The description of the chip's ports that goes with its Verilog.
import { MemoryOp } from '../../hw/cache/operations.js';
import { INFINITE_PERIOD, type Config } from '../../hw/config.js';
import { bitsFor } from '../../hw/hdl/index.js';
import type { Definition } from '../../hw/hdl/netlist.js';

const OPERATIONS = Object.entries(MemoryOp).map(([name, code]) => `${code} ${name}`);

const MEANINGS: Readonly<Record<string, string>> = {
  clock: 'All state changes on the rising edge.',
  reset: 'Synchronous and active high. One edge is enough.',
  ready: '1 once the caches have cleared their tags after reset. A request made earlier waits.',
  period: `RSWEL's N in cycles, or the tuner's first. ${INFINITE_PERIOD} is infinity.`,
  data_request_valid: 'The core makes a request.',
  data_request_line: 'The physical address, divided by 64.',
  data_request_op: `${OPERATIONS.join(', ')}.`,
  data_request_offset: 'The first byte within the line.',
  data_request_lastByte: 'The size in bytes, less one. The bytes must lie within one aligned 8-byte word.',
  data_request_operand:
    "What a store or an atomic writes or combines, in the low bytes. For Fence, bits 27 to 20 of RISC-V's `fence`.",
  data_request_expected: 'What CompareSwap must find, in the low bytes.',
  data_response_valid: 'The request is complete. With a store buffer, a Store is in it.',
  data_response_data:
    'What a load or an atomic read, zero-extended. StoreConditional gives 0 if it stored, and 1 if not. It has no meaning for Store and Fence.',
  fetch_request_valid: 'The core fetches instructions.',
  fetch_request_line: 'The physical address, divided by 64.',
  fetch_request_word: 'Which 8-byte word of the line.',
  fetch_request_flush:
    '1 to empty the instruction cache in place of a fetch, for `fence.i`. Finish a full Fence first.',
  fetch_response_valid: 'The fetch is complete.',
  fetch_response_data: 'The word.',
  dramRequest_valid: 'The bank has a request for memory.',
  dramRequest_ready: 'Memory takes it.',
  dramRequest_write: '1 to write the line, 0 to read it.',
  dramRequest_line: 'The physical address, divided by 64.',
  dramRequest_data: 'The line to write, with its first byte in the low bits. It has no meaning for a read.',
  dramResponse_valid: 'Memory answers a read.',
  dramResponse_ready: 'The bank takes the answer.',
  dramResponse_line: 'The line that was read.',
  dramResponse_data: 'Its contents, with its first byte in the low bits.',
};

const HANDSHAKES = `## Handshakes

- **Data and fetch.** Each port has one request in flight. \`request_valid\` is sampled in every cycle in which none
  is, which includes the cycle of a response, and the chip keeps the request's fields from then on. So a core that
  holds \`request_valid\` until it sees the response makes its request twice.
  \`response_valid\` is 1 for one cycle. An undefined operation, or an access across a word, fails an assertion.
- **Memory.** An item moves in each cycle in which \`valid\` and \`ready\` are both 1, and must stand still until then.
  Memory performs requests in order, and answers reads only, in any order. It may stall either channel for any finite
  time, and may take no request until its answers have been taken.
- An output beside a \`valid\` that is 0 has no meaning, and may be X.`;

export const markdownTable = (
  head: readonly string[],
  rows: readonly (readonly (string | number)[])[],
): string => [head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

/** The paragraphs that list a top module's ports. `own` has their meanings in order, without a tile's prefix. */
export function portTables(
  top: Definition,
  name: string,
  title: string,
  own: Readonly<Record<string, string>>,
): string[] {
  const meanings: typeof own = { clock: MEANINGS.clock, reset: MEANINGS.reset, ...own };
  const ports = [
    ...['clock', 'reset'].map((name) => ({ name, width: 1, direction: 'input' })),
    ...top.inputs.map(({ name, width }) => ({ name, width, direction: 'input' })),
    ...top.outputs.map(({ name, width }) => ({ name, width, direction: 'output' })),
  ];
  const tileOf = (name: string) => /^t\d+_/.exec(name)?.[0] ?? '';
  const order = Object.keys(meanings);
  const table = (prefix: string) => {
    const key = ({ name }: { name: string }) => name.slice(prefix.length);
    const rows = ports
      .filter(({ name }) => tileOf(name) === prefix)
      .sort((a, b) => order.indexOf(key(a)) - order.indexOf(key(b)))
      .map((port) => [`\`${port.name}\``, port.direction, port.width, meanings[key(port)] ?? '']);
    return markdownTable(['port', 'direction', 'bits', 'meaning'], rows);
  };
  const lastTile = ports.map(({ name }) => tileOf(name)).findLast(Boolean);
  return [
    `# Ports of module \`${name}\``,
    title,
    '## Once per chip',
    table(''),
    '## Once per tile',
    `The prefix runs from \`t0_\` to \`${lastTile}\`. Tiles are numbered along the rows of the mesh.`,
    table('t0_'),
  ];
}

function addressMap({ cores, placement }: Config): string {
  const bits = `${bitsFor(cores)} bit${cores > 2 ? 's' : ''}`;
  const bank =
    placement === 'interleaved'
      ? `The lowest ${bits} of \`line\` choose its bank.`
      : `The highest ${bits} of \`line\` choose its bank, so a system with narrower addresses reaches only bank 0. Such a system needs \`--placement interleaved\`.`;
  return `## Address map\n\nEvery address is cached. ${bank} A line uses only the memory port of its bank's tile.`;
}

const RESET = `## Reset

Reset discards dirty lines. Memory must be reset at the same time, or drained first: an answer to a read from before the
reset fails an assertion, or is taken for the answer to a new one.`;

/** Markdown. `name` is the module's in the Verilog, and `title` says which chip this is. */
export const describePorts = (chip: Definition, name: string, title: string, config: Config): string =>
  `${[...portTables(chip, name, title, MEANINGS), HANDSHAKES, addressMap(config), RESET].join('\n\n')}\n`;
