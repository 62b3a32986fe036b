// The chip relies on nothing of an SRAM but its stated contract: it runs with each one built from macros of another shape.
import { expect, test } from 'vitest';
import { emitVerilog } from '../../../gen/verilog/emit.js';
import { configure } from '../../../hw/configure.js';
import { chipTestbench } from '../../../sim/cosim/chip.js';
import { testbenchTraffic } from '../../../sim/cosim/traffic.js';
import { designFor } from '../../../sim/harness/design.js';
import { icarus, TINY_CHIP } from '../../support/verilog-tools.js';

const MACRO_BITS = 100;
const SRAM_FILE = /^(sram_(\d+)x(\d+)_1rw(?:_lanes(\d+))?(?:_latency(\d+))?)\.v$/;

/** Two rows, controls that are active low, a mask of bits, and an output that is valid for one cycle only. */
const MACRO = `module macro (
  input wire clk, input wire csb, input wire web, input wire row,
  input wire [${MACRO_BITS - 1}:0] keep, input wire [${MACRO_BITS - 1}:0] din, output reg [${MACRO_BITS - 1}:0] dout
);
  reg [${MACRO_BITS - 1}:0] cells [0:1];
  always @(posedge clk) begin
    dout <= !csb && web ? cells[row] : {${MACRO_BITS}{1'bx}};
    if (!csb && !web) cells[row] <= (cells[row] & keep) | (din & ~keep);
  end
endmodule
`;

/** A grid of macros. Its pipeline lies before the cells, and the emitted module's after them. */
function wrapper(name, { depth, width, lanes, latencyCycles }) {
  const [addressBits, columns] = [Math.log2(depth), Math.ceil(width / MACRO_BITS)];
  const padded = columns * MACRO_BITS;
  const laneBits = (lane) => `{${width / lanes}{${lanes > 1 ? `writeMask[${lanes - 1 - lane}]` : "1'b1"}}}`;
  const accessBits = 2 + addressBits + 2 * width;
  const stages = Array.from({ length: latencyCycles - 1 }, (_, i) => i);
  return `module ${name} (
  input wire clock, input wire readEnable, input wire writeEnable, input wire [${addressBits - 1}:0] address,
  ${lanes > 1 ? `input wire [${lanes - 1}:0] writeMask,` : ''}
  input wire [${width - 1}:0] writeData, output wire [${width - 1}:0] readData
);
  wire [${accessBits - 1}:0] access0 =
    {readEnable, writeEnable, address, ${Array.from({ length: lanes }, (_, lane) => laneBits(lane))}, writeData};
  ${stages.map((i) => `reg [${accessBits - 1}:0] access${i + 1}; always @(posedge clock) access${i + 1} <= access${i};`).join('\n  ')}
  wire reads, writes;
  wire [${addressBits - 1}:0] at;
  wire [${width - 1}:0] mask, data;
  assign {reads, writes, at, mask, data} = access${stages.length};
  wire [${padded - 1}:0] keep = ~mask, din = data;
  wire [${(depth / 2) * padded - 1}:0] dout;
  genvar y, x;
  for (y = 0; y < ${depth / 2}; y = y + 1) begin : rows
    for (x = 0; x < ${columns}; x = x + 1) begin : columns
      macro tile (
        clock, !((reads || writes) && at >> 1 == y), !writes, at[0], keep[x * ${MACRO_BITS} +: ${MACRO_BITS}],
        din[x * ${MACRO_BITS} +: ${MACRO_BITS}], dout[y * ${padded} + x * ${MACRO_BITS} +: ${MACRO_BITS}]
      );
    end
  end
  reg fresh;
  reg [${addressBits - 1}:0] from;
  reg [${width - 1}:0] held;
  assign readData = fresh ? dout[from * ${padded} +: ${width}] : held;
  always @(posedge clock) {fresh, from, held} <= {reads, at >> 1, readData};
endmodule
`;
}

const verilogOf = (protocol, config) => emitVerilog(designFor(configure(config), protocol).chip);
const sramsOf = (verilog) => [...verilog.keys()].filter((file) => file.startsWith('sram_'));

/** `lateCycles` are added to each pipelined array. */
async function runOnMacros(protocol, lateCycles = 0) {
  const verilog = verilogOf(protocol, TINY_CHIP);
  const wrappers = sramsOf(verilog).map((file) => {
    const [, name, ...figures] = SRAM_FILE.exec(file);
    const [depth, width, lanes, cycles] = figures.map((figure) => Number(figure ?? 1));
    const latencyCycles = cycles > 1 ? cycles + lateCycles : 1;
    return [file, wrapper(name, { depth, width, lanes, latencyCycles })];
  });
  const bench = await chipTestbench(testbenchTraffic(120), { protocol, config: TINY_CHIP });
  return icarus(new Map([...verilog, ...wrappers, ['macro.v', MACRO], ...bench])).output;
}

test.each(['mesi', 'rswel'])('%s runs cycle for cycle on macros of another shape', async (protocol) =>
  expect(await runOnMacros(protocol)).toMatch(/^PASS: \d{3,} cycles\n$/),
);

test('a macro that is a cycle late fails', async () =>
  expect(await runOnMacros('rswel', 1)).toMatch(/^FAIL/));

test("all but 4 cycles of a bank's latency are its data array's, and only a bank that writes words has a mask", () => {
  const dataArray = (protocol, l2LatencyCycles) =>
    sramsOf(verilogOf(protocol, { ...TINY_CHIP, l2LatencyCycles })).filter((file) => /_8x512/.test(file));
  expect(dataArray('mesi', 10)).toEqual(['sram_8x512_1rw_latency6.v']);
  expect(dataArray('swel', 17)).toEqual(['sram_8x512_1rw_lanes64_latency13.v']);
});
