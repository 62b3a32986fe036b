import { writeFiles } from '../../gen/verilog/emit.js';
import { SETTINGS } from '../../hw/config.js';
import { findVerilator } from '../../sim/cosim/verilator.js';
import { spawnSync } from './children.js';
import { scratchFolder } from './scratch-files.js';

export const CLEAN = { status: 0, output: '' };

/** The exit status and all that the tool printed. A missing tool throws. */
export function runTool(folder, command, ...args) {
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd: folder, encoding: 'utf8' });
  if (error) throw error;
  return { status, output: stdout + stderr };
}

export function folderOf(files) {
  const folder = scratchFolder();
  writeFiles(folder, files);
  return folder;
}

const sources = (files) => [...files.keys()].filter((file) => file.endsWith('.v'));

export const lint = (files, ...flags) =>
  runTool(folderOf(files), findVerilator().command, '--lint-only', '-Wall', ...flags, ...sources(files));

/** Compiles as Verilog-2005 and runs. */
export function icarus(files) {
  const folder = folderOf(files);
  const compiled = runTool(folder, 'iverilog', '-g2005', '-o', 'compiled', ...sources(files));
  return compiled.status === 0 && compiled.output === ''
    ? runTool(folder, 'vvp', '-N', 'compiled')
    : compiled;
}

/** The files with one piece of text changed, which must be there. */
export function altered(files, file, from, to) {
  const text = files.get(file).replace(from, to);
  if (text === files.get(file)) throw new Error(`${file} has no ${from}`);
  return new Map([...files, [file, text]]);
}

const TINY_HARDWARE = {
  cores: 2,
  l1SizeBytes: 256,
  l1Ways: 2,
  l2BankSizeBytes: 512,
  l2Ways: 2,
  l2RequestSlots: 2,
  bufferFlits: 2,
};

/** A chip that builds quickly, and whose caches soon overflow. */
export const TINY_CHIP = { ...TINY_HARDWARE, dramLatencyCycles: 20, period: 20, epochCycles: 100 };

/** With as little logic as a chip can have, for synthesis. */
export const SMALLEST_CHIP = {
  ...TINY_HARDWARE,
  bufferFlits: 1,
  l2RequestSlots: 1,
  routerLatencyCycles: 2,
  linkLatencyCycles: 0,
};

export const flagsFor = (config) =>
  Object.entries(config).flatMap(([key, value]) => [`--${SETTINGS[key].flag}`, String(value)]);

/** The tiny chip, without the settings that only some protocols have. */
export const TINY_FLAGS = flagsFor({ ...TINY_HARDWARE, dramLatencyCycles: TINY_CHIP.dramLatencyCycles });
