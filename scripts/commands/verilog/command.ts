import type { Command } from 'commander';
import { emitVerilog, type Files } from '../../../gen/verilog/emit.js';
import { checkPrefix } from '../../../gen/verilog/names.js';
import { coreFile, registerHeader } from '../../../gen/verilog/packaging.js';
import { describePorts } from '../../../gen/verilog/ports.js';
import { describeSoc } from '../../../gen/verilog/soc-ports.js';
import { loadsPassStores, type Config } from '../../../hw/config.js';
import { configure } from '../../../hw/configure.js';
import { InputError } from '../../../hw/errors.js';
import type { Definition } from '../../../hw/hdl/netlist.js';
import { protocolName, type ProtocolChoice } from '../../../hw/protocols.js';
import { configureSoc, type SocConfig } from '../../../hw/soc/config.js';
import { chipTestbench } from '../../../sim/cosim/chip.js';
import { socTestbench } from '../../../sim/cosim/soc.js';
import { TESTBENCH_FILE, VECTORS_FILE } from '../../../sim/cosim/testbench.js';
import { testbenchTraffic } from '../../../sim/cosim/traffic.js';
import { designFor } from '../../../sim/harness/design.js';
import { socDesign } from '../../../sim/soc/check.js';
import { addChipFlags, addExample, chipChoices } from '../../cli/flags.js';
import { noteIdleSettings } from '../../cli/idle.js';
import { checkOutputFolder, note, print, SCHEMA } from '../../cli/output.js';
import { addSocFlags, socChoices } from '../../cli/soc-flags.js';
import { protocolArgument } from '../../protocols/choices.js';
import { openProtocol } from '../../protocols/load.js';
import { writeGenerated } from './generated-folder.js';

const DEFAULT_PROTOCOL = 'swel';

interface Order {
  readonly protocol: ProtocolChoice;
  readonly config: Config;
  readonly seed: number;
  readonly prefix: string;
  readonly title: string;
}

/** A top module, and the files that go with it. */
type Packaged = Promise<{ top: Definition; companions: Files }>;

async function packageChip({ protocol, config, seed, prefix, title }: Order): Packaged {
  if (config.placement === 'first-touch')
    note(
      'under first-touch placement the top bits of a 38-bit address choose its bank, so narrower addresses all go to ' +
        'bank 0: give --placement interleaved, or --soc, unless your system colours pages',
    );
  const { chip } = designFor(config, protocol);
  const testbench = await chipTestbench(testbenchTraffic(), { protocol, config, seed }, prefix);
  return {
    top: chip,
    companions: new Map([['ports.md', describePorts(chip, prefix + chip.name, title, config)], ...testbench]),
  };
}

async function packageSoc({ protocol, config, seed, prefix, title }: Order, soc: SocConfig): Packaged {
  const design = socDesign(config, protocol, soc);
  if (loadsPassStores(config))
    note(
      'under --consistency tso a core must signal its fences on tN_fence_req, for which CV32E40X and Ibex have no pin',
    );
  const name = prefix + design.top.name;
  const companions = new Map([
    ['ports.md', describeSoc(design.top, name, title, soc, config)],
    [`${name}.h`, registerHeader(name, soc, config.cores)],
    ...(await socTestbench(design, seed, prefix)),
  ]);
  return { top: design.top, companions };
}

async function verilog(command: Command): Promise<void> {
  const flags = command.opts<{ out: string; prefix?: string }>();
  const { out } = flags;
  const choices = chipChoices(command);
  const { seed, protocols, protocolsGiven } = choices;
  if (protocolsGiven && protocols.length > 1)
    throw new InputError(
      `a folder holds one chip: give --protocol one of ${protocols.map(protocolName).join(', ')}`,
    );
  const reference = protocolsGiven ? protocols[0] : DEFAULT_PROTOCOL;
  const protocol = openProtocol(reference);
  const given = socChoices(command, choices);
  const config = configure(given.config, protocol);
  const soc = given.soc && configureSoc(given.soc, config.cores);
  const prefix = checkPrefix(flags.prefix ?? choices.file.prefix ?? '', '--prefix');
  if (out === '') throw new InputError('--out is empty: name a folder');
  checkOutputFolder('--out', out);
  noteIdleSettings(
    command,
    { config: choices.config, protocols: [reference] },
    (key) => soc !== undefined && key.startsWith('dram') && "soc's memory is outside it",
  );

  const title = `The ${protocolName(protocol)} chip with ${config.cores} tiles`;
  const order = { protocol, config, seed, prefix, title: `${title}. config.json has its settings.` };
  const { top, companions } = await (soc ? packageSoc(order, soc) : packageChip(order));
  const modules = emitVerilog(top, { prefix });
  const name = prefix + top.name;
  const testbench = { module: `${prefix}testbench`, file: TESTBENCH_FILE, vectors: VECTORS_FILE };
  const settings = {
    schema: SCHEMA,
    protocol: protocolArgument(reference),
    seed,
    prefix: prefix || undefined,
    config,
    soc,
  };
  const files = new Map([
    ...modules,
    ['files.f', `${[...modules.keys()].join('\n')}\n`],
    [`${name}.core`, coreFile({ top: name, description: title, modules: [...modules.keys()], testbench })],
    ['config.json', `${JSON.stringify(settings, null, 2)}\n`],
    ...companions,
  ]);
  writeGenerated('--out', out, files);
  print(
    [
      `${title} is in ${out}: ${modules.size} modules, listed in files.f, with ${name} at the top.`,
      `ports.md describes its ports${soc ? ', address map and registers' : ''}. To run its test bench, in that folder:`,
      `  iverilog -g2005 -o testbench.vvp -f files.f ${TESTBENCH_FILE} && vvp -N testbench.vvp`,
    ].join('\n'),
  );
}

export function register(program: Command): void {
  const command = program
    .command('verilog')
    .description(`write one protocol's chip as Verilog, with a test bench (${DEFAULT_PROTOCOL} by default)`)
    .requiredOption('--out <dir>', 'the folder to write to')
    .option('--soc', 'add the top module soc, with OBI ports for the cores and AXI4 for memory')
    .option('--prefix <text>', "put this before every module's name");
  addSocFlags(addChipFlags(command)).action(() => verilog(command));
  addExample(
    command,
    'swel verilog --protocol rswel --cores 4 --out rtl',
    'swel verilog --soc --prefix swel_ --cores 4 --axi-data-bits 128 --dma --out rtl',
  );
}
