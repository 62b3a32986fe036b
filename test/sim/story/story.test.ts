import { expect, test } from 'vitest';
import { hopsBetween } from '../../../hw/noc/mesh.js';
import { runWorkload } from '../../../sim/harness/run.js';
import { resolveAddress } from '../../../sim/story/address.js';
import { runWithStory } from '../../../sim/story/recorder.js';
import { openBuiltIn } from '../../../sim/workloads/registry.js';
import { openTrace } from '../../../sim/workloads/traces/open.js';
import { scratchFile } from '../../support/scratch-files.js';

const config = { cores: 4, l2BankSizeBytes: '16KiB', period: 0 };
const WHOLE = { fromCycle: 0, maxEvents: Infinity };
const LINE = '0xffff800000001040';
// The second and third lines are neighbours of the first: in its page, and at its place in another.
const trace = () =>
  openTrace(scratchFile(`0 w ${LINE}\n2 w 0xffff800000001000\n2 w 0x1040\n1 r ${LINE}\n1 r ${LINE}\n`), {
    serial: true,
  });
const storyOf = (protocol, request = {}) =>
  runWithStory(trace(), { protocol, config }, { ...WHOLE, line: `${LINE}+8`, ...request }).story;
const traffic = ({ events }) =>
  events
    .filter(({ type }) => type !== 'state')
    .map(({ type, kind, from, to }) => (type === 'message' ? `${from} ${kind} ${to}` : `${from} broadcast`));
const states = ({ events }, unit) => events.filter((event) => event.unit === unit).map(({ next }) => next);

test('a line is banished and reconstituted', () => {
  const story = storyOf('rswel');
  expect(story.address).toBe(LINE);
  expect(traffic(story)).toEqual([
    'L1 0 Write bank 0',
    'bank 0 Token L1 0',
    'L1 1 Read bank 0',
    'bank 0 broadcast',
    'L1 0 SurrenderDirty bank 0',
    'bank 0 BanishedLine L1 1',
    'L1 1 Read bank 0',
    'bank 0 Token L1 1',
  ]);
  expect(states(story, 'bank 0')).toEqual([
    'Fetching',
    'L2Only',
    'PrivateRW',
    'Banishing',
    'BanishingToken',
    'JustBanished',
    'Banished',
    'PrivateRead',
  ]);
  expect(states(story, 'L1 0')).toEqual(['Writing', 'PrivateRW', 'Invalid']);
  const [banish, broadcast] = [
    (event) => event.actions?.includes('banish'),
    (event) => event.type === 'broadcast',
  ].map((test) => story.events.find(test));
  expect(broadcast.cycle - banish.cycle).toBe(12 + 14);
  expect(story.events.findLast((event) => event.unit === 'bank 0').actions).toContain('reconstitute');
});

test("a forwarded line comes from the owner's L1, though the bank is in the same tile", () =>
  expect(traffic(storyOf('mesi'))).toEqual([
    'L1 0 GetM bank 0',
    'bank 0 ExclusiveData L1 0',
    'L1 1 GetS bank 0',
    'bank 0 ForwardGetS L1 0',
    'L1 0 SharedData L1 1',
    'L1 0 OwnerData bank 0',
  ]));

test('a story that is cut short says where to go on', () => {
  const { events } = storyOf('rswel');
  const start = storyOf('rswel', { maxEvents: 4 });
  expect(start.omitted.events).toBe(events.length - 4);
  expect([...start.events, ...storyOf('rswel', { fromCycle: start.omitted.fromCycle }).events]).toEqual(
    events,
  );
});

test.each(['mesi', 'rswel'])(
  "the story of %s's only line agrees with the counters, and changes no figure",
  (protocol) => {
    const workload = openBuiltIn('false-sharing', { size: 30 });
    const { story, ...run } = runWithStory(workload, { protocol, config }, { ...WHOLE, line: '0x10000000' });
    expect({ ...run, hostSeconds: 0 }).toEqual({
      ...runWorkload(workload, { protocol, config }),
      hostSeconds: 0,
    });
    const messages = story.events.filter(({ type }) => type === 'message');
    for (const [kind, count] of Object.entries(run.messages))
      expect(messages.filter((each) => each.kind === kind).length, kind).toBe(count);
    expect(story.events.filter(({ type }) => type === 'broadcast')).toHaveLength(run.broadcasts);
    const cycles = story.events.map(({ cycle }) => cycle);
    expect(cycles).toEqual(cycles.toSorted((a, b) => a - b));
    const tileOf = (unit) => Number(unit.split(' ')[1]);
    for (const { from, to, cycle, arrivalCycle = Infinity } of messages)
      expect(arrivalCycle - cycle).toBeGreaterThanOrEqual(3 + 5 * hopsBetween(4, tileOf(from), tileOf(to)));
  },
);

const execution = { addressOf: (name) => ({ 'grid[1]': 0x100, face: 0x200 })[name] };

test.each([
  ['0X1F', 31n],
  ['64', 64n],
  ['a1663dc4', 0xa1663dc4n],
  ['face', 0x200n],
  ['grid[1] + 0x40', 0x140n],
])('%s is an address', (text, address) => expect(resolveAddress(text, execution)).toBe(address));

test.each(['', 'grid', '0x', '-1', '0x10000000000000000'])('%j is no address', (text) =>
  expect(() => resolveAddress(text, execution)).toThrow(/^--story/),
);
