// What needs no Linux: files that are no kernel, kernels that hang, and what a walk costs.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { CheckFailure, InputError } from '../../../../hw/errors.js';
import { expectRefusal } from '../../../support/command.js';
import { scratchFile, scratchFolder } from '../../../support/scratch-files.js';
import { assemble } from '../support.js';
import { assembleImage, runUnder } from './support.js';

let program, sleeper;
beforeAll(() => {
  program = assemble('unused', 'ebreak');
  sleeper = assembleImage('sleeper', 'wfi');
});

test('bad files and options are refused by name', async () => {
  const image = readFileSync(sleeper);
  for (const [options, reason] of [
    [{ kernel: scratchFile('') }, /is not a RISC-V Linux kernel image/],
    [{ kernel: scratchFile('x'.repeat(999)) }, /is not a RISC-V Linux kernel image/],
    [{ kernel: program }, /is an ELF file.*arch\/riscv\/boot\/Image/],
    [{ kernel: scratchFolder() }, /is not a regular file/],
    [{ kernel: join(scratchFolder(), 'none') }, /cannot read .*none/],
    [{ kernel: scratchFile(gzipSync(image).subarray(0, 20)) }, /damaged gzip file/],
    [{ kernel: scratchFile(Buffer.from(image).fill(0, 8, 16)) }, /32-bit RISC-V or for machine mode/],
    [{ initrd: program }, /--initrd .* is no cpio archive/],
    [{ append: 'x'.repeat(500) }, /--append may have \d+ bytes at most/],
    [{ memoryBytes: 2 ** 23 }, /--memory 8MiB is too little.*give over \d+MiB/],
    [{ memoryBytes: 2 ** 32 }, /--memory must be whole MiB/],
    [{ allowFolders: ['/'] }, /the folder \/ cannot be allowed/],
    [{ region: 'markers' }, /has no markers/],
    [{ kernel: undefined }, /--memory needs a kernel/],
    [{ kernel: undefined, memoryBytes: undefined, region: 'boot' }, /--region boot needs a kernel/],
    [{ programs: [{ source: program }] }, /a mix cannot run under a kernel/],
  ]) {
    const { error } = await runUnder(sleeper, program, options);
    expect(error, String(reason)).toBeInstanceOf(InputError);
    expect(error.message).toMatch(reason);
  }
});

test('swel kernel says what is missing', () => {
  const out = scratchFolder();
  expectRefusal(['kernel', '--out', out], /needs .*flex, bison.*apt-get install .*gcc-riscv64-linux-gnu/, {
    env: { PATH: out },
  });
});

const SET_TIMER =
  'li t0, 0x20\n csrw sie, t0\n2: rdtime a0\n li t0, 100000000\n add a0, a0, t0\n li a7, 0x54494d45\n ecall';

test.each([
  ['sleeps for good', 'wfi', /every core sleeps with no timer set, in code at 0x80200000/],
  ['has no trap handler', '.word 0', /the first instruction of its trap handler traps/],
  ['only idles', `${SET_TIMER}\n wfi\n j 2b`, /no process has run for 600 simulated seconds/],
])('a kernel that %s is said to hang, on the chip and off it', async (name, text, reason) => {
  const image = assembleImage(name.replaceAll(' ', '-'), text);
  for (const region of ['whole', 'boot']) {
    const { error } = await runUnder(image, program, { region });
    expect(error).toBeInstanceOf(CheckFailure);
    expect(error.message).toMatch(/^the kernel hangs before .* started/);
    expect(error.message).toMatch(reason);
  }
});

test('so is one that spins, and it may be gzipped', async () => {
  const image = scratchFile(
    gzipSync(readFileSync(assembleImage('spinner', '2: .rept 60\n nop\n .endr\n j 2b'))),
  );
  expect((await runUnder(image, program)).error.message).toMatch(
    /hangs .* 2 billion instructions and no process/,
  );
});

test('a miss in the TLB costs three loads through the chip, and a hit costs none', async () => {
  /** It loads from so many pages, twice over, and then spins. */
  const loadsFor = async (pages) => {
    const text = `lla t0, root\n srli t0, t0, 12\n li t1, 8 << 60\n or t0, t0, t1\n csrw satp, t0
      .rept 2\n li a0, 0\n li a1, ${pages} << 12\n li a2, 4096\n2: ld t0, 0(a0)\n add a0, a0, a2\n bne a0, a1, 2b\n .endr\n3: j 3b
      .balign 4096\nroot: .dword (0x80202 << 10) | 1, 0, (0x80000 << 10) | 0xcf
      .balign 4096\n.rept 2\n.dword (0x80203 << 10) | 1\n.endr
      .balign 4096\n.rept 512\n.dword (0x80200 << 10) | 0xc3\n.endr`;
    const { run } = await runUnder(assembleImage(`walk-${pages}`, text), program, {
      region: 'boot',
      maxCycles: 100_000,
    });
    expect(run.kernelInstructions).toBe(run.instructions);
    return run.cores[0].loads;
  };
  // The code's own superpage takes one.
  expect(await loadsFor(512)).toBe(1 + 2 * 512 + 3 * 512);
  expect(await loadsFor(1024)).toBe(1 + 2 * 1024 + 2 * 3 * 1024);
});
