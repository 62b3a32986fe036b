import { upTo } from '../../../../sim/verify/up-to.js';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../../hw/errors.js';
import { openTrace } from '../../../../sim/workloads/traces/open.js';
import { runOnIdealMemory } from '../../../support/ideal-memory.js';
import { scratchFile, scratchFolder } from '../../../support/scratch-files.js';
import { replay } from './replay.js';

const forms = {
  'a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'big-endian UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  'no last newline': (text) => text.trimEnd(),
  'blank lines': (text) => `\n \n${text.replaceAll('\n', '\n\t\n')}`,
  'empty spreadsheet rows': (text) => `,,\n${text};;\n`,
  'comment lines': (text) => `# 0 r 10\n${text.replaceAll('\n', '\n  // w 20\n')}`,
  'comments after the records': (text) => text.replaceAll('\n', ' # note\n'),
  'a Latin-1 comment': (text) => Buffer.from(`# été\n${text}`, 'latin1'),
  'a title': (text) => `4 cores, run 2\n${text}`,
  'a title with operations in it': (text) => `Read and write trace, 2 cores\n${text}`,
  'whole numbers with a point': (text) => text.replace(/^\d+/gm, '$&.0'),
  'a header row': (text) => `who,op,address\n${text}`,
  'a repeated header row': (text) => `op address\n${text.replace('\n', '\nop address\n')}`,
  tabs: (text) => text.replaceAll(' ', '\t'),
  commas: (text) => text.replaceAll(' ', ', '),
  semicolons: (text) => `sep=;\n${text.replaceAll(' ', ';').replaceAll('\n', ';\n')}`,
  'quoted fields': (text) => text.replace(/\w+/g, '"$&"').replaceAll(' ', ','),
  'aligned columns': (text) => text.replace(/\w+/g, '   $&\u00a0'),
  'upper case': (text) => text.replace(/\w+$/gm, '0x$&').toUpperCase(),
  'read and write spelled out': (text) => text.replace(/\br\b/g, 'Read').replace(/\bw\b/g, 'write'),
  'load and store': (text) => text.replace(/\br\b/g, 'load').replace(/\bw\b/g, 'STORE'),
  '0x': (text) => text.replace(/\w+$/gm, '0x$&'),
  '0x padded with spaces': (text) => text.replace(/\w+$/gm, (hex) => `0x${hex.padStart(18)}`),
  '0x padded with zeros': (text) => text.replace(/\w+$/gm, (hex) => `0x${hex.padStart(20, '0')}`),
  gzip: gzipSync,
};

const accesses = ['0 r a0', '1 w ffffffffffffffff', '0 w 7ffe80001fc3', '1 r 0'];

describe.each([
  ['one file with core numbers', [accesses.map((line) => `${line}\n`).join('')], 4],
  ['files of accesses', ['r a0\nw 7ffe80001fc3\n', 'w ffffffffffffffff\nr 0\n'], 4],
  [
    'files with labels',
    ['0 a0\n2 1b\n1 7ffe80001fc3\n', '2 0\n1 ffffffffffffffff\n0 0\n2 10\n'],
    4 + 27 + 16,
  ],
  [
    'files with timestamps',
    ['100 r a0\n110 w 7ffe80001fc3\n', '103 w ffffffffffffffff\n103 r 0\n'],
    4 + 9 + 3,
  ],
])('%s', (_, texts, instructions) => {
  test.each([['nothing unusual', (text) => text], ...Object.entries(forms)])('with %s', (_, save) => {
    const files = Object.fromEntries(texts.map((text, core) => [`p${core}.txt`, save(text)]));
    const path = texts.length === 1 ? scratchFile(files['p0.txt']) : scratchFolder(files);
    expect(replay(path)).toMatchObject({ cores: 2, accesses, instructions });
  });
});

test('a clean file gets no note, and a heading gets one', () => {
  expect(replay(scratchFile('# comment\n0 r a0\n')).warnings).toEqual([]);
  expect(replay(scratchFile('\nMy trace\n0 r a0\n')).warnings).toEqual([
    expect.stringMatching(/input.txt:2: passed over the heading "My trace"/),
  ]);
});

test('addresses that may have been meant as decimal get a note', () => {
  expect(replay(scratchFile('0 r 4096\n'.repeat(20))).warnings).toEqual([
    expect.stringMatching(/hexadecimal/),
  ]);
  expect(replay(scratchFile('0 r 0x4096\n'.repeat(20))).warnings).toEqual([]);
});

test.each([
  [[0, 3], 4, [0, 3]],
  [[2, 1, 4, 3], 4, [1, 0, 3, 2]],
  [[1, 3], 4, [1, 3]],
  [[63], 64, [63]],
  [[64, 1], 64, [63, 0]],
  [[64, 0], 65, [64, 0]],
  [upTo(200).reverse(), 200, upTo(200).reverse()],
])('cores %j make a trace of %i cores', (numbers, cores, results) => {
  const result = replay(scratchFile(numbers.map((core) => `${core} r a\n`).join('')));
  expect(result).toMatchObject({ cores, accesses: results.map((core) => `${core} r a`) });
  expect(result.warnings.length).toBe(numbers[0] === results[0] ? 0 : 1);
});

test.each(['r a\nw b\n', '0 a\n1 b\n', 'timestamp op address\n500 r a\n900 w b\n'])(
  "one core's file %j is a trace of one core",
  (text) => expect(replay(scratchFile(text))).toMatchObject({ cores: 1, accesses: ['0 r a', '0 w b'] }),
);

test('without serial the cores run side by side', () => {
  const { accesses } = replay(scratchFile('0 r a\n0 r b\n1 r c\n1 r d\n'), { serial: false, maxLatency: 1 });
  expect(accesses).toEqual(['0 r a', '1 r c', '0 r b', '1 r d']);
});

test('accesses are one byte, and stores write many values but never 0', () => {
  const values = new Set();
  const onAccess = (_, step) => values.add(step.sizeBytes === 1 && step.low & 0xff);
  runOnIdealMemory(openTrace(scratchFile('0 w f\n1 w f\n'.repeat(500))), { onAccess });
  expect([...values].every(Boolean)).toBe(true);
  expect(values.size).toBeGreaterThan(200);
});

test('progress rises from 0 to 1, afresh in each run', () => {
  const workload = openTrace(scratchFile('0 r a\n1 r b\n1 r c\n0 r d\n'));
  for (let run = 0; run < 2; run++) {
    let execution;
    const seen = [];
    const start = (context) => (execution = workload.start(context));
    runOnIdealMemory({ start }, { onAccess: () => seen.push(execution.progress()) });
    expect(seen).toEqual([0.25, 0.5, 0.75, 1]);
  }
});

test.each([
  ['', /input.txt holds no trace/],
  ['# only a comment\n', /holds no trace/],
  ['Some prose.\n', /holds no trace/],
  ['Some prose.\n'.repeat(30), /:21: "Some prose." is not a line of a trace/],
  ['0 x 10\n0 r 10\n', /:1: "0 x 10" is not a line of a trace/],
  ['0 r zz\n0 r 10\n', /:1: .* is not a line of a trace/],
  ['O r 10\n0 r 10\n', /:1: .* is not a line of a trace/],
  ['cpu 0 r 10\n0 r 10\n', /:1: .* is not a line of a trace/],
  ['0,r,10\n#VALUE!,r,10\n', /:2: "#VALUE!" is not a whole decimal number/],
  ['r zz\nr 10\n', /:1: .* is not a line of a trace/],
  ['0 r 10 4\n', /:1: .* is not a line of a trace/],
  ['0 r 10\n\n0 x 10\n', /:3: "x" is not an operation; this file's lines read <core> <r\|w> <address>/],
  ['0 r 10\r\n0 r\r\n', /:2: "0 r" does not have 3 fields/],
  ['0 r 10\nr 10\n', /:2: .* 3 fields/],
  ['0 r 10\nThe end\n', /:2: .* 3 fields/],
  ['0 r 10\n0 r 1.2E+07\n', /:2: "1.2E\+07" is not a hexadecimal number/],
  ['0 r 10\n0 r 0x\n', /:2: "0x" is not a hexadecimal number/],
  ['0 r 10\n0 r 10000000000000000\n', /:2: .* at most 64 bits/],
  ['0 r 10\n-1 r 10\n', /:2: "-1" is not a whole decimal number/],
  ['0 10\n7 10\n', /:2: "7" is not an operation/],
  ['2 10\n2 ffffffff\n', /:2: 4294967295 cycles .* past the limit/],
  ['7 r 10\n65 r 10\n', /:2: 65 is too high for a core's number; if the first column holds timestamps/],
  [
    Array.from({ length: 256 }, (_, i) => `${i + Math.sign(i)} r 10\n`).join(''),
    /cores 0 to 256; the limit is 256 cores/,
  ],
  ['time op address\n9007199254740993 r 10\n', /:2: the timestamp is past the limit/],
  [`0 r 10\n${'0'.repeat(10_001)}\n`, /:2: the line is longer than the limit of 10000/],
])('bad trace %# is refused', (text, message) => {
  const path = scratchFile(text);
  expect(() => openTrace(path)).toThrow(InputError);
  expect(() => openTrace(path)).toThrow(message);
});

test('a missing path and a device are refused', () => {
  expect(() => openTrace(`${scratchFolder()}/none`)).toThrow(/cannot read .*none: no such file/);
  expect(() => openTrace('/dev/null')).toThrow(/a pipe or a device/);
});
