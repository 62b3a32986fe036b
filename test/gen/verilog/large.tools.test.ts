import { expect, test } from 'vitest';
import { emitVerilog } from '../../../gen/verilog/emit.js';
import * as hdl from '../../../hw/hdl/index.js';
import { LARGE_DESIGNS, largeDesign, vectorsFor, WIDTH } from '../../support/large-designs.js';
import { CLEAN, icarus, lint } from '../../support/verilog-tools.js';

/** Long enough to be written in two stages. */
const LENGTH = 320;

function printedFor(top, inputs, [inputWidth, outputWidth]) {
  const bench = `module bench;
    reg clock = 0;
    reg [${inputWidth - 1}:0] x;
    wire [${outputWidth - 1}:0] y;
    ${top.name} dut (.clock(clock), .reset(1'b0), .x(x), .y(y));
    initial begin
      ${inputs.map((x) => `#1 x = ${x}; #1 clock = 1; #1 clock = 0; $display("%0h", y);`).join('\n')}
    end
  endmodule`;
  return icarus(new Map([...emitVerilog(top), ['bench.v', bench]])).output;
}

test.each(Object.keys(LARGE_DESIGNS))('Icarus runs and Verilator accepts long logic: %s', (name) => {
  const [top, vectors] = [largeDesign(name, LENGTH), vectorsFor(name, LENGTH)];
  const inputs = vectors.map(([x]) => x);
  expect(printedFor(top, inputs, [WIDTH, WIDTH])).toBe(
    vectors.map(([, y]) => `${y.toString(16)}\n`).join(''),
  );
  expect(lint(emitVerilog(top))).toEqual(CLEAN);
});

test.each([257, 1000, 65_536])('a constant of %i bits keeps its value', (width) => {
  const value = BigInt.asUintN(width, 3n ** BigInt(width)) | (1n << BigInt(width - 1));
  const top = hdl.defineModule('mask', () => hdl.expose('y', hdl.input('x', width).xor(value)));
  expect(printedFor(top, [5], [width, width])).toBe(`${(value ^ 5n).toString(16)}\n`);
  expect(lint(emitVerilog(top))).toEqual(CLEAN);
});
