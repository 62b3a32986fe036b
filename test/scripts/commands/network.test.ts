import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectRefusal, json, swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';

const SMALL = ['network', '--cores', '4', '--cycles', '1000', '--warm-up-cycles', '200'];

test('the default mesh has the latencies and throughputs that BookSim gives', () => {
  const { curves } = json('network', '--load', '0.001,0.1,0.7');
  expect(curves.map(({ pattern }) => pattern)).toEqual(['uniform', 'transpose', 'hot-spot']);
  const booksim = [
    [26.9, 0.483],
    [26.9, 0.622],
    [28.0, 0.247],
  ];
  curves.forEach(({ points: [idle, light, heavy], saturationThroughput }, i) => {
    expect(idle.meanLatencyCycles).toBeCloseTo(idle.idleLatencyCycles, 0);
    expect(light.meanLatencyCycles / booksim[i][0]).toBeCloseTo(1, 1);
    expect(light.acceptedLoad).toBeCloseTo(0.1, 2);
    expect([light.saturated, heavy.saturated, heavy.meanLatencyCycles]).toEqual([false, true, undefined]);
    expect(saturationThroughput / booksim[i][1]).toBeCloseTo(1, 1);
  });
});

test('a hot spot that gets every message takes one flit a cycle', () => {
  const { curves } = json(...SMALL, '--pattern', 'hot-spot', '--hot-share', '1', '--load', '0');
  expect(curves).toEqual([
    {
      pattern: 'hot-spot',
      saturationThroughput: 1 / 4,
      points: [{ offeredLoad: 0, acceptedLoad: 0, saturated: false, messages: 0 }],
    },
  ]);
});

test('without --load a curve rises until it is saturated, and the page draws what the JSON holds', () => {
  const html = join(scratchFolder(), 'network.html');
  const [{ points }] = json(
    ...SMALL,
    '--pattern',
    'uniform',
    '--messages',
    'addresses',
    '--html',
    html,
  ).curves;
  expect(points.map(({ saturated }) => saturated)).toEqual(points.map((_, i) => i === points.length - 1));
  const [latency] = /<figure id="latency">.*?<\/figure>/s.exec(readFileSync(html, 'utf8'));
  const drawn = [...latency.matchAll(/<title>([\d.]+), uniform: ([\d.]+)</g)].map(([, ...pair]) =>
    pair.map(Number),
  );
  expect(drawn).toEqual(
    points.slice(0, -1).map((point) => [point.offeredLoad, Number(point.meanLatencyCycles.toPrecision(3))]),
  );
});

test('the table follows the seed and the settings', () => {
  const table = (...flags) => swel([...SMALL, '--messages', 'mixed', '--load', '0.1 1', ...flags]).stdout;
  const first = table();
  expect(first).toMatch(
    /^offered load +uniform +transpose +hot-spot\n0\.10( +\d+\.\d){3}\n1\.00 +saturated /m,
  );
  expect(
    [table('--seed', '1'), table('--seed', '2'), table('--link-latency', '5')].map((each) => each === first),
  ).toEqual([true, false, false]);
});

test.each([
  [['--pattern', 'tornado'], /--pattern cannot be "tornado": give uniform or transpose or hot-spot/],
  [['--load', '0.1,2'], /--load cannot be "2": give a number from 0 to 1/],
  [['--load', ''], /--load cannot be ""/],
  [['--cycles', '0'], /--cycles cannot be "0"/],
  [['--protocol', 'mesi'], /unknown option '--protocol'/],
])('%j is refused', (flags, message) => expectRefusal(['network', ...flags], message));
