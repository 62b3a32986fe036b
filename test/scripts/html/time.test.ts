// Where the cycles go, as a person reads it.
import { expect, test } from 'vitest';
import { differences, timeRows } from '../../../scripts/text/time.js';
import { timeFigure } from '../../../scripts/html/time-figures.js';

/** A run on two cores, under a protocol with causes that nothing else knows. */
const runOf = (protocol, time, more) => ({
  protocol,
  config: { cores: 2 },
  cycles: Object.values(time).reduce((a, b) => a + b) / 2,
  time,
  causes: Object.fromEntries(Object.keys(time).map((name) => [name, { label: `the ${name}` }])),
  ...more,
});
const MESI = runOf('mesi', { work: 1000, wait: 600, rest: 400 });

test.each([
  [
    { work: 1002, queue: 900, detour: 300, rest: 398 },
    'MINE takes 300 more cycles than MESI (30.0%), mostly from the queue (+450) and the detour (+150), despite the wait (-300).',
  ],
  [
    { work: 1000, wait: 100, rest: 400 },
    'MINE takes 250 fewer cycles than MESI (25.0%), mostly from the wait (-250).',
  ],
  [{ work: 1000, queue: 600, rest: 400 }, 'MINE takes as many cycles as MESI.'],
])('the difference from MESI is put down to its causes', (time, sentence) => {
  expect(differences([MESI, runOf('mine', time)])).toEqual([sentence]);
});

test('nothing is said without a finished run of MESI and of another', () => {
  const other = runOf('mine', { work: 2 });
  for (const runs of [
    [MESI],
    [other],
    [MESI, { ...other, partial: true }],
    [{ ...MESI, partial: true }, other],
  ])
    expect(differences(runs)).toEqual([]);
});

test("each protocol's causes keep their place, and a result from before there were any is left out", () => {
  expect(timeRows([MESI, runOf('mine', { work: 100, unused: 0, queue: 60, rest: 40 })])).toEqual([
    ['the work', '500 (50%)', '50 (50%)'],
    ['the wait', '300 (30%)', '-'],
    ['the queue', '-', '30 (30%)'],
    ['the rest', '200 (20%)', '20 (20%)'],
  ]);
  const old = { protocol: 'swel', config: { cores: 2 }, cycles: 5 };
  expect(timeFigure([old])).toBeUndefined();
  expect(timeFigure([MESI, old]).source).not.toContain('SWEL');
});
