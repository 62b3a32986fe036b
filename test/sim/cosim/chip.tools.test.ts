// Small chips in Verilator and Icarus. tools/long-tests/cosim.ts does the same for the default chip.
import { describe, expect, test } from 'vitest';
import { emitVerilog } from '../../../gen/verilog/emit.js';
import { configure } from '../../../hw/configure.js';
import { chipTestbench, cosimulateChip } from '../../../sim/cosim/chip.js';
import { describeMismatch } from '../../../sim/cosim/cosimulate.js';
import { testbenchTraffic } from '../../../sim/cosim/traffic.js';
import { designFor } from '../../../sim/harness/design.js';
import { runWorkload } from '../../../sim/harness/run.js';
import { builtInWorkloads, openBuiltIn } from '../../../sim/workloads/registry.js';
import { altered, CLEAN, icarus, lint, TINY_CHIP } from '../../support/verilog-tools.js';

const CHIPS = [
  ['mesi', { ...TINY_CHIP, cores: 4, storeBufferEntries: 3, consistency: 'tso' }],
  ['swel', TINY_CHIP],
  [
    'rswel',
    {
      ...TINY_CHIP,
      writePolicy: 'write-through',
      banishedReply: 'word',
      placement: 'interleaved',
      localPath: 'direct',
      storeBufferEntries: 1,
    },
  ],
  ['rswel-tuned', { ...TINY_CHIP, storeBufferEntries: 2, consistency: 'tso' }],
  ['hswel', { ...TINY_CHIP, cores: 4, banishAfter: 1 }],
  ['coarse', { ...TINY_CHIP, sharerBits: 1 }],
  ['pointers', TINY_CHIP],
];

const QUICK_BUILD = { compilerFlags: ['-O0'] };

const verilogOf = (protocol, config) => emitVerilog(designFor(configure(config), protocol).chip);

describe.each(CHIPS)('%s', (protocol, config) => {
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
});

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

test.each([
  ['one line per cache', { cores: 2, l1SizeBytes: 64, l1Ways: 1, l2BankSizeBytes: 64, l2Ways: 1 }],
  [
    'the fewest buffers',
    { cores: 2, bufferFlits: 1, l2RequestSlots: 1, l1EvictionSlots: 1, linkLatencyCycles: 0 },
  ],
])('a chip with %s passes the lint, as simulated and as synthesized', (_, config) => {
  expect(lint(verilogOf('mesi', config))).toEqual(CLEAN);
  expect(lint(verilogOf('rswel-tuned', config), '-DSYNTHESIS')).toEqual(CLEAN);
});
