// A call that reports success has done what it says.
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { InputError } from '../../../hw/errors.js';
import { openProgram } from '../../../sim/riscv/program.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { onChip, testAgainstQemu } from './against-qemu.js';
import { compile, errorOf, run } from './support.js';

const scene = (args, options = {}) =>
  run(compile('scenarios.c'), { args: args.split(' '), region: 'whole', ...options });

describe.each(['streams.c', 'promises.c'])('%s prints what qemu prints', (source) =>
  testAgainstQemu(source, { region: 'markers' }),
);

test("membarrier waits for another core's buffered stores, which a fence does not", () => {
  const missed = (args) =>
    Number(
      onChip('barrier.c', { args }, { storeBufferEntries: 16, consistency: 'tso', dramLatencyCycles: 300 })
        .stdout,
    );
  expect(missed(['fence'])).toBeGreaterThan(0);
  expect(missed([])).toBe(0);
});

test('what would have no effect here is refused', () => {
  const { output, warnings } = scene('refusals', { workingFolder: scratchFolder() });
  expect(output.stdout).toBe(
    'EINVAL EINVAL ENODEV EACCES EPERM EPERM EACCES EINVAL EINVAL EINVAL EPERM ENOTTY ENOTTY EACCES EINVAL none none ENOENT none ',
  );
  expect(warnings).toEqual(
    [
      'grows down',
      '"file" both shared and writable',
      'a file both shared and writable',
      'RLIMIT_AS',
      'set-user-ID',
      'O_DIRECT',
      'RENAME_EXCHANGE',
      'SS_AUTODISARM',
      'SCHED_BATCH',
      'ioctl request 0x5460',
      'standard input is unread',
      'in the other direction',
      'shared pages twice',
      'huge pages',
      'RLIMIT_MEMLOCK',
      '"/proc/self/smaps", which swel does not provide',
      'SIGBUS',
      'mapped privately',
    ].map((text) => expect.stringContaining(text)),
  );
});

test.each([
  ['untimed', { regionBegin: 'exit' }],
  ['timed', { region: 'whole' }],
])("%s, calls follow their flags and arguments, and fail with Linux's errors", (_, region) => {
  const { output, warnings } = run(compile('audit.c'), { ...region, workingFolder: scratchFolder() });
  expect(output.stdout).toBe('93 checks\n');
  expect(warnings.filter((warning) => !warning.includes('every thread of the program slept'))).toEqual([]);
});

describe('/tmp', () => {
  const onHost = () => {
    const folder = mkdtempSync('/tmp/swel-host-');
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeFileSync(`${folder}/in`, '');
    return folder;
  };

  test("is the program's own, and the user learns what it hides and what is lost", () => {
    const folder = onHost();
    const { output, warnings } = scene(`try_paths ${folder}/in ${folder}.new >${folder}.new ${folder}.new`, {
      workingFolder: scratchFolder(),
    });
    expect(output.stdout).toBe('No such file or directory\nNo such file or directory\nopened\nopened\n');
    expect(existsSync(`${folder}.new`)).toBe(false);
    expect(warnings).toEqual([
      expect.stringContaining(`private /tmp: to let it in, add --allow-folder "${folder}"`),
      expect.stringContaining(`left "${folder}.new" in its private /tmp`),
    ]);
  });

  test.each(['/tmp', 'the folder'])("is the host's where %s is allowed", (allowed) => {
    const folder = onHost();
    const allowFolders = [allowed === '/tmp' ? allowed : folder];
    const { output, warnings } = scene(`try_paths ${folder}/in >${folder}/out`, { allowFolders });
    expect([output.stdout, warnings, existsSync(`${folder}/out`)]).toEqual(['opened\nopened\n', [], true]);
  });

  test('has room again when a file without a name is closed', () => {
    const { output, warnings } = scene('many_scratch_files');
    expect([output.stderr, warnings]).toEqual(['', []]);
  });
});

test('a robust mutex whose owner ends goes to its waiter, who is told', () => {
  expect(scene('dead_owner').output.stdout).toBe('EOWNERDEAD\n');
});

test('a program outside the working folder can read itself, but not change itself or see what is beside it', () => {
  const path = compile('scenarios.c');
  const { output } = scene(`try_paths /proc/self/exe ${path} >/proc/self/exe ${path}/.. ${path}.missing`, {
    workingFolder: scratchFolder(),
  });
  expect(output.stdout).toBe('opened\nopened\nPermission denied\nNot a directory\nPermission denied\n');
});

test('the machine names its extensions', () => {
  expect(scene('extensions').output.stdout).toMatch(
    /^abcdfim\n.*isa\s+: rv64imafdcb_zicond_\w*_zba_zbb_zbs\n/s,
  );
});

describe('the stack', () => {
  const MIB = 2 ** 20;

  test.each(['deep', 'deep_thread'])(
    'of the scene %s has the size that is asked for, and its overflow names the flag',
    (name) => {
      expect(() => scene(`${name} 12`)).toThrow(/the stack overflowed, .* raise --stack-size from 8MiB/);
      expect(scene(`${name} 12`, { stackSizeBytes: 13 * MIB }).output.stdout).toBe('13\n');
      expect(() => scene(`${name} 2`, { stackSizeBytes: MIB })).toThrow('raise --stack-size from 1MiB');
    },
  );

  test('follows setrlimit, up and down', () => {
    expect(scene('deep 12 16').output.stdout).toBe('16\n');
    expect(() => scene('deep 2 1')).toThrow('the stack overflowed');
  });

  test.each([
    [{ stackSizeBytes: 1000 }, '--stack-size must be from 64KiB to 1024MiB'],
    [{ stackSizeBytes: 2 ** 16, args: ['x'.repeat(20_000)] }, 'raise --stack-size'],
  ])('that will not do is refused (%#)', (options, message) => {
    const error = errorOf(() => openProgram(compile('scenarios.c'), options));
    expect([error instanceof InputError, error.message]).toEqual([true, expect.stringContaining(message)]);
  });
});
