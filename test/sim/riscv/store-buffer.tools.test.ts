// Programs on cores with store buffers.
import { expect, test } from 'vitest';
import { runWorkload } from '../../../sim/harness/run.js';
import { assemble, compile, openCapturing, runOnQemu } from './support.js';

const TSO = {
  cores: 4,
  l1SizeBytes: '2KiB',
  l2BankSizeBytes: '8KiB',
  storeBufferEntries: 8,
  consistency: 'tso',
};

function run(path, program, protocol = 'mesi', config = {}) {
  const { workload, output } = openCapturing(path, program);
  return { output, ...runWorkload(workload, { protocol, config: { ...TSO, ...config } }) };
}

// With more threads than cores, threads are switched and moved while their stores are buffered.
test.each([
  ['threads.c', ['17'], 'mesi'],
  ['threads.c', ['4'], 'rswel'],
  ['openmp.c', [], 'rswel'],
  ['queue.cpp', [], 'rswel'],
  ['signals.c', [], 'mesi'],
])('%s %j prints under tso what qemu prints (%s)', (source, args, protocol) => {
  const { output, time, cycles, cores } = run(compile(source), { args }, protocol);
  expect(output).toEqual(runOnQemu(compile(source), { args, env: ['OMP_NUM_THREADS=4'] }));
  expect(Object.values(time).reduce((sum, each) => sum + each)).toBe(4 * cycles);
  expect(time.storeBuffer).toBeGreaterThan(0);
  expect(cores[0].forwardedLoads).toBeGreaterThan(0);
});

test.each([
  ['none', 'tso', 'relaxed'],
  ['tso', 'tso', 'relaxed'],
  ['full', 'tso', 'in order'],
  ['none', 'sc', 'in order'],
])('store buffering with the fence "%s" under %s is %s', (between, consistency, outcome) => {
  expect(run(compile('ordering.c'), { args: [between] }, 'mesi', { consistency }).output.stdout).toBe(
    `${outcome}\n`,
  );
});

const EXIT = 'li a0, 0; li a7, 93; ecall';

test('a system call sees the stores before it', () => {
  const text = `li t0, 0x0a6b6f; sw t0, -512(sp); li a0, 1; addi a1, sp, -512; li a2, 3; li a7, 64; ecall; ${EXIT}`;
  expect(run(assemble('buffered-write', text), { region: 'whole' }).output.stdout).toBe('ok\n');
});

test('fence.i empties the instruction cache', () => {
  const misses = (name, text) =>
    run(assemble(name, `${text}; ${EXIT}`), { region: 'whole' }).cores[0].fetchMisses;
  expect(misses('flushes', '.balign 64; fence.i; fence.i') - misses('plain', '.balign 64; nop; nop')).toBe(2);
});
