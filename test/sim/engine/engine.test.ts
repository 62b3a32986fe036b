import { describe, expect, test, vi } from 'vitest';
import * as hdl from '../../../hw/hdl/index.js';
import { Engine } from '../../../sim/engine/engine.js';
import { Interpreter } from '../../../sim/engine/interpreter.js';
import { outputBits } from '../../../sim/engine/simulator.js';

/** Counts down from `start` once `go` is 1. */
const timer = () =>
  hdl.defineModule('timer', () => {
    const [go, start, left] = [hdl.input('go'), hdl.input('start', 16), hdl.register('left', 16)];
    hdl.when(go, () => left.set(start)).elseWhen(left.nonZero(), () => left.set(left.sub(1)));
    hdl.count('busyCycles', left.nonZero());
    hdl.when(left.eq(500), () => hdl.report('halfway', { left }));
    hdl.assert(left.ne(0xffff), 'too long', { left });
    hdl.expose('done', left.isZero());
  });

function started(start, options?) {
  const engine = new Engine(timer(), options);
  engine.poke('start', start);
  engine.poke('go', 1);
  engine.tick();
  engine.poke('go', 0);
  return engine;
}

const store = (width, depth) =>
  hdl.defineModule('store', () => {
    const [address, data] = [hdl.input('address', hdl.bitsFor(depth)), hdl.input('data', width)];
    hdl.sram('cells', { width, depth, readDuringWrite: 'old' }).write(address, data);
  });

describe('advance', () => {
  test('runs on until an output changes, and counts each cycle on the way', () => {
    const engine = started(1000);
    expect(engine.advance(5000)).toBe(1000);
    expect([engine.cycle, engine.output('done').get()]).toEqual([1001, 1]);
    expect(engine.counters().get('busyCycles')).toBe(1000);
  });

  test('stops at its limit, and after a report', () => {
    const seen = [];
    const engine = started(1000, { watch: { halfway: ({ left }) => seen.push([left, engine.cycle]) } });
    expect([engine.advance(7), engine.advance(5000)]).toEqual([7, 494]);
    expect(seen).toEqual([[500, 502]]);
  });

  test('jumps over a million million cycles in which nothing changes', () => {
    const engine = started(0);
    while (engine.cycle < 1e12) engine.advance(1e12 - engine.cycle);
    expect(engine.cycle).toBe(1e12);
  });

  test('names the cycle of a failed assertion', () => {
    expect(() => started(0xffff).advance(10)).toThrow('assertion failed at cycle 1: too long (left 0xffff)');
  });
});

describe('snapshots', () => {
  test('are equal for equal states, however they were reached, and hold only the state bits', () => {
    const [early, late] = [started(9), started(9)];
    late.advance(100);
    late.poke('go', 1);
    late.tick();
    expect(late.snapshot()).not.toEqual(early.snapshot());
    late.poke('go', 0);
    expect(late.snapshot()).toEqual(early.snapshot());
    expect(late.snapshot()).toHaveLength(4 * Math.ceil((1 + 16 + 16) / 32));
  });

  test('restore from any offset in a buffer, and wake an idle design', () => {
    const engine = started(9);
    const bytes = Uint8Array.from([0, ...engine.snapshot()]);
    while (engine.cycle < 100) engine.advance(100);
    engine.restore(bytes.subarray(1));
    expect([engine.peek('left'), engine.peek('done'), engine.output('done').get()]).toEqual([9n, 0n, 0]);
    expect(engine.advance(100)).toBe(9);
    expect(() => engine.restore(bytes)).toThrow('a snapshot of timer has 8 bytes, not 9');
  });
});

test('engines of one netlist share their code but not their state', () => {
  const top = timer();
  const compile = vi.spyOn(WebAssembly, 'Module');
  const [first, second] = [new Engine(top), new Engine(top)];
  expect(compile).toHaveBeenCalledTimes(1);
  compile.mockRestore();
  first.poke('start', 5);
  expect([first.peek('start'), second.peek('start')]).toEqual([5n, 0n]);
});

test.each([
  [5, [0, 0x1d, 0, 0]],
  [64, [0, 0, 0xfffffffd, 0xffffffff, 0, 0, 0, 0]],
  [65, [0, 0, 0, 0xfffffffd, 0xffffffff, 1, 0, 0, 0, 0, 0, 0]],
])('a memory of %i-bit entries reads as 32-bit words', (width, words) => {
  const engine = new Engine(store(width, 4));
  engine.poke('address', 1);
  engine.poke('data', -3n);
  engine.tick();
  expect([...engine.memoryWords('cells')]).toEqual(words);
});

test('a value passes through more instances, and more tasks, than one word has bits', () => {
  const stage = hdl.defineModule('stage', () => {
    const into = hdl.input('into', 8);
    const lanes = Array.from({ length: 150 }, (_, i) => hdl.register(`lane${i}`, 8));
    const enables = hdl.input('enables', 150);
    lanes.forEach((lane, i) => lane.set(i === 0 ? into : lanes[i - 1].add(enables.bit(i).extend(8))));
    return { into, enables, out: hdl.expose('out', lanes[2]), last: hdl.expose('last', lanes[149]) };
  });
  const top = hdl.defineModule('chain', () => {
    let value: hdl.Bits = hdl.input('into', 8);
    for (let i = 0; i < 140; i++) {
      const { into, enables, out, last } = hdl.instance(`stage${i}`, stage);
      into.set(value.xor(1));
      enables.set(2n ** 149n + 2n);
      value = i === 70 ? last : out;
    }
    hdl.expose('out', value);
  });
  const engine = new Engine(top);
  const settled = () => {
    for (const end = engine.cycle + 1000; engine.cycle < end;) engine.advance(end - engine.cycle);
    return engine.output('out').get();
  };
  const expected = (value) => {
    for (let i = 0; i < 140; i++) value = ((value ^ 1) + (i === 70 ? 2 : 1)) & 0xff;
    return value;
  };
  for (const value of [0, 77]) {
    engine.poke('into', value);
    expect(settled()).toBe(expected(value));
  }
});

test('a design too large for the memory is refused', () => {
  expect(() => new Engine(store(1024, 2 ** 24))).toThrow(
    /store needs 2049 MiB, and the engine holds under 2 GiB/,
  );
});

test.each([Engine, Interpreter])('a wrong name is an error that says so (%o)', (Simulator) => {
  const simulator = new Simulator(timer());
  expect(() => simulator.input('done')).toThrow('timer has no input named done');
  expect(() => simulator.output('go')).toThrow('timer has no output named go');
  expect(() => simulator.peek('inner.left')).toThrow('timer has no signal named inner.left');
  expect(() => simulator.peekMemory('left', 0)).toThrow('timer has no memory named left');
});

test.each([Engine, Interpreter])('one-bit outputs read together, 32 to a word (%o)', (Simulator) => {
  const names = Array.from({ length: 40 }, (_, i) => `bit${i}`);
  const simulator = new Simulator(
    hdl.defineModule('bits', () => {
      const value = hdl.input('value', 40);
      names.forEach((name, i) => hdl.expose(name, value.bit(i)));
    }),
  );
  const bits = outputBits(simulator, names);
  simulator.poke('value', 0x81_8000_0006n);
  expect([bits.get(0), bits.get(1), bits.get(2)]).toEqual([0x8000_0006 | 0, 0x81, 0]);
});

test('what an outer branch implies about an inner test is right, for every pair of tests', () => {
  const testsOf = (a, b, x) => [
    ...[a, b, a.and(b), a.or(b), a.not().and(b), hdl.mux(a, b, 0), hdl.mux(a, 0, b), hdl.mux(a, 1, b)],
    ...[x.eq(1), x.eq(2), hdl.mux(x.eq(1), a, 0), x.eq(2).or(b)],
  ];
  for (let outer = 0; outer < 12; outer++) {
    const top = hdl.defineModule('nest', () => {
      const value = hdl.input('value', 4);
      const tests = testsOf(value.bit(0), value.bit(1), value.slice(2));
      const path = hdl.register('path', 64);
      const arm = (first) => () =>
        path.set(
          hdl
            .join(tests.map((each) => hdl.mux(each, hdl.constant(first, 4), first + 1)))
            .extend(64)
            .add(path),
        );
      hdl.when(tests[outer], arm(1)).otherwise(arm(5));
      tests.forEach((inner, i) => {
        const taken = hdl.register(`taken${i}`, 2);
        hdl
          .when(tests[outer], () => hdl.when(inner, () => taken.set(1)))
          .elseWhen(inner, () => taken.set(2))
          .otherwise(() => taken.set(3));
      });
    });
    const histories = [new Engine(top), new Interpreter(top)].map((simulator) =>
      Array.from({ length: 32 }, (_, step) => {
        simulator.poke('value', step < 16 ? step : 7 * step);
        simulator.tick();
        return top.registers.map(({ name }) => simulator.peek(name)).join();
      }),
    );
    expect(histories[0]).toEqual(histories[1]);
  }
});

test('data that changes while nobody reads it is seen once it is read, and from then on', () => {
  const sink = hdl.defineModule('sink', () => {
    const [valid, data, held] = [hdl.input('valid'), hdl.input('data', 40), hdl.register('held', 40)];
    hdl.when(valid, () => held.set(data));
    return { valid, data, held: hdl.expose('last', held) };
  });
  const top = hdl.defineModule('source', () => {
    const [ports, data] = [hdl.instance('sink', sink), hdl.register('data', 40)];
    data.set(hdl.input('next', 40));
    ports.data.set(data);
    hdl.promote('', { valid: ports.valid, held: ports.held });
  });
  const engine = new Engine(top, { smallestUnitWords: 0 });
  const seen = [0, 0, 0, 1, 1, 1, 0, 0, 1].map((valid, i) => {
    engine.poke('valid', valid);
    engine.poke('next', 10 + i);
    for (let cycle = 0; cycle < 4; cycle++) engine.tick();
    return engine.output('last').get();
  });
  expect(seen).toEqual([0, 0, 0, 13, 14, 15, 15, 15, 18]);
});
