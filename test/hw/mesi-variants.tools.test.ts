// The weaker baselines: MESI with four hops, and without its E state.
import { expect, test } from 'vitest';
import { emitVerilog } from '../../gen/verilog/emit.js';
import { configure } from '../../hw/configure.js';
import { chipTestbench } from '../../sim/cosim/chip.js';
import { testbenchTraffic } from '../../sim/cosim/traffic.js';
import { designFor } from '../../sim/harness/design.js';
import { CLEAN, icarus, lint, TINY_CHIP } from '../support/verilog-tools.js';
const [FOUR_HOPS, MSI] = [{ mesiHops: 4 }, { mesiStates: 'msi' }];
const BOTH = { ...FOUR_HOPS, ...MSI };

test('the Verilog with both passes the lint, and does in Icarus what the engine does', async () => {
  const config = { ...TINY_CHIP, ...BOTH };
  const verilog = emitVerilog(designFor(configure(config), 'mesi').chip);
  const bench = await chipTestbench(testbenchTraffic(120), { protocol: 'mesi', config });
  expect(lint(verilog)).toEqual(CLEAN);
  expect(icarus(new Map([...verilog, ...bench])).output).toMatch(/^PASS: \d{3,} cycles\n$/);
});
