// RISC-V programs side by side, and threads that move between cores.
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openWorkload, runWorkload } from '../../../scripts/library.js';
import { swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { assemble, compile, openCapturing, runOnQemu } from './support.js';

const threads = () => compile('threads.c');
const printedBy = (count) => runOnQemu(threads(), { args: [`${count}`] }).stdout;
const exiting = (status) => assemble(`exit${status}`, `li a0, ${status}\nli a7, 93\necall`);

async function runMix(programs, spec, options) {
  let printed = '';
  const print = (_, bytes) => (printed += Buffer.from(bytes).toString());
  const mix = await openWorkload({ source: 'mix', programs, print, ...spec });
  return { ...runWorkload(mix, { protocol: 'swel', ...options }), printed };
}

test.each([
  ['sixteen programs with one thread share no line', Array(16).fill(1), 1],
  ['four programs with threads run side by side', [4, 2, 4, 3], 4],
])('%s, and print what each prints alone', async (_, counts, cores) => {
  const programs = counts.map((count) => ({ source: threads(), args: [`${count}`], cores }));
  const { printed, sharing, config } = await runMix(programs, { restart: cores > 1 });
  expect([config.cores, printed]).toEqual([16, counts.map(printedBy).join('')]);
  const { sharedReadOnly, sharedWritten } = sharing.locations;
  expect(sharedReadOnly + sharedWritten > 0).toBe(cores > 1);
});

test('a program by itself in a mix takes the cycles that it takes without one', async () => {
  const spec = { source: threads(), args: ['3'], warmUp: 2000, region: 'parallel' };
  const config = { cores: 2 };
  const alone = runWorkload(await openWorkload({ ...spec, print() {} }), { protocol: 'swel', config });
  const { programs } = await runMix([{ ...spec, cores: 2 }]);
  expect(programs).toMatchObject([
    { cycles: alone.cycles, instructions: alone.instructions, misses: alone.l1.misses },
  ]);
});

test('restarts take no more memory, and a program that fails is named', async () => {
  const sizes = [];
  const eachCycle = ({ arena, now }) => now % 5000 === 4999 && sizes.push(arena.buffer.byteLength);
  const long = { source: threads(), args: ['1'], maxInstructions: 1500 };
  const { programs } = await runMix([{ source: exiting(0) }, long], {}, { eachCycle });
  expect(programs[0].restarts).toBeGreaterThan(30);
  expect(sizes.at(-1)).toBe(sizes[0]);
  await expect(runMix([long, { source: exiting(3), place: 'mix.toml:4' }])).rejects.toThrow(
    /^mix.toml:4: program exit3: .* exited with status 3$/,
  );
});

describe('each program has its own input, output and files', () => {
  const MIX = `
    restart = false
    [[programs]]
    source = "./copy"
    files = "../in.txt"
    [[programs]]
    source = "./copy"
    files = "../in.txt"
    stdin = "own.txt"
    stdout = "second.txt"`;
  const setUp = (more) => {
    const files = { 'in.txt': 'file', 'work/own.txt': 'own ', 'work/mix.toml': MIX, ...more };
    const folder = join(scratchFolder(files), 'work');
    copyFileSync(compile('copy.c'), join(folder, 'copy'));
    return { folder, read: (...path) => readFileSync(join(folder, ...path), 'utf8') };
  };

  test('under swel run', () => {
    const { folder, read } = setUp();
    const args = [
      'run',
      'work/mix.toml',
      '--protocol',
      'swel',
      '--csv',
      'work/a.csv',
      '--html',
      'work/a.html',
    ];
    const { status, stdout, stderr } = swel(args, { cwd: join(folder, '..'), input: 'shared ' });
    expect([status, stdout]).toEqual([0, '???SHARED FILE??']);
    expect(['out.txt', 'out.txt.copy#2', 'second.txt'].map((name) => read(name))).toEqual([
      stdout,
      '???OWN FILE??',
      '???OWN FILE??',
    ]);
    expect(stderr).toMatch(/several programs wrote .*out.txt, so that of copy#2 is saved as/);
    expect(read('a.csv')).toMatch(/^protocol,startCycle,.*programs.copy#2.misses\nswel,0,.*\nswel,10000,/);
    expect(read('a.html')).toMatch(/The programs[^]*copy#2/);
  });

  test('in a study', () => {
    const { folder, read } = setUp({
      'work/study.toml': 'workloads = "mix.toml"\nprotocols = "swel"\ninterval = 5000',
    });
    expect(swel(['sweep', 'study.toml', '--out', 'out'], { cwd: folder }).status).toBe(0);
    const point = join('out/points', readdirSync(join(folder, 'out/points'))[0]);
    const printed = ['0-copy/stdout.txt', '1-copy/files/out.txt'].map((path) =>
      read(point, 'programs', path),
    );
    expect(printed).toEqual(['???FILE??', '???OWN FILE??']);
    expect(read(point, 'intervals.csv')).toContain('\nswel,5000,');
    expect(read('out/programs.csv')).toMatch(/\nmix.toml,swel,,1,done,copy#2,1,1,\d+,/);
  });
});

test.each([
  [{ scheduler: 'pinned' }, false],
  [{}, true],
  [{ scheduler: 'pinned', migrateEveryCycles: 1, timeSliceCycles: 1 }, true],
])('with %j, six threads on four cores get their answer, and move: %s', (options, moves) => {
  const { workload, output } = openCapturing(threads(), { args: ['6'], ...options });
  const config = {
    cores: 4,
    l1SizeBytes: '2KiB',
    l2BankSizeBytes: '8KiB',
    storeBufferEntries: 8,
    consistency: 'tso',
  };
  const { migrations } = runWorkload(workload, { protocol: 'swel', config });
  expect([output.stdout, migrations > 0]).toEqual([printedBy(6), moves]);
});
