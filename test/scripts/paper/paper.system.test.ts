import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { about, barLengths, crossedLabels, marksOf, openPage, overflows } from '../../support/browser.js';
import { swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { PING_PONG, resultsIn, SMALL_CHIP } from '../study/support.js';

test("the paper's experiments run on a user's list, and the page draws what the JSON holds", async () => {
  const cwd = scratchFolder({
    'list.toml': `${SMALL_CHIP}link-latency = 4\nworkloads = ["a.trace", { source = "fft", params.size = 64 }]`,
    'a.trace': PING_PONG,
  });
  const { status, stdout, stderr } = swel(['paper', 'list.toml', '--quick', '--out', 'out', '--jobs', '1'], {
    cwd,
  });
  expect(status, stderr).toBe(0);
  expect(stdout.replace(/\s+/g, ' ')).toContain("are not the paper's");
  expect(stdout.split('\n').filter((line) => line.length > 100)).toEqual([]);

  const { points, claims } = resultsIn(join(cwd, 'out'));
  const runs = (variant, protocol) =>
    points.filter((point) => point.variant === variant && point.protocol === protocol).map(({ run }) => run);
  expect(runs('2x net, 0.5x bus', 'swel')[0].config).toMatchObject({
    routerLatencyCycles: 6,
    linkLatencyCycles: 8,
    busArbitrationCycles: 6,
    busTransmissionCycles: 7,
  });
  expect(runs('N=50', 'rswel')[0].periods).toEqual([{ cycle: 0, period: 50 }]);

  const page = await openPage(join(cwd, 'out/index.html'));
  const protocols = ['mesi', 'swel', 'rswel', 'rswel-tuned'];
  const baseline = [0, 1].flatMap((workload) =>
    protocols.map((protocol) => runs('baseline', protocol)[workload]),
  );
  const meanSpeedup = (variant, protocol, ofMesi = 'baseline') =>
    Math.sqrt(
      runs(variant, protocol).reduce(
        (product, run, i) => (product * runs(ofMesi, 'mesi')[i].cycles) / run.cycles,
        1,
      ),
    );
  const expected = {
    3: [
      ...baseline.map((run) => run.speedupOverMesi),
      ...protocols.map((protocol) => meanSpeedup('baseline', protocol)),
    ],
    '4a': baseline.map((run) => run.l1.evictionsPerKiloInstruction),
    '4b': baseline.map((run) => run.l1.missesPerKiloInstruction),
    '5a': baseline.map((run) => run.network.meanFlitsInFlight),
    '5b': baseline.map((run) => (1000 * run.coherenceOperations.total) / run.instructions),
    '6b': [
      [0.5, 0.5],
      [0.5, 2],
      [1, 1],
      [2, 0.5],
      [2, 2],
    ].flatMap(([net, bus]) =>
      ['swel', 'rswel'].map((protocol) =>
        net === 1
          ? meanSpeedup('baseline', protocol)
          : meanSpeedup(`${net}x net, ${bus}x bus`, protocol, `${net}x net, 1x bus`),
      ),
    ),
    7: baseline.map((run) => run.power.totalWatts),
  };
  for (const [number, values] of Object.entries(expected))
    expect(await barLengths(page, `figure-${number}`), number).toEqual(about(values));
  const shares = (counts) =>
    Object.values(counts).map((count, _, all) => (100 * count) / (all[0] + all[1] + all[2]));
  for (const [id, of] of [
    ['figure-1a', 'locations'],
    ['figure-1b', 'references'],
  ])
    expect(await barLengths(page, id, 'bar')).toEqual(
      about(runs('baseline', 'mesi').flatMap((run) => shares(run.sharing[of]))),
    );
  expect(await barLengths(page, 'time-2', 'bar')).toEqual(
    about(baseline.slice(4).flatMap(({ time }) => Object.values(time).flatMap((cycles) => cycles / 2 || []))),
  );
  const byPeriod = ['N=0', 'N=10', 'N=50', 'N=100', 'baseline', 'N=1000', 'N=5000', 'N=10000'].map(
    (variant) => meanSpeedup(variant, 'rswel'),
  );
  expect((await marksOf(page, 'figure-6a', 'dot')).map(({ y }) => y)).toEqual(about(byPeriod));
  expect(await page.locator('#claims .tag').allTextContents()).toEqual(claims.map(({ verdict }) => verdict));
  expect(await crossedLabels(page)).toEqual([]);
  expect(await overflows(page)).toEqual([]);

  // The same report, as if another release had left it.
  const report = resultsIn(join(cwd, 'out'));
  rmSync(join(cwd, 'out/points'), { recursive: true });
  rmSync(join(cwd, 'out/releases'), { recursive: true });
  writeFileSync(join(cwd, 'out/results.json'), JSON.stringify({ ...report, design: 'a'.repeat(32) }));
  expect(swel(['paper', '--out', 'out', '--report-only'], { cwd }).status).toBe(0);
  expect(resultsIn(join(cwd, 'out'))).toMatchObject({ points, claims, caveat: report.caveat });
  expect(readFileSync(join(cwd, 'out/index.html'), 'utf8')).toContain('(design aaaaaaaaaaaa), not by this');
});
