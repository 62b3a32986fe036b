// What a program's region holds, and what warming up before it changes.
import { describe, expect, test } from 'vitest';
import { MemoryOp, PAGE_BYTES } from '../../../hw/cache/operations.js';
import { InputError } from '../../../hw/errors.js';
import { runWorkload } from '../../../sim/harness/run.js';
import { runWithStory } from '../../../sim/story/recorder.js';
import { assemble, buildFile, compile, errorOf, openCapturing, run, tool } from './support.js';

const program = () => compile('regions.c');
let ticks;

/** The stores to `ticks` that were timed. Action n is followed by 2^n of them, and a thread makes 1,000. */
function timed(actions, options, path = program()) {
  ticks ??= parseInt(/(\w+) B ticks/.exec(tool('nm', [program()]))[1], 16);
  let stores = 0;
  const onAccess = (_, { op, page, offset }) =>
    (stores += Number(op === MemoryOp.Store && page * PAGE_BYTES + offset === ticks));
  const { output, warnings } = run(path, { args: [actions], maxLatency: 1, onAccess, ...options });
  expect(output.stdout).toBe('before\nafter\n');
  return { stores, warnings };
}

function onChip(actions, options, protocol = 'mesi') {
  const { workload, output } = openCapturing(program(), { args: [actions], ...options });
  const warnings = [];
  const how = { protocol, config: { cores: 2 }, warn: (text) => warnings.push(text), ...options };
  const result = options.story ? runWithStory(workload, how, options.story) : runWorkload(workload, how);
  return { ...result, output, warnings };
}

describe('every region', () => {
  const every = { region: 'markers', everyRegion: true };
  const stores = ({ cores }) => cores[0].stores + cores[1].stores;

  test.each([
    ['markers', '(s).s(s)s', every],
    ["gem5's ops", 'rsd.srsds', every],
    ['functions', '1s2.s1s2s', { regionBegin: 'first', regionEnd: 'second', everyRegion: true }],
  ])('that %s bound is timed, and nothing between them', (_, actions, options) => {
    const run = onChip(actions.replaceAll('s', '.'), { ...options, profile: true, intervalCycles: 100 });
    // A call or a marker's switch may save a register.
    expect(stores(run) - (1 + 2 + 32 + 64)).toBeOneOf([0, 1, 2]);
    const [first, second] = run.regions;
    expect([run.regions.length, first.cycles + second.cycles]).toEqual([2, run.cycles]);
    expect(Object.values(run.time).reduce((a, b) => a + b)).toBe(2 * run.cycles);
    expect(run.intervals.counters.stores.reduce((a, b) => a + b)).toBe(stores(run));
    expect(run.latency.histogram.reduce((sum, bin) => sum + bin.accesses, 0)).toBe(run.l1.accesses);
    expect(run.sharing.references.private).toBe(run.l1.accesses);
    expect(run).toMatchObject({ output: { stdout: 'before\nafter\n' }, warnings: [] });
  });

  test('counts towards one window', () => {
    const { regions } = onChip('(.)..(.)', every);
    const maxInstructions = regions[0].instructions + 20;
    const cut = onChip('(.)..(.)', { ...every, maxInstructions });
    expect(cut.regions.map(({ instructions }) => instructions)).toEqual([regions[0].instructions, 20]);
  });
});

describe('a window of instructions', () => {
  const marked = (options) => onChip('w(.........)', { region: 'markers', ...options });

  test('has exactly its length, wherever the warm-up starts, and the program still runs to its end', () => {
    const whole = marked({});
    const head = marked({ maxInstructions: 1001 });
    expect(head).toMatchObject({ instructions: 1001, partial: false, output: whole.output, warnings: [] });
    for (const warmUp of [0, 500, 2000, 'all']) {
      const tail = marked({ skipInstructions: 1001, warmUp });
      expect([tail.instructions, tail.l1.accesses]).toEqual([
        whole.instructions - 1001,
        whole.l1.accesses - head.l1.accesses,
      ]);
      expect(tail.cores[0].storeMisses).toBe(warmUp ? 0 : 1);
    }
    expect(() => marked({ skipInstructions: 1e9 })).toThrow(`has only ${whole.instructions} instructions`);
  });

  test('of a program that never ends is the end of its run', () => {
    const warnings = [];
    const { workload } = openCapturing(assemble('endless', '1: .rept 200\naddi a0, a0, 1\n.endr\nj 1b'));
    const options = {
      protocol: 'mesi',
      config: { cores: 2 },
      maxInstructions: 99,
      warn: (text) => warnings.push(text),
    };
    expect(runWorkload(workload, options).instructions).toBe(99);
    expect(warnings.at(-1)).toContain('is not run to its end');
  });
});

describe('markers', () => {
  test.each([
    ['ours', '.(.).', 2 + 4],
    ["PARSEC's hooks", '.[.].', 2 + 4],
    ["gem5's work items", '.{.}.', 2 + 4],
    ['a reset and a dump', 'dr.d.', 2 + 4],
    ['two dump-resets', '.x.x.', 2 + 4],
    ['a reset and a dump-reset', '.r.x.', 2 + 4],
    ['a begin and an end of different kinds', '.{.).', 2 + 4],
    ['a begin alone', '..[.', 4 + 8],
    ['work items within a reset and a dump', 'r{}{}d.', 31],
    ['dumps within a work item', '{xd}.', 7],
  ])('%s', (_, actions, stores) => {
    expect(timed(actions, { region: 'markers' })).toEqual({ stores, warnings: [] });
  });

  test('hooks that call gem5 mark one region', () => {
    expect(timed('.[.].', { region: 'markers', env: ['GEM5=1'] })).toEqual({ stores: 6, warnings: [] });
  });

  test('of several regions the first is timed, with a note', () => {
    expect(timed('{}{}', { region: 'markers' })).toEqual({
      stores: 1,
      warnings: [expect.stringContaining('several regions')],
    });
  });

  test('a second reset starts the figures again', () => {
    const [once, twice] = ['..r.d', 'rsr.d'].map((actions) => onChip(actions, { region: 'markers' }));
    expect([twice.instructions, twice.cores[0].stores]).toEqual([once.instructions, once.cores[0].stores]);
  });

  test.each(['(', '[', '{', 'r', 'x'])(
    'the default says that it ignores %s; a chosen region does not',
    (mark) => {
      const note = expect.stringContaining('add --region markers');
      expect(timed(`${mark}t`, {})).toEqual({ stores: 1002, warnings: [note] });
      expect(timed(`${mark}t`, { region: 'threads' })).toEqual({ stores: 1002, warnings: [] });
    },
  );

  test("gem5's other ops do nothing, or are refused by name", () => {
    expect(timed('c', { region: 'whole' }).warnings).toEqual([expect.stringContaining('m5_checkpoint')]);
    expect(() => timed('?', { region: 'whole' })).toThrow(/gem5's op 0x50 .*\(main\+.*leave this one out/);
  });
});

describe('the parallel region', () => {
  test.each([
    ['.t..', 1000],
    ['.t.t.', 2000 + 2 + 4],
    ['tst', 22_000 + 1 + 2],
  ])('of %s runs from the first thread to the end of the last', (actions, stores) => {
    expect(timed(actions, { region: 'parallel' })).toEqual({ stores, warnings: [] });
  });

  test('is the whole of a program without threads', () => {
    expect(timed('..', { region: 'parallel' })).toEqual({
      stores: 3,
      warnings: [expect.stringContaining('starts no thread')],
    });
  });

  test('is what the default suggests when one thread runs alone', () => {
    expect(onChip('t', {}).warnings).toEqual([expect.stringMatching(/over a fifth .* --region parallel/)]);
    const source = `#include <pthread.h>
      void *spin(void *_) { for (int i = 0; i < 200000; i++) __asm__ volatile(""); return 0; }
      int main() { pthread_t t; pthread_create(&t, 0, spin, 0); spin(0); pthread_join(t, 0); }`;
    tool('gcc', ['-O2', '-static', '-pthread', buildFile('busy.c', source), '-o', 'busy']);
    const warnings = [];
    const { workload } = openCapturing(program().replace(/regions$/, 'busy'));
    runWorkload(workload, { protocol: 'mesi', config: { cores: 2 }, warn: (text) => warnings.push(text) });
    expect(warnings).toEqual([]);
  });
});

describe('functions as bounds', () => {
  test.each([
    ['2.1.2.', { regionBegin: 'first', regionEnd: 'second' }, 4 + 8],
    ['.1.1.', { regionBegin: 'first', regionEnd: 'first' }, 2 + 4],
    ['.1.', { regionBegin: 'first' }, 2 + 4],
    ['2t.2.', { regionEnd: 'second' }, 1000 + 2 + 4],
    ['.2.', { region: 'whole', regionEnd: 'second' }, 1],
    ['t1t.', { region: 'parallel', regionBegin: 'first' }, 2 + 1000],
    ['(1.).', { region: 'markers', regionBegin: 'first' }, 2 + 4],
  ])('%s with %j', (actions, options, stores) => {
    expect(timed(actions, options)).toEqual({ stores, warnings: [] });
  });

  test.each([
    [{ regionBegin: 'frist' }, /--region-begin "frist" is no function of .*did you mean "first"/],
    [{ regionEnd: 'secnod' }, /--region-end "secnod" is no function/],
    [{ regionBegin: 'unused' }, /ended without calling unused/],
  ])('%j is refused', (options, message) => {
    const error = errorOf(() => timed('.', options));
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
  });

  test('an end that is never called gets a note', () => {
    expect(onChip('1', { regionBegin: 'first', regionEnd: 'unused' }).warnings).toEqual([
      expect.stringContaining('never called unused'),
    ]);
  });
});

describe('warm-up', () => {
  test('puts exactly the last instructions before the region on the chip', () => {
    const instructions = (warmUp) =>
      run(program(), { args: ['s(.)'], region: 'markers', context: { warmUp } }).instructions;
    const stores = (warmUp) => timed('s(.)', { region: 'markers', context: { warmUp } }).stores;
    // The marker itself is the last, and counts for nothing.
    expect(instructions(5000) - instructions(0)).toBe(4999);
    expect([stores(0), stores('all'), stores(10 ** 9)]).toEqual([6, 20_007, 20_007]);
  });

  test("shows SWEL's cost of an input that the main thread wrote, and counts none of itself", () => {
    const story = { line: 'input+64', fromCycle: 0, maxEvents: 100 };
    const [cold, warm] = [0, 'all'].map((warmUp) =>
      onChip('w(i)', { region: 'markers', warmUp, story }, 'swel'),
    );
    expect(warm.output).toEqual(cold.output);
    expect(warm.instructions).toBe(cold.instructions);
    expect(warm.l2.dramReads).toBeLessThan(cold.l2.dramReads - 60);
    expect(cold.banishedData.map(({ name }) => name)).not.toContain('input');
    expect(warm.banishedData[0]).toEqual({ name: 'input', lines: 64, banishments: 64 });
    expect(warm.story.events[0]).toMatchObject({ unit: 'L1 1', event: 'Load' });
    expect(warm.story.events.at(-1).cycle).toBeLessThan(warm.cycles);
  });

  test('says so if nothing comes before the region', () => {
    const { warnings } = timed('.', { region: 'whole', context: { warmUp: 'all' } });
    expect(warnings).toEqual([expect.stringContaining('nothing is warmed up')]);
  });
});
