import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseHTML } from 'linkedom';
import { expect, test } from 'vitest';
import { readStudyFile } from '../../../scripts/study/study-file.js';
import { swel } from '../../support/command.js';
import { scratchFile, scratchFolder } from '../../support/scratch-files.js';
import { PING_PONG, resultsIn, SMALL_CHIP } from './support.js';

test('a study plots the figures that it names along each axis', () => {
  const cwd = scratchFolder({
    'study.toml': `${SMALL_CHIP}protocols = "mesi"\nworkloads = "a.trace"\ndram-latency = [100, 900]\nplot = ["dram-reads", "time.dram", "time.none"]`,
    'a.trace': PING_PONG,
  });
  expect(swel(['sweep', 'study.toml', '--out', 'out', '--jobs', '1'], { cwd }).status).toBe(0);
  const { document } = parseHTML(readFileSync(join(cwd, 'out', 'index.html'), 'utf8'));
  const sections = [...document.querySelectorAll('section')].filter((each) =>
    each.querySelector('h2').textContent.endsWith('by dram-latency'),
  );
  const [reads, waits, none] = sections.map((each) => each.textContent);
  expect(sections).toHaveLength(3);
  expect(reads).toContain('dramReads by dram-latency');
  for (const { run } of resultsIn(join(cwd, 'out')).points) {
    expect(waits).toContain(run.time.dram.toLocaleString('en-US'));
    expect(reads).not.toContain(run.time.dram.toLocaleString('en-US'));
  }
  expect(none).toContain('No point has a result with the figure time.none.');
});

test('an unknown figure is refused, with the nearest name', () => {
  expect(() => readStudyFile(scratchFile('workloads = "fft"\nplot = "l1Mises"'))).toThrow(
    /:2: plot cannot be "l1Mises": .* such as l1Misses/,
  );
});
