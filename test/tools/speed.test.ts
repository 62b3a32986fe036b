import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { CASES, CORES } from '../../tools/benchmarks/cases.js';
import { record, timeEngine } from '../../tools/benchmarks/measure.js';
import { summaryOf } from '../../tools/benchmarks/summary.js';
import { spawnSync } from '../support/children.js';
import { scratchFolder } from '../support/scratch-files.js';

const command = fileURLToPath(new URL('../../dist/tools/benchmarks/speed.js', import.meta.url));
const bench = (...args) => spawnSync(process.execPath, [command, ...args], { encoding: 'utf8' });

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
  const { status, stderr } = bench('--case', 'fft,ftt');
  expect(status).toBe(2);
  expect(stderr).toMatch(/^bench: --case cannot be "ftt": choose from bucket-sort, .*saturated\n$/);
});

test('a summary has the median and the worst case', () => {
  expect(summaryOf([16, 1, 2, 8])).toEqual({ median: 5, worst: 1, geometricMean: expect.closeTo(4) });
});

test('two checkouts are timed on the same runs, and a run that fails is named', () => {
  const folder = scratchFolder({
    'runs.txt': '# A comment\r\n\r\nprivate --cores 2 --protocol mesi --max-cycles 500 < runs.txt\r\n',
    'bad.txt': 'no-such-workload',
  });
  const root = fileURLToPath(new URL('../..', import.meta.url));
  const against = (list, checkout = root) =>
    bench('--quick', '--against', checkout, '--runs', `${folder}/${list}`, '--json', '-');
  const { runs, median } = JSON.parse(against('runs.txt').stdout);
  expect(runs.map(({ own, other }) => [own.cycles, other.cycles])).toEqual([[500, 500]]);
  expect(median).toBe(runs[0].other.cpuSeconds / runs[0].own.cpuSeconds);
  expect(runs[0].own.cpuSeconds).toBeGreaterThan(0);
  expect(against('bad.txt').stderr).toMatch(/run no-such-workload failed: swel: /);
  expect(against('runs.txt', folder).stderr).toContain('has no dist/scripts/swel.js');
});
