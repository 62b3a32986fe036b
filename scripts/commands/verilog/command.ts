import type { Command } from 'commander';
import { emitVerilog } from '../../../gen/verilog/emit.js';
import { describePorts } from '../../../gen/verilog/ports.js';
import { configure } from '../../../hw/configure.js';
import { InputError } from '../../../hw/errors.js';
import { protocolName } from '../../../hw/protocols.js';
import { chipTestbench } from '../../../sim/cosim/chip.js';
import { TESTBENCH_FILE } from '../../../sim/cosim/testbench.js';
import { testbenchTraffic } from '../../../sim/cosim/traffic.js';
import { designFor } from '../../../sim/harness/design.js';
import { addChipFlags, addExample, chipChoices } from '../../cli/flags.js';
import { noteIdleSettings } from '../../cli/idle.js';
import { checkOutputFolder, print, SCHEMA } from '../../cli/output.js';
import { protocolArgument } from '../../protocols/choices.js';
import { openProtocol } from '../../protocols/load.js';
import { writeGenerated } from './generated-folder.js';

const DEFAULT_PROTOCOL = 'swel';

async function verilog(command: Command): Promise<void> {
  const { out } = command.opts<{ out: string }>();
  const { seed, protocols, protocolsGiven, ...choices } = chipChoices(command);
  if (protocolsGiven && protocols.length > 1)
    throw new InputError(
      `a folder holds one chip: give --protocol one of ${protocols.map(protocolName).join(', ')}`,
    );
  const reference = protocolsGiven ? protocols[0] : DEFAULT_PROTOCOL;
  const protocol = openProtocol(reference);
  const config = configure(choices.config, protocol);
  if (out === '') throw new InputError('--out is empty: name a folder');
  checkOutputFolder('--out', out);
  noteIdleSettings(command, { config: choices.config, protocols: [reference] });

  const { chip } = designFor(config, protocol);
  const modules = emitVerilog(chip);
  const title = `The ${protocolName(protocol)} chip with ${config.cores} tiles`;
  const files = new Map([
    ...modules,
    ['files.f', `${[...modules.keys()].join('\n')}\n`],
    ['ports.md', describePorts(chip, `${title}. config.json has its settings.`)],
    [
      'config.json',
      `${JSON.stringify({ schema: SCHEMA, protocol: protocolArgument(reference), seed, config }, null, 2)}\n`,
    ],
    ...(await chipTestbench(testbenchTraffic(), { protocol, config, seed })),
  ]);
  writeGenerated('--out', out, files);
  print(
    [
      `${title} is in ${out}: ${modules.size} modules, listed in files.f, with chip at the top.`,
      'ports.md describes its ports. To run its test bench, in that folder:',
      `  iverilog -g2005 -o testbench.vvp -f files.f ${TESTBENCH_FILE} && vvp -N testbench.vvp`,
    ].join('\n'),
  );
}

export function register(program: Command): void {
  const command = program
    .command('verilog')
    .description(`write one protocol's chip as Verilog, with a test bench (${DEFAULT_PROTOCOL} by default)`)
    .requiredOption('--out <dir>', 'the folder to write to');
  addChipFlags(command).action(() => verilog(command));
  addExample(command, 'swel verilog --protocol rswel --cores 4 --out rtl');
}
