import type { Command } from 'commander';
import { LINE_BYTES } from '../../../hw/cache/operations.js';
import { configure, inputFor, type ConfigInput } from '../../../hw/configure.js';
import { CheckFailure } from '../../../hw/errors.js';
import { protocolName } from '../../../hw/protocols.js';
import { configureSoc } from '../../../hw/soc/config.js';
import { describeMismatch } from '../../../sim/cosim/cosimulate.js';
import { cosimulateSoc, socEngine } from '../../../sim/cosim/soc.js';
import { findVerilator } from '../../../sim/cosim/verilator.js';
import { AssertionFailure } from '../../../sim/engine/simulator.js';
import {
  checkSoc,
  SMALL_SOC_CHIP,
  socDesign,
  type SocCheck,
  type SocDesign,
  type SocTraffic,
} from '../../../sim/soc/check.js';
import { addChipFlags, addExample, chipChoices, wholeNumber } from '../../cli/flags.js';
import { noteIdleSettings } from '../../cli/idle.js';
import { checkOutputFile, note, print, STANDARD_OUTPUT, writeJson } from '../../cli/output.js';
import { addSocFlags, socChoices } from '../../cli/soc-flags.js';
import { formatNumber, formatTable } from '../../cli/table.js';
import { protocolFiles } from '../../protocols/choices.js';
import { openProtocol } from '../../protocols/load.js';

const DEFAULT_STEPS = 500;

type Outcome = Partial<SocCheck> & { readonly failure?: string };

async function outcomeOf(design: SocDesign, traffic: SocTraffic, cosim: boolean): Promise<Outcome> {
  try {
    if (!cosim) return checkSoc(socEngine(design), design, traffic);
    const { check, verdict } = await cosimulateSoc(design, traffic);
    return { ...check, failure: verdict.firstMismatches.map(describeMismatch).at(0) };
  } catch (error) {
    if (error instanceof CheckFailure || error instanceof AssertionFailure) return { failure: error.message };
    throw error;
  }
}

function summarise(runs: readonly (Outcome & { protocol: string })[]): string {
  const row = (name: string, of: (run: Outcome) => number | undefined) => [
    name,
    ...runs.map((run) => (run.failure ? '' : formatNumber(of(run) ?? 0))),
  ];
  const kinds = [...new Set(runs.flatMap(({ checked = {} }) => Object.keys(checked)))].sort();
  return formatTable(
    ['', ...runs.map(({ protocol }) => protocol)],
    [
      ['result', ...runs.map(({ failure }) => (failure ? 'FAILED' : 'passed'))],
      row('cycles', ({ cycles }) => cycles),
      ...kinds.map((kind) =>
        row(kind.replace(/[A-Z]/g, ' $&').toLowerCase(), ({ checked }) => checked?.[kind]),
      ),
    ],
  );
}

/** A small cache that the user's ways do not fit in grows to hold them. */
function withSmallDefaults(given: ConfigInput): ConfigInput {
  const config = { ...SMALL_SOC_CHIP, ...given };
  const size = (ways: unknown, small: number) => Math.max(small, LINE_BYTES * Number(ways));
  return {
    ...config,
    l1SizeBytes:
      given.l1SizeBytes ??
      size(Math.max(Number(config.l1Ways), Number(config.l1iWays ?? 1)), SMALL_SOC_CHIP.l1SizeBytes),
    l2BankSizeBytes: given.l2BankSizeBytes ?? size(config.l2Ways, SMALL_SOC_CHIP.l2BankSizeBytes),
  };
}

async function verifySoc(command: Command): Promise<void> {
  const flags = command.opts<{ steps?: string; cosim?: boolean; json?: string; config?: string }>();
  const choices = chipChoices(command);
  const { protocols, seed } = choices;
  const given = socChoices(command, choices, true);
  const steps = wholeNumber('--steps', flags.steps, 1, 100_000) ?? DEFAULT_STEPS;
  checkOutputFile('--json', flags.json, [flags.config, ...protocolFiles(protocols)]);
  noteIdleSettings(
    command,
    choices,
    (key) =>
      /^dram|^clockGhz$|EnergyJoules$/.test(key) &&
      'the check has its own memory, and counts no time or energy',
  );
  if (flags.cosim) findVerilator();
  const runs = [];
  for (const protocol of protocols.map(openProtocol)) {
    const config = configure(withSmallDefaults(inputFor(given.config, protocol)), protocol);
    const soc = configureSoc(given.soc!, config.cores);
    const outcome = await outcomeOf(socDesign(config, protocol, soc), { seed, steps }, flags.cosim === true);
    runs.push({ protocol: protocolName(protocol), seed, config, soc, ...outcome });
  }
  if (flags.json !== STANDARD_OUTPUT)
    print(
      `soc with ${runs[0].config.cores} tiles, seed ${seed}${flags.cosim ? ', in the engine and in Verilator' : ''}\n\n${summarise(runs)}`,
    );
  writeJson(flags.json, { runs });
  for (const { protocol, failure } of runs.filter(({ failure }) => failure)) {
    note(`under ${protocol}: ${failure}`);
    process.exitCode = 1;
  }
}

export function registerSoc(verify: Command): Command {
  const command = verify
    .command('soc')
    .description("drive soc's OBI and AXI ports with checked random traffic and back-pressure")
    .option('--steps <n>', `operations per core (${DEFAULT_STEPS})`)
    .option('--cosim', 'also compare every cycle with Verilator')
    .option('--json <file>', 'write the results as JSON; - is standard output');
  addSocFlags(addChipFlags(command)).action(() => verifySoc(command));
  return addExample(
    command,
    'swel verify soc --protocol all --dma',
    'swel verify soc --config rtl/config.json --cosim',
  );
}
