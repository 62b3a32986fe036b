import { expect, test } from 'vitest';
import * as hdl from '../../../hw/hdl/index.js';
import { lower } from '../../../sim/engine/compile/lower.js';
import { specialise } from '../../../sim/engine/compile/specialise.js';
import { Engine } from '../../../sim/engine/engine.js';
import { Interpreter } from '../../../sim/engine/interpreter.js';
import { Random } from '../../../sim/harness/random.js';

/** In each phase it moves values among its registers and a memory, which it often reads after it has written them. */
function controller(random) {
  const oneOf = (items) => items[random.below(items.length)];
  return hdl.defineModule('controller', () => {
    const [go, word] = [hdl.input('go'), hdl.input('word', 3)];
    const phase = hdl.register('phase', 3);
    const held = [0, 1, 2, 3, 4].map((i) => hdl.register(`held${i}`, 3));
    const wide = hdl.register('wide', 128);
    const cells = hdl.registerFile('cells', 128, 2);
    const operand = () => oneOf([word, phase, hdl.constant(random.below(8), 3), ...held]);
    const value = () => (random.below(2) ? operand() : operand()[oneOf(['add', 'xor'])](operand()));
    const condition = () => oneOf([go, go.not(), held[0].bit(0), operand().lt(operand())]);
    let counters = 0;
    const actions = [
      () => oneOf(held).set(value()),
      () => oneOf(held).set(value()),
      () => phase.set(value()),
      () => wide.set(hdl.concat(wide.slice(64, 61), value(), cells.read(condition()).slice(64))),
      () => cells.write(condition(), hdl.concat(cells.read(go).slice(0, 64), wide.slice(64))),
      () => hdl.count(`count${counters++}`),
    ];
    const act = (times) => {
      for (let i = 0; i < times; i++) hdl.when(random.below(3) ? condition() : true, oneOf(actions));
    };
    hdl.when(go, () => phase.set(word));
    act(2);
    hdl.switchOn(
      phase,
      [0, 1, 2, 5].map((number) => [number, () => act(8)]),
    );
    act(2);
    const shown = [phase, ...held].map((each, i) => hdl.expose(`shown${i}`, each));
    return { go, word, shown };
  });
}

/** The host reads some outputs of the first controller, and the second reads others. */
const pair = (module) =>
  hdl.defineModule('pair', () => {
    const [first, second] = ['first', 'second'].map((name) => hdl.instance(name, module));
    hdl.promote('', { go: first.go, word: first.word, shown: first.shown.slice(0, 4) });
    hdl.promote('last_', second.shown.slice(0, 4));
    second.go.set(first.shown[4].bit(0));
    second.word.set(first.shown[3]);
  });

const stateOf = (simulator) => [
  simulator.top.outputs.map(({ name }) => simulator.output(name).get()),
  ['first.wide', 'second.wide', 'second.held4'].map((path) => simulator.peek(path)),
  [...simulator.counters().values()],
];

test.each([1, 2, 3, 4, 5, 6])('a controller that is compiled in versions stays exact (seed %i)', (seed) => {
  const random = new Random(seed, 0);
  const module = controller(random);
  const { words, actions, storage } = lower(module, { watched: new Set(), smallestUnitWords: 0 });
  const outermost = specialise(words, actions.at(-1).flat()).filter(({ kind }) => kind !== 'compute');
  expect(outermost.map(({ test }) => test?.word.args[0].place)).toEqual([storage.get('').held.get('phase')]);

  const top = pair(module);
  const simulators = [new Engine(top, { smallestUnitWords: 0 }), new Interpreter(top)];
  for (let cycle = 0; cycle < 300; cycle++) {
    const [name, value] = [['go', 'word'][random.below(2)], random.below(8)];
    for (const simulator of simulators) {
      if (cycle % 20 < 14) simulator.poke(name, value);
      simulator.tick();
    }
    expect(String(stateOf(simulators[0]))).toBe(String(stateOf(simulators[1])));
  }
});
