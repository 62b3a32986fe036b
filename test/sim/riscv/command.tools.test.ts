// Programs through the swel command, whose runs are on worker threads.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { COMMAND, swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { compile } from './support.js';

const runsIn = (folder) => JSON.parse(readFileSync(join(folder, 'runs.json'), 'utf8')).runs;

test('every protocol gets the input, and the output and the files appear once', () => {
  const cwd = scratchFolder({ 'in.txt': 'file', 'out.txt': 'old ' });
  const args = [
    'run',
    compile('copy.c'),
    '--cores',
    '2',
    '--protocol',
    'mesi,swel',
    '--jobs',
    '2',
    '--json',
    'runs.json',
  ];
  expect(swel(args, { cwd, input: 'typed '.repeat(15) })).toMatchObject({
    status: 0,
    stdout: `???${'TYPED '.repeat(15)}FILE??`,
  });
  expect(readFileSync(join(cwd, 'out.txt'), 'utf8')).toBe(`old ???${'TYPED '.repeat(15)}FILE??`);
  // A run that found no input would lack the 12 stores of its read.
  const stores = runsIn(cwd).map(({ cores }) => cores[0].stores);
  expect(Math.abs(stores[0] - stores[1])).toBeLessThan(12);
});

test('a fault is one line and status 1', () => {
  const { status, stderr } = swel([
    'run',
    compile('scenarios.c'),
    '--cores',
    '2',
    '--protocol',
    'swel',
    '--',
    'wild_store',
  ]);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^swel: .*segmentation fault.*store_nowhere.*\n$/);
});

test('Ctrl-C ends a program that waits for input, and keeps the figures so far', async () => {
  const cwd = scratchFolder();
  const flags = ['--cores', '2', '--protocol', 'swel', '--region', 'whole', '--json', 'runs.json'];
  const child = spawn(process.execPath, [COMMAND, 'run', compile('scenarios.c'), ...flags, '--', 'prompt'], {
    cwd,
  });
  await once(child.stdout, 'data');
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([130, null]);
  expect(runsIn(cwd)[0].partial).toBe(true);
  expect(runsIn(cwd)[0].instructions).toBeGreaterThan(1000);
});
