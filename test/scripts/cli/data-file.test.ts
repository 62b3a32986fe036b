// Files of keys and values that are as deep, wide or long as their size allows.
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../hw/errors.js';
import { readConfigFile } from '../../../scripts/cli/config-file.js';
import { readMacroFile } from '../../../scripts/commands/area/macro-file.js';
import { readStudyFile } from '../../../scripts/study/study-file.js';
import { scratchFile } from '../../support/scratch-files.js';

const DOTS = 'a.'.repeat(20_000);
const LONG = 500_000;
const lines = (count, line) => Array.from({ length: count }, (_, i) => `${line(i)}\n`).join('');

function refusalOf(read, text) {
  try {
    read(scratchFile(text));
  } catch (error) {
    return error instanceof InputError ? error.message : `internal error: ${error.message}`;
  }
}

describe.each([readConfigFile, readStudyFile, readMacroFile].map((read) => [read.name, read]))(
  '%s',
  (_, read) => {
    test.each([
      ['a dotted key', `\n${DOTS}a = 1`, ':2: nested more than 32 deep'],
      ["a table's name", `\n[${DOTS}a]\nb = 1`, ':2: nested more than 32 deep'],
      ['a dotted key in a list of tables', `\ncores = [{ ${DOTS}a = 1 }]`, ':2: nested more than 32 deep'],
      ['JSON', `\n${'{"a":'.repeat(20_000)}`, ':2: nested more than 32 deep'],
      ['a no-break space', 'a =\u00a01', ':1: this line has a no-break space'],
      ['a long key', `${'a'.repeat(LONG)} = 1`, 'a key is longer than the limit of 256'],
      ['blank lines in JSON', `{${'\n'.repeat(LONG)}x`, `:${LONG + 1}: this is not valid JSON`],
      [
        'unclosed quotes',
        Buffer.from(`\xe9"${'\\"'.repeat(LONG / 2)}`, 'latin1'),
        ':1: this line is not valid UTF-8',
      ],
    ])('refuses %s', (_, text, message) => expect(refusalOf(read, text)).toContain(message));
  },
);

test.each([
  ['empty tables', readConfigFile, lines(20_000, (i) => `[a${i}]`), ':1: unknown key "a0"'],
  ['digits', readConfigFile, `cores = "${'1'.repeat(LONG)}x"`, ':1: cores cannot be "111'],
  ['spaces', readConfigFile, `l1-size = "1${' '.repeat(LONG)}x"`, ':1: l1-size cannot be "1 '],
  ['a table for a protocol', readConfigFile, 'protocol = { a = 1 }', ':1: protocol cannot be'],
  [
    'a table for a switch',
    readStudyFile,
    'workloads = "fft"\nprofile = { a = 1 }',
    ':2: profile cannot be {"a":1}',
  ],
  [
    'workloads',
    readStudyFile,
    `workloads = [${'"fft",'.repeat(20_000)}]`,
    ':1: workloads has more entries than',
  ],
  [
    'parameters',
    readStudyFile,
    `[[workloads]]\nsource = "fft"\n${lines(20_000, (i) => `params.a${i} = 1`)}`,
    'limit of 1000 parameters',
  ],
  [
    'a parameter twice',
    readStudyFile,
    '[[workloads]]\nsource = "fft"\nparams = { size = 64, SIZE = 16 }',
    ':3: SIZE is given twice',
  ],
])('a file is refused for %s', (_, read, text, message) => {
  expect(refusalOf(read, text)).toContain(message);
});
