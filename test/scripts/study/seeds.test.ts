// Means over seeds, on made-up cycles whose intervals can be worked out by hand.
import { parse } from 'csv-parse/sync';
import { parseHTML } from 'linkedom';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { studyPage } from '../../../scripts/html/study-page.js';
import { meansCsv, resultsCsv } from '../../../scripts/study/csv.js';
import { criticalT, estimateOf } from '../../../scripts/study/means.js';
import { gatherResults } from '../../../scripts/study/results.js';
import { summariseStudy } from '../../../scripts/study/summary.js';
import { resultsIn } from './support.js';

const OLD_RUN = resultsIn(fileURLToPath(new URL('first-release/out', import.meta.url))).points[0].run;
const EMPTY_STORE = { result: () => undefined, failure: () => undefined };

/** `cycles` has each protocol's, seed by seed. A chip with more ways takes as many times as long. */
function study(cycles, { ways = [1], run = {} } = {}) {
  const points = ways.flatMap((l1Ways) =>
    Object.entries(cycles).flatMap(([protocol, list]) =>
      list.map((each, seed) => ({
        workload: 'w',
        protocol,
        params: {},
        settings: { l1Ways },
        seed,
        key: 'k',
        run: each && { ...OLD_RUN, ...run, protocol, cycles: each * l1Ways, speedupOverMesi: undefined },
      })),
    ),
  );
  return gatherResults({ version: 'v', design: 'd', title: 't', points }, EMPTY_STORE);
}

const rowsOf = (text) => parse(text, { columns: true });
const tableOf = (results) => summariseStudy(results).replace(/ +/g, ' ');
const pageOf = (results) => parseHTML(studyPage(results)).document;
const errorBarsIn = (page, id) => [
  ...page.querySelectorAll(`#${id} [aria-description="95% confidence intervals"] > line`),
];

// Speed-ups: SWEL 1.9, 2, 2.1; RSWEL 1, 1.25, 1.5; HSWEL 0.5 each time.
const CYCLES = {
  mesi: [1900, 2000, 2100],
  swel: [1000, 1000, 1000],
  rswel: [1900, 1600, 1400],
  hswel: [3800, 4000, 4200],
};

test.each([
  [1, 12.7062],
  [2, 4.3027],
  [3, 3.1824],
  [4, 2.7764],
  [9, 2.2622],
  [30, 2.0423],
  [9999, 1.9602],
])("Student's t for %i degrees of freedom is %f", (freedom, t) => {
  expect(criticalT(freedom)).toBeCloseTo(t, 4);
});

test('one sample has no interval, and equal ones have no spread', () => {
  expect(estimateOf([0.1])).toEqual({ mean: 0.1 });
  expect(estimateOf([0.1, 0.1, 0.1])).toEqual({ mean: 0.1, margin: 0 });
});

test('means.csv has each mean, the ends of its interval, and the finding', () => {
  const rows = rowsOf(meansCsv(study(CYCLES, { ways: [1, 2] })));
  expect(rows.map((row) => [row.protocol, row.l1Ways, row.seeds, row.finding]).slice(0, 4)).toEqual([
    ['mesi', expect.anything(), '3', ''],
    ['swel', expect.anything(), '3', 'faster'],
    ['rswel', expect.anything(), '3', 'no finding'],
    ['hswel', expect.anything(), '3', 'slower'],
  ]);
  expect(rows).toHaveLength(8);
  const ends = (row, name) => [`${name}.low`, name, `${name}.high`].map((column) => Number(row[column]));
  // 4.3027 * 100 / sqrt(3) = 248.4
  expect(ends(rows[0], 'cycles').map(Math.round)).toEqual([1752, 2000, 2248]);
  expect(ends(rows[1], 'speedupOverMesi').map((each) => each.toFixed(3))).toEqual([
    '1.752',
    '2.000',
    '2.248',
  ]);
});

test('the summary gives intervals, which another axis does not widen', () => {
  for (const ways of [[1], [1, 8]]) {
    const text = tableOf(study(CYCLES, { ways }));
    expect(text).toContain('w 1.000 2.000 ~1.250 0.500\n ±0.248 ±0.621 ±0.000\n');
    expect(text).toContain('~ not significant: the difference from mesi');
    expect(text).not.toContain('dram-jitter');
  }
});

test('without MESI, cycles are compared with the first protocol, seed by seed', () => {
  const text = tableOf(study({ swel: [100, 200, 300], rswel: [110, 210, 311], hswel: [90, 230, 310] }));
  expect(text).toContain('w 200 210 ~210\n');
});

test('one seed gives no interval, and a missing one no mean', () => {
  const single = study({ mesi: [2000], swel: [1000] });
  expect(tableOf(single)).toMatch(/w 1.000 2.000$/);
  expect(rowsOf(meansCsv(single))[1]).toMatchObject({ cycles: '1000', 'cycles.low': '', finding: '' });
  expect(errorBarsIn(pageOf(single), 'speedup')).toEqual([]);
  const unfinished = study({ mesi: [2000, 2100], swel: [1000, undefined] });
  expect(tableOf(unfinished)).toContain('w 1.000 -\n');
  expect(rowsOf(meansCsv(unfinished))[1]).toMatchObject({ status: 'pending', cycles: '', finding: '' });
});

test('seeds that changed nothing are pointed out', () => {
  const results = study({ mesi: [2000, 2000], swel: [1000, 1000] });
  for (const text of [tableOf(results), studyPage(results)])
    expect(text).toMatch(/same cycles for w, .* set dram-jitter/);
});

test('the page draws the intervals to scale, and marks what is not significant', () => {
  const page = pageOf(study(CYCLES, { ways: [1, 2] }));
  expect(page.querySelector('.verdict').textContent).toContain(
    'SWEL 2.000 ± 0.248, RSWEL 1.250 ± 0.621 (not significant), HSWEL 0.500 ± 0.000.',
  );
  const unit = Number(page.querySelector('#speedup [aria-label="rect"] rect').getAttribute('width'));
  const lengths = errorBarsIn(page, 'speedup').map((bar) => bar.getAttribute('x2') - bar.getAttribute('x1'));
  expect(lengths.map((length) => (length / unit / 2).toFixed(3))).toEqual(['0.248', '0.621']);
  const labels = [...page.querySelectorAll('#speedup text')].map(({ textContent }) => textContent);
  expect(labels.filter((label) => label.includes('significant'))).toEqual(['1.25 (not significant)']);
  expect(errorBarsIn(page, 'axis-1-workload-1')).toHaveLength(6);
});

test("the caches' energy is shown where a release measured it, and is not made up elsewhere", () => {
  const energy = { ...OLD_RUN.energy, cacheJoules: 3e-6, withCachesJoules: 5e-6 };
  const [old, fresh] = [study(CYCLES), study(CYCLES, { run: { energy } })];
  expect(rowsOf(resultsCsv(old))[0]).toMatchObject({ cacheEnergyJoules: '', l2DataReadEnergyJoules: '' });
  expect(pageOf(old).querySelectorAll('#cacheEnergy, #energy')).toHaveLength(0);
  expect(rowsOf(resultsCsv(fresh))[0]).toMatchObject({
    energyJoules: String(energy.totalJoules),
    cacheEnergyJoules: '0.000003',
    energyWithCachesJoules: '0.000005',
  });
  expect(pageOf(fresh).querySelector('#cacheEnergy').textContent).toContain('w, SWEL: 3 ± 0');
});
