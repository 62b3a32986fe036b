// Follows the newcomer's page, command by command.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { configure } from '../../hw/configure.js';
import { PROTOCOLS } from '../../hw/protocols.js';
import { execFileSync } from '../support/children.js';
import { swel } from '../support/command.js';
import { scratchFolder } from '../support/scratch-files.js';

const read = (page) => readFileSync(new URL(`../../docs/${page}`, import.meta.url), 'utf8');
const NUMBER = /\d[\d,]*(\.\d+)?/g;
const wordsOf = (line) => line.replace(NUMBER, '#').replace(/ +/g, ' ');
const numbersOf = (line) => (line.match(NUMBER) ?? []).map((text) => Number(text.replaceAll(',', '')));

/** Another C library moves the figures a little. */
const resembles = (line, shown) =>
  wordsOf(line) === wordsOf(shown) &&
  numbersOf(shown).every((value, i) => Math.abs(numbersOf(line)[i] - value) <= 1 + 0.1 * value);

test('its commands print what it shows', () => {
  const page = read('guides/why-slower.md');
  const cwd = scratchFolder({ 'tally.c': /```c\n(.*?)```/s.exec(page)[1] });
  const examples = [...page.matchAll(/```text\n\$ (\S+) (.*)\n\$ swel (.*)\n([^`]*)\n```/g)];
  expect(examples).toHaveLength(2);
  for (const [, compiler, flags, args, shown] of examples) {
    execFileSync(compiler, flags.split(' '), { cwd });
    const { stdout, stderr } = swel([...args.split(' '), '--jobs', '1'], { cwd });
    const lines = (stdout + stderr).split('\n');
    const missing = shown
      .split('\n')
      .filter((each) => each !== '...' && !lines.some((line) => resembles(line, each)));
    expect(missing, stderr).toEqual([]);
  }
});

test("the page that it leads to lists every protocol's causes", () => {
  const rows = Object.values(PROTOCOLS).flatMap((protocol) =>
    Object.entries(protocol(configure({})).causes).map(([name, { label }]) => `| \`${name}\` | ${label} |`),
  );
  expect(rows.filter((row) => !read('reference/profile.md').includes(row))).toEqual([]);
});
