// Runs the built `swel` command, as a user would.
import { fileURLToPath } from 'node:url';
import { expect } from 'vitest';
import { spawnSync } from './children.js';

export const COMMAND = fileURLToPath(new URL('../../dist/scripts/swel.js', import.meta.url));

export function swel(args, { env = {}, ...options } = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [COMMAND, ...args], {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    env: { ...process.env, ...env },
    ...options,
  });
  return { status, stdout, stderr };
}

/** The document that a command prints with `--json -`. It must succeed in silence. */
export function json(...args) {
  const { status, stdout, stderr } = swel([...args, '--json', '-']);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  const document = JSON.parse(stdout);
  expect(document.schema).toBe(1);
  return document;
}

export function expectRefusal(args, pattern, options) {
  const { status, stdout, stderr } = swel(args, options);
  expect(stderr).toMatch(/^swel: .*\n$/);
  expect(stderr).toMatch(pattern);
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
}
