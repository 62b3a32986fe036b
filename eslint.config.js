import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Holds the files to their layer: a relative import that matches `regex` is an error. */
const layer = (files, regex, message) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
});
const folders = (names) => `^(\\.\\./)+(${names})/`;

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  layer(['hw/**'], folders('gen|sim|scripts|tools|test'), 'hw imports only hw.'),
  layer(['hw/hdl/**'], '^(?!\\./)', 'hw/hdl imports nothing.'),
  layer(
    ['hw/{mesi,swel,hswel}/**', 'examples/**'],
    '^(?!\\./|swel/(hdl|protocol)$)',
    'A protocol imports only its own files, swel/hdl and swel/protocol, as one outside the package must.',
  ),
  layer(['gen/**'], folders('sim|scripts|tools|test'), 'gen imports only hw.'),
  layer(
    ['sim/**'],
    folders('gen|scripts|tools|test'),
    'sim imports only hw; cosimulation, the proofs and the cache may import gen.',
  ),
  layer(
    ['sim/{cosim,formal}/**', 'sim/harness/chip-cache.ts', 'sim/riscv/kernel/init.ts'],
    folders('scripts|tools|test'),
    'This imports only hw, gen and sim.',
  ),
  layer(['sim/engine/*'], '^\\.\\./(?!\\.\\./hw/hdl/|wasm/)', 'sim/engine imports only hw/hdl and sim/wasm.'),
  layer(
    ['sim/engine/*/*'],
    '^\\.\\./\\.\\./(?!\\.\\./hw/hdl/|wasm/)',
    'sim/engine imports only hw/hdl and sim/wasm.',
  ),
  {
    files: ['sim/assembly/*/*'],
    // A function that translated code calls has the parameters of its whole kind, and a literal may have 64 bits.
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      'no-loss-of-precision': 'off',
    },
  },
  layer(['scripts/**'], folders('tools|test'), 'The product imports neither our tools nor its tests.'),
  layer(
    ['scripts/{cli,text,html,study,paper}/**'],
    folders('commands|tools|test'),
    'What commands share imports no command, and neither our tools nor the tests.',
  ),
  layer(['tools/**'], folders('test'), 'The tools do not import the tests.'),
  {
    files: ['test/**'],
    ignores: ['test/support/children.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          name: 'node:child_process',
          allowImportNames: ['spawn'],
          message: 'Wait for a program through test/support/children.ts, which ends one that hangs.',
        },
      ],
    },
  },
);
