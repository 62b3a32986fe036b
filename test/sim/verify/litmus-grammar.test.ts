// The less common productions of herd's grammar: each is read, or refused by name.
import { expect, test } from 'vitest';
import { allowedOutcomes } from '../../../sim/verify/litmus/consistency.js';
import { parseLitmus } from '../../../sim/verify/litmus/reader.js';
import { litmusText } from './litmus-text.js';

const parse = (text) => parseLitmus('some/t.litmus', text);

test.each([
  ['int x=ATOMIC_INIT(3); atomic_t y=ATOMIC_INIT(-1)', 'nop', 'x; y', 'x=3; y=-1;'],
  ['_Atomic uint8_t [x]=257; long=2; int8_t %r=255', 'mv %r,%r', 'x; long; %r', '0:%r=-1; long=2; x=1;'],
  ['0:s0=my-flag/2; 0:t0=1', 'j a-b; li t0,2; a-b: sw t0,(s0)', 'my-flag/2', 'my-flag/2=1;'],
  ['x=`0b101`; y=`-7`', 'nop', 'x short; y char*', 'x=5; y=-7;'],
  ['0:s0=&v[1]; *p=v[2]; short v[3]={4,5,6}', 'lh a0,(s0)', '0:a0; p', '0:x10=5; p=v+4;'],
  ['0:t0=label:"P0:E"; 0:t1=label:"0:E"', 'jalr x0,t0,0; li t1,1; E:', '0:t1', '0:x6=P0:E;'],
  ['', 'la t0,E; jalr x0,t0,0; li t0,1; E:', '0:t0', '0:x5=P0:E;'],
  ['', 'li a0,1; RET; li a0,2', '0:a0', '0:x10=1;'],
  ['', 'jal ra,F; addi a0,a0,1; j E; F: li a0,4; ret; E:', '0:a0', '0:x10=5;'],
])('{%s} and %s', (initial, code, shown, outcome) => {
  const litmusTest = parse(litmusText(initial, [code], `locations [${shown}]`));
  expect([...allowedOutcomes(litmusTest, 'sc').keys()]).toEqual([outcome]);
});

test.each([
  ['observed x=1; y=2;', 'exists (x=1 /\\ y=2)', true],
  ['observed x=1; y=3;', 'exists (x=1 /\\ y=3)', false],
  ['Observed x=0; y=2; and [y]=2; with default: exists;', 'exists (x=0 /\\ y=2 \\/ [y]=2)', true],
  ['observed', 'exists (true)', true],
  ['locations [x] (y=3)', 'exists (y=3)', false],
  ['locations [];', 'forall (true)', true],
  ['filter x=1 with default: ~exists', 'forall (true)', true],
  ['forall %r=2 /\\ y=%r /\\ x=*1:%s', 'forall %r=2 /\\ y=%r /\\ x=*1:%s', true],
  ['exists 0:a0=x/\\y=2', 'exists 0:a0=x /\\ y=2', true],
])('the condition %s', (final, meaning, holds) => {
  const litmusTest = parse(litmusText('x=1; y=2; 0:a0=x', ['nop', 'li %r,2; li %s,1'], final));
  const { condition } = litmusTest;
  expect(`${condition.quantifier} ${condition.text}`).toBe(meaning);
  expect([...allowedOutcomes(litmusTest, 'sc').values()].map(condition.holds)).toEqual([holds]);
});

test.each([
  ['RISCV SB(SBtex) "a test";', 'SB'],
  ['RISCV SB.litmus', 'SB'],
  ['RISCV --', 't'],
  ['RISC-V SB\nSome-key/2 = {not the state}', 'SB'],
])('the heading %j names the test %s', (heading, name) => {
  expect(parse(litmusText('', ['nop'], '').replace('RISCV T', heading)).name).toBe(name);
});

const LOCATIONS = {
  'page tables': ['PTE(x)', '[TTD(x)]', 'PA(x)'],
  'memory tags': ['x:red', '[tag(x+16)]'],
  capabilities: ['x:1', '0xffff:x:1'],
  'pointer authentication codes': ['pacda(x,0)', 'pac(x,da,0)'],
  'shadow stacks': ['SS(x,2)'],
  "a GPU's registers": ['0:.reg .s32 r0'],
};
const VALUES = {
  'page tables': ['(oa:PA(x),valid:0)', '(attrs:(Device))', 'parel1_t:(f:1)', 'PTE(x)'],
  'memory tags': [':green', '{:red,:blue}', 'x:green'],
  capabilities: ['1:1', '0xffff:x:1'],
  'shadow stacks': ['SSCap(x,1)'],
  'instructions as data': ['NOP', 'instr:"addi a0,a0,1"'],
};
const casesOf = (table, write) =>
  Object.entries(table).flatMap(([feature, texts]) => texts.map((text) => [write(text), feature]));

test.each([...casesOf(LOCATIONS, (text) => `${text}=1`), ...casesOf(VALUES, (text) => `0:a0=${text}`)])(
  '%s is refused for its %s',
  (atom, feature) => {
    expect(() => parse(litmusText(atom, ['nop'], ''))).toThrow(`:2: ${feature} are not supported`);
    expect(() => parse(litmusText('', ['nop'], `exists ${atom}`))).toThrow(
      `:5: ${feature} are not supported`,
    );
  },
);

test.each([
  ['', 'nop', 'exists ~Fault(P0:L,x)', '5: faults are not supported'],
  ['', 'nop', 'locations [x; fault(P0)]', '5: faults are not supported'],
  ['__int128 x', 'nop', '', '2: the type "__int128" is not supported'],
  ['', 'ori a0,x0,&k', '', '4: placeholders such as "&k" are not supported'],
  ['int v[2]; v[1]=1', 'nop', '', '2: an element cannot be set alone'],
  ['0:s0=v[2];\nint v[2]', 'nop', '', '2: v has no element 2'],
  ['', 'nop', 'exists x={1,2}', '5: x is not an array'],
  ['', 'nop', 'exists %r=1', '5: 0 threads use %r'],
])('{%s} %s %s is refused by name', (initial, code, final, message) => {
  expect(() => parse(litmusText(initial, [code], final))).toThrow(`t.litmus:${message}`);
});
