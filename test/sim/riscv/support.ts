// Builds RISC-V programs, and runs them on qemu and on swel.
import { closeSync, mkdtempSync, openSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, parse } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, onTestFinished } from 'vitest';
import { openProgram, shareHost } from '../../../sim/riscv/program.js';
import { execFileSync, spawnSync } from '../../support/children.js';
import { runOnIdealMemory } from '../../support/ideal-memory.js';
import { scratchFile } from '../../support/scratch-files.js';
import { requireTier } from '../../support/tier.js';

requireTier('tools', 'the RISC-V tools');

const PROGRAMS = fileURLToPath(new URL('programs', import.meta.url));
const INCLUDE = fileURLToPath(new URL('../../../sim/riscv/include', import.meta.url));
const GO_CACHE = fileURLToPath(new URL('../../../node_modules/.cache/go', import.meta.url));
export const SYSROOT = '/usr/riscv64-linux-gnu';

const buildFolder = realpathSync(mkdtempSync(join(tmpdir(), 'swel-riscv-')));
afterAll(() => rmSync(buildFolder, { recursive: true, force: true }));

export function tool(name, args) {
  return execFileSync(`riscv64-linux-gnu-${name}`, args, {
    cwd: buildFolder,
    encoding: 'utf8',
    stdio: 'pipe',
    maxBuffer: 2 ** 28,
  });
}

/** Writes a file beside the built programs, and returns its path. */
export function buildFile(name, contents) {
  writeFileSync(join(buildFolder, name), contents);
  return join(buildFolder, name);
}

const built = new Set();

function compileGo(source, name) {
  const env = { ...process.env, GOOS: 'linux', GOARCH: 'riscv64', GOCACHE: GO_CACHE, GOPATH: buildFolder };
  execFileSync('go', ['build', '-o', name, source], { cwd: buildFolder, env, stdio: 'pipe' });
}

/** Compiles a file of programs/, once for each test file. */
export function compile(source, linking = ['-static'], name = parse(source).name) {
  const { ext } = parse(source);
  const flags = ['-O2', ...linking, '-pthread', `-I${INCLUDE}`, ...(name === 'openmp' ? ['-fopenmp'] : [])];
  if (!built.has(name)) {
    if (ext === '.go') compileGo(join(PROGRAMS, source), name);
    else tool(ext === '.c' ? 'gcc' : 'g++', [...flags, join(PROGRAMS, source), '-o', name, '-lm']);
  }
  built.add(name);
  return join(buildFolder, name);
}

/** Links assembly text with no C library. */
export function assemble(name, text, flags = ['-static']) {
  tool('gcc', [
    '-nostdlib',
    '-Wl,--no-relax',
    ...flags,
    buildFile(`${name}.s`, `.globl _start\n_start:\n${text}\n`),
    '-o',
    name,
  ]);
  return join(buildFolder, name);
}

const isDynamic = (path) => readFileSync(path).subarray(0, 4096).includes('/lib/ld-');

/** What a program writes on qemu, in latin1 so that every byte counts. */
export function runOnQemu(path, options = {}) {
  const { args = [], env = [], input = '', workingFolder } = options;
  const settings = Object.fromEntries(env.map((setting) => setting.split('=')));
  const { error, status, stdout, stderr } = spawnSync(
    'qemu-riscv64',
    [...(isDynamic(path) ? ['-L', SYSROOT] : []), path, ...args],
    {
      cwd: workingFolder,
      env: { PATH: process.env.PATH, ...settings },
      input,
      encoding: 'latin1',
      maxBuffer: 2 ** 28,
    },
  );
  if (error || status !== 0) throw error ?? new Error(`qemu ended with status ${status}: ${stderr}`);
  return { stdout, stderr };
}

/** A shared host whose standard input holds `input`. */
export function hostWithInput(input) {
  const descriptor = openSync(scratchFile(input), 'r');
  onTestFinished(() => closeSync(descriptor));
  return shareHost(descriptor);
}

/** A workload, and the object that collects what it prints. */
export function openCapturing(path, options = {}) {
  const output = { stdout: '', stderr: '' };
  const print = (descriptor, bytes) =>
    (output[descriptor === 1 ? 'stdout' : 'stderr'] += Buffer.from(bytes).toString('latin1'));
  return { workload: openProgram(path, { ...options, print }), output };
}

/** Runs on ideal memory. `options` serve the program and the memory alike, and `options.context` overrides. */
export function run(path, options = {}) {
  const { workload, output } = openCapturing(path, options);
  const start = (context) => workload.start({ ...context, ...options.context });
  try {
    return { output, ...runOnIdealMemory({ start }, options) };
  } catch (error) {
    throw Object.assign(error, { output });
  }
}

/** The error that an action throws. */
export function errorOf(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('nothing was thrown');
}
