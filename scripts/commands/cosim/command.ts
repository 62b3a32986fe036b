import type { Command } from 'commander';
import type { CosimRun } from '../../../sim/cosim/chip.js';
import { describeMismatch } from '../../../sim/cosim/cosimulate.js';
import { findVerilator } from '../../../sim/cosim/verilator.js';
import { runsPrograms } from '../../../sim/workloads/open.js';
import { addChipFlags, addExample, addWorkloadFlags, chipChoices, workloadChoices } from '../../cli/flags.js';
import { noteIdleFlag, noteIdleSettings } from '../../cli/idle.js';
import { checkOutputFile, print, STANDARD_OUTPUT, writeJson } from '../../cli/output.js';
import { formatNumber, formatTable } from '../../cli/table.js';
import { protocolFiles } from '../../protocols/choices.js';
import { inputsOfMix } from '../../study/mix-file.js';
import type { CosimOrder } from './worker.js';
import { compare, conclude } from '../run/pool.js';

function summarise(runs: readonly CosimRun[], version: string): string {
  const [{ workload, config, randomPowerUp }] = runs;
  const rows = runs.map((run) => [
    run.partial ? `${run.protocol} (partial)` : run.protocol,
    ...[run.cycles, run.comparedCycles, run.comparedStateValues, run.mismatches].map((n) => formatNumber(n)),
  ]);
  return [
    `${workload} on ${config.cores} cores: the engine against Verilator ${version}${randomPowerUp ? ', from a random state' : ''}`,
    formatTable(['protocol', 'cycles', 'compared from reset', 'final values compared', 'mismatches'], rows),
  ].join('\n\n');
}

async function cosim(command: Command): Promise<void> {
  const flags = command.opts<{ json?: string; config?: string; randomPowerUp?: boolean }>();
  const { config, protocols, seed } = chipChoices(command);
  const { spec, maxCycles } = workloadChoices(command);
  const isProgram = runsPrograms(spec);
  checkOutputFile('--json', flags.json, [
    spec.source,
    ...inputsOfMix(spec),
    flags.config,
    ...protocolFiles(protocols),
  ]);
  const noFigures = 'cosim only compares signals; use swel run';
  for (const flag of ['--profile', '--interval', '--weighted-speedup'])
    noteIdleFlag(command, flag, noFigures);
  noteIdleSettings(command, { config, protocols }, (key) => key.endsWith('EnergyJoules') && noFigures);

  const outputTaken = flags.json === STANDARD_OUTPUT;
  const common = { spec, config, seed, maxCycles, outputTaken, randomPowerUp: flags.randomPowerUp };
  const orders = protocols.map((protocol): CosimOrder => ({ ...common, protocol }));
  const { version } = findVerilator();
  // One at a time: Verilator's build uses every core, and its model runs beside the engine.
  const { runs, failures, interrupted } = await compare<CosimRun>(
    new URL('./worker.js', import.meta.url),
    orders,
    1,
  );
  if (runs.length > 0) {
    if (!outputTaken) (isProgram ? console.error : print)(summarise(runs, version));
    writeJson(flags.json, { verilator: version, runs });
  }
  const mismatches = runs.flatMap((run) =>
    run.firstMismatches.map((each) => `under ${run.protocol}: ${describeMismatch(each)}`),
  );
  conclude({ failures: [...mismatches, ...failures], interrupted });
}

export function register(program: Command): void {
  const command = program.command('cosim').description('compare the engine with Verilator on every cycle');
  addWorkloadFlags(command)
    .option('--random-power-up', "start Verilator's registers and SRAMs from random bits")
    .option('--json <file>', 'write the result as JSON; - is standard output');
  addChipFlags(command).action(() => cosim(command));
  addExample(
    command,
    'swel cosim producer-consumer --protocol mesi,swel',
    'swel cosim my.trace --random-power-up',
  );
}
