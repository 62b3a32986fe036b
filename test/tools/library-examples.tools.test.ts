// The examples of the library's guide, run as a user's files.
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { spawnSync } from '../support/children.js';
import { scratchFolder } from '../support/scratch-files.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const page = readFileSync(join(root, 'docs/guides/library.md'), 'utf8');
const examples = [...page.matchAll(/```js\n(.*?)```\n\n```text\n(.*?)```/gs)];

test.each(examples.map(([, code, output], i) => [i + 1, code, output]))(
  'example %i of the library prints what the page says',
  (_, code, output) => {
    const cwd = scratchFolder({ 'example.mjs': code });
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(root, join(cwd, 'node_modules/swel'));
    expect(spawnSync(process.execPath, ['example.mjs'], { cwd, encoding: 'utf8' })).toMatchObject({
      stderr: '',
      stdout: output,
    });
  },
);

test('every example has its output', () => {
  expect(examples).toHaveLength(page.split('```js').length - 1);
});
