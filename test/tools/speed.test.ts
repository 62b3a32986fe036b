import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { CASES, CORES } from '../../tools/benchmarks/cases.js';
import { record, timeEngine } from '../../tools/benchmarks/measure.js';
import { spawnSync } from '../support/children.js';
import { scratchFolder } from '../support/scratch-files.js';

test.each(['trace', 'saturated'])('the %s case is timed over the cycles that are recorded', (name) => {
  const trial = {
    workload: CASES.get(name)(scratchFolder({})),
    protocol: 'mesi',
    cores: CORES,
    maxCycles: 3000,
  };
  const { recorder, stimulus } = record(trial);
  const clearingCycles = 2049;
  expect([timeEngine(trial).cycles, recorder.cycle]).toEqual([3000, 3000 + clearingCycles]);
  expect(stimulus.flatMap((words) => [...words]).length).toBeGreaterThan(1000);
});

test('an unknown case is refused before any work', () => {
  const command = fileURLToPath(new URL('../../dist/tools/benchmarks/speed.js', import.meta.url));
  const { status, stderr } = spawnSync(process.execPath, [command, '--case', 'fft,ftt'], {
    encoding: 'utf8',
  });
  expect(status).toBe(2);
  expect(stderr).toMatch(/^bench: --case cannot be "ftt": choose from bucket-sort, .*saturated\n$/);
});
