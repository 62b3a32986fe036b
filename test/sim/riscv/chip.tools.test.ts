// Whole programs on the RTL.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { PROTOCOL_NAMES } from '../../../hw/protocols.js';
import { runWorkload } from '../../../sim/harness/run.js';
import { commitFiles } from '../../../sim/riscv/program.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { compile, hostWithInput, openCapturing, runOnQemu } from './support.js';

/** Caches so small that these short programs evict from both levels. */
const SMALL = { cores: 4, l1SizeBytes: '2KiB', l2BankSizeBytes: '8KiB', dramLatencyCycles: 30 };
const WIDE = { cores: 16, dramLatencyCycles: 30 };

function runOnChip(source, program, options) {
  const { workload, output } = openCapturing(compile(source), program);
  return { output, ...runWorkload(workload, { showOutput: true, ...options }) };
}

describe.each(PROTOCOL_NAMES)('under %s', (protocol) => {
  test.each([
    ['threads.c', ['4'], SMALL],
    ['threads.c', ['17'], WIDE],
    ['threads.c', ['40'], WIDE],
    ['openmp.c', [], SMALL],
    ['queue.cpp', [], SMALL],
    ['signals.c', [], SMALL],
  ])('%s %j prints what qemu prints', (source, args, config) => {
    const { output, cores, partial } = runOnChip(source, { args }, { protocol, config });
    expect(output).toEqual(runOnQemu(compile(source), { args, env: [`OMP_NUM_THREADS=${config.cores}`] }));
    expect(partial).toBe(false);
    const working = cores.filter((core) => core.loads > 0 && core.stores > 0 && core.fetchMisses > 0);
    expect(working.length).toBeGreaterThanOrEqual(config.cores / 2);
  });

  test('system calls read and write memory that is dirty in other caches', () => {
    const files = { 'in.txt': 'a line of the file\n'.repeat(12) };
    const [ours, theirs] = [scratchFolder(files), scratchFolder(files)];
    const host = hostWithInput('typed\n');
    const { output } = runOnChip('copy.c', { workingFolder: ours, host }, { protocol, config: SMALL });
    commitFiles(host);
    expect(output).toEqual(runOnQemu(compile('copy.c'), { workingFolder: theirs, input: 'typed\n' }));
    expect(readFileSync(join(ours, 'out.txt'))).toEqual(readFileSync(join(theirs, 'out.txt')));
  });
});

test('between markers, only the region counts, and the line most often banished has its name', () => {
  const options = { protocol: 'rswel', config: { ...SMALL, period: 0 } };
  const result = runOnChip('scenarios.c', { args: ['phases'], region: 'markers' }, options);
  expect(result.output.stdout).toBe('before\nafter\n');
  expect(result.instructions).toBeLessThan(5000);
  expect(result.banishedLines[0].symbol).toBe('hot_counter');
});

test('a run repeats exactly', () => {
  const once = () => ({ ...runOnChip('openmp.c', {}, { protocol: 'swel', config: SMALL }), hostSeconds: 0 });
  expect(once()).toEqual(once());
});

test('a cycle limit keeps the statistics of a program that never ends', () => {
  const options = { protocol: 'mesi', config: SMALL, maxCycles: 30_000 };
  const result = runOnChip('scenarios.c', { args: ['forever'], region: 'whole' }, options);
  expect(result).toMatchObject({ partial: true, cycles: 30_000 });
  expect(result.cores[0].stores).toBeGreaterThan(0);
});

test('an interrupt before the region gives an empty partial run', () => {
  const options = { protocol: 'mesi', config: SMALL, interrupted: () => true };
  expect(runOnChip('scenarios.c', { args: ['forever'] }, options)).toMatchObject({
    partial: true,
    instructions: 0,
  });
});

test('a deadlock on the chip is reported as one', () => {
  expect(() => runOnChip('scenarios.c', { args: ['deadlock'] }, { protocol: 'swel', config: SMALL })).toThrow(
    /deadlock: thread 0 waits/,
  );
});
