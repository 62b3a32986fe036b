import type { Command } from 'commander';
import { SETTING_KEYS } from '../../hw/config.js';
import { configure, parseInRange } from '../../hw/configure.js';
import { measureNetwork, MESH_SETTINGS, type Traffic } from '../../sim/network/measure.js';
import { HOT_TILE, MIXES, PATTERNS, type Mix, type Pattern } from '../../sim/network/traffic.js';
import { addChipFlags, addExample, chipChoices, wholeNumber } from '../cli/flags.js';
import { checkHtmlFile, HTML_FLAG, writeHtml } from '../cli/html-flag.js';
import { checkOutputFile, print, STANDARD_OUTPUT, writeJson } from '../cli/output.js';
import { ProgressLine } from '../cli/progress.js';
import { summariseNetwork } from '../text/network.js';

const OWN_FLAGS = {
  omit: SETTING_KEYS.filter((key) => !MESH_SETTINGS.some((own) => own === key)),
  protocols: false,
};
const DEFAULTS = { messages: 'lines', hotShare: 0.2, warmUpCycles: 2000, cycles: 10_000 } as const;
const MOST_CYCLES = 10_000_000;
const FRACTION = { kind: 'real', min: 0, max: 1 } as const;

type Flags = Partial<
  Record<
    'pattern' | 'load' | 'messages' | 'hotShare' | 'warmUpCycles' | 'cycles' | 'json' | 'html' | 'config',
    string
  >
>;

const oneOf = (table: object, text: string, flag: string) =>
  parseInRange({ kind: 'choice', choices: Object.keys(table) }, text, flag);

const listOf = <T>(text: string, parse: (item: string) => T): T[] => [
  ...new Set((text.match(/[^\s,;]+/g) ?? [text]).map(parse)),
];

async function network(command: Command): Promise<void> {
  const flags = command.opts<Flags>();
  const choices = chipChoices(command, OWN_FLAGS);
  // The mesh has no caches, so their sizes in a file of settings must not get it refused.
  const config = configure(Object.fromEntries(MESH_SETTINGS.map((key) => [key, choices.config[key]])));
  const patterns = listOf(
    flags.pattern ?? Object.keys(PATTERNS).join(),
    (item) => oneOf(PATTERNS, item, '--pattern') as Pattern,
  );
  const loads =
    flags.load === undefined
      ? undefined
      : listOf(flags.load, (item) => Number(parseInRange(FRACTION, item, '--load'))).sort((a, b) => a - b);
  const traffic: Traffic = {
    messages: oneOf(MIXES, flags.messages ?? DEFAULTS.messages, '--messages') as Mix,
    hotShare: Number(parseInRange(FRACTION, flags.hotShare ?? DEFAULTS.hotShare, '--hot-share')),
    warmUpCycles:
      wholeNumber('--warm-up-cycles', flags.warmUpCycles, 0, MOST_CYCLES) ?? DEFAULTS.warmUpCycles,
    cycles: wholeNumber('--cycles', flags.cycles, 1, MOST_CYCLES) ?? DEFAULTS.cycles,
    seed: choices.seed,
  };
  checkOutputFile('--json', flags.json, [flags.config]);
  checkHtmlFile(flags, [flags.config]);

  const progress = new ProgressLine();
  const document = measureNetwork(config, traffic, patterns, loads, (pattern, load) =>
    progress.update(`${pattern} at a load of ${load}`),
  );
  progress.stop();
  if (flags.json !== STANDARD_OUTPUT) print(summariseNetwork(document));
  writeJson(flags.json, document);
  await writeHtml(flags.html, async () => (await import('../html/network-page.js')).networkPage(document));
}

export function register(program: Command): void {
  const command = program
    .command('network')
    .description("send synthetic traffic through the mesh's RTL alone, and measure latency against load")
    .option('--pattern <list>', `of ${Object.keys(PATTERNS).join(', ')}, with commas between (all)`)
    .option('--load <list>', 'flits offered per tile and cycle, from 0 to 1 (steps of 0.05 up to saturation)')
    .option('--messages <choice>', `lines of 9 flits, addresses of 1, or mixed (${DEFAULTS.messages})`)
    .option(
      '--hot-share <n>',
      `the share of hot-spot's messages that are aimed at tile ${HOT_TILE} (${DEFAULTS.hotShare})`,
    )
    .option(
      '--warm-up-cycles <n>',
      `cycles at each load before anything is counted (${DEFAULTS.warmUpCycles})`,
    )
    .option('--cycles <n>', `cycles that are measured at each load (${DEFAULTS.cycles})`)
    .option('--json <file>', 'write every figure as JSON; - is standard output')
    .option(...HTML_FLAG);
  addChipFlags(command, OWN_FLAGS).action(() => network(command));
  addExample(
    command,
    'swel network --html network.html',
    'swel network --cores 64 --pattern uniform --load 0.1,0.2,0.3',
  );
}
