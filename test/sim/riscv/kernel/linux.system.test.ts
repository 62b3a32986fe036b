// Programs under the kernel that `swel kernel` builds. `npm run test:system` builds it first, so here it is in the cache.
import { cpSync, existsSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { configure } from '../../../../hw/configure.js';
import { CheckFailure } from '../../../../hw/errors.js';
import { inputsHash } from '../../../../scripts/study/content.js';
import { Machine } from '../../../../sim/harness/machine.js';
import { prepareBoot } from '../../../../sim/riscv/kernel/boot.js';
import { Cpio } from '../../../../sim/riscv/kernel/cpio.js';
import { initName } from '../../../../sim/riscv/kernel/init.js';
import { prepare } from '../../../../sim/riscv/prepare.js';
import { commitFiles } from '../../../../sim/riscv/program.js';
import { benchFor } from '../../../../sim/verify/faults/inject.js';
import { openWorkload } from '../../../../sim/workloads/open.js';
import { swel } from '../../../support/command.js';
import { scratchFile, scratchFolder } from '../../../support/scratch-files.js';
import { compile, hostWithInput } from '../support.js';
import { bootOnQemu, runUnder, textIn } from './support.js';

let kernel, program;
beforeAll(() => {
  program = compile('processes.c');
  kernel = join(dirname(program), 'linux', 'Image');
  const { status, stderr } = swel(['kernel', '--out', dirname(kernel)], { timeout: undefined });
  expect(status, stderr).toBe(0);
  expect(stderr).not.toContain('does not have');
}, 3_600_000);

/** Keeps nearly all of a run off the chip. */
const BRIEFLY = { maxInstructions: 1000 };
const run = (args, options) => runUnder(kernel, program, { args, ...options });
const total = (counts) => Object.values(counts).reduce((sum, count) => sum + count, 0);

test('fork, exec, pipes, sockets, signals and shared memory do what they do under qemu', async () => {
  const { initramfs, commandLine } = prepareBoot(prepare(program, { args: ['everything'] }), kernel, {});
  // With two harts on a busy host, qemu has hung. What the program prints does not depend on their number.
  const log = bootOnQemu(kernel, 1, ['-initrd', scratchFile(initramfs), '-append', commandLine]);
  // The kernel's own lines end in a carriage return.
  const expected = log.replace(/[^\n]*\r\n/g, '');
  expect(expected).toMatch(
    /^read again: through a pipe\n.*shared 900, private 1,.*\ntimer 14, not early\n$/s,
  );
  const config = { storeBufferEntries: 4, consistency: 'tso' };
  for (const options of [{ protocol: 'mesi' }, { protocol: 'swel', config }]) {
    const { error, stdout, stderr, warnings } = await run(['everything'], options);
    expect({ error, stdout, stderr, warnings }).toEqual({ stdout: expected, stderr: '', warnings: [] });
  }
});

test('a dynamically linked program gets its arguments, environment and stack, and a user its messages', async () => {
  const source = compile('processes.c', [], 'dynamic');
  const options = {
    args: ['é "b"', ''],
    env: ['A=1 2'],
    stackSizeBytes: 2 ** 20,
    scheduler: 'pinned',
    ...BRIEFLY,
  };
  const { stdout, stderr, warnings } = await runUnder(kernel, source, {
    ...options,
    bootLog: true,
    append: 'maxcpus=1',
  });
  expect(stdout).toBe(`[${source}][é "b"][]{A=1 2} 1 cores, stack 1048576\n`);
  expect(stderr).toMatch(/^Linux version .*maxcpus=1\n.*\nto standard error\n$/s);
  expect(warnings).toEqual([
    expect.stringMatching(/^--scheduler has no effect/),
    'the kernel uses only 1 of the 2 cores',
  ]);
});

test('files are read and saved as without a kernel, and none outside the working folder', async () => {
  const top = scratchFolder({
    'secret.txt': 'secret',
    'work/input.txt': 'in\n',
    'work/old.txt': 'old',
    'work/gone.txt': '',
  });
  const [workingFolder, secret] = [join(top, 'work'), join(top, 'secret.txt')];
  symlinkSync(secret, join(workingFolder, 'link-out'));
  const host = hostWithInput('typed\n');
  const { error, stdout } = await run(['files', secret], { workingFolder, host, ...BRIEFLY });
  expect(error).toBeUndefined();
  expect(stdout.match(/: (?!done).*/g)).toEqual([
    ': Directory not empty',
    ': Operation not permitted',
    ': Operation not permitted',
    ': -1 -1 -1',
  ]);
  expect(stdout).toContain('. .. input.txt link-out made mapped.bin output.txt \n');
  expect(existsSync(join(workingFolder, 'output.txt'))).toBe(false);
  commitFiles(host);
  const texts = ['output.txt', 'input.txt', 'made/moved.txt', 'mapped.bin'].map((name) =>
    textIn(workingFolder, name),
  );
  expect(texts).toEqual(['in\ntyped\n', 'in\nmore\n', 'old', `a${'\0'.repeat(299_998)}z`]);
  expect(statSync(join(workingFolder, 'output.txt')).mode & 0o7777).toBe(0o600);
  expect(readdirSync(workingFolder)).toEqual(['input.txt', 'link-out', 'made', 'mapped.bin', 'output.txt']);
  expect([readdirSync(top), textIn(top, 'secret.txt')]).toEqual([['secret.txt', 'work'], 'secret']);
});

test("a program of the user's initrd can be started, and its status comes back", async () => {
  const archive = new Cpio();
  archive.addFile('/opt/other', readFileSync(program));
  const { stdout, error } = await run(['exec', '/opt/other', 'echo', 'hello'], {
    initrd: scratchFile(archive.finish()),
    ...BRIEFLY,
  });
  expect([stdout, error.message]).toEqual(['/opt/other: hello\n', `${program} exited with status 7`]);
});

test.each([
  ['crash', {}, /killed by SIGSEGV at a store to 0x18 in crash /],
  ['hang', {}, /hangs: none of it has run for 600 simulated seconds, and it waits in pause/],
  ['hog', {}, /ran out of memory, and killed .*raise --memory from 32MiB/],
  ['panic', { append: 'rdinit=/none' }, /the kernel panicked before .* started: No working init/],
])('a failure is explained: %s', async (name, options, reason) => {
  const { error, stderr } = await run([name], { ...options, ...BRIEFLY });
  expect(error).toBeInstanceOf(CheckFailure);
  expect(error.message).toMatch(reason);
  expect(stderr.includes('Kernel panic')).toBe(name === 'panic');
});

test('a run is the same wherever its folder lies and whatever else that holds, and splits user from kernel', async () => {
  const options = { region: 'markers', warmUp: 20_000, profile: true, protocol: 'swel' };
  const { run: first } = await run(['threads'], { ...options, workingFolder: scratchFolder() });
  const { run: second } = await run(['threads'], {
    ...options,
    workingFolder: scratchFolder({ other: 'x' }),
    hotVisits: 50,
  });
  expect({ ...second, hostSeconds: 0 }).toEqual({ ...first, hostSeconds: 0 });

  const { instructions, kernelInstructions, kernel: its, time, sharing, profile, cycles } = first;
  // Two loops of 300 rounds, and the C library's start of a thread.
  expect(instructions - kernelInstructions).toBeGreaterThan(2 * 300 * 4);
  expect(instructions - kernelInstructions).toBeLessThan(20_000);
  expect(kernelInstructions).toBeGreaterThan(20_000);
  expect(total(time)).toBe(2 * cycles);
  expect(its.time.asleep).toBeGreaterThan(0.99 * time.asleep);
  expect(time.executing - its.time.executing).toBeLessThan(instructions - kernelInstructions);
  for (const [cause, part] of Object.entries(its.time))
    expect(part >= 0 && part <= time[cause], cause).toBe(true);
  expect(its.sharing.locations.sharedWritten).toBeGreaterThan(10);
  expect(total(sharing.references) - total(its.sharing.references)).toBeGreaterThan(2 * 300 * 2);
  const names = [...profile.functions, ...profile.data].map(({ name }) => name);
  for (const name of ['contend', 'copy_process [kernel]', 'contended', 'page tables [kernel]', 'stacks'])
    expect(names).toContain(name);
});

test('regions are bounded by functions, and by threads', async () => {
  const userInstructions = ({ instructions, kernelInstructions }) => instructions - kernelInstructions;
  const { run: functions } = await run(['threads'], {
    regionBegin: 'before',
    regionEnd: 'after',
    everyRegion: true,
  });
  expect(functions.regions).toHaveLength(2);
  expect(userInstructions(functions)).toBeGreaterThan(2 * 300 * 4);
  const { run: parallel, stdout } = await run(['threads'], { region: 'parallel', profile: true });
  const names = parallel.profile.functions.map(({ name }) => name);
  expect([stdout, names.includes('contend'), names.includes('_IO_puts')]).toEqual(['joined\n', true, false]);
});

test('a seeded fault breaks a boot on the chip', async () => {
  const workload = await openWorkload({ source: program, kernel, memoryBytes: 2 ** 25, region: 'boot' });
  const { config, design } = benchFor(configure({ cores: 2 }), 'mesi', 'silent-upgrade-stays-clean');
  expect(() => new Machine(workload, config, design, { maxCycles: 2e7 }).run()).toThrow(
    /core 0's .* at 0x8[0-9a-f]{7}/,
  );
});

function copyOfKernel() {
  const folder = scratchFolder();
  cpSync(dirname(kernel), folder, { recursive: true });
  return join(folder, 'Image');
}

test('without FUSE a program prints through the console', async () => {
  const copy = copyOfKernel();
  const init = join(dirname(copy), initName());
  writeFileSync(init, readFileSync(init, 'latin1').replace('/dev/fuse', '/dev/none'), 'latin1');
  const { stdout, warnings } = await runUnder(copy, program, { args: ['echo', 'hello'], ...BRIEFLY });
  expect([stdout, warnings]).toEqual([`${program}: hello\n`, [expect.stringContaining('has no FUSE')]]);
});

test("a study's key covers what is in the kernel, and not where it lies", () => {
  const copy = copyOfKernel();
  const hashWith = (image) => inputsHash({ spec: { source: program, kernel: image }, files: {} });
  expect(hashWith(copy)).toBe(hashWith(kernel));
  writeFileSync(copy, 'x', { flag: 'a' });
  expect(hashWith(copy)).not.toBe(hashWith(kernel));
});
