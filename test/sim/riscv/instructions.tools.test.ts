import { expect, test } from 'vitest';
import { runWorkload } from '../../../sim/harness/run.js';
import { LOG_ENTRY_BYTES, randomProgram } from './random-code.js';
import { assemble, buildFile, openCapturing, run, runOnQemu } from './support.js';

/** A longer campaign: SWEL_RISCV_SEEDS=100 npx vitest run test/sim/riscv/instructions.tools.test.ts */
const SEEDS = Array.from({ length: Number(process.env.SWEL_RISCV_SEEDS ?? 2) }, (_, i) => i + 1);

function build(seed, copies, rounds) {
  const program = randomProgram(seed, copies, rounds);
  buildFile('operands.bin', program.data);
  const path = assemble('random', program.text, ['-static', '-march=rv64gc_zba_zbb_zbs']);
  return { ...program, path, expected: runOnQemu(path).stdout };
}

function firstDifference({ expected, instructions, data }, actual) {
  if (actual === expected) return undefined;
  const index = Math.floor([...expected].findIndex((byte, i) => byte !== actual[i]) / LOG_ENTRY_BYTES);
  const entryOf = (log) =>
    Buffer.from(log.substr(index * LOG_ENTRY_BYTES, LOG_ENTRY_BYTES), 'latin1')
      .reverse()
      .toString('hex');
  return {
    instruction: instructions[index % instructions.length],
    operandsAndFcsr: [...data.subarray(4 * index, 4 * index + 4)].map((bits) => bits.toString(16)),
    fcsrAndResult: { qemu: entryOf(expected), swel: entryOf(actual) },
  };
}

test.each(SEEDS)('random instructions agree with qemu bit for bit, untimed and timed (seed %i)', (seed) => {
  const program = build(seed, 8, 150);
  expect(program.expected.length).toBeGreaterThan(100_000 * LOG_ENTRY_BYTES);
  for (const region of ['markers', 'whole'])
    expect(firstDifference(program, run(program.path, { region, cores: 1 }).output.stdout)).toBeUndefined();
});

test.each(SEEDS)('translated code agrees with qemu too, untimed and on the chip (seed %i)', (seed) => {
  const program = build(seed, 2, 60);
  const untimed = run(program.path, { region: 'markers', cores: 1, hotVisits: 2 }).output;
  const { workload, output: timed } = openCapturing(program.path, { region: 'whole', hotVisits: 2 });
  runWorkload(workload, { protocol: 'mesi', config: { cores: 2, dramLatencyCycles: 1 } });
  for (const { stdout } of [untimed, timed]) expect(firstDifference(program, stdout)).toBeUndefined();
});

test('a timed load takes its value from the memory system, so the comparison sees one wrong bit', () => {
  const program = build(1, 1, 1);
  let loads = 0;
  const onAccess = (core, step) => ++loads === 1 && (step.loadedLow ^= 16);
  expect(
    firstDifference(program, run(program.path, { region: 'whole', onAccess }).output.stdout),
  ).toMatchObject({
    instruction: program.instructions[0],
  });
});

test('store-conditional fails once an earlier one has used the reservation', () => {
  const text = 'lr.d t0, (sp); sc.d t1, t0, (sp); sc.d a0, t0, (sp); addi a0, a0, 40; li a7, 93; ecall';
  expect(() => run(assemble('reservation', text))).toThrow('exited with status 41');
});

test('the counters count cycles and instructions, one instruction a cycle', () => {
  const path = assemble(
    'counters',
    `.balign 64; rdcycle t0; rdinstret t1; .rept 100; nop; .endr; rdcycle t2; rdinstret t3
     sub t0, t2, t0; sub t1, t3, t1; addi t0, t0, -102; addi t1, t1, -102; or a0, t0, t1; snez a0, a0; li a7, 93; ecall`,
  );
  const { instructions, cycles } = run(path, { cores: 1, maxLatency: 1 });
  expect(instructions).toBeGreaterThanOrEqual(112);
  expect(cycles).toBe(instructions);
});

// What the qemu of Debian 12 cannot judge: it is older than Zicond, and its ctzw is wrong.
const [CZERO_EQZ, CZERO_NEZ] = [5, 7].map((funct3) => `.insn r OP, ${funct3}, 7, t2, t0, t1`);
test.each([
  [CZERO_EQZ, '-7', '0', 0],
  [CZERO_EQZ, '-7', '1', -7],
  [CZERO_EQZ, '-7', '1 << 32', -7],
  [CZERO_NEZ, '-7', '0', -7],
  [CZERO_NEZ, '-7', '1', 0],
  [CZERO_NEZ, '-7', '1 << 63', 0],
  ['ctzw t2, t0', '1 << 44', '0', 32],
])('%s of %s and %s gives %i', (instruction, first, second, result) => {
  const text = `li t0, ${first}; li t1, ${second}; li t2, 9; ${instruction}
    addi t2, t2, ${-result}; snez a0, t2; addi a0, a0, 40; li a7, 93; ecall`;
  const path = assemble('result', text, ['-static', '-march=rv64gc_zbb']);
  expect(() => run(path, { cores: 1 })).toThrow('exited with status 40');
});

test.each([
  ['.word 0x0d007057', /0x0d007057 .*: it belongs to V \(vectors\); .* -march=rv64gc$/],
  ['.half 0x9c61', /0x9c61 .*: it belongs to Zcb /],
  ['csrr a0, mhartid', /: it belongs to the privileged architecture; .* for Linux and not for bare metal$/],
  ['.word 0x0000100b', /: it belongs to a vendor's custom extension; .* without -mcpu/],
  ['unimp', /0x0000 .*: it is unimp/],
  ['.word 0xffffffff', /: no extension that we know has it/],
])('%s is refused with its extension and a remedy', (text, message) => {
  expect(() => run(assemble('lacking', text), { cores: 1 })).toThrow(message);
});
