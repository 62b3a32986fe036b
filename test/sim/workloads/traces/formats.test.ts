import { describe, expect, test } from 'vitest';
import { InputError } from '../../../../hw/errors.js';
import { readStudyFile } from '../../../../scripts/study/study-file.js';
import { runWorkload } from '../../../../sim/harness/run.js';
import { openTrace } from '../../../../sim/workloads/traces/open.js';
import { swel } from '../../../support/command.js';
import { scratchFile, scratchFolder } from '../../../support/scratch-files.js';
import { replay } from './replay.js';

/** A | ends a line. */
const file = (text, name) => scratchFile(`${text.replaceAll('|', '\n')}\n`, name);
const hex = (number) => number.toString(16);
const lines = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join('|');

const ONE_CORE = ['0 r 7fa0', '0 w 80c8', '0 r 90b0'];
const TWO_CORES = ['1 r 7fa0', '0 w 80c8', '1 r 90b0'];

// prettier-ignore
const LAYOUTS = [
  ['Dinero', ONE_CORE, '2 4000|0 7fa0|2 4004|2 4008|1 80c8|2 400c|3 90b0'],
  ['Dinero with comments', ONE_CORE, '2 20d the first|0 7fa0|2 211|1 80c8 of the stack|2 213|0 90b0 4'],
  ['extended Dinero', ONE_CORE, 'i 4000 4|r 7fa0 10|c 0 0|W 80c8 8 a comment|m 90b0 0x4'],
  ['labels 0, 2 and 3', ONE_CORE, '0 4000|2 7fa0|0 4004|3 80c8|2 90b0'],
  ['lackey', ONE_CORE, '==7== Lackey|--7-- x|SB 00004000|I  00004000,3| L 00007fa0,8| S 000080c8,4| L 000090b0,16|==7== 3 L 1'],
  ['lackey without fetches', ONE_CORE, ' L 7fa0,8| S 80c8,4| L 90b0,1'],
  ['pinatrace', ONE_CORE, '0x4000: R 0x7fa0|0x4004: W 0x80c8|0x4008: R 0x90b0|#eof'],
  ['pinatrace on Windows', ONE_CORE, '00004000: R 00007FA0|00004004: W 000080C8|00004008: R 000090B0'],
  ['pinatrace with values', ONE_CORE, '0x4000: R   0x7fa0  8   0x1|0x4004: W   0x80c8  4   0|0x4008: R   0x90b0  1 '],
  ['pinatrace with sizes', ONE_CORE, '0x4000: R 0x7fa0 8|0x4004: W 0x80c8 4|0x4008: R 0x90b0 1'],
  ['pinatrace with the thread first', TWO_CORES, '1 0x4000: R 0x7fa0|0 0x4004: W 0x80c8|1 0x4008: R 0x90b0'],
  ['pinatrace with the thread second', TWO_CORES, '0x4000: 1 R 0x7fa0|0x4004: 0 W 0x80c8|0x4008: 1 R 0x90b0'],
  ['pinatrace with the thread last', TWO_CORES, '0x4000: R 0x7fa0 1|0x4004: W 0x80c8 0|0x4008: R 0x90b0 1'],
  ['pinatrace with thread ids', TWO_CORES, 'tid: 912, 0x4000: R 0x7fa0|tid: 907, 0x4004: W 0x80c8|tid: 912, 0x4008: R 0x90b0'],
  ['L and S', TWO_CORES, '1 L 7fa0|0 S 80c8|1 l 90b0'],
  ['P and a number', TWO_CORES, 'P1 R 7fa0|P0 W 80c8|p1: R 90b0'],
  ['a header', TWO_CORES, 'address thread op|7fa0 1 r|80c8 0 w|90b0 1 r'],
  ['a header in a comment', TWO_CORES, '# addr, rw, cpu|7fa0, r, 1|80c8, w, 0|90b0, r, 1'],
  ['a header with extras', TWO_CORES, ',PC address,Access Type,note,Thread ID,vaddr,Size (bytes)|0,0x40,R,,1,0x7fa0,8|1,,W,"a, ""b""",0,0x80c8,4|2,0x48,R,no #2,1,0x90b0,1'],
  ['a column of flags', TWO_CORES, 'core;is_write;addr|1;False;7fa0|0;True;80c8|1;0;90b0'],
  ['--columns', TWO_CORES, '7fa0 main r 1|80c8 f w 0 more|90b0 g r 1', { columns: 'address,-,op,core' }],
  ['--columns over a header', TWO_CORES, 'core,op,address,x|9,r,7fa0,1|,w,80c8,0|9,r,90b0,1', { columns: 'skip, op, addr, thread' }],
  ['--columns with labels', TWO_CORES, '1 0 7fa0|0 2 5|0 1 80c8|1 0 90b0', { columns: 'core,op,address', traceFormat: 'compute' }],
  ['--address-base', TWO_CORES, 'P1 R 32672|P0 W 0x80c8|P1 R 37040', { addressBase: 10 }],
  ['--trace-format', ONE_CORE, '0 7fa0|2 9000|1 80c8|0 90b0', { traceFormat: 'dinero' }],
];

describe.each(LAYOUTS)('%s', (_, accesses, text, how = {}) => {
  test('is read', () => expect(replay(file(text), { how }).accesses).toEqual(accesses));

  test('is read as UTF-16 with CRLF, under a title', () => {
    const saved = Buffer.from(`\ufeffRun 2|${text}||`.replaceAll('|', '\r\n'), 'utf16le');
    expect(replay(scratchFile(saved), { how }).accesses).toEqual(accesses);
  });
});

test.each(LAYOUTS.filter(([, accesses]) => accesses === ONE_CORE))(
  '%s may be a folder',
  (_, accesses, text, how = {}) => {
    const folder = scratchFolder({ p0: '', p1: text.replaceAll('|', '\n') });
    expect(replay(folder, { how }).accesses).toEqual(accesses.map((access) => access.replace('0', '1')));
  },
);

test.each([
  ['small counts', '0 a0|2 10|1 b0|2 13|0 c0|2 2d', 3 + 0x50, []],
  ['a few long waits', '0 a0|2 2|1 b0|2 186a0|2 3', 2 + 100_005, []],
  ['counts in the hundreds', '0 a0|2 3e8|1 b0|2 1f4', 2 + 1500, [/:2: read as --trace-format compute/]],
  ['fetches', '2 4000|0 a0|2 4004|1 b0|2 4008', 3, [/:1: read as --trace-format dinero/]],
  ['fetches from address 0', `${lines(20, (i) => `2 ${hex(4 * i)}`)}|0 a0|1 b0`, 20, [/dinero/]],
  ['fetches that come late', `${lines(1200, () => '0 a0|1 a0')}|2 4000|2 4004|2 4008`, 2403, [/dinero/]],
  ['loads', '2 4000|2 4004|3 4008', 3, [/read as --trace-format fetch-load-store/]],
])('label 2 is told by its numbers: %s', (_, text, instructions, notes) =>
  expect(replay(file(text))).toMatchObject({
    instructions,
    warnings: notes.map((note) => expect.stringMatching(note)),
  }),
);

test("a file that ends in .din is Dinero's", () =>
  expect(replay(file('2 20|0 a0', 'a.din'))).toMatchObject({ instructions: 1, warnings: [] }));

test.each(
  [
    ['0 a0|2 400100|1 b0', /:2: the labels .* could mean several things; add --trace-format compute/],
    ['2 7ffd10|2 601040|2 7ffd18|0 400100', /could mean several things/],
    ['2 1000|2 1004|2 1008|1 2000', /could mean several things/],
    ['2 0|0 a0|2 4|1 b0|2 8', /could mean several things/],
    ['0 a0|3 b0', /could mean several things/],
    ['0 1 0xa0|1 0 0xb0', /could mean several things/],
    ['core op address|0 1 a0', /the operation is a number/],
    ['R 0x1000 1|W 0x1000 2', /could be a size, a core or a value/],
    ['L 0x1000 1|S 0x1000 2', /could be a size, a core or a value/],
    ['0x40: R 0x1000 1|0x44: W 0x1000 2', /a size cannot be told from a thread/],
    ['0x40: R 0x1000 8 1', /a size cannot be told from a thread/],
    ['0x1000 R 0', /:1: .* is not a line of a trace/],
    ['17 0x400100 main.c 1 R 0x1000', /:1: .* is not a line of a trace/],
    ['op,vaddr,paddr|r,10,20', /:1: "vaddr" and "paddr" both name the address/],
    ['op,address,size|r,a0,4|r,,4', /:3: "" is not a hexadecimal number/],
    ['op,address,size|r,a0,0', /:2: "0" is not a size from 1 to 65536 bytes/],
    ['op,address,size|r,a0,65537', /is not a size/],
    ['I  4000,3|hello| L a0,4', /:2: "hello" does not have 3 fields/],
    ['0 r 10|0 r a0', /:2: "a0" is not a decimal number/, { addressBase: 10 }],
    ['0 r 1|0 r 18446744073709551616', /at most 64 bits/, { addressBase: 10 }],
    [`thread op address|${lines(257, (i) => `${100 + i} r a0`)}`, /:258: .* limit of 256 cores/],
  ].map(([text, message, how]) => [text.slice(0, 40), text, message, how]),
)('%j is refused, with the flags that settle it', (_, text, message, how) => {
  const open = () => openTrace(file(text), how);
  expect(open).toThrow(InputError);
  expect(open).toThrow(message);
  expect(open).toThrow(/--columns, --address-base or --trace-format/);
});

test.each([
  [{ columns: 'core,op' }, /--columns cannot be "core,op"/],
  [{ columns: 'op,address,sise' }, /unknown column "sise"/],
  [{ columns: 'op,address,addr' }, /names address twice/],
  [{ addressBase: 8 }, /--address-base cannot be 8/],
  [{ traceFormat: 'din' }, /--trace-format cannot be "din"/],
])('the option %j is refused', (how, message) => expect(() => openTrace(file('r a0'), how)).toThrow(message));

test('decimal addresses are found by their alignment, or get a note', () => {
  const many = file(lines(20, (i) => `r ${4096 + 8 * i}`));
  expect(replay(many).accesses.at(-1)).toBe('0 r 1098');
  expect(replay(many).warnings).toEqual([expect.stringContaining('--address-base 16')]);
  expect(replay(many, { how: { addressBase: 16 } })).toMatchObject({
    accesses: { 19: '0 r 4248' },
    warnings: [],
  });
  expect(replay(file('r 4096|w 4160')).warnings).toEqual([expect.stringContaining('--address-base 10')]);
  expect(replay(file('r 1000|w 1008')).warnings).toEqual([]);
  const widest = replay(file('r 18446744073709551615'), { how: { addressBase: 10 } });
  expect(widest.accesses).toEqual(['0 r ffffffffffffffff']);
});

test('a column that is passed over gets a note, and an unknown first of three holds the core', () => {
  expect(replay(file('op,address,who|r,a0,1')).warnings).toEqual([expect.stringContaining('columns "who"')]);
  expect(replay(file('who,op,address|2,r,a0')).accesses).toEqual(['2 r a0']);
  expect(replay(file('pc,op,address|1,r,a0'))).toMatchObject({ accesses: ['0 r a0'], warnings: [] });
});

test('one file may have both cores and timestamps', () =>
  expect(
    replay(file('cycle,core,op,address|20,1,r,b|10,0,r,a|30,0,r,c'), { serial: false, maxLatency: 1 }),
  ).toMatchObject({ accesses: ['0 r a', '1 r b', '0 r c'], cycles: 21 }));

test('an access is one instruction, and touches each of its lines once', () => {
  const text = 'core op address size|0 r 1000 32|1 w 103e 4|0 r fffffff8 80';
  expect(replay(file(text))).toMatchObject({
    accesses: ['0 r 1000', '1 w 103e', '1 w 1040', '0 r fffffff8', '0 r 100000000', '0 r 100000040'],
    instructions: 3,
  });
});

test.each([false, true])('fetch records go through the instruction cache (serial: %s)', (serial) => {
  // The fourth instruction lies in two lines, and the last two store to code and run it.
  const text =
    'I  4000,4|I  4004,4| M 8000,4|I  4008,2| L 8040,8| S 8080,8|I  403e,4|I  4042,2| S 4000,4|I  4000,4';
  for (const protocol of ['mesi', 'swel']) {
    const config = { l2BankSizeBytes: '16KiB' };
    expect(runWorkload(openTrace(file(text), { serial }), { protocol, config }).cores[0]).toMatchObject({
      instructions: 6,
      loads: 2,
      stores: 3,
      fetches: 3,
    });
  }
});

test('the flags reach the reader, from the command line and from a study', () => {
  const cwd = scratchFolder({
    'a.txt': '4096 2 P0\n4097 3 P0\n',
    'study.toml': `protocols = "mesi"\nl2-bank-size = "16KiB"\n[[workloads]]\nsource = "a.txt"\ncolumns = ["address", "op", "core"]\naddress-base = 10\ntrace-format = "fetch-load-store"`,
  });
  const flags = '--columns address,op,core --address-base 10 --trace-format fetch-load-store';
  const { runs } = JSON.parse(swel(`run a.txt ${flags} --protocol mesi --json -`.split(' '), { cwd }).stdout);
  expect(runs[0].cores[0]).toMatchObject({ loads: 1, stores: 1 });
  expect(readStudyFile(`${cwd}/study.toml`).workloads[0].spec).toMatchObject({
    columns: 'address,op,core',
    addressBase: 10,
    traceFormat: 'fetch-load-store',
  });
});
