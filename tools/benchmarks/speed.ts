// npm run bench: the engine against Verilator, on the same RTL and the same stimulus.
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import { CheckFailure, InputError } from '../../hw/errors.js';
import { PROTOCOL_NAMES, type ProtocolName } from '../../hw/protocols.js';
import { findVerilator } from '../../sim/cosim/verilator.js';
import type { Workload } from '../../sim/harness/workload.js';
import type { ProgramOptions } from '../../sim/riscv/options.js';
import { openProgram } from '../../sim/riscv/program.js';
import { REGIONS } from '../../sim/riscv/region/options.js';
import { openBuiltIn } from '../../sim/workloads/registry.js';
import { collect, wholeNumber } from '../../scripts/cli/flags.js';
import { checkOutputFile, writeJson } from '../../scripts/cli/output.js';
import { formatNumber, formatTable } from '../../scripts/cli/table.js';
import { race } from './against.js';
import { CASES, CORES } from './cases.js';
import { record, timeEngine, timeVerilator } from './measure.js';
import { describeSummary, median, summaryOf } from './summary.js';
import { build, defaultSetting, describeSetting, fastestSetting } from './verilator-builds.js';

const REPEATS = 3;
const QUICK_CYCLES = 30_000;
/** The stimulus is kept in memory, and Verilator takes some seconds for this many. */
const PROGRAM_CYCLES = 500_000;
const MAX_CYCLES = 10_000_000;
const SAMPLE_CYCLES = 20_000;
const LARGE_CORES = 64;
/** Both give every core the same work on a chip of any size. */
const SCALING_WORKLOADS = ['private', 'saturated'];
const HOST = `${cpus().at(0)?.model}, Node ${process.versions.node}`;

interface Options {
  json?: string;
  quick?: boolean;
  thorough?: boolean;
  case?: string[];
  protocol: ProtocolName[];
  region?: ProgramOptions['region'];
  env?: string[];
  maxCycles?: number;
  against?: string;
  runs?: string;
}

interface Result {
  name: string;
  protocol: ProtocolName;
  cycles: number;
  cyclesPerSecond: number;
  verilatorCyclesPerSecond: number;
  verilatorSetting: string;
}

const tell = (text: string) => console.error(text);
const ratioOf = (result: Result) => result.cyclesPerSecond / result.verilatorCyclesPerSecond;

/** The two sides take turns, so that a disturbance of the machine hits both. */
async function compare(
  workloads: Map<string, Workload>,
  { quick, thorough = false, protocol: protocols, maxCycles }: Options,
): Promise<Result[]> {
  const results: Result[] = [];
  let setting = quick ? defaultSetting() : undefined;
  for (const protocol of protocols) {
    const sample = record({
      workload: openBuiltIn('bucket-sort'),
      protocol,
      cores: CORES,
      maxCycles: SAMPLE_CYCLES,
    });
    setting ??= await fastestSetting(sample, thorough, tell);
    const model = await build(setting, sample, tell);
    for (const [name, workload] of workloads) {
      tell(`${protocol}: ${name}`);
      const trial = {
        workload,
        protocol,
        cores: CORES,
        maxCycles: maxCycles ?? (quick ? QUICK_CYCLES : undefined),
      };
      const recording = record(trial);
      const [ours, theirs]: [ReturnType<typeof timeEngine>[], number[]] = [[], []];
      for (let repeat = 0; repeat < (quick ? 1 : REPEATS); repeat++) {
        theirs.push(await timeVerilator(model, recording));
        ours.push(timeEngine(trial));
      }
      results.push({
        name,
        protocol,
        cycles: ours[0].cycles,
        cyclesPerSecond: median(ours.map(({ cyclesPerSecond }) => cyclesPerSecond)),
        verilatorCyclesPerSecond: median(theirs),
        verilatorSetting: describeSetting(setting),
      });
    }
  }
  return results;
}

/** The cost of a cycle on the largest chip, over that on the default one. */
function scaling(protocols: readonly ProtocolName[]) {
  return protocols.flatMap((protocol) =>
    SCALING_WORKLOADS.map((name) => {
      tell(`${protocol}: ${name} on ${LARGE_CORES} cores`);
      const [small, large] = [CORES, LARGE_CORES].map((cores) =>
        median(
          [1, 2, 3].map(() => timeEngine({ workload: openBuiltIn(name), protocol, cores }).cyclesPerSecond),
        ),
      );
      return { name, protocol, cores: LARGE_CORES, costRatio: small / large };
    }),
  );
}

async function inScratchFolder<T>(use: (folder: string) => T | Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'swel-bench-'));
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

async function benchAgainst(
  program: string | undefined,
  { against, runs, json, quick }: Options,
): Promise<void> {
  if (against === undefined || runs === undefined) throw new InputError('--against and --runs go together');
  if (program !== undefined) throw new InputError('--against takes its programs from --runs');
  checkOutputFile('--json', json);
  const repeats = quick ? 1 : REPEATS;
  const races = await inScratchFolder((scratch) => race(against, runs, { repeats, scratch, tell }));
  const ratios = races.map(({ ratio }) => ratio);
  writeJson(json, { host: HOST, runs: races, ...summaryOf(ratios) });
  if (json === '-') return;
  const rows = races.map(({ run, own, other, ratio }) => [
    run,
    ...[own, other].flatMap(({ cycles, cpuSeconds }) => [formatNumber(cycles), formatNumber(cpuSeconds, 1)]),
    formatNumber(ratio, 2),
  ]);
  const heads = ['run', 'cycles', 'CPU s', 'other: cycles', 'other: CPU s', 'ratio'];
  console.log(`${HOST}\n\n${formatTable(heads, rows, 1)}\n`);
  console.log(`times as fast as ${against}: ${describeSummary(ratios, 2)}`);
}

async function bench(program: string | undefined, args: string[], options: Options): Promise<void> {
  if (options.against !== undefined || options.runs !== undefined) return benchAgainst(program, options);
  const { json, region, env } = options;
  if (program === undefined && (region || env))
    throw new InputError('--region and --env need a program: name one');
  const own =
    program === undefined ? undefined : openProgram(program, { args, region, env, print: () => {} });
  if (own && !options.quick) options.maxCycles ??= PROGRAM_CYCLES;
  const host = `${HOST}, Verilator ${findVerilator().version}`;
  checkOutputFile('--json', json);
  const cases = await inScratchFolder((folder) => {
    const names = options.case ?? (own ? [] : [...CASES.keys()]);
    const workloads = new Map(names.map((name) => [name, CASES.get(name)!(folder)]));
    return compare(own ? workloads.set(own.name, own) : workloads, options);
  });
  const larger = options.quick || own ? [] : scaling(options.protocol);
  const typical = cases.filter(({ name }) => name !== 'saturated').map(ratioOf);
  const saturated = cases.filter(({ name }) => name === 'saturated').map(ratioOf);

  writeJson(json, { host, cases, ...summaryOf(typical), scaling: larger });
  if (json === '-') return;
  const rows = cases.map((each) => [
    each.name,
    each.protocol,
    ...[each.cycles, each.cyclesPerSecond, each.verilatorCyclesPerSecond].map((figure) =>
      formatNumber(figure),
    ),
    formatNumber(ratioOf(each), 1),
  ]);
  console.log(`${host}\n${cases[0].verilatorSetting}\n`);
  console.log(`${formatTable(['case', 'protocol', 'cycles', 'cycles/s', 'Verilator', 'ratio'], rows, 2)}\n`);
  if (typical.length > 0)
    console.log(`times as fast as Verilator, without saturated: ${describeSummary(typical, 1)}`);
  if (saturated.length > 0) console.log(`when saturated: at worst ${Math.min(...saturated).toFixed(1)}`);
  for (const { name, protocol, cores, costRatio } of larger)
    console.log(
      `${name} under ${protocol}: a cycle costs ${costRatio.toFixed(1)} times as much at ${cores} cores`,
    );
}

function listOption(flag: string, choices: readonly string[], standard?: readonly string[]): Option {
  return new Option(`--${flag} <LIST>`, `of ${choices.join(', ')}`)
    .default(standard, standard?.join())
    .argParser((text) => {
      const names = text.split(',');
      const stray = names.find((name) => !choices.includes(name));
      if (stray === undefined) return [...new Set(names)];
      throw new InputError(`--${flag} cannot be ${JSON.stringify(stray)}: choose from ${choices.join(', ')}`);
    });
}

try {
  await new Command('npm run bench --')
    .description('Compare the speed of the engine with that of Verilator, or of another checkout.')
    .option('--json <FILE>', 'write the results there; - is standard output')
    .option('--quick', `one Verilator setting, one repeat, and only the first ${QUICK_CYCLES} cycles`)
    .addOption(new Option('--thorough', 'try four more settings of Verilator').conflicts('quick'))
    .addOption(listOption('case', [...CASES.keys()]))
    .addOption(listOption('protocol', PROTOCOL_NAMES, ['mesi', 'rswel']))
    .argument('[program]', 'a RISC-V program of your own, in place of the cases')
    .argument('[args...]', 'its arguments, after --')
    .addOption(new Option('--region <REGION>', 'what is timed of it').choices(REGIONS))
    .option('--env <NAME=VALUE>', 'its environment; repeat it', collect)
    .option('--max-cycles <N>', `where each case stops (a program: ${PROGRAM_CYCLES})`, (text) =>
      wholeNumber('--max-cycles', text, 1, MAX_CYCLES),
    )
    .addOption(
      new Option('--against <CHECKOUT>', 'compare with that built checkout, in place of Verilator').conflicts(
        ['thorough', 'case', 'protocol', 'region', 'env', 'maxCycles'],
      ),
    )
    .option('--runs <FILE>', 'for --against: the arguments of one swel run on each line')
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
    .action(bench)
    .parseAsync();
} catch (error) {
  if (!(error instanceof InputError || error instanceof CheckFailure)) throw error;
  console.error(`bench: ${error.message}`);
  process.exitCode = error instanceof InputError ? 2 : 1;
}
