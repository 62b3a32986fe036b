// The description of the chip's ports that goes with its Verilog.
import { MemoryOp } from '../../hw/cache/operations.js';
import { INFINITE_PERIOD } from '../../hw/config.js';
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
  is, which includes the cycle of a response, and the chip keeps the request's fields from then on.
  \`response_valid\` is 1 for one cycle. An undefined operation, or an access across a word, fails an assertion.
- **Memory.** An item moves in each cycle in which \`valid\` and \`ready\` are both 1, and must stand still until then.
  Memory performs requests in order, and answers reads only, in any order. It may stall either channel for any finite
  time, and may take no request until its answers have been taken.
- An output beside a \`valid\` that is 0 has no meaning, and may be X.`;

/** Markdown. `title` says which chip this is. */
export function describePorts(chip: Definition, title: string): string {
  const ports = [
    ...['clock', 'reset'].map((name) => ({ name, width: 1, direction: 'input' })),
    ...chip.inputs.map(({ name, width }) => ({ name, width, direction: 'input' })),
    ...chip.outputs.map(({ name, width }) => ({ name, width, direction: 'output' })),
  ];
  const tileOf = (name: string) => /^t\d+_/.exec(name)?.[0] ?? '';
  const order = Object.keys(MEANINGS);
  const table = (prefix: string) => {
    const key = ({ name }: { name: string }) => name.slice(prefix.length);
    const rows = ports
      .filter(({ name }) => tileOf(name) === prefix)
      .sort((a, b) => order.indexOf(key(a)) - order.indexOf(key(b)))
      .map(
        (port) => `| \`${port.name}\` | ${port.direction} | ${port.width} | ${MEANINGS[key(port)] ?? ''} |`,
      );
    return ['| port | direction | bits | meaning |', '| --- | --- | --- | --- |', ...rows].join('\n');
  };
  const lastTile = ports.map(({ name }) => tileOf(name)).findLast(Boolean);
  const sections = [
    `# Ports of module \`${chip.name}\``,
    title,
    '## Once per chip',
    table(''),
    '## Once per tile',
    `The prefix runs from \`t0_\` to \`${lastTile}\`. Tiles are numbered along the rows of the mesh.`,
    table('t0_'),
    HANDSHAKES,
  ];
  return `${sections.join('\n\n')}\n`;
}
