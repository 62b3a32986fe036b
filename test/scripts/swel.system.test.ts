// What holds for every command.
import { expect, test } from 'vitest';
import { swel } from '../support/command.js';
import { scratchFolder } from '../support/scratch-files.js';

const widest = (output) => Math.max(...output.split('\n').map((line) => line.length));

test('the doctor finds the tools, and says how to get those it does not', () => {
  const verilator = (env) =>
    JSON.parse(swel(['doctor', '--json', '-'], { env }).stdout).tools.find(
      ({ name }) => name === 'Verilator',
    );
  expect(verilator({})).toMatchObject({ found: true, detail: expect.stringMatching(/^\d+\.\d+$/) });
  const { status, stdout } = swel(['doctor'], { env: { PATH: scratchFolder() } });
  expect([status, widest(stdout) <= 100]).toEqual([0, true]);
  expect(stdout).toMatch(/^Yosys .* found .*\n[^]*^Verilator .* missing [^]*apt-get install\s+verilator/m);
});
