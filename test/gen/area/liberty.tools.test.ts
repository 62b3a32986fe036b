import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { readCells } from '../../../gen/area/cells.js';
import { openLibrary } from '../../../gen/area/liberty.js';
import { InputError } from '../../../hw/errors.js';
import { libertyFiles } from '../../../scripts/commands/area/liberty-files.js';
import { scratchFile, scratchFolder } from '../../support/scratch-files.js';
import { FLIP_FLOP, gate, GATES, libraryOf } from './small-library.js';

const open = (contents, dontUse) =>
  openLibrary(libertyFiles(contents.map((each) => scratchFile(each, 'my cells.lib'))), dontUse);
const whole = libraryOf(GATES, FLIP_FLOP);
const tinyNand = (name, attributes) => gate(name, 1, '!(A & B)', 1, 1, attributes);

test('several files make one library, in any order', async () => {
  const parts = [libraryOf(GATES), libraryOf(FLIP_FLOP)];
  const { text, nandSquareMicrometres } = await open([whole]);
  expect(nandSquareMicrometres).toBe(4);
  for (const files of [parts, parts.toReversed(), [whole, ...parts]])
    expect((await open(files)).text).toBe(text);
  await expect(open([parts[0]])).rejects.toThrow(/it has no flip-flop.*give --liberty for each/);
});

test('two corners of one cell are refused', () =>
  expect(open([whole, libraryOf(gate('INV', 3, '!A', 99))])).rejects.toThrow(/differ on the cell INV/));

test('cells that are not for logic are avoided unasked', async () => {
  const special = [
    tinyNand('sky130_fd_sc_hd__lpflow_inputiso0n_1'),
    tinyNand('marked', 'dont_use : true;'),
    tinyNand('isolating', 'is_isolation_cell : true;'),
  ];
  expect(Object.keys((await open([whole, libraryOf(special)])).cells)).toEqual(['BUF', 'DFF', 'INV', 'NAND']);
});

test('--dont-use takes patterns, and tells of those that match nothing', async () => {
  const files = [whole, libraryOf(tinyNand('NAND_x1'))];
  expect((await open(files)).nandSquareMicrometres).toBe(1);
  expect(await open(files, ['NAN', '*_x?'])).toMatchObject({
    nandSquareMicrometres: 4,
    idlePatterns: ['NAN'],
  });
});

test('a library without delays has areas and no driver', async () => {
  const library = await open([whole.replaceAll('timing ()', 'other ()')]);
  expect(library).toMatchObject({ nandSquareMicrometres: 4, driver: undefined });
});

test("a table's axes and units are the library's own", () => {
  const text = libraryOf(`lu_table_template (both) {
      variable_1 : total_output_net_capacitance; variable_2 : input_net_transition; }
    cell (A) { pin (A) { direction : input; } pin (Y) { direction : output; function : A; timing () { related_pin : A
      cell_rise (both) { index_1 ("1, 2"); index_2 ("3, 4, 5"); values ("1, 2, 3", \\
        "4, 5, 6"); } } } }`).replace('"1ns"', '"10ps"');
  expect(readCells({ path: 'a', text })[0].outputs[0].arcs[0].delay[0]).toEqual({
    x: [30, 40, 50],
    y: [1000, 2000],
    values: [
      [10, 40],
      [20, 50],
      [30, 60],
    ],
  });
});

test.each([
  ['a byte-order mark and CRLF', `\ufeff${whole.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\ufeff${whole}`, 'utf16le')],
  ['gzip', gzipSync(whole)],
  ['a comment in Latin-1', Buffer.from(`/* \xa9 { */ ${whole}`, 'latin1')],
])('a file reads the same with %s', async (_, contents) => {
  expect((await open([contents])).text).toBe((await open([whole])).text);
});

test.each([
  ['is empty', '', /cells\.lib:1: .* no library of cells/],
  ['is something else', 'module a; endmodule\n', /cells\.lib:1: /],
  ['is cut short', whole.slice(0, whole.indexOf('cell (BUF)')), /cells\.lib:1: .* ends inside/],
  ['has a word for an area', whole.replace('area : 3', 'area : big'), /cells\.lib:4: .* not in numbers/],
  ['has a short table', whole.replace('0.03, ', ''), /cells\.lib:8: .* has 1 values/],
  ['has no areas', whole.replaceAll('area', 'other'), /area attribute/],
  [
    'is a mass of blank lines',
    gzipSync('\n'.repeat(2 ** 21)),
    /cells\.lib:1: .* no library starts in its first/,
  ],
  ['nests without end', 'a () {'.repeat(100), /nested more than/],
])('a file that %s is refused', async (_, contents, message) => {
  await expect(open([contents])).rejects.toThrow(InputError);
  await expect(open([contents])).rejects.toThrow(message);
});

test('a missing file and a folder are refused', async () => {
  for (const path of [join(scratchFolder(), 'no.lib'), scratchFolder()])
    await expect(openLibrary(libertyFiles([path]))).rejects.toThrow(InputError);
});

test("a pin's capacitance is the top of its range, for each edge that has one", () => {
  const femtofarads = (attributes) =>
    readCells({
      path: 'a',
      text: libraryOf(gate('INV', 3, '!A', 30)).replace('capacitance : 0.001;', attributes),
    })[0].inputs[0].femtofarads;
  const plain = 'capacitance : 0.002; rise_capacitance : 0.0025;';
  const [rise, fall] = [
    'rise_capacitance_range (0.001, 0.003);',
    'fall_capacitance_range ("0.001", "0.004");',
  ];
  expect(femtofarads(plain)).toEqual([2.5, 2]);
  expect(femtofarads(plain + rise + fall)).toEqual([3, 4]);
  expect(femtofarads(fall + plain)).toEqual([2.5, 4]);
  expect(() => femtofarads('rise_capacitance_range (0.001);')).toThrow(
    /a:5: .*range of this pin is not two numbers/,
  );
});
