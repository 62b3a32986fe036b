// Follows the newcomer's page, command by command.
import { expect, test } from 'vitest';
import { configure } from '../../hw/configure.js';
import { PROTOCOLS } from '../../hw/protocols.js';
import { followGuide, readPage, stepsOf } from '../tools/guides.js';

test('its commands print what it shows', () => {
  const page = readPage('docs/guides/why-slower.md');
  expect(stepsOf(page).filter(({ shown }) => shown?.length > 0)).toHaveLength(2);
  followGuide(page);
});

test("the page that it leads to lists every protocol's causes", () => {
  const rows = Object.values(PROTOCOLS).flatMap((protocol) =>
    Object.entries(protocol(configure({})).causes).map(([name, { label }]) => `| \`${name}\` | ${label} |`),
  );
  expect(rows.filter((row) => !readPage('docs/reference/profile.md').includes(row))).toEqual([]);
});
