import type { Command } from 'commander';
import { FPGA_TARGETS, type FpgaTarget } from '../../../gen/area/fpga.js';
import { openLibrary } from '../../../gen/area/liberty.js';
import { rememberedArea } from '../../../gen/area/remembered.js';
import { DEFAULT_BIT_CELL_GATES } from '../../../gen/area/sram-area.js';
import { DEFAULT_TILE_MILLIMETRES } from '../../../gen/area/wires.js';
import { configureAll, parseInRange } from '../../../hw/configure.js';
import { InputError } from '../../../hw/errors.js';
import { protocolName } from '../../../hw/protocols.js';
import { configureSoc } from '../../../hw/soc/config.js';
import { shapesTheChip } from '../../../sim/harness/own-config.js';
import { quote } from '../../../sim/text/quote.js';
import { addChipFlags, addExample, chipChoices, collect } from '../../cli/flags.js';
import { checkHtmlFile, HTML_FLAG, writeHtml } from '../../cli/html-flag.js';
import { noteIdleFlag, noteIdleSettings } from '../../cli/idle.js';
import {
  checkOutputFile,
  checkOutputFolder,
  note,
  print,
  STANDARD_OUTPUT,
  writeJson,
} from '../../cli/output.js';
import { ProgressLine } from '../../cli/progress.js';
import { addSocFlags, socChoices } from '../../cli/soc-flags.js';
import { protocolFiles } from '../../protocols/choices.js';
import { openProtocol } from '../../protocols/load.js';
import { summariseArea } from './summary.js';
import { libertyFiles } from './liberty-files.js';
import { readMacroFile } from './macro-file.js';

type Flags = Partial<
  Record<
    | 'target'
    | 'sramCellArea'
    | 'sramEfficiency'
    | 'sramMacros'
    | 'tileSide'
    | 'keep'
    | 'json'
    | 'html'
    | 'config',
    string
  > &
    Record<'liberty' | 'dontUse', string[]>
>;

const TARGETS = Object.keys(FPGA_TARGETS);

const real = (flag: string, value: string | undefined, min: number, max: number) =>
  value === undefined ? undefined : Number(parseInRange({ kind: 'real', min, max }, value, flag));

async function area(command: Command): Promise<void> {
  const flags = command.opts<Flags>();
  const chosen = chipChoices(command);
  const { protocols } = chosen;
  const { config: given, soc: socInput } = socChoices(command, chosen);
  const [choices, names] = [protocols.map(openProtocol), protocols.map(protocolName)];
  const { cores } = configureAll(given, choices);
  const soc = socInput && configureSoc(socInput, cores);
  const bitCellSquareMicrometres = real('--sram-cell-area', flags.sramCellArea, 0.001, 10_000);
  const arrayEfficiency = real('--sram-efficiency', flags.sramEfficiency, 0.01, 1);
  const tileMillimetres = real('--tile-side', flags.tileSide, 0.01, 100);
  for (const [flag, given] of [
    ['--sram-cell-area', flags.sramCellArea],
    ['--sram-macros', flags.sramMacros],
  ])
    if (given !== undefined && !flags.liberty)
      throw new InputError(`${flag} is in square micrometres, and the logic is not: add --liberty FILE`);
  if (flags.dontUse && !flags.liberty)
    throw new InputError('--dont-use names cells of a library: add --liberty FILE');
  const target =
    flags.target === undefined
      ? undefined
      : (parseInRange({ kind: 'choice', choices: TARGETS }, flags.target, '--target') as FpgaTarget);
  const inputs = [flags.config, flags.sramMacros, ...(flags.liberty ?? []), ...protocolFiles(protocols)];
  checkOutputFile('--json', flags.json, inputs);
  checkHtmlFile(flags, inputs);
  if (flags.keep !== undefined) checkOutputFolder('--keep', flags.keep);
  noteIdleFlag(command, '--seed', 'synthesis is not random');
  noteIdleSettings(
    command,
    { config: given, protocols },
    (key) => !shapesTheChip(key) && !(soc && key === 'period') && 'it changes no hardware',
  );

  const macros = flags.sramMacros === undefined ? undefined : readMacroFile(flags.sramMacros);
  const library = flags.liberty && (await openLibrary(libertyFiles(flags.liberty), flags.dontUse));
  for (const pattern of library?.idlePatterns ?? []) note(`--dont-use ${quote(pattern)} matches no cell`);
  const line = new ProgressLine();
  const document = await rememberedArea(given, choices, {
    soc,
    library,
    target,
    bitCellSquareMicrometres,
    arrayEfficiency,
    macros,
    tileMillimetres,
    keepFolder: flags.keep,
    onSynthesis: (protocol, unit) =>
      line.update(
        `synthesizing the ${unit} of ${protocol} (${names.indexOf(protocol) + 1} of ${protocols.length})`,
      ),
  }).finally(() => line.stop());
  if (macros && !document.designs.some(({ arrays }) => arrays.some((array) => array.macros)))
    note(`no macro in ${flags.sramMacros} suits an array of this chip; all are estimated`);
  if (flags.json !== STANDARD_OUTPUT) print(summariseArea(document));
  writeJson(flags.json, document);
  await writeHtml(flags.html, async () => (await import('../../html/area-page.js')).areaPage(document));
}

export function register(program: Command): void {
  const command = program
    .command('area')
    .description('synthesize with Yosys, and report logic and SRAM by unit')
    .option('--soc', 'measure soc: the chip with its OBI and AXI bridges and its registers')
    .option('--liberty <file>', 'a cell library, for square micrometres and delays; repeatable', collect)
    .option('--dont-use <pattern>', 'cells to avoid, with * for any text; repeatable', collect)
    .option('--target <fpga>', `count LUTs, flip-flops and block RAMs: ${TARGETS.join(' or ')}`)
    .option(
      '--sram-cell-area <um2>',
      `an SRAM bit cell (${DEFAULT_BIT_CELL_GATES} of the library's NAND gate)`,
    )
    .option(
      '--sram-efficiency <fraction>',
      'the share of every SRAM that is bit cells, in place of the model by shape',
    )
    .option('--sram-macros <file>', 'the areas of real macros in TOML or JSON, like 1024x64 = 263946')
    .option('--tile-side <mm>', `for the lengths of wires (${DEFAULT_TILE_MILLIMETRES})`)
    .option('--keep <dir>', "keep each unit's Verilog, Yosys script and log there")
    .option('--json <file>', 'write every figure as JSON; - is standard output')
    .option(...HTML_FLAG);
  addSocFlags(addChipFlags(command)).action(() => area(command));
  addExample(
    command,
    'swel area --protocol mesi,swel',
    "swel area --liberty gates.lib --liberty flip-flops.lib --dont-use '*_16'",
    'swel area --target xilinx --cores 4 --l2-bank-size 64KiB',
  );
}
