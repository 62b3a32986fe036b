import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { instancesOf, signalsOf } from '../../../hw/hdl/traverse.js';
import { Engine } from '../../../sim/engine/engine.js';
import { Interpreter } from '../../../sim/engine/interpreter.js';
import { AssertionFailure } from '../../../sim/engine/simulator.js';
import { buildDesign, play, recipes, REPORT } from '../../support/random-netlist.js';

// For a long campaign: SWEL_RANDOM_RUNS=5000 SWEL_RANDOM_SEED=2 npx vitest run test/sim/engine/random.test.ts
const seed = Number(process.env.SWEL_RANDOM_SEED ?? 1);
const runs = Number(process.env.SWEL_RANDOM_RUNS ?? 60);

const outputsOf = (simulator) =>
  simulator.top.outputs
    .map(({ name, width }) =>
      Array.from({ length: Math.ceil(width / 32) }, (_, word) => simulator.output(name).get(word)),
    )
    .join(' ');

function everythingIn(simulator) {
  const lines = [`cycle ${simulator.cycle}`, ...[...simulator.counters()].map(String)];
  for (const { prefix, definition } of instancesOf(simulator.top)) {
    for (const { name } of signalsOf(definition))
      lines.push(`${prefix}${name} ${simulator.peek(prefix + name)}`);
    for (const { name, depth } of definition.memories)
      lines.push(
        `${prefix}${name} ${Array.from({ length: depth }, (_, at) => simulator.peekMemory(prefix + name, at))}`,
      );
  }
  return lines.join('\n');
}

function watched(Simulator, top, options) {
  const log = [];
  const record = (fields, prefix) => log.push(`${simulator.cycle} ${prefix} ${JSON.stringify(fields)}`);
  const simulator = new Simulator(top, { ...options, watch: { [REPORT]: record } });
  return { simulator, log };
}

function failureOf(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof AssertionFailure) return error.message;
    throw error;
  }
}

/** Lets the engine take as many cycles at a time as it likes, and checks that it passes over nothing. */
function advanceBoth(engine, reference, cycles) {
  while (cycles > 0) {
    const [outputs, reports, start] = [
      outputsOf(reference.simulator),
      reference.log.length,
      engine.simulator.cycle,
    ];
    const failure = failureOf(() => engine.simulator.advance(cycles));
    const taken = engine.simulator.cycle - start + (failure ? 1 : 0);
    expect(taken >= 1 && taken <= cycles).toBe(true);
    for (let cycle = 1; cycle < taken; cycle++) {
      reference.simulator.tick();
      expect([outputsOf(reference.simulator), reference.log.length]).toEqual([outputs, reports]);
    }
    expect(failure).toBe(failureOf(() => reference.simulator.tick()));
    if (failure) return false;
    expect(outputsOf(engine.simulator)).toBe(outputsOf(reference.simulator));
    cycles -= taken;
  }
  return true;
}

describe(`random designs (seed ${seed})`, () => {
  const allMoore = (recipe) => ({
    ...recipe,
    modules: recipe.modules.map((each) => ({ ...each, moore: true })),
  });
  const UNITS = { smallestUnitWords: 0 };
  const nested = recipes().filter(({ modules }) => modules.length > 1);
  test.each([
    ['every possible module a unit', recipes(), UNITS, 1],
    ['units within units', nested.map(allMoore), UNITS, 1],
    ['small modules merged', nested, {}, 0.5],
    ['modules large enough for many tasks', recipes({ stepsPerModule: 150 }), UNITS, 0.15],
    [
      'logic cut into runs, as if it were too large',
      recipes({ stepsPerModule: 80 }),
      { ...UNITS, mostAnalysedWords: 0 },
      0.15,
    ],
  ])('the engine does what the interpreter does, with %s', (name, designs, options, share) => {
    const numRuns = Math.ceil(share * runs);
    let cycles = 0;
    const agrees = (recipe) => {
      const top = buildDesign(recipe);
      const [engine, reference] = [Engine, Interpreter].map((each) => watched(each, top, options));
      for (const [i, move] of recipe.moves.entries()) {
        if (!('cycles' in move)) for (const { simulator } of [engine, reference]) play(simulator, move);
        else if (advanceBoth(engine, reference, move.cycles)) cycles += move.cycles;
        else return;
        if (i % 3 === 0) expect(outputsOf(engine.simulator)).toBe(outputsOf(reference.simulator));
        if (i % 10 === 9 || i === recipe.moves.length - 1)
          expect(everythingIn(engine.simulator)).toBe(everythingIn(reference.simulator));
      }
      expect(engine.log).toEqual(reference.log);
    };
    fc.assert(fc.property(designs, agrees), { seed: 100 * seed + name.length, numRuns });
    expect(cycles).toBeGreaterThan(10 * numRuns);
  });

  test('a second engine carries on from a snapshot as the first does', () => {
    const carriesOn = (recipe) => {
      const top = buildDesign(recipe);
      const [first, second] = [new Engine(top), new Engine(top)];
      const [early, late] = [0, 1].map((half) => recipe.moves.filter((_, i) => i % 2 === half));
      const playAll = (engine, moves) =>
        moves.map((move) => [
          failureOf(() => play(engine, move))?.replace(/cycle \d+/, ''),
          outputsOf(engine),
        ]);
      playAll(first, early);
      playAll(second, late);
      second.restore(first.snapshot());
      expect(playAll(second, late)).toEqual(playAll(first, late));
      expect(second.snapshot()).toEqual(first.snapshot());
    };
    fc.assert(fc.property(recipes(), carriesOn), { seed, numRuns: Math.ceil(runs / 2) });
  });
});
