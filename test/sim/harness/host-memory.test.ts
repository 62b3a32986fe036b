// How much of the host's memory a run takes, and what it says when there is no more. Each case has a process of its own.
import { expect, test } from 'vitest';
import { spawnSync } from '../../support/children.js';
import { COMMAND } from '../../support/command.js';

const PRELUDE = `
  const built = (path) => import(new URL(path, ${JSON.stringify(new URL('../../../dist/', import.meta.url))}));
  const { configure } = await built('hw/configure.js');
  const { Memory } = await built('sim/harness/memory.js');
  const { PageTable } = await built('sim/harness/page-table.js');
  const { Profiler } = await built('sim/harness/profile/profiler.js');
  const memory = new Memory();
  const pages = new PageTable(configure({}), memory);
  const execution = { dataAt: () => 'array', functionOn: () => caller };
  const profiler = new Profiler(execution, { names: ['hit', 'fetch'], instructionMiss: 1 });
  let caller;
  const useLine = (line) => {
    for (const core of [0, 1]) {
      caller = 'function' + core;
      profiler.onStall(core, { op: 1, page: line >> 6, offset: 64 * (line & 63), sizeBytes: 8 }, 3, 0);
    }
  };
  const held = () => {
    gc();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return heapUsed + arrayBuffers + memory.arena.allocate(1);
  };
  const bytesForEach = (count, take) => {
    const before = held();
    for (let i = 0; i < count; i++) take(i);
    console.log((held() - before) / count);
  };`;

const inNode = (script, ...flags) =>
  spawnSync(process.execPath, ['--expose-gc', ...flags, '--input-type=module', '-e', PRELUDE + script], {
    encoding: 'utf8',
  });

test('a page takes less than a quarter more than its contents', () => {
  const bytes = Number(inNode('bytesForEach(10_000, (page) => pages.frameOf(page, 0));').stdout);
  expect(bytes).toBeGreaterThan(4096);
  expect(bytes).toBeLessThan(1.25 * 4096);
});

test('the profile takes under 200 bytes for a line that two cores and two functions use', () => {
  const bytes = Number(inNode('bytesForEach(100_000, useLine);').stdout);
  expect(bytes).toBeGreaterThan(0);
  expect(bytes).toBeLessThan(200);
});

test.each([
  [
    'pages.frameOf(i, 0)',
    /out of memory: the workload, with \d+ MiB of pages, has filled the \d+ MiB that this job/,
  ],
  ['useLine(i)', /out of memory: the profile has filled .*leave out --profile/],
])("a job's limit on memory ends %s with its cause", (take, message) => {
  const limit =
    'const limit = process.memoryUsage.rss() + 60 * 2 ** 20; process.constrainedMemory = () => limit;';
  expect(inNode(`${limit} for (let i = 0; i < 500_000; i++) ${take};`).stderr).toMatch(message);
});

test('so does a limit on the address space', () => {
  const command = [process.execPath, COMMAND, 'run', 'private', '--cores', '2', '--protocol', 'mesi'];
  const { status, stderr } = spawnSync('sh', ['-c', 'ulimit -v 4000000; exec "$@"', 'sh', ...command], {
    encoding: 'utf8',
  });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^swel: .*out of memory: .*ulimit -v/)]);
});

test("so does Node's limit on its heap", () => {
  const script = 'const kept = []; for (let i = 0; ; i++) kept.push(memory.page(i), new Array(100).fill(i));';
  expect(inNode(script, '--max-old-space-size=32').stderr).toMatch(
    /has filled Node's heap .*--max-old-space-size/,
  );
});
