import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CLAIMS } from '../../../scripts/paper/claims.js';
import { kernelStudy, paperPoints } from '../../../scripts/paper/experiments.js';
import { checkWorkload } from '../../../scripts/study/workload-entry.js';
import { swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';

test('with no list, the report names the kernels and says where the real programs are', () => {
  const { stdout } = swel(['paper', '--quick', '--out', 'out', '--report-only'], { cwd: scratchFolder({}) });
  expect(stdout.replace(/\s+/g, ' ')).toMatch(
    /bucket-sort, .* and particles are small kernels.*docs\/findings\/paper.md/,
  );
});

test.each([false, true])(
  'the built-in workloads allow the sizes that the experiments give them (quick: %s)',
  (quick) => {
    const points = paperPoints(kernelStudy(quick), quick);
    expect(points).toHaveLength(6 * 21 + 3 * 3);
    for (const { workload } of points) expect(() => checkWorkload(workload, '')).not.toThrow();
  },
);

test.each([
  ['cores = [2, 4]', /a list of values/],
  ['period = 10', /sets protocols or period/],
])('a list with %s is refused', (line, message) => {
  const cwd = scratchFolder({ 'list.toml': `workloads = "fft"\n${line}` });
  expect(swel(['paper', 'list.toml', '--out', 'out'], { cwd })).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});

test('the manual states every claim with its rule', () => {
  const manual = readFileSync(new URL('../../../docs/findings/paper.md', import.meta.url), 'utf8');
  for (const { claim, rule } of CLAIMS)
    expect(manual.split('\n').find((line) => line.includes(claim))).toContain(rule);
});
