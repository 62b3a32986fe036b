// Code that a program writes, moves or changes.
import { describe, expect, test } from 'vitest';
import { runWorkload } from '../../../sim/harness/run.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { assemble, compile, openCapturing, run, runOnQemu } from './support.js';

const TSO = { cores: 2, dramLatencyCycles: 30, storeBufferEntries: 4, consistency: 'tso' };

function onChip(path, options) {
  const { workload, output } = openCapturing(path, options);
  return { output, ...runWorkload(workload, { protocol: 'swel', config: TSO }) };
}

describe('a program that generates code prints what qemu prints', () => {
  const program = () => compile('generated.c', []);
  const expected = () => runOnQemu(program(), { workingFolder: scratchFolder() });

  test.each([Infinity, 2])('untimed, translated after %s visits', (hotVisits) => {
    const options = { region: 'markers', hotVisits, workingFolder: scratchFolder() };
    expect(run(program(), options).output).toEqual(expected());
  });

  test('on the chip, with a store buffer', () => {
    const options = { regionBegin: 'main', hotVisits: 2, workingFolder: scratchFolder() };
    expect(onChip(program(), options).output).toEqual(expected());
  });
});

test.each([
  ['fence.i', 2],
  ['nop', 1],
])('after a buffered store to the code and %s, a function returns %i', (fence, status) => {
  const text = `.option norvc; call 1f; lla t0, 1f; lw t1, 2f; sw t1, (t0); ${fence}; call 1f; li a7, 93; ecall
    .balign 64; 1: li a0, 1; ret; .balign 64; 2: li a0, 2`;
  const path = assemble('patch', text, ['-static', '-Wl,-N']);
  expect(() => onChip(path, { region: 'whole' })).toThrow(`exited with status ${status}`);
});

test("riscv_flush_icache empties every core's instruction cache, or only the caller's if it is local", () => {
  const misses = (...args) =>
    onChip(compile('scenarios.c'), { args: ['flushes', ...args] }).cores.map((core) => core.fetchMisses);
  const [none, local, global] = [misses('0', '0'), misses('30', '1'), misses('30', '0')];
  expect(local[0] - none[0]).toBeGreaterThanOrEqual(30);
  expect(local[1] - none[1]).toBeLessThan(5);
  expect(global[1] - none[1]).toBeGreaterThanOrEqual(25);
});

test('code may be linked above 4 GiB', () => {
  const path = assemble('high', 'call 1f; 1: srli a0, ra, 32; li a7, 93; ecall', [
    '-static',
    '-Wl,-Ttext=0x700000000',
  ]);
  expect(() => run(path)).toThrow('exited with status 7');
});
