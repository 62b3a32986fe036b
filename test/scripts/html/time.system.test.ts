// Where the cycles go, as a person reads it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { differences } from '../../../scripts/text/time.js';
import { about, barLengths, marksOf, openPage, overflows } from '../../support/browser.js';
import { swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';

test("a run's page draws its time and its profile, and a name stays text", async () => {
  const name = '<img src=x onerror=alert(1)>';
  const cwd = scratchFolder({
    'pair.mjs': `export default (machine) => {
      const counts = machine.array(${JSON.stringify(name)}, 2);
      return { *thread(core) { for (let i = 0; i < 40; i++) yield core.add(counts, core.id, 1); } };
    };`,
  });
  const command =
    'run pair.mjs --cores 2 --protocol mesi,swel --jobs 1 --profile --html a.html --json a.json';
  const { status, stdout, stderr } = swel(command.split(' '), { cwd });
  expect(status, stderr).toBe(0);
  const { runs } = JSON.parse(readFileSync(join(cwd, 'a.json'), 'utf8'));
  const page = await openPage(join(cwd, 'a.html'));
  const spent = (time) => Object.values(time).filter((cycles) => cycles > 0);

  expect(await page.textContent('.verdict')).toContain(differences(runs)[0]);
  expect(stdout.replaceAll('\n  ', ' ')).toContain(differences(runs)[0]);
  expect(await barLengths(page, 'time', 'bar')).toEqual(
    about(runs.flatMap(({ time }) => spent(time).map((cycles) => cycles / 2))),
  );
  const [, { timeline, profile }] = runs;
  const pieces = (await marksOf(page, 'timelines', 'rect')).filter(({ tooltip }) =>
    tooltip.startsWith('SWEL'),
  );
  expect(pieces).toHaveLength(Object.values(timeline.time).flatMap(spent).length);
  const legend = await page.locator('#timelines [aria-label="legend"] > g > text').allTextContents();
  expect(legend).toEqual(expect.arrayContaining(['L1 hit', "another L1's line", 'banished write']));
  expect(pieces[0].length).toBeCloseTo(timeline.intervalCycles, 1);
  expect(await barLengths(page, 'profile-data-swel', 'bar')).toEqual(about(spent(profile.data[0].time)));
  expect(await page.textContent(`tr:has-text("false 100%") td`)).toBe(name);
  expect(stdout).toMatch(/alert\(1\)> +false 100%/);
  expect(await overflows(page)).toEqual([]);
});
