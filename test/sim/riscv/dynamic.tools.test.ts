// Dynamically linked programs.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { MemoryOp } from '../../../hw/cache/operations.js';
import { InputError } from '../../../hw/errors.js';
import { runWorkload } from '../../../sim/harness/run.js';
import { readElf } from '../../../sim/riscv/elf.js';
import { openProgram } from '../../../sim/riscv/program.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { buildFile, compile, errorOf, openCapturing, run, runOnQemu, SYSROOT, tool } from './support.js';

const LOADER = 'ld-linux-riscv64-lp64d.so.1';
const dynamic = (source, ...flags) => compile(source, flags);
const scene = (args, options) =>
  run(dynamic('scenarios.c'), { args: args.split(' '), maxLatency: 1, ...options });

function onChip(path, options) {
  const { workload, output } = openCapturing(path, options);
  return {
    output,
    ...runWorkload(workload, { protocol: 'swel', config: { cores: 2, dramLatencyCycles: 30 } }),
  };
}

test.each([
  ['threads.c', ['-no-pie'], ['3']],
  ['openmp.c', [], []],
  ['queue.cpp', [], []],
])('%s %j prints on the chip what qemu prints', (source, flags, args) => {
  const path = dynamic(source, ...flags);
  const { output, cores } = onChip(path, { args });
  expect(output).toEqual(runOnQemu(path, { args, env: ['OMP_NUM_THREADS=2'] }));
  expect(cores.filter((core) => core.stores > 0).length).toBeGreaterThan(1);
});

test("loading a library costs no stores, so the loader's whole run has far fewer than the library has words", () => {
  let stores = 0;
  scene('chance', { region: 'whole', onAccess: (_, step) => (stores += Number(step.op === MemoryOp.Store)) });
  expect(stores).toBeLessThan(statSync(join(SYSROOT, 'lib/libc.so.6')).size / 8 / 4);
});

test.each([
  [
    'give_up',
    /abort \(SIGABRT\) in thread 0 at pc 0x\w+ \(libc\.so\.6\+0x\w+\), called from (raise|gsignal) < abort < give_up < main$/,
  ],
  [
    'wild_string',
    /load from 0x10 in thread 0 at pc 0x\w+ \(strlen\+0x\w+\), called from .*puts < wild_string < main$/,
  ],
  ['deadlock', /thread 1 waits on 0x\w+ \(second_lock\) at pc .*pthread_mutex_lock < lock_both/],
])('the fault in %s names the functions of libraries', (name, message) => {
  expect(() => scene(name)).toThrow(message);
});

test('damage to the headers of a program neither crashes nor hangs the reader (seed 1)', () => {
  const good = readFileSync(dynamic('openmp.c'));
  const outcomes = new Set();
  const opens = (edits) => {
    const bytes = Buffer.from(good);
    for (const [at, value] of edits) bytes[at] = value;
    try {
      outcomes.add(readElf(bytes, 'damaged').loaderPath ? 'accepted' : 'static');
    } catch (error) {
      outcomes.add(error.name);
    }
  };
  const edit = fc.tuple(fc.integer({ min: 16, max: 700 }), fc.constantFrom(0, 1, 0x7f, 0xff));
  fc.assert(fc.property(fc.array(edit, { maxLength: 4 }), opens), { seed: 1, numRuns: 1000 });
  outcomes.delete('static');
  expect(outcomes).toEqual(new Set(['accepted', 'InputError']));
});

describe('libraries of the user', () => {
  const library = (name, value, ...flags) =>
    tool('gcc', [
      '-shared',
      '-fPIC',
      ...flags,
      buildFile('part.c', `int part() { return ${value}; }`),
      '-o',
      name,
    ]);

  test('can be opened, closed and replaced, also when they ask for large alignment', () => {
    library('one.so', 1);
    library('two.so', 22);
    library('aligned.so', 333, '-Wl,-z,max-page-size=0x10000,-z,separate-code');
    const workingFolder = dirname(dynamic('scenarios.c'));
    expect(scene('plug_ins ./one.so ./two.so ./aligned.so', { workingFolder }).output.stdout).toBe(
      '1 22 333 ',
    );
  });

  test('that are not found are named, with the remedy', () => {
    library('libpart.so', 7);
    const source = buildFile('user.c', 'int part(); int main() { return part() - 7; }');
    tool('gcc', [source, '-L.', '-lpart', '-o', 'user']);
    const [folder, warnings] = [dirname(source), []];
    const { message, output } = errorOf(() =>
      run(join(folder, 'user'), { context: { warn: (text) => warnings.push(text) } }),
    );
    expect(message).toContain('exited with status 127');
    expect(output.stderr).toContain('libpart.so: cannot open');
    expect(warnings).toEqual([expect.stringContaining('--env LD_LIBRARY_PATH=DIR and --allow-folder DIR')]);
    expect(
      run(join(folder, 'user'), { env: [`LD_LIBRARY_PATH=${folder}`], allowFolders: [folder] }).cycles,
    ).toBeGreaterThan(0);
  });
});

describe('a sysroot', () => {
  /** As a distribution lays it out, with an absolute link. */
  function sysroot() {
    const folder = scratchFolder({ 'usr/lib/only-here': '', 'etc/passwd': '' });
    mkdirSync(join(folder, 'usr/lib/riscv64-linux-gnu'));
    symlinkSync('/usr/lib', join(folder, 'lib'));
    copyFileSync(join(SYSROOT, 'lib', LOADER), join(folder, 'usr/lib', LOADER));
    copyFileSync(join(SYSROOT, 'lib/libc.so.6'), join(folder, 'usr/lib/riscv64-linux-gnu/libc.so.6'));
    return folder;
  }

  test('shows its libraries, to be read, and nothing else', () => {
    const folder = sysroot();
    const paths = '/lib/only-here >/lib/only-here >/lib/new /etc/passwd /lib/../etc/passwd';
    const { output } = scene(`try_paths ${paths}`, { sysroot: folder });
    expect(output.stdout.trim().split('\n')).toEqual([
      'opened',
      'Read-only file system',
      'No such file or directory',
      'Permission denied',
      'Permission denied',
    ]);
    expect(readdirSync(join(folder, 'usr/lib'))).not.toContain('new');
  });

  test.each([
    [
      'without the loader',
      () => scratchFolder(),
      /needs the loader \/lib\/ld-linux\S+, and there is no .*: give --sysroot/,
    ],
    [
      'with a text for a loader',
      () => scratchFolder({ [`lib/${LOADER}`]: 'text' }),
      /lp64d.so.1 is not an ELF executable/,
    ],
    ['that is missing', () => join(scratchFolder(), 'missing'), /cannot read the folder .*missing/],
  ])('%s is refused', (_, make, message) => {
    const error = errorOf(() => openProgram(dynamic('scenarios.c'), { sysroot: make() }));
    expect([error instanceof InputError, error.message]).toEqual([true, expect.stringMatching(message)]);
  });

  test('is asked for when no compiler has the loader', () => {
    tool('gcc', [
      buildFile('other.c', 'int main() {}'),
      '-Wl,--dynamic-linker=/lib/ld-other.so',
      '-o',
      'other',
    ]);
    expect(() => openProgram(join(dirname(buildFile('other.c', '')), 'other'))).toThrow(
      /its loader, \/lib\/ld-other.so: name the folder .* --sysroot/,
    );
  });
});
