import type { Command } from 'commander';
import { compareStorage, MAX_STORAGE_CORES } from '../../../gen/storage/compare.js';
import { SETTINGS, type SettingKey } from '../../../hw/config.js';
import { parseInRange } from '../../../hw/configure.js';
import { addChipFlags, addExample, chipChoices } from '../../cli/flags.js';
import { checkHtmlFile, HTML_FLAG, writeHtml } from '../../cli/html-flag.js';
import { noteIdleFlag, noteIdleSettings } from '../../cli/idle.js';
import { checkOutputFile, print, STANDARD_OUTPUT, writeJson } from '../../cli/output.js';
import { protocolFiles } from '../../protocols/choices.js';
import { openProtocol } from '../../protocols/load.js';
import { summariseStorage } from './summary.js';

const OWN_FLAGS = { omit: ['cores'] } as const;
const CORE_RANGE = { kind: 'powerOfTwo', min: 2, max: MAX_STORAGE_CORES } as const;

function parseCores(list: string): number[] {
  // No count is written with a leading zero, so this can only be the one grouped number.
  const items = list.replace(/\b1,024\b/g, '1024').match(/[^\s,;]+/g) ?? [list];
  return [...new Set(items.map((item) => Number(parseInRange(CORE_RANGE, item, '--cores'))))];
}

/** The settings on which a count of bits can depend. */
export const COUNTED: readonly SettingKey[] = [
  'cores',
  'l1SizeBytes',
  'l1Ways',
  'l1iSizeBytes',
  'l1iWays',
  'storeBufferEntries',
  'l2BankSizeBytes',
  'l2Ways',
  'writePolicy',
  'stampBits',
  'sharerBits',
  'pointers',
];

async function storage(command: Command): Promise<void> {
  const flags = command.opts<{ cores?: string; json?: string; html?: string; config?: string }>();
  const { config, protocols } = chipChoices(command, OWN_FLAGS);
  const coreCounts = parseCores(flags.cores ?? String(config.cores ?? SETTINGS.cores.standard));
  const inputs = [flags.config, ...protocolFiles(protocols)];
  checkOutputFile('--json', flags.json, inputs);
  checkHtmlFile(flags, inputs);
  noteIdleFlag(command, '--seed', 'counting is not random');
  noteIdleSettings(
    command,
    { config, protocols },
    (key) =>
      protocols.every((each) => typeof each === 'string') &&
      !COUNTED.includes(key) &&
      'it changes no count of bits',
  );
  const document = compareStorage(config, protocols.map(openProtocol), coreCounts);
  if (flags.json !== STANDARD_OUTPUT) print(summariseStorage(document));
  writeJson(flags.json, document);
  await writeHtml(flags.html, async () => (await import('../../html/storage-page.js')).storagePage(document));
}

export function register(program: Command): void {
  const command = program
    .command('storage')
    .description("count each protocol's bits, by the paper's accounting and as built")
    .option(
      '--cores <list>',
      `powers of two up to ${MAX_STORAGE_CORES}, with commas between (${SETTINGS.cores.standard})`,
    )
    .option('--json <file>', 'write every figure as JSON; - is standard output')
    .option(...HTML_FLAG);
  addChipFlags(command, OWN_FLAGS).action(() => storage(command));
  addExample(command, 'swel storage --cores 4,16,64,1024');
}
