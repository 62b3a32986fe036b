// The reader of herd's format, and the two models. Nothing here runs a chip.
import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../hw/errors.js';
import { Random } from '../../../sim/harness/random.js';
import { builtInTest } from '../../../sim/verify/litmus/built-in.js';
import { allowedOutcomes } from '../../../sim/verify/litmus/consistency.js';
import { findLitmusFiles, readLitmusFiles } from '../../../sim/verify/litmus/files.js';
import { Judge } from '../../../sim/verify/litmus/judge.js';
import { parseLitmus } from '../../../sim/verify/litmus/reader.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { litmusText, storeBuffering } from './litmus-text.js';

const parse = (text) => parseLitmus('t.litmus', text);
const outcomes = (text, model = 'sc') => [...allowedOutcomes(parse(text), model).keys()].sort();

function canHold(text, model) {
  const litmusTest = parse(text);
  return [...allowedOutcomes(litmusTest, model).values()].some(litmusTest.condition.holds);
}

// The outcome that each test is known for, how many others there are, and whether TSO allows it.
test.each([
  ['SB', '0:[0] 1:[0] x=1 y=1', 3, true],
  ['MP', '1:[1,0] x=1 y=1', 3, false],
  ['LB', '0:[1] 1:[1] x=1 y=1', 3, false],
  ['WRC', '1:[1] 2:[1,0] x=1 y=1', 7, false],
  ['IRIW', '2:[1,0] 3:[1,0] x=1 y=1', 15, false],
  ['2+2W', 'x=1 y=1', 3, false],
  ['R', '1:[0] x=1 y=2', 3, true],
  ['S', '1:[1] x=2 y=1', 3, false],
  ['CoRR', '1:[1,0] x=1', 3, false],
  ['CoWR', '0:[2] x=1', 3, false],
  ['SB+swaps', '0:[0,0] 1:[0,0] x=1 y=1', 3, false],
  ['adds', '0:[0] 1:[0] 2:[3] x=7', 6, false],
  ['cas+store', '0:[0] 1:[0] x=3', 5, false],
])('SC forbids, in %s, %s', (name, outcome, others, relaxed) => {
  const [sc, tso] = ['sc', 'tso'].map((model) => [...allowedOutcomes(builtInTest(name), model).keys()]);
  expect(sc).toHaveLength(others);
  expect(sc).not.toContain(outcome);
  expect(sc[0].replace(/\d/g, '0')).toBe(outcome.replace(/\d/g, '0'));
  expect(new Set(tso)).toEqual(new Set(relaxed ? [...sc, outcome] : sc));
});

describe('TSO', () => {
  test.each([
    [{}, true],
    [{ between: 'fence' }, false],
    [{ between: 'fence w,r' }, false],
    [{ between: 'fence iorw,iorw' }, false],
    [{ between: 'fence rw,w' }, true],
    [{ between: 'fence r,rw' }, true],
    [{ between: 'fence.tso' }, true],
    [{ between: 'fence.i' }, true],
    [{ between: 'amoadd.w x0,x0,(s2)' }, false],
    [{ between: 'lr.w t1,(s2)' }, false],
    [{ between: 'lw t1,(s0)' }, true],
    [{ store: 'sw.rl', load: 'lw.aq' }, true],
    [{ store: 'sw.aq.rl' }, false],
    [{ load: 'lw.aqrl' }, false],
  ])('lets a load pass a store with %j: %s', (variant, passes) => {
    expect(canHold(storeBuffering(variant), 'tso')).toBe(passes);
    expect(canHold(storeBuffering(variant), 'sc')).toBe(false);
  });

  test('a load takes each byte from the newest queued store to it, and the rest from memory', () => {
    const text = litmusText(
      'uint64_t x=0x7700000000; 0:s0=x; 0:t0=0x11223344; 0:t1=0x55',
      ['sw t0,0(s0); sb t1,1(s0); ld a0,0(s0)'],
      'exists 0:a0=0',
    );
    expect(outcomes(text, 'tso')).toEqual([`0:x10=${0x7711225544};`]);
  });
});

describe.each(['sc', 'tso'])('under %s', (model) => {
  const pair = (first, second, condition) =>
    litmusText('0:s0=x; 1:s0=x; 0:s1=y; 1:s1=y; 0:t0=5; 1:t0=7', [first, second], condition);

  test('a store-conditional may always fail, and must if another thread has written, even the same value', () => {
    const text = pair('lr.w a0,(s0); sc.w a1,t0,(s0)', 'amoswap.w a0,x0,(s0)', 'locations [0:a1; 1:a0; x]');
    expect(outcomes(text, model)).toEqual([
      '0:x11=0; 1:x10=0; x=5;',
      '0:x11=0; 1:x10=5; x=0;',
      '0:x11=1; 1:x10=0; x=0;',
    ]);
    const between = 'lr.w a0,(s0); sw t0,(s1); fence; lw a2,(s1); sc.w a1,t0,(s0)';
    const writer = 'lw a0,(s1); sw x0,(s0); sw t0,(s1)';
    expect(canHold(pair(between, writer, 'exists 1:a0=5 /\\ 0:a2=7 /\\ 0:a1=0'), model)).toBe(false);
    expect(canHold(pair(between, writer, 'exists 1:a0=5 /\\ 0:a2=7 /\\ 0:a1=1'), model)).toBe(true);
  });

  test.each([
    'sc.w a1,t0,(s0)',
    'lr.w a0,(s1); sc.w a1,t0,(s0)',
    'lr.w a0,(s0); sc.w a1,x0,(s0); sc.w a1,t0,(s0)',
  ])('%s stores nothing', (code) =>
    expect(outcomes(pair(code, 'nop', 'exists x=5'), model)).toEqual(['x=0;']),
  );

  test('loops that retry or wait are followed to their end', () => {
    const increment = 'L: lr.w a0,(s0); addi a0,a0,1; sc.w a1,a0,(s0); bnez a1,L';
    expect(outcomes(pair(increment, increment, 'forall x=2'), model)).toEqual(['x=2;']);
    const text = pair('sw t0,(s0); sw t0,(s1)', 'L: lw a0,(s1); beq a0,x0,L; lw a1,(s0)', 'exists 1:a1=0');
    expect(outcomes(text, model)).toEqual(['1:x11=5;']);
  });
});

describe('the reader', () => {
  test.each([
    ['', 'li a0,-8; srli a0,a0,60', '0:a0', '0:x10=15;'],
    ['', 'li a0,-8; sraiw a0,a0,1', '0:a0', '0:x10=-4;'],
    ['', 'lui a0,0x80000; addiw a0,a0,-1', '0:a0', '0:x10=2147483647;'],
    ['0:t0=-1', 'sltu a0,x0,t0; slt a1,x0,t0', '0:a1; 0:a0', '0:x10=1; 0:x11=0;'],
    ['0:x0=3', 'addi x0,x0,1; mv a0,zero', '0:a0', '0:x10=0;'],
    [
      'x=-2; 0:s0=x',
      'lb a0,(s0); lhu a1,2(s0); lwu a2,(s0)',
      '0:a0; 0:a1; 0:a2',
      '0:x10=-2; 0:x11=65535; 0:x12=4294967294;',
    ],
    ['uint8_t 0:a0; uint16_t x; 0:s0=x', 'li a0,-1; sh a0,(s0)', 'x; 0:a0', '0:x10=255; x=65535;'],
    ['x=-1; 0:s0=x; 0:t0=1', 'amominu.w a0,t0,(s0); amomin.w a1,a0,0(s0)', '0:a1; x', '0:x11=1; x=-1;'],
    [
      'int *p=&z; z=4; 0:s0=p',
      'ld a0,(s0); lw a1,(a0); la a2,y; sd a2,(s0)',
      '0:a0; 0:a1; p',
      '0:x10=z; 0:x11=4; p=y;',
    ],
    ['int v[3]={1,2,3}; 0:s0=v', 'lw a0,8(s0); sw a0,4(s0)', 'v', 'v[0]=1; v[1]=3; v[2]=3;'],
    ['%p=x; x=6', 'lw %r,(%p)', '0:%r; [x]', '0:%r=6; x=6;'],
    [
      '0:t0=P0:B',
      'jalr ra,t0,0; li a0,1; j E; B: li a1,2; jalr x0,ra,0; E:',
      '0:a0; 0:a1',
      '0:x10=1; 0:x11=2;',
    ],
  ])('with {%s} runs %s', (initial, code, shown, outcome) => {
    expect(outcomes(litmusText(initial, [code], `locations [${shown}]`))).toEqual([outcome]);
  });

  test.each([
    ['x=1 \\/ x=2 /\\ y=3', true],
    ['(x=1 \\/ x=2) /\\ y=3', false],
    ['~x=1 \\/ y=-1', true],
    ['not (x=1 \\/ y=-1)', false],
    ['x=2 => false', true],
    ['x=1 => y<>0xffffffff', false],
    ['[x]==1 /\\ x!=2 /\\ true', true],
    ['0:a0=x /\\ P0:x10=0:a1', true],
    ['0:a0=y', false],
    ['v={4,5} /\\ v[1]=5', true],
  ])('finds %s to be %s', (proposition, holds) => {
    const initial = 'x=1; y=-1; 0:a0=x; 0:a1=x; int v[2]={4,5}';
    expect(canHold(litmusText(initial, ['nop'], `exists ${proposition}`), 'sc')).toBe(holds);
  });

  test('passes over descriptions, keys and comments', () => {
    const text = storeBuffering()
      .replace('\n', '\n"a { in\ntwo lines"\nCycle=Fre {PodWR}\n(* a { (* nested *) *)\n(* left open\n')
      .replace(' | sw', ' (* a | b ;\n *) | sw');
    expect(outcomes(`${text}\n<< show 0 >>`)).toEqual(outcomes(storeBuffering()));
  });

  const one = (code, initial = '0:s0=x', final = 'exists x=1') => litmusText(initial, [code], final);
  test.each([
    ['', '1: a litmus test starts with RISCV and its name, but this file is empty'],
    ['X86 SB\n{}', '1: this test is for X86'],
    ['RISCV T\nP0;', '1: the test has no initial state'],
    [one('nop; mul a0,a0,a0'), '5: the instruction "mul" is not supported'],
    [one('lw x32,0(s0)'), '4: expected a register, but found "x32"'],
    [one('addi a0,a0,4096'), '4: "4096" is out of range; give -2048 to 2047'],
    [one('fence rw,x'), '4: expected r, w or rw'],
    [one('lr.w a0,4(s0)'), '4: the address of an atomic takes no offset'],
    [one('nop; j Out'), '5: P0 has no label "Out"'],
    [one('L: nop; L: nop'), '5: P0 has the label "L" twice'],
    [one('nop | nop'), '4: this row has too many columns'],
    [one('nop (* oh'), '4: this comment never ends'],
    [one('nop', 'float x'), '2: the type "float" is not supported'],
    [one('nop', '1:a0=1'), '2: there is no thread P1'],
    [one('nop', 'int v[17]'), '2: the test has more than the limit of 64 bytes in the array v'],
    [
      one('nop', Array.from({ length: 33 }, (_, i) => `v${i}=1`).join(';')),
      '2: the test has more than the limit of 32 variables',
    ],
    [one('nop', '', 'exists (x=1'), '5: expected ")", but found the end of the file'],
    [one('nop', '', 'exists x=1 y=1'), '5: expected /\\, \\/ or the end of the file, but found "y"'],
    [one('nop', '', `exists ${'('.repeat(9999)}`), '5: the condition nests deeper'],
    [one('nop; lw a0,0(s1)'), "5: P0 can access the address 0, which is no variable's"],
    [one('lw a0,8(s0)'), '4: P0 can access bytes 8 to 11 of x, which is past its end'],
    [
      one('lw a0,6(s0)', 'long x[2]; 0:s0=x', ''),
      '4: P0 can access bytes 6 to 9 of x; an access must stay within',
    ],
    [one('addi s0,s0,2; lr.w a0,(s0)'), '5: P0 can access bytes 2 to 5 of x; an atomic must be aligned'],
    [one('jalr x0,s0,0'), '4: P0 can jump to an address that is none of its labels'],
    [one('L: j L'), '4: P0 runs more than the limit of 200000 instructions'],
    [one('L: lw a0,(s0); beqz a0,L'), "1: under sc the test's threads never all end"],
  ])('refuses case %# with its line and cause', (text, message) => {
    expect(() => outcomes(text)).toThrow(`t.litmus:${message}`);
  });
});

test('a damaged file is read, or refused with its line (seed 1)', () => {
  const random = new Random(1);
  const words = litmusText(
    'int v[2]={1,2}; int *p=&x; 0:s0=x; 1:s0=v; 1:t0=P1:E',
    ['L: lr.w a0,(s0); sc.w a1,a0,0(s0); bne a1,x0,L', 'lw.aq a0,4(s0); fence r,rw; jalr x0,t0,0; E:'],
    'locations [v;p] filter 0:a1=0 ~exists (1:a0=2 /\\ not [x]=0)',
  ).split(/\b|(?=\W)/);
  const results = Array.from({ length: 2000 }, () => {
    const damaged = words.toSpliced(random.below(words.length), random.below(3), random.pick(words));
    try {
      return outcomes(damaged.join(''), 'tso').length > 0 && 'read';
    } catch (error) {
      return error instanceof InputError && /^t.litmus:\d+: /.test(error.message) ? 'refused' : error.stack;
    }
  });
  expect(new Set(results)).toEqual(new Set(['read', 'refused']));
});

describe('a judge', () => {
  function histogramOf(final, ...trials) {
    const judge = new Judge(parse(storeBuffering({ final })), 'sc');
    for (const values of trials) judge.add(values.map(BigInt));
    return judge.histogram();
  }

  test('tells the forbidden from the allowed, and lists what was never seen', () => {
    const histogram = histogramOf(undefined, [1, 1], [0, 0], [1, 1]);
    expect(histogram.forbidden).toEqual(['0:x10=0; 1:x10=0;']);
    expect(histogram.neverSeen).toEqual(['0:x10=0; 1:x10=1;', '0:x10=1; 1:x10=0;']);
    expect(histogram.outcomes).toContainEqual({
      outcome: '0:x10=1; 1:x10=1;',
      allowed: true,
      count: 2,
      witness: false,
    });
  });

  test.each([
    ['exists', true],
    ['~exists', false],
    ['forall', false],
  ])('counts the same witnesses for %s', (quantifier, validated) => {
    const histogram = histogramOf(`${quantifier} 0:a0=1 /\\ 1:a0=1`, [1, 1], [0, 1], [1, 1]);
    expect(histogram).toMatchObject({ witnesses: 2, condition: { quantifier, validated } });
  });

  test('counts no witness that the filter drops, but still judges it', () => {
    const histogram = histogramOf('filter 0:a0=1 forall 1:a0=1', [1, 1], [0, 1], [0, 0]);
    expect(histogram).toMatchObject({ witnesses: 1, filtered: 2, condition: { validated: true } });
    expect(histogram.forbidden).toEqual(['0:x10=0; 1:x10=0; (filtered out)']);
    expect(histogram.neverSeen).toEqual(['1:x10=0;']);
  });
});

describe('files', () => {
  function read(files, ...paths) {
    const folder = scratchFolder(files);
    const result = readLitmusFiles(findLitmusFiles(paths.map((path) => join(folder, path))), 'sc');
    const names = (list) => list.map((each) => relative(folder, each.file ?? each));
    return { ...result, names: [result.tests, result.unread, result.skipped].map(names) };
  }
  const text = storeBuffering();

  test('a folder gives each test once, and one bad file stops no other', () => {
    const files = {
      'b/2.litmus': text,
      'a.LITMUS': text,
      'arm.litmus': 'ARM T',
      'bad.litmus': '?',
      'notes.txt': '',
    };
    expect(read(files, '.', 'b').names).toEqual([['a.LITMUS', 'b/2.litmus'], ['bad.litmus'], ['arm.litmus']]);
    expect(read(files, 'arm.litmus').names).toEqual([[], ['arm.litmus'], []]);
  });

  test('an @ list names files and other lists, even itself', () => {
    const files = {
      '@all': '# tests\nb/@all\n@all\n',
      'b/@all': '2.litmus',
      'b/2.litmus': text,
      'b/3.litmus': text,
    };
    expect(read(files, '@all').names[0]).toEqual(['b/2.litmus']);
  });

  test.each([
    ['UTF-16 with CRLF', Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['a comment in Latin-1', Buffer.from(`${text} (* caf\xe9 *)`, 'latin1')],
  ])('%s reads the same', (_, bytes) => {
    const [litmusTest] = read({ 't.litmus': bytes }, 't.litmus').tests;
    expect([...allowedOutcomes(litmusTest, 'tso').keys()].sort()).toEqual(outcomes(text, 'tso'));
  });

  test('a file past the limit is not read', () => {
    expect(read({ 't.litmus': text.padEnd(256 * 1024 + 1) }, 't.litmus').unread[0].reason).toMatch(
      /larger than the limit/,
    );
  });
});
