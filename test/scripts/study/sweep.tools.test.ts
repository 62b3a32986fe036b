import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compile } from '../../sim/riscv/support.js';
import { swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { resultsIn, SMALL_CHIP } from './support.js';

test('each point of a program has its own files, standard input and output', () => {
  const entry = (name, more) =>
    `[[workloads]]\nname = "${name}"\nsource = ${JSON.stringify(compile('copy.c'))}\n${more}\n`;
  const cwd = scratchFolder({
    'study.toml': `${SMALL_CHIP}protocols = "swel"\nseeds = [1, 2]\n${entry('first', 'stdin = "one"\nfiles = ["in.txt", "out.txt"]')}${entry('second', 'stdin = "two"\nargs = ["in.txt"]')}`,
    one: 'one ',
    two: 'two ',
    'in.txt': 'file',
    'out.txt': 'old',
  });
  const { status, stderr } = swel(['sweep', 'study.toml', '--out', 'out', '--jobs', '2'], {
    cwd,
    env: { TMPDIR: cwd },
  });
  expect(status, stderr).toBe(0);
  const saved = resultsIn(join(cwd, 'out')).points.map(({ key }) => {
    const folder = join(cwd, 'out/points', key);
    return [
      readdirSync(join(folder, 'files')),
      ...['files/out.txt', 'stdout.txt'].map((name) => readFileSync(join(folder, name), 'utf8')),
    ];
  });
  const [first, second] = [
    [['out.txt'], 'old???ONE FILE??', '???ONE FILE??'],
    [['out.txt'], '???TWO FILE??', '???TWO FILE??'],
  ];
  expect(saved).toEqual([first, first, second, second]);
  expect(readFileSync(join(cwd, 'out.txt'), 'utf8')).toBe('old');
  expect(readdirSync(cwd).sort()).toEqual(['in.txt', 'one', 'out', 'out.txt', 'study.toml', 'two']);
});
