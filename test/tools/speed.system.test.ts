import { expect, test } from 'vitest';
import * as hdl from '../../hw/hdl/index.js';
import { timeVerilator } from '../../tools/benchmarks/measure.js';
import { build, defaultSetting } from '../../tools/benchmarks/verilator-builds.js';
import { Recorder } from '../../sim/cosim/recorder.js';
import { Engine } from '../../sim/engine/engine.js';

test('Verilator gets a speed only if it ends in the same state as the engine', async () => {
  const top = hdl.defineModule('adder', () => {
    const total = hdl.register('total', 32);
    total.set(total.add(hdl.input('step', 32)));
  });
  const recording = (step) => {
    const stimulus = [];
    const recorder = new Recorder(new Engine(top), (words) => stimulus.push(words.slice()));
    recorder.reset();
    recorder.poke('step', step);
    while (recorder.cycle < 10_000) recorder.advance(10_000);
    recorder.flush();
    return { recorder, stimulus };
  };
  // The second build fails unless it finds the profile of the first.
  expect(defaultSetting().profiled).toBe(true);
  const model = await build(defaultSetting(), recording(3), () => {});
  expect(await timeVerilator(model, recording(3))).toBeGreaterThan(0);
  await expect(timeVerilator(model, { ...recording(3), stimulus: recording(4).stimulus })).rejects.toThrow(
    'register total is 0x7530 in the engine, but 0x9c40 in Verilator',
  );
});
