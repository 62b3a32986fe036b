import { availableParallelism } from 'node:os';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** The longest files, so that none is left to run alone. */
const FIRST = [
  'test/tools/guides.system.test.ts',
  'test/scripts/commands/area.tools.test.ts',
  'test/scripts/commands/area.system.test.ts',
  'test/sim/cosim/protocols.tools.test.ts',
  'test/sim/verify/stress.test.ts',
  'test/sim/verify/faults.test.ts',
  'test/tools/example.system.test.ts',
  'test/sim/riscv/kernel/linux.system.test.ts',
  'test/tools/install.system.test.ts',
];

class LongestFirst extends BaseSequencer {
  /** @param {import('vitest/node').TestSpecification[]} files */
  async sort(files) {
    const first = FIRST.flatMap((path) => files.filter(({ moduleId }) => moduleId.endsWith(path)));
    return [...first, ...(await super.sort(files.filter((file) => !first.includes(file))))];
  }
}

const ROOT = fileURLToPath(new URL('.', import.meta.url));

/** Gives the tests the build in dist. Node loads it as it is, and it shares compiled chips with the command. */
const fromTheBuild = {
  name: 'from-the-build',
  enforce: 'pre',
  resolveId(source, importer) {
    if (!source.startsWith('.') || !importer) return;
    const path = relative(ROOT, resolve(dirname(importer), source));
    if (/^(hw|gen|sim|scripts|tools)\//.test(path)) return join(ROOT, 'dist', path);
  },
};

/** The built-in protocols import the package by its name, which would otherwise always mean the build. */
const alias = { 'swel/hdl': join(ROOT, 'hw/hdl/index.ts'), 'swel/protocol': join(ROOT, 'hw/kit.ts') };

const filesOf = (tier) => `test/**/*.${tier}.test.ts`;

/** Each of these would take a large part of its own tier's time, so a later tier runs it. */
const SLOW = {
  tools: [
    'test/hw/{latency,mesi-variants,reservations,store-buffer}.test.ts',
    'test/scripts/commands/run.test.ts',
  ],
  system: [
    'test/gen/{storage/count,verilog/large}.tools.test.ts',
    'test/hw/{cache/macros,mesi-variants}.tools.test.ts',
    'test/scripts/{protocols/own-protocol,study/sweep,study/upgrade}.test.ts',
    'test/sim/{cosim/protocols,cosim/random-netlists,riscv/fast-path}.tools.test.ts',
    'test/sim/{engine/random,workloads/on-chip}.test.ts',
    'test/sim/verify/{command,directed,explore,faults,litmus,stress}.test.ts',
  ],
};

// The npm scripts build first, and give `--mode built`. Plain `vitest` reads the sources, which may be newer.
export default defineConfig(({ mode }) => {
  const project = (name, include, exclude = []) => ({
    plugins: mode === 'built' ? [fromTheBuild] : [],
    resolve: mode === 'built' ? {} : { alias },
    test: {
      name,
      include,
      exclude,
      server: { deps: { external: [/\/dist\/(hw|gen|sim|scripts|tools)\//] } },
      // A worker goes on from file to file, and keeps the code that it has loaded and the chips that it has built.
      isolate: false,
      setupFiles: ['test/support/setup.ts'],
      // Some tests compile C++ or synthesize. The limit is there to end a hang; no test measures time.
      testTimeout: 600_000,
      hookTimeout: 600_000,
    },
  });
  return {
    test: {
      projects: [
        project(
          'quick',
          ['test/**/*.test.ts'],
          [filesOf('tools'), filesOf('system'), ...SLOW.tools, ...SLOW.system],
        ),
        project('tools', [filesOf('tools'), ...SLOW.tools], SLOW.system),
        project('system', [filesOf('system'), ...SLOW.system]),
      ],
      maxWorkers: availableParallelism(),
      sequence: { sequencer: LongestFirst },
    },
  };
});
