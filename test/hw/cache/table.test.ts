import { expect, test } from 'vitest';
import { OTHERWISE, Table } from '../../../hw/cache/table.js';
import { constant, defineModule, expose, input, output } from '../../../hw/hdl/index.js';
import { Interpreter } from '../../../sim/engine/interpreter.js';

function door() {
  const table = new Table({ Shut: { meaning: '' }, Open: { meaning: '' } }, { Push: '', Pull: '' });
  table.on('Shut', 'Push', [({ creaks }) => creaks.set(1)], 'Open');
  table.on('Open', 'Pull', [], 'Shut');
  table.never(OTHERWISE, 'Push', 'it is open');
  return table;
}

const build = (table) =>
  defineModule('door', () => {
    const now = {
      line: constant(0x2a, 32),
      state: input('state'),
      event: input('event', table.event.width),
      commits: constant(1, 1),
    };
    expose('next', table.build({ creaks: output('creaks', 1, 0) }, now));
  });

test('a table must speak of every pair, once', () => {
  expect(() => build(door())).toThrow('the table says nothing of event Pull in state Shut');
  expect(() => door().on('Open', 'Push', [])).toThrow('two entries for event Push in state Open');
});

test('a table gives the logic, a cover point per transition, and an assertion for the rest', () => {
  const table = door();
  table.on('Shut', 'Pull', []);
  const simulator = new Interpreter(build(table));
  expect([simulator.peek('next'), simulator.peek('creaks')]).toEqual([1n, 1n]);
  simulator.tick();
  expect(Object.fromEntries(simulator.counters())).toEqual({
    on_Shut_Push: 1,
    on_Open_Pull: 0,
    on_Shut_Pull: 0,
  });
  simulator.poke('state', 1);
  expect(() => simulator.tick()).toThrow(
    'cycle 1: the protocol has no such transition (line 0x2a, state Open, event Push)',
  );
});

test('where two actions set one signal, the later in each entry wins', () => {
  const table = new Table({ Shut: { meaning: '' }, Open: { meaning: '' } }, { Push: '' });
  const [creak, oil] = [1, 0].map((value) => (context) => context.creaks.set(value));
  table.on('Shut', 'Push', [creak, oil]);
  table.on('Open', 'Push', [oil, creak]);
  const simulator = new Interpreter(build(table));
  const creaks = [0, 1].map((state) => (simulator.poke('state', state), simulator.peek('creaks')));
  expect(creaks).toEqual([0n, 1n]);
});
