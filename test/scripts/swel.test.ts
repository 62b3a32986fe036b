// What holds for every command.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { builtInWorkloads } from '../../sim/workloads/registry.js';
import { COMMAND, swel } from '../support/command.js';

const widest = (output) => Math.max(...output.split('\n').map((line) => line.length));

test('every --help has an example and fits 100 columns', () => {
  const seen = [];
  const visit = (path) => {
    const { status, stdout } = swel([...path, '--help']);
    seen.push(path.join(' '));
    expect([status, widest(stdout) <= 100], seen.at(-1)).toEqual([0, true]);
    expect(stdout).toMatch(new RegExp(`\\nExamples?:\\n  swel ${seen.at(-1)}`));
    const below = [...(stdout.split('Commands:\n')[1]?.split('\n\n')[0] ?? '').matchAll(/^ {2}(\w+)/gm)];
    for (const [, name] of below) if (name !== 'help') visit([...path, name]);
  };
  visit([]);
  expect(seen).toEqual(
    expect.arrayContaining([
      'run',
      'workloads',
      'network',
      'verilog',
      'cosim',
      'storage',
      'area',
      'verify',
      'sweep',
      'paper',
      'doctor',
    ]),
  );
});

test('an unknown command gets the nearest one, and status 2', () => {
  expect(swel(['rnu'])).toEqual({
    status: 2,
    stdout: '',
    stderr: "swel: unknown command 'rnu' (Did you mean run?)\n",
  });
});

test('the list of workloads is whole, fits 100 columns and has no colour', () => {
  const { stdout } = swel(['workloads'], { env: { FORCE_COLOR: '1', NO_COLOR: undefined } });
  for (const { name } of builtInWorkloads) expect(stdout).toMatch(new RegExp(`^${name} `, 'm'));
  expect([widest(stdout) <= 100, stdout.includes('\x1b')]).toEqual([true, false]);
  expect(JSON.parse(swel(['workloads', '--json', '-']).stdout).workloads).toHaveLength(
    builtInWorkloads.length,
  );
});

test('a closed pipe is quiet', async () => {
  const child = spawn(process.execPath, [COMMAND, 'workloads']);
  child.stdout.destroy();
  expect(await Promise.all([text(child.stderr), once(child, 'exit')])).toEqual(['', [0, null]]);
});
