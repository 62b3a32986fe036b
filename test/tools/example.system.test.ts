// The guide to MOESI, which takes a protocol of the user's through all seven commands.
import { expect, test } from 'vitest';
import { followGuide, readPage, stepsOf } from './guides.js';

const page = readPage('examples/moesi/README.md');

test('its commands succeed, and print what it shows', () => {
  const scripts = stepsOf(page).map(({ script }) => script);
  for (const command of ['run', 'sweep', 'verify', 'verilog', 'cosim', 'storage', 'area'])
    expect(scripts.join('\n')).toContain(`swel ${command} `);
  followGuide(page);
});

test("the lines that it quotes are the example's", () => {
  const source = ['messages', 'l1', 'bank'].map((name) => readPage(`examples/moesi/${name}.ts`)).join('');
  const quoted = [...page.matchAll(/^```ts\n(.*?)\n```$/gms)].flatMap(([, text]) => text.split('\n'));
  expect(quoted.length).toBeGreaterThan(10);
  expect(quoted.filter((line) => !source.includes(line))).toEqual([]);
});
