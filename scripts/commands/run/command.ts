import type { Command } from 'commander';
import { extname, resolve } from 'node:path';
import { configureAll } from '../../../hw/configure.js';
import { InputError } from '../../../hw/errors.js';
import { protocolName } from '../../../hw/protocols.js';
import { withSpeedups } from '../../../sim/harness/speedup.js';
import type { StoryRequest, StoryRun } from '../../../sim/story/story.js';
import { kindOf, runsPrograms } from '../../../sim/workloads/open.js';
import {
  addChipFlags,
  addExample,
  addWorkloadFlags,
  chipChoices,
  wholeNumber,
  workloadChoices,
} from '../../cli/flags.js';
import { checkHtmlFile, HTML_FLAG, writeHtml } from '../../cli/html-flag.js';
import { noteIdleFlag, noteIdleSettings } from '../../cli/idle.js';
import { checkOutputFile, note, print, STANDARD_OUTPUT, writeJson, writeOutput } from '../../cli/output.js';
import { MAX_THREADS } from '../../cli/workers.js';
import { protocolFiles } from '../../protocols/choices.js';
import { openProtocol } from '../../protocols/load.js';
import { inputsOfMix } from '../../study/mix-file.js';
import { compare, conclude } from './pool.js';
import type { RunOrder } from './worker.js';

interface Flags {
  json?: string;
  html?: string;
  csv?: string;
  story?: string;
  storyFrom?: string;
  storyEvents?: string;
  vcd?: string;
  jobs?: string;
  config?: string;
}

const INTERVAL_CYCLES = 10_000;
const STORY_EVENTS = 100;
const MAX_STORY_EVENTS = 5000;

function storyRequest({ story, storyFrom, storyEvents }: Flags): StoryRequest | undefined {
  const fromCycle = wholeNumber('--story-from', storyFrom, 0) ?? 0;
  const maxEvents = wholeNumber('--story-events', storyEvents, 1, MAX_STORY_EVENTS) ?? STORY_EVENTS;
  if (story !== undefined) return { line: story, fromCycle, maxEvents };
  if (storyFrom === undefined && storyEvents === undefined) return undefined;
  throw new InputError('--story-from and --story-events need a line: add --story ADDRESS');
}

/** With several protocols, each gets its own file: wave.vcd becomes wave.mesi.vcd. */
function vcdPaths(path: string | undefined, protocols: readonly string[]): (string | undefined)[] {
  if (path === STANDARD_OUTPUT) throw new InputError('--vcd cannot go to standard output: name a file');
  if (path === undefined || protocols.length === 1) return protocols.map(() => path);
  const extension = extname(path);
  return protocols.map(
    (protocol) => `${path.slice(0, path.length - extension.length)}.${protocol}${extension}`,
  );
}

async function run(command: Command): Promise<void> {
  const flags = command.opts<Flags>();
  const { config, protocols, seed } = chipChoices(command);
  const { spec: given, maxCycles } = workloadChoices(command);
  const hasInterval = [given, ...(given.programs ?? [])].some(({ intervalCycles }) => intervalCycles);
  const spec = flags.csv === undefined || hasInterval ? given : { ...given, intervalCycles: INTERVAL_CYCLES };
  const threads = wholeNumber('--jobs', flags.jobs, 1, MAX_THREADS);
  const story = storyRequest(flags);
  const kind = kindOf(spec);
  // A trace or a mix may yet choose a smaller chip than the default.
  configureAll(
    kind === 'trace' || kind === 'mix' ? { cores: 2, ...config } : config,
    protocols.map(openProtocol),
  );
  const inputs = [spec.source, ...inputsOfMix(spec), flags.config, ...protocolFiles(protocols)];
  const waveforms = vcdPaths(flags.vcd, protocols.map(protocolName));
  checkOutputFile('--json', flags.json, inputs);
  checkHtmlFile(flags, inputs);
  const taken = [flags.json, flags.html];
  for (const [flag, path] of [
    ['--csv', flags.csv] as const,
    ...waveforms.map((each) => ['--vcd', each] as const),
  ]) {
    if (path === undefined) continue;
    if (taken.some((other) => other !== undefined && resolve(other) === resolve(path)))
      throw new InputError(`${flag} and another flag both name ${path}: give each its own file`);
    checkOutputFile(flag, path, inputs);
    taken.push(path);
  }
  if ((flags.csv ?? flags.json) === undefined)
    noteIdleFlag(command, '--interval', 'only --csv and --json give the intervals; add one');
  noteIdleSettings(command, { config, protocols });

  // Standard output carries one thing only: the JSON or the CSV, or else the program's output, or else the table.
  const outputTaken = [flags.json, flags.csv].includes(STANDARD_OUTPUT);
  const common = { spec, config, seed, maxCycles, outputTaken, story };
  const orders = protocols.map((protocol, i): RunOrder => ({ ...common, protocol, vcdPath: waveforms[i] }));
  const comparison = await compare<StoryRun>(new URL('./worker.js', import.meta.url), orders, threads);
  const [runs, { failures }] = [withSpeedups(comparison.runs), comparison];
  if (runs.length > 0) {
    const { summarise } = await import('../../text/run.js');
    if (!outputTaken) (runsPrograms(spec) ? console.error : print)(summarise(runs));
    writeJson(flags.json, { runs });
    if (flags.csv !== undefined)
      writeOutput('--csv', flags.csv, (await import('../../text/intervals.js')).intervalsCsv(runs));
    await writeHtml(flags.html, async () => (await import('../../html/run-page.js')).runPage(runs, failures));
  }
  if (flags.vcd !== undefined && protocols.length > 1) note(`the waveforms are in ${waveforms.join(', ')}`);
  conclude(comparison);
}

export function register(program: Command): void {
  const command = program
    .command('run')
    .description('simulate a workload, and print the protocols side by side');
  addWorkloadFlags(command)
    .option('--json <file>', 'write every figure as JSON; - is standard output')
    .option(...HTML_FLAG)
    .option('--csv <file>', `write the counters for each --interval (${INTERVAL_CYCLES} cycles) as CSV`)
    .option('--story <address>', 'tell all that happens to one line; a symbol or an array will do too')
    .option('--story-from <cycle>', 'start the story at this cycle (0)')
    .option('--story-events <n>', `end the story after this many events (${STORY_EVENTS})`)
    .option('--vcd <file>', 'write every signal as a waveform; use it with --max-cycles')
    .option('--jobs <n>', 'protocols to run at once (one per host core)');
  addChipFlags(command).action(() => run(command));
  addExample(
    command,
    'swel run producer-consumer --protocol mesi,swel',
    'swel run my.trace --serial --l1-size 8KiB --json result.json',
    'swel run false-sharing --cores 2 --story 0x10000000 --html story.html',
    'swel run ./app --region parallel --warm-up all --profile --html why.html',
    'swel run ./app --env OMP_NUM_THREADS=16 -- -p16',
    'swel run ./app --kernel linux/Image -- -p16',
    'swel run ./app --skip-instructions 1e9 --warm-up 1e6 --max-instructions 1e7 --csv phases.csv',
    'swel run mix.toml --weighted-speedup',
  );
}
