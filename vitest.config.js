import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** The longest files, so that none is left to run alone. */
const FIRST = [
  'test/scripts/commands/area.tools.test.ts',
  'test/scripts/commands/area.system.test.ts',
  'test/sim/cosim/chip.tools.test.ts',
  'test/sim/verify/stress.test.ts',
  'test/sim/verify/faults.test.ts',
  'test/gen/storage/count.tools.test.ts',
  'test/tools/install.system.test.ts',
];

class LongestFirst extends BaseSequencer {
  /** @param {import('vitest/node').TestSpecification[]} files */
  async sort(files) {
    const first = FIRST.flatMap((path) => files.filter(({ moduleId }) => moduleId.endsWith(path)));
    return [...first, ...(await super.sort(files.filter((file) => !first.includes(file))))];
  }
}

const filesOf = (tier) => `test/**/*.${tier}.test.ts`;
const project = (name, include, exclude = []) => ({ extends: true, test: { name, include, exclude } });

export default defineConfig({
  test: {
    projects: [
      project('quick', ['test/**/*.test.ts'], [filesOf('tools'), filesOf('system')]),
      project('tools', [filesOf('tools')]),
      project('system', [filesOf('system')]),
    ],
    setupFiles: ['test/support/setup.ts'],
    // Some tests compile C++ or synthesize. The limit is there to end a hang; no test measures time.
    testTimeout: 600_000,
    hookTimeout: 600_000,
    maxWorkers: availableParallelism(),
    sequence: { sequencer: LongestFirst },
  },
});
