// Whom the cheaper directories invalidate, and what the writer gets.
import { expect, test } from 'vitest';
import { CHIPS } from '../../sim/verify/stress/chips.js';
import { load, runScript, store } from '../support/script.js';

const X = 0x10000;

// The chip `fast-bus` has four cores, and a coarse vector of two groups.
// prettier-ignore
test.each([
  ['mesi',     {},              [0, 1],    1, 1, 'Grant'],
  ['coarse',   {},              [0, 1],    1, 1, 'ExclusiveData'],
  ['coarse',   {},              [0, 1],    3, 2, 'ExclusiveData'],
  ['coarse',   {},              [0, 2],    0, 3, 'ExclusiveData'],
  ['pointers', { pointers: 1 }, [0, 1],    1, 3, 'Grant'],
  ['pointers', { pointers: 1 }, [0, 1],    0, 3, 'ExclusiveData'],
  ['pointers', { pointers: 2 }, [0, 1],    0, 1, 'Grant'],
  ['pointers', { pointers: 2 }, [0, 1, 2], 1, 3, 'Grant'],
  ['pointers', { pointers: 2 }, [0, 1, 2], 0, 3, 'ExclusiveData'],
])('under %s %j, after reads by %j, a write by core %i invalidates %i and gets %s', (protocol, settings, readers, writer, invalidations, answer) => {
  const moves = [...readers.map((core) => load(core, X)), store(writer, X, 7n)];
  const { messages, bus } = runScript(protocol, moves, { ...CHIPS['fast-bus'], ...settings }).run;
  expect([messages.Inv, messages.InvAck, bus.transmissions]).toEqual([invalidations, invalidations, 0]);
  // The first reader gets the line to own.
  expect([messages.Grant ?? 0, messages.ExclusiveData - 1]).toEqual(answer === 'Grant' ? [1, 0] : [0, 1]);
});

test.each(['coarse', 'pointers'])(
  '%s takes as long as MESI to hand a written line from core to core',
  (protocol) => {
    const times = (name) =>
      runScript(
        name,
        [0, 3, 1, 2].map((core) => store(core, X)),
        CHIPS['fast-bus'],
      ).seen.map(({ cycles }) => cycles);
    expect(times(protocol)).toEqual(times('mesi'));
  },
);
