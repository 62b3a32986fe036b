import { symlinkSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { InputError } from '../../../../hw/errors.js';
import { openTrace } from '../../../../sim/workloads/traces/open.js';
import { scratchFolder } from '../../../support/scratch-files.js';
import { replay } from './replay.js';

/** Files in which core i reads the address i. */
const perCore = (cores, nameOf) =>
  Object.fromEntries(
    Array.from({ length: cores }, (_, core) => [nameOf(core), `r 0x${core.toString(16)}\n`]),
  );
const inOrder = (cores) => Array.from({ length: cores }, (_, core) => `${core} r ${core.toString(16)}`);
const two = perCore(2, (core) => `p${core}.trace`);

test.each([
  ['from 0', (core) => `p${core}.trace`],
  ['from 1', (core) => `core${core + 1}`],
  ['with leading zeros', (core) => `${String(core).padStart(3, '0')}.txt`],
  ['among other numbers', (core) => `fft_12t_proc${core}_run2.v1`],
  ['in either case', (core) => (core % 2 ? `P${core}.TRACE` : `p${core}.trace`)],
])('files numbered %s go to their cores, 10 after 9', (_, nameOf) => {
  expect(replay(scratchFolder(perCore(12, nameOf)))).toMatchObject({
    cores: 12,
    accesses: inOrder(12),
    warnings: [],
  });
});

test('only some files of a set may be packed', () => {
  const folder = scratchFolder({ 'p0.trace': 'r 0\n', 'p1.trace.gz': gzipSync('r 1\n') });
  expect(replay(folder).accesses).toEqual(inOrder(2));
});

test.each([
  [{ 'README.md': 'Traces of two cores.\n' }],
  [{ '.DS_Store': '\0\0\0\x01Bud1', '._p0.trace': '\0\x05\x16' }],
  [{ 'p0.trace.bak': 'r ff\n', 'p1.trace.bak': 'r ff\n', 'p1.trace~': 'r ff\n' }],
  [{ 'p1 - Copy.trace': 'r ff\n' }],
  [{ 'results0.txt': 'misses: 4\n', 'results1.txt': 'misses: 5\n', 'results2.txt': '' }],
  [{ 'old/p2.trace': 'r ff\n' }],
  [{ 'traces.zip': 'PK\x03\x04' }],
  [{ config: 'cores = 2\n' }],
])('the strays %j are passed over with a note', (strays) => {
  const { accesses, warnings } = replay(scratchFolder({ ...two, ...strays }));
  expect(accesses).toEqual(inOrder(2));
  expect(warnings).toEqual([expect.stringContaining(Object.keys(strays)[0].split('/')[0])]);
});

test('a config file with the right number of cores is part of the trace', () => {
  expect(replay(scratchFolder({ ...two, config: '2\r\n' }))).toMatchObject({ cores: 2, warnings: [] });
});

test('a file that is empty, or has only a header row, is an idle core', () => {
  const folder = scratchFolder({ p0: '', p1: 'r a\n', p2: 'op,address\n' });
  expect(replay(folder)).toMatchObject({ cores: 3, accesses: ['1 r a'] });
});

test('a folder with one trace file is that file', () => {
  const folder = scratchFolder({ 'run.04t.txt': '2 r a\n0 w b\n', README: 'About it.\n' });
  expect(replay(folder)).toMatchObject({ cores: 3, accesses: ['2 r a', '0 w b'] });
});

test('in a serial replay the files take turns, an access each, until all have ended', () => {
  const folder = scratchFolder({ p0: '0 a\n2 5\n', p1: '2 5\n2 5\n0 b\n0 c\n0 d\n', p2: '1 e\n1 f\n' });
  expect(replay(folder).accesses).toEqual(['0 r a', '1 r b', '2 w e', '1 r c', '2 w f', '1 r d']);
});

test('on memory that answers in one cycle, accesses run at their timestamps', () => {
  const folder = scratchFolder({ p0: '5010 r b\n5011 r c\n5040 r e\n', p1: '5000 r a\n5039 r d\n' });
  expect(replay(folder, { serial: false, maxLatency: 1 })).toMatchObject({
    accesses: ['1 r a', '0 r b', '0 r c', '1 r d', '0 r e'],
    cycles: 41,
  });
});

test.each([
  [{}, /holds no trace file/],
  [{ README: 'Nothing here.\n' }, /holds no trace file/],
  [{ ...two, 'p3.trace': 'r 3\n' }, /there is p3.trace but no file for core 2/],
  [{ p2: 'r 0\n', p3: 'r 0\n' }, /no file for core 1/],
  [{ ...two, 'p1.trace.gz': gzipSync('r 1\n') }, /p1.trace and p1.trace.gz are both for core 1/],
  [{ ...two, config: '3\n' }, /config says 3 cores, but the trace has 2/],
  [
    { ...two, ...perCore(3, (core) => `q${core}.trace`) },
    /q0.trace and p0.trace seem to belong to different/,
  ],
  [
    Object.fromEntries(
      [1, 2, 3].flatMap((input) => Object.entries(perCore(2, (core) => `in${input}_proc${core}`))),
    ),
    /in1_proc0 and in2_proc0 seem to belong to different/,
  ],
  [{ p0: 'P0 r a\nP1 r a\n', p1: 'P1 r a\n' }, /p0 has cores 0 and 1, but a folder has one file for each/],
  [{ first: 'r 0\n', second: 'r 1\n' }, /first and second seem to belong to different traces/],
  [{ ...two, 'p2.trace': '\0\0\0\0' }, /p2.trace holds binary data/],
  [{ ...two, 'p2.trace': '404 Not Found\n' }, /p2.trace holds no trace/],
  [{ ...two, 'p2.trace': '0 a\n' }, /p2.trace has lines of <0\|1\|2>.*use one format/],
  [{ p0: '1 r a\n0 r a\n', p1: '1 r a\n' }, /p0:2: timestamp 0 follows 1; .* core numbers/],
  [{ p0: '1 r a\n', p1: '2000000000 r a\n' }, /p1 starts 1999999999 cycles after/],
  [perCore(257, (core) => `p${core}`), /files for 257 cores; the limit is 256/],
])('bad folder %# is refused', (files, message) => {
  const folder = scratchFolder(files);
  expect(() => openTrace(folder)).toThrow(InputError);
  expect(() => openTrace(folder)).toThrow(message);
});

test("a broken link in place of a core's file is reported", () => {
  const folder = scratchFolder(two);
  symlinkSync('gone', `${folder}/p2.trace`);
  expect(() => openTrace(folder)).toThrow(/cannot read .*p2.trace: no such file/);
});
