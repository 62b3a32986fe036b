import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openWorkload, runWorkload } from '../../../../scripts/library.js';
import { swel } from '../../../support/command.js';
import { scratchFile, scratchFolder } from '../../../support/scratch-files.js';
import { replay } from './replay.js';

const LACKEY = 'I  00401000,4\n S 7ff000010,8\nI  00401004,4\n L 7ff000010,8\n'.repeat(4);
const twice = (text, ending = 'trace') => scratchFolder({ [`p0.${ending}`]: text, [`p1.${ending}`]: text });
const PRIVATE = { how: { addressSpace: 'private' } };
const notesOf = (path, options) =>
  replay(path, options).warnings.filter((note) => note.includes('--address-space private'));

test("a private address has its core's number in its top byte", () => {
  const path = scratchFile('0 r 1008\n1 r 1008\n3 w ffffffffff600000\n1 w 1ff8\n');
  expect(replay(path, PRIVATE).accesses).toEqual([
    '0 r 1008',
    '1 r 100000000001008',
    '3 w fcffffffff600000',
    '1 w 100000000001ff8',
  ]);
});

test('cores stay apart in a trace that uses the top byte itself', () => {
  const addresses = ['1000', '0100000000001000', '8000000000000000', '8100000000000000'];
  const lines = addresses.flatMap((address) => [`0 r ${address}`, `1 r ${address}`]);
  const { accesses } = replay(scratchFile([...lines, ...lines].join('\n')), PRIVATE);
  expect(new Set(accesses.map((access) => access.slice(2))).size).toBe(lines.length);
  expect(accesses.slice(lines.length)).toEqual(accesses.slice(0, lines.length));
});

test.each([
  ['lackey', LACKEY, 'trace'],
  ['dinero', '2 401000\n0 7ff0\n', 'din'],
  ['pinatrace', '0x401000: W 0x7ff0\n', 'out'],
])('a folder of %s files gets a note, until the user chooses', (format, text, ending) => {
  const folder = twice(text, ending);
  expect(notesOf(folder)).toEqual([expect.stringContaining(format)]);
  expect(notesOf(folder, PRIVATE)).toEqual([]);
  expect(notesOf(folder, { how: { addressSpace: 'shared' } })).toEqual([]);
  expect(notesOf(join(folder, `p0.${ending}`))).toEqual([]);
});

test('files that are plainly threads get no note', () => {
  expect(notesOf(twice('r 7ff0\n'))).toEqual([]);
  expect(notesOf(scratchFolder({ t0: '0 0x401000: W 0x7ff0\n', t1: '1 0x401000: W 0x7ff0\n' }))).toEqual([]);
});

test('private cores share nothing, by flag, study key and library alike', async () => {
  const source = twice(LACKEY);
  const run = async (addressSpace, warmUp) =>
    runWorkload(await openWorkload({ source, addressSpace }), { protocol: 'swel', warmUp });
  expect((await run('shared')).broadcasts).toBe(1);
  const { broadcasts, cycles, cores } = await run('private');
  expect([broadcasts, ...cores.map((core) => core.loadMisses + core.storeMisses)]).toEqual([0, 1, 1]);
  expect((await run('private', 'all')).cores.map((core) => core.storeMisses)).toEqual([0, 0]);
  await expect(run('own')).rejects.toThrow('--address-space cannot be "own": give shared or private');

  const { stdout } = swel(['run', source, '--address-space', 'private', '--protocol', 'swel', '--json', '-']);
  expect(JSON.parse(stdout).runs[0].cycles).toBe(cycles);

  const study = { protocols: 'swel', workloads: [{ source, 'address-space': 'private' }] };
  const out = scratchFolder();
  swel(['sweep', scratchFile(JSON.stringify(study), 'study.json'), '--out', out]);
  expect(JSON.parse(readFileSync(join(out, 'results.json'), 'utf8')).points[0].run.cycles).toBe(cycles);
});
