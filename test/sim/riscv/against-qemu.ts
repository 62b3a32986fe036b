import { expect, test } from 'vitest';
import { runWorkload } from '../../../sim/harness/run.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { compile, openCapturing, run, runOnQemu } from './support.js';

export function onChip(source, options, config) {
  const { workload, output } = openCapturing(compile(source), options);
  runWorkload(workload, { protocol: 'swel', config: { cores: 2, dramLatencyCycles: 30, ...config } });
  return output;
}

/** Two tests of a file of programs/. `neverTimed` are the options that keep its timed region from starting. */
export function testAgainstQemu(source, neverTimed) {
  const inNewFolder = () => ({ workingFolder: scratchFolder({ 'in.txt': 'a line\n' }) });
  const expected = () => runOnQemu(compile(source), inNewFolder());

  test('untimed', () => {
    const { output, warnings } = run(compile(source), { ...inNewFolder(), ...neverTimed });
    expect(output).toEqual(expected());
    expect(warnings.filter((warning) => /ENOSYS|refused/.test(warning))).toEqual([]);
  });

  test('on the chip, with a store buffer', () => {
    const config = { storeBufferEntries: 4, consistency: 'tso' };
    expect(onChip(source, inNewFolder(), config)).toEqual(expected());
  });
}
