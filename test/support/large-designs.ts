// Designs whose logic is `n` long in one way or another. Each has the input `x` and the output `y`, of WIDTH bits.
import * as hdl from '../../hw/hdl/index.js';

export const WIDTH = 20;
const range = (n) => Array.from({ length: n }, (_, i) => i);
const low = (value) => value % 2 ** WIDTH;
const word = (value) => hdl.constant(low(value), WIDTH);

/** For each, what drives `y`, and the value of `y` once `x` has been steady for a cycle. */
export const LARGE_DESIGNS = {
  cases: [
    (n, x, y) =>
      hdl.switchOn(
        x,
        range(n).map((i) => [i, () => y.set(3 * i)]),
      ),
    (n, x) => (x < n ? 3 * x : 0),
  ],
  whens: [
    (n, x, y) => range(n).forEach((i) => hdl.when(x.ge(i), () => y.set(3 * i))),
    (n, x) => 3 * Math.min(x, n - 1),
  ],
  'else-whens on a register': [
    (n, x, y) => {
      const held = hdl.register('held', WIDTH);
      y.set(held);
      range(n)
        .reduce(
          (chain, i) => chain.elseWhen(x.le(i), () => held.set(x.add(i))),
          hdl.when(false, () => {}),
        )
        .otherwise(() => held.set(1));
    },
    (n, x) => (x < n ? 2 * x : 1),
  ],
  'cases that each set a wire and count': [
    (n, x, y) => {
      const hits = range(n).map((i) => hdl.wire(`hit${i}`, WIDTH, 0));
      const arm = (i) => () => {
        hits[i].set(i + 1);
        hdl.count(`count${i}`);
      };
      hdl.switchOn(
        x,
        range(n).map((i) => [i, arm(i)]),
      );
      y.set(hits.reduce((a, b) => a.or(b)));
    },
    (n, x) => (x < n ? x + 1 : 0),
  ],
  terms: [
    (n, x, y) => y.set(range(n).reduce((sum, i) => sum.add(x.xor(i)), word(0))),
    (n, x) => range(n).reduce((sum, i) => low(sum + (x ^ i)), 0),
  ],
  choices: [
    (n, x, y) => y.set(x.isOneOf(...range(n).map((i) => 2 * i)).extend(WIDTH)),
    (n, x) => Number(x < 2 * n && x % 2 === 0),
  ],
  comparisons: [
    (n, x, y) =>
      y.set(
        range(n)
          .reduce((bit) => bit.eq(0), x.bit(0))
          .extend(WIDTH),
      ),
    (n, x) => (x + n) % 2,
  ],
  muxes: [
    (n, x, y) => y.set(range(n).reduce((rest, i) => hdl.mux(x.lt(i), word(i), rest), word(0))),
    (n, x) => (x < n - 1 ? n - 1 : 0),
  ],
  'muxes nested in the first arm': [
    (n, x, y) => y.set(range(n).reduce((rest, i) => hdl.mux(x.ne(i), rest, word(5 * i)), word(1))),
    (n, x) => (x < n ? 5 * x : 1),
  ],
  'a selection': [
    (n, x, y) =>
      y.set(
        hdl.select(
          x.slice(0, hdl.bitsFor(n)),
          range(n).map((i) => word(7 * i)),
        ),
      ),
    (n, x) => (x < n ? low(7 * x) : undefined),
  ],
  wires: [
    (n, x, y) => y.set(range(n).reduce((last, i) => hdl.named(`link${i}`, last.add(1)), x)),
    (n, x) => low(x + n),
  ],
  'shared terms': [
    (n, x, y) => y.set(range(n).reduce((last) => last.add(last.shiftRight(3)).add(1), x)),
    (n, x) => range(n).reduce((last) => low(last + (last >> 3) + 1), x),
  ],
  registers: [
    (n, x, y) => {
      const held = range(n).map((i) => hdl.register(`held${i}`, WIDTH));
      held.forEach((each, i) => each.set(x.xor(i)));
      y.set(held.reduce((a, b) => a.add(b)));
    },
    (n, x) => range(n).reduce((sum, i) => low(sum + (x ^ i)), 0),
  ],
  instances: [
    (n, x, y) => {
      const step = hdl.defineModule('step', () => {
        const before = hdl.input('before', WIDTH);
        return { before, after: hdl.expose('after', before.add(1)) };
      });
      const link = (last, i) => {
        const { before, after } = hdl.instance(`step${i}`, step);
        before.set(last);
        return after;
      };
      y.set(range(n).reduce(link, x));
    },
    (n, x) => low(x + n),
  ],
  concatenations: [
    (n, x, y) => {
      const bits = range(Math.min(n, 2 ** 16)).map((i) => x.bit(i % WIDTH));
      const all = bits.reduce((lower, bit) => hdl.concat(bit, lower));
      y.set(all.slice(0, WIDTH).xor(hdl.named('all', all).slice(WIDTH, WIDTH).not()).add(x));
    },
    (n, x) => low(x - 1 + 2 ** WIDTH),
  ],
};

export const largeDesign = (name, n) =>
  hdl.defineModule('chain', () =>
    LARGE_DESIGNS[name][0](n, hdl.input('x', WIDTH), hdl.output('y', WIDTH, 0)),
  );

/** Pairs of an input and the output that it must give. */
export const vectorsFor = (name, n) =>
  [7, n - 1, 0, n >> 1, n + 5, 300]
    .map((x) => [x, LARGE_DESIGNS[name][1](n, x)])
    .filter(([, y]) => y !== undefined);
