// Whole programs on ideal memory: system calls, threads and the region.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../hw/errors.js';
import { StepKind } from '../../../sim/harness/workload.js';
import { HANDLERS } from '../../../sim/riscv/linux/system-calls.js';
import { SYSTEM_CALL_NAMES } from '../../../sim/riscv/linux/system-call-names.js';
import { openProgram } from '../../../sim/riscv/program.js';
import { runOnIdealMemory } from '../../support/ideal-memory.js';
import { assemble, compile, errorOf, run, runOnQemu } from './support.js';

const scene = (args, options = {}) => run(compile('scenarios.c'), { args: args.split(' '), ...options });

describe('prints what qemu prints', () => {
  test.each([
    [2, 2, 1],
    [5, 4, 2],
    [17, 16, 3],
    [40, 16, 4],
    [9, 1, 5],
    [64, 64, 6],
  ])('%i threads on %i cores (seed %i)', (threads, cores, seed) => {
    const options = { args: [`${threads}`], cores, seed };
    const { output, warnings } = run(compile('threads.c'), options);
    expect(output).toEqual(runOnQemu(compile('threads.c'), options));
    expect(warnings).toEqual([]);
  });

  test.each(['threads', 'markers'])('signals and cancellation, in the region "%s"', (region) => {
    expect(run(compile('signals.c'), { region }).output).toEqual(runOnQemu(compile('signals.c')));
  });

  test.each(['threads', 'whole'])('memory, time and arguments, in the region "%s"', (region) => {
    const options = { args: ['-p16', '', 'two wörds'], env: ['GREETING=first', 'GREETING=hello'], region };
    expect(run(compile('system.c'), options).output).toEqual(runOnQemu(compile('system.c'), options));
  });
});

test('every handler has the name of a system call', () => {
  expect([...SYSTEM_CALL_NAMES.values()]).toEqual(expect.arrayContaining(Object.keys(HANDLERS)));
});

test('the manual lists the calls that are provided', () => {
  const page = readFileSync(new URL('../../../docs/reference/linux.md', import.meta.url), 'utf8');
  const listed = /^\| area .*?\n\n/ms.exec(page)[0].match(/(?<=`)\w+(?=`)/g);
  expect([...listed, 'rseq', 'riscv_hwprobe'].sort()).toEqual(Object.keys(HANDLERS).sort());
});

test('a call that is not provided returns ENOSYS, with a warning that names it', () => {
  const { output, warnings } = scene('unsupported', { region: 'whole' });
  expect(output.stdout).toBe('1 1\n');
  expect(warnings).toEqual([expect.stringContaining('inotify_init1 (26)'), expect.stringContaining('fork')]);
});

test('clone3 starts a thread on the given stack', () => {
  expect(scene('by_clone3').output.stdout).toBe('256\n');
});

describe('time and chance', () => {
  test('repeat exactly, and follow the seed', () => {
    const [first, again, other] = [1, 1, 2].map((seed) => scene('chance', { seed, cores: 8, maxLatency: 1 }));
    expect([again.output, again.cycles]).toEqual([first.output, first.cycles]);
    const [random, time, processors] = first.output.stdout.trim().split(' ');
    expect(other.output.stdout).not.toContain(random);
    expect(time).toMatch(/^1577836800\.00000[1-9]\d{3}$/);
    expect(processors).toBe('8');
  });

  test('the clock follows the simulated cycles', () => {
    const nanoseconds = (maxLatency) =>
      Number(/\.(\d+)/.exec(scene('chance', { maxLatency }).output.stdout)[1]);
    expect(nanoseconds(100)).toBeGreaterThan(5 * nanoseconds(1));
  });

  test('an hour in which every thread sleeps takes no cycles, and the user is told', () => {
    const { output, cycles, warnings } = scene('long_sleep');
    expect(output.stdout).toBe('3600\n');
    expect(cycles).toBeLessThan(100_000);
    expect(warnings).toContainEqual(expect.stringContaining('every thread of the program slept'));
  });
});

describe('threads and cores', () => {
  const coresSeen = (args, cores) =>
    scene(args, { cores })
      .output.stdout.trim()
      .split(' ')
      .map((mask) => parseInt(mask, 16));

  test('16 workers beside a waiting main thread each keep a core of their own', () => {
    expect(coresSeen('placement 16', 16)).toEqual(
      Array.from({ length: 16 }, (_, worker) => 1 << ((worker + 1) % 16)),
    );
  });

  test('threads keep to the cores that they chose', () => {
    expect(coresSeen('pinned 3', 4)).toEqual([4, 4, 4]);
  });
});

describe('the region', () => {
  // The scene counts to 50,000 alone, then each of 3 threads counts to 10,000, to 100 between the markers, and to 10,000.
  test.each([
    ['whole', 110_300],
    ['threads', 60_300],
    ['markers', 300],
  ])('"%s" times %i of the counted stores, and the output is whole', (region, expected) => {
    const { workload, names } = watched(
      openProgram(compile('scenarios.c'), { args: ['phases'], region, print() {} }),
    );
    const stores = new Map();
    const onAccess = (core, step) =>
      step.op === 1 &&
      stores.set(step.page * 4096 + step.offset, (stores.get(step.page * 4096 + step.offset) ?? 0) + 1);
    runOnIdealMemory(workload, { onAccess });
    const [address, count] = [...stores].sort((a, b) => b[1] - a[1])[0];
    expect(names(address)).toBe('hot_counter');
    // Threads that leave the last barrier first count on until the end marker.
    expect(count - expected).toBeGreaterThanOrEqual(0);
    expect(count - expected).toBeLessThanOrEqual(region === 'markers' ? 100 : 0);
    expect(scene('phases', { region }).output.stdout).toBe('before\nafter\n');
  });

  test('a program that starts no thread is timed whole, with a note, and prints once', () => {
    const [byDefault, whole] = ['threads', 'whole'].map((region) => scene('chance', { region }));
    expect([byDefault.output, byDefault.cycles]).toEqual([whole.output, whole.cycles]);
    expect(byDefault.warnings).toEqual([expect.stringContaining('starts no thread, so all of it is timed')]);
  });

  test('a program that cannot start a thread is timed at once, so a cycle limit can end it', () => {
    const onAccess = () => {
      throw new Error('reached the chip');
    };
    expect(() => run(assemble('endless', '1: ld t0, (sp); j 1b'), { onAccess })).toThrow('reached the chip');
  });

  test('markers that are absent or never reached are an error', () => {
    expect(() => openProgram(compile('threads.c'), { region: 'markers' })).toThrow(
      /has no markers: call swel_region_begin/,
    );
    const error = errorOf(() => scene('chance', { region: 'markers' }));
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toContain('ended without calling swel_region_begin()');
  });

  test('an interrupt ends an untimed phase quietly', () => {
    let polls = 0;
    expect(scene('forever', { context: { interrupted: () => ++polls > 10 } }).cycles).toBe(0);
  });
});

test('a core fetches a line when it enters it, but a loop over two lines stays in its buffer', () => {
  const loop = (bytes) =>
    assemble(
      'loop',
      `li t0, 10; .balign 64; 1: .rept ${bytes / 2 - 4}; nop; .endr; addi t0, t0, -1; bnez t0, 1b; li a7, 93; ecall`,
    );
  const fetches = (bytes) => {
    const { workload, kinds } = watched(openProgram(loop(bytes)));
    runOnIdealMemory(workload, { cores: 1 });
    return kinds.filter((kind) => kind === StepKind.Fetch).length;
  };
  expect(fetches(128)).toBe(4);
  expect(fetches(192)).toBe(32);
});

test.each([
  [{ env: ['NAME'] }, '--env NAME sets nothing: write it as NAME=VALUE'],
  [{ region: 'all' }, '--region all is unknown: use threads, whole, markers'],
  [{ allowFolders: ['no-such-folder'] }, 'cannot read the folder no-such-folder'],
  [{ args: ['x'.repeat(2 ** 21)] }, 'exceed 2 MiB'],
])('a bad option is refused (%#)', (options, message) => {
  expect(() => openProgram(compile('threads.c'), options)).toThrow(message);
});

/** The workload with a record of its steps' kinds, and a way to its symbols. */
function watched(program) {
  const kinds = [];
  let execution;
  const start = (context) => {
    execution = program.start(context);
    const streams = execution.streams.map((stream) => ({
      next: (step) => (stream.next(step), kinds.push(step.kind)),
    }));
    return { streams, finish: () => execution.finish() };
  };
  return { workload: { start }, kinds, names: (address) => execution.symbolAt(address) };
}
