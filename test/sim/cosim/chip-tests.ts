// What every small chip must pass in Verilator and Icarus. tools/long-tests/cosim.ts does the same for the default chip.
import { expect, test } from 'vitest';
import { emitVerilog } from '../../../gen/verilog/emit.js';
import { configure } from '../../../hw/configure.js';
import { chipTestbench, cosimulateChip } from '../../../sim/cosim/chip.js';
import { describeMismatch } from '../../../sim/cosim/cosimulate.js';
import { testbenchTraffic } from '../../../sim/cosim/traffic.js';
import { designFor } from '../../../sim/harness/design.js';
import { runWorkload } from '../../../sim/harness/run.js';
import { builtInWorkloads, openBuiltIn } from '../../../sim/workloads/registry.js';
import { CLEAN, icarus, lint } from '../../support/verilog-tools.js';

export const QUICK_BUILD = { compilerFlags: ['-O0'] };

export const verilogOf = (protocol, config) => emitVerilog(designFor(configure(config), protocol).chip);

export function testChip(protocol, config) {
  // The test of the command needs SWEL's usual build anyway.
  const build = protocol === 'swel' ? {} : QUICK_BUILD;

  const stalled = { ...config, dramStallPercent: 50 };

  async function expectAgreement(workload, more = {}) {
    const run = await cosimulateChip(workload, { protocol, config, build, ...more });
    expect(run.firstMismatches.map(describeMismatch)).toEqual([]);
    expect(run).toMatchObject({ mismatches: 0, partial: false });
    expect(run.cycles).toBe(runWorkload(workload, { protocol, config, ...more }).cycles);
    expect(run.comparedCycles).toBeGreaterThan(run.cycles);
  }

  test('agrees with Verilator on a built-in workload and on random traffic with a memory that stalls', async () => {
    const { name, smallParameters } = builtInWorkloads.find((each) => each.name === 'producer-consumer');
    await expectAgreement(openBuiltIn(name, smallParameters));
    await expectAgreement(testbenchTraffic(1000), { config: stalled });
  });

  test.each([1, 2, 3])('gives the same results from the random power-up state of seed %i', (seed) =>
    expectAgreement(testbenchTraffic(200), { seed, randomPowerUp: true, config: stalled }),
  );

  test('runs in Icarus with no X on a valid output', async () => {
    const bench = await chipTestbench(testbenchTraffic(120), { protocol, config: stalled });
    const { status, output } = icarus(new Map([...verilogOf(protocol, config), ...bench]));
    expect(output).toMatch(/^PASS: \d{3,} cycles\n$/);
    expect(status).toBe(0);
  });

  test('passes the lint', () => expect(lint(verilogOf(protocol, config))).toEqual(CLEAN));
}
