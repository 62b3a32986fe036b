// Stored results and reports, with keys missing or of the wrong type.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { studyPage } from '../../../scripts/html/study-page.js';
import { meansCsv, resultsCsv } from '../../../scripts/study/csv.js';
import { listingProblem, runProblem } from '../../../scripts/study/stored-shapes.js';
import { summariseStudy } from '../../../scripts/study/summary.js';
import { swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { keysIn, PING_PONG, resultsIn, simulatedIn, SMALL_CHIP } from './support.js';

const sweep = (cwd, ...flags) =>
  swel(['sweep', 'study.toml', '--out', 'out', '--jobs', '1', ...flags], { cwd });

function studied() {
  const cwd = scratchFolder({
    'study.toml': `${SMALL_CHIP}protocols = "mesi"\nworkloads = ["a.trace"]\ndram-latency = [9, 20]`,
    'a.trace': PING_PONG,
  });
  expect(sweep(cwd).status).toBe(0);
  return cwd;
}

function edit(path, change) {
  const data = JSON.parse(readFileSync(path, 'utf8'));
  change(data);
  writeFileSync(path, JSON.stringify(data));
}

/** `value`, which adds to `paths` the keys that lead to whatever is read in it. */
function watched(value, paths, path = []) {
  if (typeof value !== 'object' || value === null) return value;
  return new Proxy(value, {
    get(_, key) {
      if (!Object.hasOwn(value, key) || key === 'length') return value[key];
      paths.set([...path, key].join('.'), [...path, key]);
      return watched(value[key], paths, [...path, key]);
    },
  });
}

/** Whatever the reports read of a run, but the checks would pass with a value of the wrong type. */
function uncheckedIn({ points: [point], ...report }) {
  const paths = new Map();
  const results = { ...report, points: [{ ...point, run: watched(point.run, paths) }] };
  for (const write of [resultsCsv, meansCsv, summariseStudy, studyPage]) write(results);
  expect(paths.size).toBeGreaterThan(100);
  return [...paths.values()].filter((path) => {
    const run = structuredClone(point.run);
    path.slice(0, -1).reduce((inner, key) => inner[key], run)[path.at(-1)] = [null];
    return runProblem(run, 'run') === undefined;
  });
}

test('a damaged result is named and simulated again, and a report does not use it', () => {
  const cwd = studied();
  const out = join(cwd, 'out');
  const before = simulatedIn(out);
  const path = join('out', 'points', keysIn(out)[0], 'result.json');
  edit(join(cwd, path), ({ run }) => delete run.l1);
  const { status, stdout, stderr } = sweep(cwd, '--report-only');
  expect(stderr).toContain(`${path} is damaged (run.l1 is missing)`);
  expect([status, stdout]).toEqual([1, expect.stringContaining('1 of 2 points done, 1 still to run')]);
  expect(sweep(cwd)).toMatchObject({ status: 0, stderr: expect.stringContaining('1 simulations to run') });
  expect(simulatedIn(out)).toEqual(before);

  expect(uncheckedIn(resultsIn(out))).toEqual([]);
});

const firstReport = () => resultsIn(fileURLToPath(new URL('first-release/out', import.meta.url)));

test.each([
  [(report) => delete report.title, 'title is missing'],
  [(report) => (report.points = {}), 'points is not a list'],
  [(report) => (report.points[2].seed = '1'), 'points[2].seed is not a number'],
  [(report) => (report.points[0].warnings = [{}]), 'points[0].warnings[0] is not text'],
  [(report) => (report.points[0].settings.color = 1), 'points[0].settings has the unknown setting "color"'],
])('a damaged list of points is found: case %#', (change, problem) => {
  const report = firstReport();
  expect(listingProblem(report)).toBeUndefined();
  change(report);
  expect(listingProblem(report)).toBe(problem);
});

test("a run needs the first release's keys, and all or none of the later ones", () => {
  const { run } = firstReport().points[0];
  expect(runProblem({ ...run, added: 1 }, 'run')).toBeUndefined();
  expect(runProblem({ ...run, time: { executing: 1 } }, 'run')).toMatch(/^run\.\S+ is missing$/);
  const deep = JSON.parse('['.repeat(20_000) + ']'.repeat(20_000));
  expect(runProblem({ ...run, deep }, 'run')).toBe('run is nested too deeply');
});

test("a damaged run in an earlier release's report gives way to its stored result", () => {
  const cwd = scratchFolder();
  cpSync(new URL('first-release', import.meta.url), cwd, { recursive: true });
  const { points } = resultsIn(join(cwd, 'out'));
  edit(join(cwd, 'out', 'results.json'), (report) => (report.points[1].run.energy = 'none'));
  expect(sweep(cwd, '--report-only').stderr).toContain(
    'results.json is damaged (points[1].run.energy is not a table)',
  );
  expect(resultsIn(join(cwd, 'out')).points[1].run.energy).toEqual(points[1].run.energy);
});
