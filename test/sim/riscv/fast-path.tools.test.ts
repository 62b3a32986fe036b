// Translated code and the cores' fast path change no figure: the interpreter, stepped from JavaScript, is the reference.
import { expect, test } from 'vitest';
import { PROTOCOL_NAMES } from '../../../hw/protocols.js';
import { Engine } from '../../../sim/engine/engine.js';
import { runWorkload } from '../../../sim/harness/run.js';
import { assemble, compile, openCapturing } from './support.js';

const SMALL = { cores: 4, l1SizeBytes: '2KiB', l2BankSizeBytes: '8KiB', dramLatencyCycles: 30 };
const TSO = { ...SMALL, storeBufferEntries: 4, consistency: 'tso' };

/** The figures and the output, and how many steps JavaScript made. */
function outcome(path, program, options, fast) {
  const { workload, output } = openCapturing(path, { ...program, hotVisits: fast ? 2 : Infinity });
  let slowSteps = 0;
  const start = (context) => {
    const execution = workload.start(context);
    for (const stream of execution.streams) {
      const next = stream.next.bind(stream);
      stream.next = (step) => (slowSteps++, next(step));
      if (!fast) stream.fastPath = undefined;
    }
    return execution;
  };
  const result = runWorkload(Object.assign(Object.create(workload), { start }), options);
  return { slowSteps, figures: { ...result, hostSeconds: 0, output } };
}

test.each([
  ['threads.c', { args: ['9'] }, { protocol: 'mesi', config: SMALL, profile: true }],
  ['threads.c', { args: ['4'] }, { protocol: 'hswel', config: TSO }],
  ['openmp.c', {}, { protocol: 'rswel-tuned', config: SMALL }],
  ['queue.cpp', {}, { protocol: 'swel', config: TSO, warmUp: 5000 }],
  ['signals.c', {}, { protocol: 'rswel', config: SMALL }],
  [
    'scenarios.c',
    { args: ['phases'], region: 'markers' },
    { protocol: 'mesi', config: SMALL, warmUp: 'all' },
  ],
])('%s %j gives the same figures either way', (source, program, options) => {
  const [slow, fast] = [false, true].map((each) => outcome(compile(source), program, options, each));
  expect(fast.figures).toEqual(slow.figures);
  expect(fast.slowSteps).toBeLessThan(0.9 * slow.slowSteps);
});

test('accesses to the stack, the data and fresh pages all stay in the fast path', () => {
  const path = assemble(
    'everywhere',
    `lla s0, area; li s1, 3000
     1: sd s1, -8(sp); ld t0, -8(sp); amoadd.d t0, s1, (sp); sw t0, (s0); addi s0, s0, 512; addi s1, s1, -1; bnez s1, 1b
     li a0, 0; li a7, 93; ecall
     .bss; .balign 8; area: .zero 3000 * 512`,
  );
  const { figures, slowSteps } = outcome(
    path,
    { region: 'whole' },
    { protocol: 'mesi', config: SMALL },
    true,
  );
  expect([figures.instructions > 21_000, slowSteps < 3000]).toEqual([true, true]);
});

test.each(PROTOCOL_NAMES)(
  'under %s the loop clocks the chip itself, and copies of the ports change nothing',
  (protocol) => {
    const wirings = new Set();
    const [direct, copied] = [true, false].map((shared) => {
      const simulator = (top, options) =>
        new Engine(top, shared ? options : { ...options, arena: undefined });
      const watch = {
        messageArrived: (_fields, _prefix, { loop }) => wirings.add(loop.wiring.constructor.name),
      };
      return outcome(compile('barrier.c'), {}, { protocol, config: SMALL, simulator, watch }, true).figures;
    });
    expect(direct).toEqual(copied);
    expect(wirings.size).toBe(2);
  },
);

test.each(['markers', 'whole'])(
  'pages beyond 2 GiB of the shared memory work, with the region %s',
  (region) => {
    const path = assemble(
      'far',
      `lla s0, area; li s1, 3000; li a0, 0
     1: sd s1, (s0); amoadd.d t0, s1, (s0); ld t0, (s0); add a0, a0, t0; addi s0, s0, 72; addi s1, s1, -1; bnez s1, 1b
     slti x0, x0, 0x5e1; li t0, 3000 * 3001 - 40; sub a0, a0, t0; li a7, 93; ecall
     .bss; .balign 8; area: .zero 3000 * 72`,
    );
    const { workload } = openCapturing(path, { region });
    const start = (context) => (context.memory.arena.allocate(2 ** 31), workload.start(context));
    expect(() => runWorkload({ name: 'far', start }, { protocol: 'mesi', config: SMALL })).toThrow(
      'status 40',
    );
  },
);

test('a workload past the limit of memory is told so', () => {
  const { workload } = openCapturing(assemble('none', 'li a0, 0; li a7, 93; ecall'));
  const start = (context) => (context.memory.arena.allocate(2 ** 32), workload.start(context));
  expect(() => runWorkload({ name: 'huge', start }, { protocol: 'mesi', config: SMALL })).toThrow(/4 GiB/);
});
