// When HSWEL banishes a line and lets it back, as docs/reference/hswel.md tells it.
import { expect, test } from 'vitest';
import { runWorkload } from '../../sim/harness/run.js';
import { openBuiltIn } from '../../sim/workloads/registry.js';
import { load, runScript, store } from '../support/script.js';

const X = 0x10000;
const CHIP = { cores: 8, l2BankSizeBytes: '16KiB' };
const run = (moves, config = {}) => runScript('hswel', moves, { ...CHIP, ...config }).run;
const writes = (...cores) => cores.map((core) => store(core, X));
const reads = (...cores) => cores.map((core) => load(core, X));
const BANISHING = writes(1, 2, 1, 2);

test('an owner is reached over the mesh, and only a write to a shared line broadcasts', () => {
  expect(run([...reads(1), ...writes(1, 1, 1, 2, 2, 2), ...reads(3, 4, 2)]).bus.transmissions).toBe(0);
  expect(run([...reads(1, 2, 3), ...writes(1)]).bus.transmissions).toBe(1);
});

test('a first write needs no grant, and a reader leaves the old owner a copy', () => {
  const { seen } = runScript('hswel', [...reads(1), ...writes(1), ...reads(2, 1)], CHIP);
  expect([seen[1].cycles, seen[3].cycles]).toEqual([3, 3]);
});

test.each([1, 2, 5])(
  'with banishAfter %i, the request after that many wasted hand-overs banishes',
  (banishAfter) => {
    const turns = (count) => writes(...Array.from({ length: count }, (_, turn) => turn % 2));
    expect(run(turns(banishAfter + 1), { banishAfter }).banishments).toBe(0);
    expect(run(turns(banishAfter + 2), { banishAfter }).banishments).toBe(1);
  },
);

test('with banishAfter 0 nothing is banished', () => {
  expect(run([...BANISHING, ...BANISHING], { banishAfter: 0 }).banishments).toBe(0);
});

test('an owner that uses the line twice more has put it to good use, and the count starts again', () => {
  expect(run(writes(1, 1, 2, 2, 1, 1, 2)).banishments).toBe(1);
  expect(run(writes(1, 1, 1, 2, 2, 2, 1, 1, 1, 2)).banishments).toBe(0);
  expect(run(writes(1, 2, 2, 2, 1, 2, 2, 2, 1, 2)).banishments).toBe(0);
});

test('time alone lets no line back', () => {
  expect(run([...BANISHING, load(1, X, { at: 1e6 })]).reconstitutions).toBe(0);
});

test('the third further access of one core brings the line back, and another writer starts that again', () => {
  expect(run([...BANISHING, ...reads(2, 2)]).reconstitutions).toBe(0);
  expect(run([...BANISHING, ...reads(2, 2, 2)]).reconstitutions).toBe(1);
  expect(run([...BANISHING, ...writes(2, 2, 2)]).reconstitutions).toBe(1);
  expect(run([...BANISHING, ...writes(2, 2, 1, 1, 1, 2, 2, 2)]).reconstitutions).toBe(0);
});

test('so does the fifteenth read without a write', () => {
  const round = (count) => reads(...Array.from({ length: count }, (_, turn) => 3 + (turn % 4)));
  expect(run([...BANISHING, ...round(14)]).reconstitutions).toBe(0);
  expect(run([...BANISHING, ...round(15)]).reconstitutions).toBe(1);
});

test.each(['false-sharing', 'lock-contention'])(
  'banishment makes %s 1.5 times as fast as under MESI',
  (name) => {
    const cycles = (protocol, config) => runWorkload(openBuiltIn(name, {}), { protocol, config }).cycles;
    const mesi = cycles('mesi', {});
    expect(mesi / cycles('hswel', {})).toBeGreaterThan(1.5);
    expect(mesi / cycles('hswel', { banishAfter: 0 })).toBeLessThan(1.25);
  },
);
