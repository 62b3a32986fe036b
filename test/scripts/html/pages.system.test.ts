import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { VERSION } from '../../../scripts/cli/version.js';
import { about, barLengths, marksOf, openPage, overflows } from '../../support/browser.js';
import { swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { SMALLEST_CHIP } from '../../support/verilog-tools.js';
import { PING_PONG, resultsIn, SMALL_CHIP } from '../study/support.js';

const MARKUP = `<img src=x onerror=alert(1)>&amp;"'<!--<script>`;
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7'];

async function report(args, files = {}) {
  const cwd = scratchFolder(files);
  const { status, stdout, stderr } = swel([...args, '--html', 'page.html', '--json', 'page.json'], { cwd });
  expect(status, stderr).toBe(0);
  return {
    stdout,
    page: await openPage(join(cwd, 'page.html')),
    ...JSON.parse(readFileSync(join(cwd, 'page.json'), 'utf8')),
  };
}

/** Presses a figure's button, and returns the text in the saved file, or the XML parser's complaint. */
async function savedText(page, id) {
  const [download] = await Promise.all([page.waitForEvent('download'), page.click(`#${id} button`)]);
  expect(download.suggestedFilename()).toBe(`${id}.svg`);
  return page.evaluate(
    (source) => new DOMParser().parseFromString(source, 'image/svg+xml').documentElement.textContent,
    readFileSync(await download.path(), 'utf8'),
  );
}

test("a run's page draws what its JSON holds", async () => {
  const args =
    'run producer-consumer --cores 4 --param size=12 --epoch 500 --jobs 1 --story buffer[0] --story-events 60';
  const { page, runs, stdout } = await report(args.split(' '));
  const fastest = Math.min(...runs.map((run) => run.cycles));
  expect(await page.textContent('h1 + .verdict')).toContain(`at ${fastest.toLocaleString('en-US')} cycles`);
  const figures = {
    cycles: (run) => run.cycles,
    latency: (run) => run.latency.meanCycles,
    misses: (run) => run.l1.missesPerKiloInstruction,
    flits: (run) => run.network.meanFlitsInFlight,
    operations: (run) => (1000 * run.coherenceOperations.total) / run.instructions,
    power: (run) => run.power.totalWatts,
  };
  const energies = runs.flatMap(({ energy }) =>
    ['mesh', 'bus', 'l1', 'l1i', 'l2'].map((part) => energy[`${part}Joules`] * 1e6).filter(Boolean),
  );
  expect(await barLengths(page, 'energy', 'bar')).toEqual(about(energies));
  for (const [id, figure] of Object.entries(figures)) {
    const bars = await marksOf(page, id, 'rect');
    expect(
      bars.map(({ length }) => length),
      id,
    ).toEqual(about(runs.map(figure)));
    expect(bars.map(({ colour }) => colour)).toEqual(COLOURS);
  }

  const sum = (values) => values.reduce((a, b) => a + b, 0);
  const shares = (counts) => Object.values(counts).map((count) => (100 * count) / sum(Object.values(counts)));
  expect(await barLengths(page, 'sharing', 'bar')).toEqual(
    about([...shares(runs[0].sharing.locations), ...shares(runs[0].sharing.references)]),
  );

  const dots = await marksOf(page, 'latency-distribution', 'dot', { logarithmic: true });
  const bins = runs.flatMap(({ latency: { histogram } }) =>
    histogram.map((bin, i) => [
      bin.fromCycles,
      (100 * sum(histogram.slice(i).map((each) => each.accesses))) /
        sum(histogram.map((each) => each.accesses)),
    ]),
  );
  expect(dots.map(({ x }) => x)).toEqual(about(bins.map(([cycles]) => cycles)));
  expect(dots.map(({ y }) => y)).toEqual(about(bins.map(([, percent]) => percent)));

  const [, , rswel, tuned] = runs;
  const links = await marksOf(page, 'mesh-rswel', 'link');
  expect(links.map(({ tooltip }) => tooltip.match(/[\d,]+/g).map((text) => +text.replace(',', '')))).toEqual(
    rswel.network.links.map(({ from, to, flits }) => [from, to, flits]),
  );
  const lightness = rswel.network.links
    .map(({ flits }, i) => [flits, sum(links[i].colour.match(/\d+/g).map(Number))])
    .sort(([a], [b]) => a - b)
    .map(([, value]) => value);
  expect(lightness).toEqual(lightness.toSorted((a, b) => b - a));
  expect(lightness[0]).toBeGreaterThan(lightness.at(-1));

  const choices = await marksOf(page, 'tuner', 'dot');
  expect(choices.length).toBeGreaterThan(5);
  expect(choices.map(({ x }) => x)).toEqual(about(tuned.periods.map(({ cycle }) => cycle)));
  expect(choices.map(({ tooltip }) => +tooltip.split('= ')[1])).toEqual(
    tuned.periods.map(({ period }) => period),
  );
  expect(await barLengths(page, 'banished-rswel')).toEqual(
    about(rswel.banishedLines.map(({ banishments }) => banishments)),
  );

  const arrows = await marksOf(page, 'story-rswel', 'arrow');
  const messages = rswel.story.events.filter(({ type }) => type === 'message');
  expect(arrows.map(({ tooltip }) => tooltip.split(': ')[1])).toEqual(
    messages.map(({ kind, from, to }) => `${kind} from ${from} to ${to}`),
  );
  expect(await savedText(page, 'story-rswel')).toMatch(/banished.*reconstituted/s);
  expect(stdout).toMatch(
    /rswel: line 0x10000000 \(buffer\[0\]\)\n.*: BANISHED\n.*: RECONSTITUTED\n.*later events are left out/s,
  );

  expect(await page.textContent('footer')).toMatch(
    new RegExp(`epoch500.*swel ${VERSION} with swel run producer-consumer --cores 4 `, 's'),
  );
  expect(await overflows(page)).toEqual([]);
});

test('a name like markup stays text, and a partial run wins nothing', async () => {
  const source = `export default (machine) => {
    const array = machine.array(${JSON.stringify(MARKUP)}, 1);
    return { *thread(core) { for (;;) yield core.store(array, 0, 1); } };
  };`;
  const { page } = await report(
    ['run', `${MARKUP}.mjs`, '--cores', '2', '--protocol', 'swel', '--max-cycles', '900', '--story', MARKUP],
    { [`${MARKUP}.mjs`]: source },
  );
  expect([await page.title(), await page.textContent('h1')]).toEqual(Array(2).fill(`${MARKUP} on 2 cores`));
  expect(await page.textContent('.verdict')).toContain('No run finished');
  expect(await savedText(page, 'banished-swel')).toContain(`${MARKUP} 0x10000000: 1`);
  expect(await page.locator('img, script').count()).toBe(1);
  expect(await overflows(page)).toEqual([]);
});

test("a study's page draws what its JSON holds", async () => {
  const study = `${SMALL_CHIP}title = ${JSON.stringify(MARKUP)}\nprotocols = ["mesi", "swel"]\ndram-latency = [20, 400]\nworkloads = [${JSON.stringify(MARKUP)}, "bad.trace"]`;
  const cwd = scratchFolder({
    'study.toml': study,
    [MARKUP]: PING_PONG,
    'bad.trace': `0 r 0x10\n0 <b> 0x10\n`,
  });
  swel(['sweep', 'study.toml', '--out', '.', '--jobs', '1'], { cwd });
  const page = await openPage(join(cwd, 'index.html'));
  const [mesi, swelRuns] = ['mesi', 'swel'].map((name) =>
    resultsIn(cwd).points.flatMap(({ protocol, run }) => (protocol === name && run) || []),
  );
  expect(await barLengths(page, 'speedup')).toEqual(
    about([1, Math.sqrt((mesi[0].cycles * mesi[1].cycles) / (swelRuns[0].cycles * swelRuns[1].cycles))]),
  );
  expect(await barLengths(page, 'power')).toEqual(
    about([mesi, swelRuns].map(([a, b]) => (a.power.totalWatts + b.power.totalWatts) / 2)),
  );
  expect((await marksOf(page, 'axis-1-workload-1', 'dot')).map(({ y }) => y)).toEqual(
    about([...mesi, ...swelRuns].map(({ cycles }) => cycles)),
  );
  expect(await page.textContent('li')).toMatch(
    /^Failed: bad.trace \(mesi, dram-latency 20\) and 3 more: .*"<b>"/,
  );
  expect([await page.textContent('h1'), await page.textContent('td')]).toEqual([MARKUP, MARKUP]);
  expect(await savedText(page, 'speedup')).toContain(`${MARKUP}, MESI: 1`);
  expect(await page.locator('img, script, b').count()).toBe(1);
  expect(await overflows(page)).toEqual([]);
});

test('the page of storage draws what its JSON holds', async () => {
  const { page, designs } = await report(['storage', '--cores', '64,4,1024']);
  const sorted = designs.toSorted((a, b) => a.cores - b.cores);
  expect(await barLengths(page, 'built-bits')).toEqual(about(sorted.map(({ built }) => built.l2BitsPerLine)));
  expect(await barLengths(page, 'paper-bits')).toEqual(about(sorted.map(({ paper }) => paper.l2BitsPerLine)));
  const growth = await marksOf(page, 'growth', 'dot', { logarithmic: true });
  expect(growth.filter(({ tooltip }) => tooltip.includes('MESI')).map(({ y }) => y)).toEqual(
    about([5, 65, 1025]),
  );
  expect(await overflows(page)).toEqual([]);
});

test('the page of area draws what its JSON holds', async () => {
  const { page, designs } = await report(['area', '--protocol', 'mesi', '--config', 'chip.json'], {
    'chip.json': JSON.stringify(SMALLEST_CHIP),
  });
  expect(await barLengths(page, 'total')).toEqual(about([designs[0].totalGateEquivalents]));
  expect(await barLengths(page, 'logic-by-unit')).toEqual(
    about(designs[0].units.map((unit) => unit.gateEquivalents * unit.instances).filter(Boolean)),
  );
  expect(await overflows(page)).toEqual([]);
});

test.each([
  ['--html a --json ./a', /both name/],
  ['--html .', /--html needs a file/],
  ['--story-from 5', /need a line/],
  ['--story nothing --cores 2 --protocol mesi', /--story "nothing" is no address/],
])('run %s is refused', (flags, message) =>
  expect(swel(['run', 'fft', ...flags.split(' ')], { cwd: scratchFolder() })).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  }),
);
