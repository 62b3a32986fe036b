// Takes the default chip of every protocol, with and without a store buffer, through the lint, Icarus and cosimulation, and prints each result.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { emitVerilog, writeFiles } from '../../gen/verilog/emit.js';
import type { Config } from '../../hw/config.js';
import { configure } from '../../hw/configure.js';
import { CheckFailure, InputError } from '../../hw/errors.js';
import { PROTOCOL_NAMES, type ProtocolName } from '../../hw/protocols.js';
import { chipTestbench, cosimulateChip } from '../../sim/cosim/chip.js';
import { describeMismatch } from '../../sim/cosim/cosimulate.js';
import { TESTBENCH_FILE } from '../../sim/cosim/testbench.js';
import { testbenchTraffic } from '../../sim/cosim/traffic.js';
import { findVerilator } from '../../sim/cosim/verilator.js';
import { designFor } from '../../sim/harness/design.js';
import type { Workload } from '../../sim/harness/workload.js';
import { openWorkload } from '../../sim/workloads/open.js';
import { note } from '../../scripts/cli/output.js';

const CHIPS = { plain: configure({}), tso: configure({ storeBufferEntries: 8, consistency: 'tso' }) };
const RANDOM_STEPS = 2000;
const STALL_PERCENT = 50;
const POWER_UP_SEEDS = [1, 2];

const command = new Command('cosim')
  .description('Check the default chip of every protocol in Verilator and Icarus.')
  .argument('[workloads...]', 'built-in names, traces or programs to run beside producer-consumer')
  .addOption(new Option('--protocol <names...>').choices(PROTOCOL_NAMES).default(PROTOCOL_NAMES, 'all'))
  .addOption(new Option('--chip <names...>').choices(Object.keys(CHIPS)).default(Object.keys(CHIPS), 'both'))
  .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
  .parse();
const chosen = command.opts<{ protocol: ProtocolName[]; chip: (keyof typeof CHIPS)[] }>();

interface Subject {
  readonly protocol: ProtocolName;
  readonly config: Config;
  readonly title: string;
}

const report = (title: string, check: string, result: string) =>
  console.log(`${title.padEnd(22)} ${check.padEnd(36)} ${result}`);

async function checkInTools({ protocol, config, title }: Subject): Promise<void> {
  const modules = emitVerilog(designFor(config, protocol).chip);
  const folder = mkdtempSync(join(tmpdir(), 'swel-campaign-'));
  const run = (expected: RegExp, command: string, ...flags: string[]) => {
    const { status, stdout, stderr, error } = spawnSync(command, flags, { cwd: folder, encoding: 'utf8' });
    if (error) throw new InputError(`cannot run ${command} (${error.message}); install it`);
    const output = (stdout + stderr).trim();
    if (status !== 0 || !expected.test(output))
      throw new CheckFailure(`${title}: ${command} said: ${output}`);
    return output;
  };
  try {
    writeFiles(
      folder,
      new Map([...modules, ...(await chipTestbench(testbenchTraffic(), { protocol, config }))]),
    );
    run(/^$/, findVerilator().command, '--lint-only', '-Wall', ...modules.keys());
    report(title, 'lint', 'no warning');
    run(/^$/, 'iverilog', '-g2005', '-o', 'compiled', ...modules.keys(), TESTBENCH_FILE);
    report(title, 'test bench in Icarus', run(/^PASS/, 'vvp', '-N', 'compiled'));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** With a seed, Verilator starts from a random state. */
async function checkInLockstep(
  { protocol, config, title }: Subject,
  workload: Workload,
  seed?: number,
): Promise<void> {
  const randomPowerUp = seed !== undefined;
  const run = await cosimulateChip(workload, { protocol, config, seed, randomPowerUp, showOutput: false });
  if (run.mismatches > 0)
    throw new CheckFailure(`${title}, ${workload.name}: ${describeMismatch(run.firstMismatches[0])}`);
  const check = randomPowerUp ? `random power-up, seed ${seed}` : workload.name;
  report(title, check, `${run.comparedCycles} cycles and ${run.comparedStateValues} final values agree`);
}

try {
  const workloads = await Promise.all(
    ['producer-consumer', ...command.args].map((source) => openWorkload({ source })),
  );
  const subjects = chosen.chip.flatMap((chip) =>
    chosen.protocol.map((protocol) => ({ protocol, config: CHIPS[chip], title: `${protocol}, ${chip}` })),
  );
  for (const subject of subjects) {
    await checkInTools(subject);
    for (const workload of workloads) await checkInLockstep(subject, workload);
    const stalled = { ...subject, config: { ...subject.config, dramStallPercent: STALL_PERCENT } };
    for (const seed of POWER_UP_SEEDS) await checkInLockstep(stalled, testbenchTraffic(RANDOM_STEPS), seed);
  }
} catch (error) {
  if (!(error instanceof InputError || error instanceof CheckFailure)) throw error;
  note(error.message);
  process.exitCode = error instanceof InputError ? 2 : 1;
}
