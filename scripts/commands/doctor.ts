import type { Command } from 'commander';
import { spawnSync } from 'node:child_process';
import { yosysVersion } from '../../gen/area/yosys.js';
import { cacheFolder } from '../../gen/cache-folder.js';
import { InputError } from '../../hw/errors.js';
import { findCompiler, findVerilator } from '../../sim/cosim/verilator.js';
import { findProver } from '../../sim/formal/prover.js';
import { addExample } from '../cli/flags.js';
import { checkOutputFile, print, STANDARD_OUTPUT, writeJson } from '../cli/output.js';
import { formatTable } from '../cli/table.js';
import { checkTools, DEBIAN_SOURCE } from './kernel/build.js';

/** Returns a finder that gives the first line of the command's version text. */
const onPath = (command: string, flag: string, remedy: string) => () => {
  const { error, stdout } = spawnSync(command, [flag], { encoding: 'utf8', timeout: 10_000 });
  if (error) throw new InputError(remedy);
  return stdout || 'on PATH';
};

/** A finder returns what it found, or throws an InputError with the remedy. */
const TOOLS: readonly (readonly [name: string, purpose: string, find: () => string])[] = [
  ['Node', 'everything', () => process.version],
  ['Yosys', 'swel area', () => `${yosysVersion()}, bundled`],
  ['Yosys and ABC', 'swel verify formal', findProver],
  ['cache folder', 'swel cosim, swel area', () => cacheFolder('')],
  ['Verilator', 'swel cosim', () => findVerilator().version],
  ['C++ and make', 'swel cosim', findCompiler],
  ['Icarus Verilog', 'the emitted test bench', onPath('iverilog', '-V', 'Debian: apt-get install iverilog')],
  [
    'RISC-V gcc',
    'compiling programs',
    onPath(
      'riscv64-linux-gnu-gcc',
      '--version',
      'Debian: apt-get install gcc-riscv64-linux-gnu g++-riscv64-linux-gnu',
    ),
  ],
  ['Linux source', 'swel kernel', () => checkTools(DEBIAN_SOURCE) && DEBIAN_SOURCE],
  [
    'Slurm',
    'a study as a job array',
    onPath('sbatch', '--version', "use a cluster's login node; Debian: apt-get install slurm-client"),
  ],
];

function doctor({ json }: { json?: string }): void {
  checkOutputFile('--json', json);
  const tools = TOOLS.map(([name, purpose, find]) => {
    try {
      return { name, purpose, found: true, detail: find().split('\n')[0].trim() };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return { name, purpose, found: false, detail: error.message };
    }
  });
  writeJson(json, { tools });
  if (json === STANDARD_OUTPUT) return;
  const rows = tools.map(({ name, purpose, found, detail }) => [
    name,
    purpose,
    found ? 'found' : 'missing',
    detail,
  ]);
  print(formatTable(['tool', 'needed for', 'status', 'version or remedy'], rows, 4));
}

export function register(program: Command): void {
  const command = program
    .command('doctor')
    .description('say which optional tools are there, and how to get the rest')
    .option('--json <file>', 'write the list as JSON; - is standard output')
    .action(doctor);
  addExample(command, 'swel doctor');
}
