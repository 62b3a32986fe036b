import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { emitVerilog } from '../../../gen/verilog/emit.js';
import { MAX_NESTING } from '../../../hw/hdl/checks.js';
import * as hdl from '../../../hw/hdl/index.js';
import { Engine } from '../../../sim/engine/engine.js';
import { fingerprint } from '../../../sim/engine/fingerprint.js';
import { Interpreter } from '../../../sim/engine/interpreter.js';
import { LARGE_DESIGNS, largeDesign, vectorsFor } from '../../support/large-designs.js';

// For the full size: SWEL_LARGE_LENGTH=100000 npx vitest run test/hw/hdl/large.test.ts
const LONGEST = ['cases', 'whens', 'terms', 'wires', 'concatenations'];
/** The shorter length is past every limit on depth in the tools, and the longer one past that of the call stack. */
const lengthOf = (name) => Number(process.env.SWEL_LARGE_LENGTH ?? (LONGEST.includes(name) ? 4000 : 450));

describe('logic that is deeper than the call stack', () => {
  test.each(Object.keys(LARGE_DESIGNS))('%s', (name) => {
    const top = largeDesign(name, lengthOf(name));
    const vectors = vectorsFor(name, lengthOf(name));
    for (const simulator of [new Engine(top), new Interpreter(top)])
      vectors.forEach(([x, y], i) => {
        simulator.poke('x', x);
        simulator.tick();
        expect(simulator.output('y').get()).toBe(y);
        if (i < 2) expect(simulator.peek('y')).toBe(BigInt(y));
      });
    expect(fingerprint(top, '')).toHaveLength(32);
    expect(emitVerilog(top).get('chain.v')).toContain('endmodule');
  });

  test('a loop through a long chain is reported', () => {
    const looped = () =>
      hdl.defineModule('looped', () => {
        const start = hdl.wire('start', 8);
        start.set(Array.from({ length: 20_000 }).reduce((last) => last.add(1), start));
      });
    expect(looped).toThrow(/combinational loop: start/);
  });

  test('a loop through an output that follows many inputs is reported', () => {
    const parity = hdl.defineModule('parity', () => {
      const bits = Array.from({ length: 200 }, (_, i) => hdl.input(`bit${i}`));
      return {
        bits,
        odd: hdl.expose(
          'odd',
          bits.reduce((a, b) => a.xor(b)),
        ),
      };
    });
    const looped = () =>
      hdl.defineModule('looped', () => {
        const { bits, odd } = hdl.instance('inner', parity);
        bits.forEach((bit, i) => bit.set(i === 3 ? odd : 0));
      });
    expect(looped).toThrow(/combinational loop: .*inner_bit3/);
  });

  test('modules nest up to a stated depth', () => {
    const wrap = (inner, level) =>
      hdl.defineModule(`level${level}`, () => {
        const x = hdl.input('x', 16);
        const ports = inner && hdl.instance('inner', inner);
        ports?.x.set(x);
        return { x, y: hdl.expose('y', (ports?.y ?? x).add(1)) };
      });
    const top = [...Array(MAX_NESTING).keys()].reduce(wrap, undefined);
    for (const simulator of [new Engine(top), new Interpreter(top)])
      expect([simulator.output('y').get(), Number(simulator.peek('y'))]).toEqual([MAX_NESTING, MAX_NESTING]);
    expect(emitVerilog(top).size).toBe(MAX_NESTING);
    expect(() => wrap(top, 'Extra')).toThrow('the modules in levelExtra nest more than 256 deep');
  });
});

test('in a long chain the first case that applies wins, however few of them set a signal (seed 1)', () => {
  const arm = fc.record({ above: fc.nat(255), sets: fc.nat(40) });
  const agrees = (arms) => {
    const top = hdl.defineModule('chain', () => {
      const x = hdl.input('x', 8);
      const outputs = [0, 1, 2].map((i) => hdl.output(`y${i}`, 8, 255));
      const cases = arms.map(({ above, sets }, i) => [x.ge(above), () => outputs[sets]?.set(i)]);
      hdl.firstOf(cases).otherwise(() => outputs[0].set(254));
    });
    const simulator = new Interpreter(top);
    for (let x = 0; x < 256; x += 3) {
      simulator.poke('x', x);
      const first = arms.findIndex(({ above }) => x >= above);
      const expected =
        first < 0 ? [254, 255, 255] : [0, 1, 2].map((i) => (arms[first].sets === i ? first : 255));
      expect([0, 1, 2].map((i) => simulator.output(`y${i}`).get())).toEqual(expected);
    }
  };
  const descending = fc
    .array(arm, { minLength: 150, maxLength: 200 })
    .map((arms) => arms.toSorted((a, b) => b.above - a.above));
  fc.assert(fc.property(descending, agrees), { seed: 1, numRuns: 4 });
});
