// Supervisor mode against qemu's virt machine, which has OpenSBI for its firmware.
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { assemble } from '../support.js';
import { bootOnQemu, imageOf, runUnder } from './support.js';

const SEED = 1;
const TRIALS = 400;
const resultsIn = (text) => text.match(/^= .*/gm);

let image, program, expected;
beforeAll(() => {
  const source = fileURLToPath(new URL('../programs/supervisor.c', import.meta.url));
  image = imageOf('supervisor', source, [`-DSEED=${SEED}`, `-DTRIALS=${TRIALS}`]);
  program = assemble('unused', 'ebreak');
  expected = resultsIn(bootOnQemu(image, 2));
});

test(`the random page tables of seed ${SEED} both permit and refuse accesses`, () => {
  const causes = expected.filter((line) => line.startsWith('= page')).map((line) => line.split(' ')[3]);
  for (const cause of ['3', 'c', 'd', 'f'])
    expect(causes.filter((each) => each === cause).length).toBeGreaterThan(TRIALS / 10);
  expect(expected.at(-1)).toBe('= end 0');
});

test.each([
  ['interpreted', { hotVisits: Infinity }],
  ['translated', { hotVisits: 2 }],
  [
    'on the chip',
    { region: 'boot', protocol: 'swel', config: { storeBufferEntries: 4, consistency: 'tso' } },
  ],
])('traps, paging, interrupts and firmware calls do what they do on qemu, %s', async (_, options) => {
  const { stderr, error } = await runUnder(image, program, { bootLog: true, ...options });
  expect(resultsIn(stderr)).toEqual(expected);
  expect(error.message).toMatch(/^the kernel asked for a shutdown before .* started$/);
});
