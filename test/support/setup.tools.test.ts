// Runs test files that break the rules of their tier, under the suite's own setup.
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { spawnSync } from './children.js';
import { scratchFolder } from './scratch-files.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const from = (path) => JSON.stringify(join(root, path));
const testOf = (body) => `import { test } from 'vitest'; test('the case', async () => { ${body} });`;
const ignoringFailure = (command) =>
  testOf(`(await import('node:child_process')).spawnSync('${command}', ['--version'])`);

function runFiles(files, env = {}) {
  const cwd = scratchFolder({
    ...files,
    'vitest.config.mjs': `export default { test: { setupFiles: [${from('test/support/setup.ts')}], testTimeout: 0 } };`,
  });
  symlinkSync(join(root, 'node_modules'), join(cwd, 'node_modules'));
  const args = [join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--maxWorkers=1'];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd,
    encoding: 'utf8',
    env: { ...process.env, NO_COLOR: '1', ...env },
  });
  expect(status).toBe(1);
  return stdout + stderr;
}

test('a file that uses a tool of a higher tier fails, even if it ignores the error', () => {
  const output = runFiles({
    'icarus.test.ts': ignoringFailure('iverilog'),
    'icarus.tools.test.ts': ignoringFailure('iverilog'),
    'go.tools.test.ts': ignoringFailure('go'),
    'yosys.test.ts': testOf(`await (await import(${from('gen/area/yosys.ts')})).yosys(new Map())`),
    'liberty.tools.test.ts': testOf(`await import(${from('test/support/liberty.ts')})`),
  });
  expect(output).toMatch(/FAIL +icarus.test.ts.*\n.*higher tier.*'iverilog'/);
  expect(output).toMatch(/FAIL +go.tools.test.ts.*\n.*higher tier.*'go'/);
  expect(output).toMatch(/FAIL +yosys.test.ts.*\n.*may-not-use-yosys/);
  expect(output).toMatch(/FAIL +liberty.tools.test.ts.*\n.*\*.system.test.ts/);
  expect(output).toContain('4 failed | 1 passed (5)');
});

test('a test that never yields its thread is ended and named', () => {
  const output = runFiles({ 'endless.test.ts': testOf('for (;;);') }, { SWEL_TEST_SECONDS: '3' });
  expect(output).toMatch(/endless.test.ts did not end in 3 s/);
});
