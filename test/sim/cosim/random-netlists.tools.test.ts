// Random designs through the whole tool chain. Many share one Verilator build, each behind ports of its own.
// SWEL_TEST_BATCHES=N runs more of them.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { emitVerilog } from '../../../gen/verilog/emit.js';
import { RESERVED_WORDS } from '../../../gen/verilog/keywords.js';
import { defineModule, expose, input, instance } from '../../../hw/hdl/index.js';
import { definitionsOf } from '../../../hw/hdl/traverse.js';
import { cosimulate, describeMismatch } from '../../../sim/cosim/cosimulate.js';
import { buildModel } from '../../../sim/cosim/model.js';
import { Engine } from '../../../sim/engine/engine.js';
import { Interpreter } from '../../../sim/engine/interpreter.js';
import { buildDesign, recipes } from '../../support/random-netlist.js';
import { CLEAN, icarus, lint } from '../../support/verilog-tools.js';

const DESIGNS = 16;
const MOVES = 120;
const IDLE_CYCLES = 200;
const names = [...RESERVED_WORDS, 'eval', 'a__b', '_', 'unused', 'dut'];
const seeds = Array.from({ length: Number(process.env.SWEL_TEST_BATCHES ?? 1) }, (_, i) => i + 1);

describe.each(seeds)(`${DESIGNS} random designs of seed %i`, (seed) => {
  const batch = fc.sample(recipes({ names, moveCount: MOVES }), { seed, numRuns: DESIGNS, unbiased: true });
  const designs = batch.map((recipe, i) => buildDesign(recipe, `design${i}_`));
  const top = defineModule('batch', () =>
    designs.forEach((design, i) => {
      const { inputs, outputs } = instance(`d${i}`, design);
      inputs.forEach((port, n) => port.set(input(`in${i}_${n}`, port.width)));
      outputs.forEach(({ bits }, n) => expose(`out${i}_${n}`, bits));
    }),
  );
  const withAssertions = emitVerilog(top);
  // One that failed would end the run for all.
  for (const definition of definitionsOf(top)) definition.assertions.length = 0;

  function drive(simulator) {
    const idle = (cycles) => {
      while (cycles > 0) cycles -= simulator.advance(cycles);
    };
    simulator.reset();
    for (let turn = 0; turn < MOVES; turn++) {
      const moves = batch.map((recipe) => recipe.moves[turn % recipe.moves.length] ?? {});
      moves.forEach((move, i) => {
        if ('set' in move) simulator.poke(`in${i}_${move.set % designs[i].inputs.length}`, move.value);
      });
      const timing = moves[turn % DESIGNS];
      if (timing.reset) simulator.reset();
      else idle(timing.cycles ?? 1);
    }
    idle(IDLE_CYCLES);
  }

  test('pass the lint and compile in Icarus', () => {
    // A random design may really have a comparison that is always true.
    expect(lint(withAssertions, '-Wno-CMPCONST', '-Wno-UNSIGNED')).toEqual(CLEAN);
    expect(icarus(withAssertions)).toEqual(CLEAN);
  });

  test.each(Object.entries({ Interpreter, Engine }))(
    'behave in Verilator as in the %s',
    async (_, Simulator) => {
      const model = await buildModel(top, { compilerFlags: ['-O0'] });
      const verdict = await cosimulate(model, (record) => drive(record(new Simulator(top))));
      expect(verdict.firstMismatches.map(describeMismatch)).toEqual([]);
      expect(verdict.cycles).toBeGreaterThanOrEqual(IDLE_CYCLES);
    },
  );
});
