import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { emitVerilog } from '../../../gen/verilog/emit.js';
import { cosimulate, describeMismatch, readVerdict } from '../../../sim/cosim/cosimulate.js';
import { buildModel } from '../../../sim/cosim/model.js';
import { Recorder } from '../../../sim/cosim/recorder.js';
import { Interpreter } from '../../../sim/engine/interpreter.js';
import { AssertionFailure } from '../../../sim/engine/simulator.js';
import { spawnSync } from '../../support/children.js';
import { accumulator, accumulatorValidity, driveAccumulator } from '../../support/accumulator.js';
import { altered } from '../../support/verilog-tools.js';

const verilog = emitVerilog(accumulator);
const model = await buildModel(accumulator);
const drive = (cycles) => (record) => driveAccumulator(record(new Interpreter(accumulator)), cycles);

test('a run of several batches agrees in every output and in all state', async () => {
  const stateValues = 1 + 3 + 1 + 16 + 4;
  expect(await cosimulate(model, drive(3000))).toMatchObject({ cycles: 3000, mismatches: 0, stateValues });
});

test('a second build comes from the cache', async () => {
  const onBuild = () => expect.unreachable();
  expect(await buildModel(accumulator, { onBuild })).toEqual(model);
});

test('one altered gate is caught at its first effect, and ends a run that would never end', async () => {
  const broken = await buildModel(accumulator, { verilog: altered(verilog, 'alu.v', 'a ^ b', 'a | b') });
  const { firstMismatches, cycles } = await cosimulate(broken, (record) => {
    const simulator = record(new Interpreter(accumulator));
    simulator.reset();
    simulator.poke('go', 1);
    simulator.poke('operation', 1);
    simulator.poke('operand', 0x12_0000_0034n);
    for (;;) simulator.tick();
  });
  expect(cycles).toBe(2);
  expect(firstMismatches.map(describeMismatch)).toEqual([
    'cycle 2: output sum is 0x0 in the engine, but 0x1200000034 in Verilator',
  ]);
});

describe('a simulator that is wrong where no output shows it', () => {
  const run = (Wrong) => cosimulate(model, (record) => driveAccumulator(record(new Wrong(accumulator)), 9));

  test('in a register', async () => {
    class Wrong extends Interpreter {
      peek = (path) => super.peek(path) ^ (path === 'steps' ? 1n : 0n);
    }
    expect((await run(Wrong)).firstMismatches).toMatchObject([
      { kind: 'register', signal: 'steps', cycle: 9 },
    ]);
  });

  test('in memory entries, whether or not they were written', async () => {
    const places = ['history[2]', 'history[15]', 'recent[3]'];
    class Wrong extends Interpreter {
      peekMemory = (path, at) => super.peekMemory(path, at) ^ BigInt(places.includes(`${path}[${at}]`));
    }
    expect((await run(Wrong)).firstMismatches.map(({ signal }) => signal)).toEqual(places);
  });

  test('in a counter', async () => {
    class Wrong extends Interpreter {
      counters = () => new Map([['operations', 77]]);
    }
    expect((await run(Wrong)).firstMismatches).toMatchObject([{ signal: 'operations', engine: '77' }]);
  });
});

test('skipped cycles are compared too', async () => {
  class Hasty extends Interpreter {
    advance(cycles) {
      for (let i = 0; i < cycles; i++) this.tick();
      return cycles;
    }
  }
  const { firstMismatches } = await cosimulate(model, (record) => {
    const simulator = record(new Hasty(accumulator));
    simulator.reset();
    simulator.poke('go', 1);
    simulator.advance(5);
  });
  expect(firstMismatches).toMatchObject([{ cycle: 1, signal: 'previous_valid' }]);
});

describe('an assertion', () => {
  const trip = (simulator) => {
    driveAccumulator(simulator, 5);
    simulator.poke('go', 1);
    simulator.poke('operand', 0xdead);
    simulator.tick();
  };

  test('that fails in the simulator is thrown', async () => {
    await expect(cosimulate(model, (record) => trip(record(new Interpreter(accumulator))))).rejects.toThrow(
      AssertionFailure,
    );
  });

  test('that fails only in Verilator is a mismatch', async () => {
    const unchecked = new Interpreter({ ...accumulator, assertions: [] });
    const { firstMismatches } = await cosimulate(model, (record) => trip(record(unchecked)));
    expect(firstMismatches).toMatchObject([{ kind: 'assertion', cycle: 5 }]);
    expect(firstMismatches[0].signal).toBe(JSON.stringify('100% "dead" (operand 0xdead)'));
  });
});

test('from a random power-up state, only outputs that are not valid differ', async () => {
  const run = (validity) => cosimulate(model, drive(50), { randomPowerUp: { seed: 1, validity } });
  expect(await run(accumulatorValidity)).toMatchObject({ cycles: 50, mismatches: 0, stateValues: 1 });
  expect((await run(() => undefined)).firstMismatches).toMatchObject([
    { cycle: 0, signal: 'previous_operand' },
  ]);
});

test('a stimulus replayed from memory reaches the same state', async () => {
  const batches = [];
  const recorder = new Recorder(new Interpreter(accumulator), (words) =>
    batches.push(Buffer.from(words.slice().buffer)),
  );
  driveAccumulator(recorder, 2000);
  recorder.flush();
  const { stdout } = spawnSync(model.executable, ['--time'], {
    input: Buffer.concat(batches),
    encoding: 'utf8',
  });
  const lines = (async function* () {
    yield* stdout.split('\n');
  })();
  expect(await readVerdict(recorder, lines)).toMatchObject({ cycles: 2000, mismatches: 0 });
});

test('a failed build gives its cause and its log', async () => {
  const error = await buildModel(accumulator, { verilog: altered(verilog, 'alu.v', 'endcase', '') }).catch(
    (e) => e,
  );
  expect(error.message).toMatch(/^the Verilator build failed \(%Error: alu\.v:\d+.*\); see .*\.log$/);
  expect(readFileSync(error.message.split('; see ')[1], 'utf8')).toContain('syntax error');
});
