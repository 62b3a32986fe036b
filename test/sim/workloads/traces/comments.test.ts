import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { MAX_GAP } from '../../../../sim/workloads/traces/limits.js';
import { scratchFile } from '../../../support/scratch-files.js';
import { replay } from './replay.js';

const read = (lines, how) => replay(scratchFile(lines.join('\n')), { how });
const likeComments = ({ warnings }) => warnings.filter((note) => note.includes('count as records'));

describe.each([',', ';', '\t'])('a table with %j between its cells', (delimiter) => {
  const row = (...cells) => cells.join(delimiter);
  const header = row('note', 'tag', 'core', 'op', 'address');

  test.each([
    ['"#2"', 'a', 0],
    ['"// seen, twice"', 'a', 0],
    ['"# 0x10"', '"#"', 0],
    ['""', '"#2"', 0],
    ['==1==', 'a', 0],
    ['#2', 'a', 1],
    ['//host/share', 'a', 1],
  ])('keeps the rows that start with %s and %s', (first, second, notes) => {
    const rows = [
      row(first, second, 0, 'W', '0x10'),
      row('b', 'c', 1, 'R', '0x20'),
      row(first, second, 1, 'W', '0x30'),
    ];
    for (const trace of [read([header, ...rows]), read(rows, { columns: '-,-,core,op,address' })]) {
      expect(trace.accesses).toEqual(['0 w 10', '1 r 20', '1 w 30']);
      expect(likeComments(trace)).toHaveLength(notes);
    }
  });

  test('still passes over comments, also as a spreadsheet saves them', () => {
    const comments = [
      '# a note',
      row('"# one, two"', '', ''),
      row('"# 0 r 10"', '""'),
      row('#0x400', 'a', 0, 'R', '0x99'),
    ];
    expect(read([header, ...comments, row('b', 'c', 0, 'R', '0x20'), ...comments]).accesses).toEqual([
      '0 r 20',
    ]);
    const plain = [row(0, 'R', '0x10'), row('#1', 'R', '0x99'), row('"# 0 r 10"', '', '')];
    expect(read(plain).accesses).toEqual(['0 r 10']);
    expect(read([row('core', 'op', 'address'), ...plain]).accesses).toEqual(['0 r 10']);
  });

  test('refuses a damaged row, though a quoted # starts it', () => {
    const [sound, damaged] = [row(0, 'R', '0x10'), row('"#1"', 'R', '0x20')];
    expect(() => read([sound, damaged])).toThrow(/:2: "#1" is not a whole decimal number/);
    expect(() => read([row('core', 'op', 'address'), sound, damaged])).toThrow(/:3: "#1" is not a whole/);
    expect(() => read([header, row('"#"', '', 0, 'Q', '0x10')])).toThrow(/:2: "Q" is not an operation/);
  });

  test('reads a quoted cell with line breaks as one, whatever its lines look like', () => {
    const note = `"a ""b""\n# c\n${row('d', 'e', 0, 'W', '0x99')}\n"`;
    const rows = [
      header,
      row(note, 'a', 0, 'R', '0x10'),
      `# ${row('one', '"two')}`,
      row('b', note, 0, 'R', '0x20'),
    ];
    expect(read(rows).accesses).toEqual(['0 r 10', '0 r 20']);
    expect(() => read([...rows, 'bad'])).toThrow(/:11: "bad"/);
    expect(read(['"An open title', row(0, 'R', '0x10')]).accesses).toEqual(['0 r 10']);
  });

  test('takes a header row whose first name is quoted and starts with #', () => {
    expect(read([row('"#id"', 'core', 'op', 'address'), row(7, 0, 'R', '0x20')]).accesses).toEqual([
      '0 r 20',
    ]);
  });
});

test.each([
  ['blank lines', '', '\n', MAX_GAP.lines + 1, 1],
  ['comments after a record', '0 r 10\n'.repeat(2000), '#\n', MAX_GAP.lines + 1, 2001],
  ['long lines of spaces', '', `${' '.repeat(8192)}\n`, MAX_GAP.characters / 8192 + 1, 1],
])('too many %s are refused where they start', (_, start, line, count, place) => {
  const path = scratchFile(gzipSync(`${start}${line.repeat(count)}0 r 10\n`, { level: 1 }));
  expect(() => replay(path)).toThrow(
    `${path}:${place}: the blank lines and comments from here on pass the limit`,
  );
});

test('the limit is on one run of blank lines, and not on all of them', () => {
  expect(read([`0 r 10${'\n'.repeat(MAX_GAP.lines)}`, '0 r 20\n\n\n']).accesses).toHaveLength(2);
});
