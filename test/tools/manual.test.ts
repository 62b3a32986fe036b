// The manual against the product.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import * as language from '../../hw/hdl/index.js';
import { FIGURES, manualPages, PARTS, regenerated } from '../../tools/manual/pages.js';
import * as library from '../../scripts/library.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const read = (page) => readFileSync(join(root, page), 'utf8');
const pages = manualPages();

test.each(pages)('%s is up to date; npm run docs makes it so', (page) => {
  expect(read(page)).toBe(regenerated(read(page)));
});

test.each(Object.keys(FIGURES))('%s is what the recorded runs give', (path) => {
  expect(read(path)).toBe(FIGURES[path]());
});

test('each generated part stands once in the manual', () => {
  const named = pages.flatMap((page) => [...read(page).matchAll(/<!-- npm run docs: (.*?) -->/g)]);
  expect(named.map(([, name]) => name).sort()).toEqual(Object.keys(PARTS).sort());
});

test('a stale part is replaced, the text around it is kept, and an unknown part is refused', () => {
  const page = (name, part) => `before\n<!-- npm run docs: ${name} -->\n\n${part}\n\n<!-- end -->\nafter\n`;
  expect(regenerated(page('settings', 'stale'))).toBe(page('settings', PARTS.settings()));
  expect(() => regenerated(page('setings', ''))).toThrow('no part of the manual is called setings');
});

test('every export is in the manual', () => {
  const missingFrom = (page, exports) =>
    Object.keys(exports).filter((name) => !new RegExp(`[\`.]${name}\\b`).test(read(page)));
  expect([
    ...missingFrom('docs/guides/library.md', library),
    ...missingFrom('docs/internals/hdl.md', language),
  ]).toEqual([]);
});

test.each(pages)('the links and source paths in %s lead somewhere', (page) => {
  const anchorsOf = (file) =>
    [...read(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(
    ([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
    },
  );
  const lost = [...read(page).matchAll(/`((?:hw|sim|gen|scripts|test)\/[\w./-]*)`/g)].filter(
    ([, path]) => !existsSync(join(root, path)),
  );
  expect([...broken, ...lost].map(([text]) => text)).toEqual([]);
});

test('the README lists every page', () => {
  expect(pages.slice(1).filter((page) => !read('README.md').includes(`(${page})`))).toEqual([]);
});
