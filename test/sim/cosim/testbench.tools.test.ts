import { expect, test } from 'vitest';
import { emitVerilog } from '../../../gen/verilog/emit.js';
import { recordTestbench, VECTORS_FILE } from '../../../sim/cosim/testbench.js';
import { Interpreter } from '../../../sim/engine/interpreter.js';
import { accumulator, accumulatorValidity, driveAccumulator } from '../../support/accumulator.js';
import { altered, icarus } from '../../support/verilog-tools.js';

const drive = (record) => driveAccumulator(record(new Interpreter(accumulator)), 100);
const withBench = async (validity) =>
  new Map([...emitVerilog(accumulator), ...(await recordTestbench(drive, validity))]);
const files = await withBench(accumulatorValidity);

const expectFailure = (changed, pattern) => {
  const { status, output } = icarus(changed);
  expect(output).toMatch(pattern);
  expect(output).not.toContain('PASS');
  expect(status).toBe(1);
};

test('passes in Icarus', () => {
  expect(icarus(files)).toEqual({ status: 0, output: 'PASS: 100 cycles\n' });
});

test('fails on an altered gate', () => {
  expectFailure(altered(files, 'alu.v', 'a ^ b', 'a | b'), /^FAIL: cycle \d+: sum is \w+, expected \w+/);
});

test('fails on an X in an output that should be valid', async () => {
  expectFailure(await withBench(undefined), /^FAIL: cycle 0: previous_operand is x+, expected 0+/);
});

test('fails on a wrong count', () => {
  expectFailure(altered(files, 'accumulator.v', "+ 64'd1", "+ 64'd2"), /^FAIL: counter operations/);
});

test('fails if its vectors end early', () => {
  expectFailure(altered(files, VECTORS_FILE, /.*\n$/, ''), /gave 99 cycles of 100/);
});
