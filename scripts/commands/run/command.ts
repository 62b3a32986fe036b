import type { Command } from 'commander';
import { extname, resolve } from 'node:path';
import { configureAll } from '../../../hw/configure.js';
import { InputError } from '../../../hw/errors.js';
import { protocolName } from '../../../hw/protocols.js';
import { withSpeedups } from '../../../sim/harness/speedup.js';
import type { StoryRequest, StoryRun } from '../../../sim/story/story.js';
import { workloadKind } from '../../../sim/workloads/open.js';
import {
  addChipFlags,
  addExample,
  addWorkloadFlags,
  chipChoices,
  wholeNumber,
  workloadChoices,
} from '../../cli/flags.js';
import { checkHtmlFile, HTML_FLAG, writeHtml } from '../../cli/html-flag.js';
import { noteIdleSettings } from '../../cli/idle.js';
import { checkOutputFile, note, print, STANDARD_OUTPUT, writeJson } from '../../cli/output.js';
import { MAX_THREADS } from '../../cli/workers.js';
import { protocolFiles } from '../../protocols/choices.js';
import { openProtocol } from '../../protocols/load.js';
import { compare, conclude } from './pool.js';
import type { RunOrder } from './worker.js';

interface Flags {
  json?: string;
  html?: string;
  story?: string;
  storyFrom?: string;
  storyEvents?: string;
  vcd?: string;
  jobs?: string;
  config?: string;
}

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
  const { spec, maxCycles } = workloadChoices(command);
  const threads = wholeNumber('--jobs', flags.jobs, 1, MAX_THREADS);
  const story = storyRequest(flags);
  const kind = workloadKind(spec.source);
  // A trace may yet choose a smaller chip than the default.
  configureAll(kind === 'trace' ? { cores: 2, ...config } : config, protocols.map(openProtocol));
  const inputs = [spec.source, flags.config, ...protocolFiles(protocols)];
  const waveforms = vcdPaths(flags.vcd, protocols.map(protocolName));
  checkOutputFile('--json', flags.json, inputs);
  checkHtmlFile(flags, inputs);
  for (const path of waveforms.flatMap((each) => each ?? [])) {
    if ([flags.json, flags.html].some((other) => other !== undefined && resolve(other) === resolve(path)))
      throw new InputError(`--vcd and another flag both name ${path}: give each its own file`);
    checkOutputFile('--vcd', path, inputs);
  }
  noteIdleSettings(command, { config, protocols });

  // Standard output carries one thing only: the JSON, or else the program's output, or else the table.
  const outputTaken = flags.json === STANDARD_OUTPUT;
  const common = { spec, config, seed, maxCycles, outputTaken, story };
  const orders = protocols.map((protocol, i): RunOrder => ({ ...common, protocol, vcdPath: waveforms[i] }));
  const comparison = await compare<StoryRun>(new URL('./worker.js', import.meta.url), orders, threads);
  const [runs, { failures }] = [withSpeedups(comparison.runs), comparison];
  if (runs.length > 0) {
    const { summarise } = await import('../../text/run.js');
    if (!outputTaken) (kind === 'program' ? console.error : print)(summarise(runs));
    writeJson(flags.json, { runs });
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
  );
}
