import { describe, expect, test } from 'vitest';
import { chipTestbench, cosimulateChip } from '../../../sim/cosim/chip.js';
import { describeMismatch } from '../../../sim/cosim/cosimulate.js';
import { testbenchTraffic } from '../../../sim/cosim/traffic.js';
import { altered, icarus, TINY_CHIP } from '../../support/verilog-tools.js';
import { QUICK_BUILD, testChip, verilogOf } from './chip-tests.js';

describe('swel', () => testChip('swel', TINY_CHIP));

describe('a fault in the Verilog', () => {
  const options = { protocol: 'swel', config: TINY_CHIP };
  const sound = verilogOf('swel', TINY_CHIP);

  test('is caught if it is one gate', async () => {
    const verilog = altered(sound, 'l1_data.v', /alu_old \^ (\w+);/, 'alu_old | $1;');
    const run = await cosimulateChip(testbenchTraffic(2000), {
      ...options,
      build: { ...QUICK_BUILD, verilog },
    });
    expect(run.mismatches).toBeGreaterThan(0);
    expect(run.partial).toBe(true);
    expect(describeMismatch(run.firstMismatches[0])).toMatch(
      /^cycle \d+: output t\d_\w+_data is 0x\w+ in the engine, but 0x\w+ in Verilator$/,
    );
  });

  test('is caught as an X if it is a missing reset', async () => {
    const verilog = altered(sound, 'l1_data.v', /core_responding <= 1'b0;/, ';');
    const { output } = icarus(new Map([...verilog, ...(await chipTestbench(testbenchTraffic(20), options))]));
    expect(output).toMatch(/^FAIL: cycle 0: t0_data_response_valid is x, expected 0/);
  });
});
