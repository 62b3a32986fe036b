// How the profile tells true sharing from false, and what it calls data that has no symbols.
import { expect, test } from 'vitest';
import { LineSharing } from '../../../sim/harness/profile/line-sharing.js';
import { runWorkload } from '../../../sim/harness/run.js';
import { openBuiltIn } from '../../../sim/workloads/registry.js';
import { openTrace } from '../../../sim/workloads/traces/open.js';
import { scratchFile } from '../../support/scratch-files.js';

/** An access is a core, r or w, and the offset of 4 bytes. The datum is a, unless a letter follows. */
function kindsAfter(accesses) {
  const sharing = new LineSharing();
  const data = {};
  for (const [, core, op, offset, name] of accesses.matchAll(/(\d)([rw])(\d+)(\w?)/g))
    data[name] = sharing.access(
      +core,
      { page: 7, offset: 128 + +offset, sizeBytes: 4 },
      op === 'w',
      name.length,
    );
  return Object.values(data).map((part) => sharing.kindOf(part));
}

test.each([
  ['one core', '0w0 0r0 0w60', ['private']],
  ['readers', '0r0 1r0 0r8', ['readOnly']],
  ['a flag', '0w28 1r28 0w28 1r28', ['true']],
  ['a flag in the upper half', '0w60 1r60 0w60 1r60', ['true']],
  ['neighbours within a word', '0w0 1w4 0w0 1w4', ['false']],
  ['the same place in either half', '0w0 1w32 0w0 1w32', ['false']],
  [
    'counters that are zeroed and summed by one core',
    '0w0 0w8 1r8 1w8 0w0 1w8 0w0 1w8 0w0 1w8 0r8',
    ['false'],
  ],
  ['a header read before the news behind it', '1r0 0w8 1r0 1r8 0w8 1r0 1r8', ['true']],
  ['a constant beside a lock', '0w0 1w0 1r8b 0w0 0r8b', ['true', 'false']],
  ['data that comes with its lock', '0w0 0w8b 1w0 1r8b', ['true', 'true']],
  ['memory that is shared only after it was reused', '0w0 0w0b 1r0b', ['private', 'true']],
])('%s', (_, accesses, kinds) => expect(kindsAfter(accesses)).toEqual(kinds));

const profileOf = (workload) =>
  runWorkload(workload, { protocol: 'swel', config: { cores: 2 }, profile: true }).profile;

test.each([
  ['false-sharing', 'false', { size: 100 }],
  ['migratory', 'true', { size: 20 }],
  ['private', 'private', { words: 100 }],
])("%s stalls most on an array whose sharing is '%s'", (name, sharing, params) => {
  const { functions, data } = profileOf(openBuiltIn(name, params));
  expect(functions).toEqual([]);
  expect(data[0]).toMatchObject({ name: expect.not.stringMatching(/^page/), sharing });
});

test("a trace's data goes by its page, and a long list ends with the sum of the rest", () => {
  const text = Array.from(
    { length: 600 },
    (_, i) => `0 r ${(0xffff000000000000n + BigInt(i) * 4096n).toString(16)}\n`,
  );
  const workload = openTrace(scratchFile(text.join('')));
  const { profile, cycles } = runWorkload(workload, { protocol: 'swel', profile: true });
  expect(profile.data).toHaveLength(500);
  expect(profile.data[0].name).toMatch(/^page 0xffff000000\w{3}000$/);
  expect(profile.data.at(-1).name).toBe('(all others)');
  expect(profile.data.reduce((sum, entry) => sum + entry.stallCyclesBySharing.private, 0)).toBe(cycles);
});
