// Keeps a test file from using what a higher tier installs, which would pass here and fail on a bare machine.
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect } from 'vitest';
import { needsOf, tierOf, TIERS } from '../../tools/setup/tiers.js';

const CACHE = fileURLToPath(new URL('../../node_modules/.cache/swel', import.meta.url));

const currentTier = () => tierOf(expect.getState().testPath);

/** For a module of helpers whose files are found by their path, and not on PATH. */
export function requireTier(tier, what) {
  if (TIERS.indexOf(currentTier()) < TIERS.indexOf(tier))
    throw new Error(`a test that uses ${what} belongs in a file named *.${tier}.test.ts`);
}

/** Hides each command behind one that fails and leaves a note, because the product may pass over the failure. */
function hideCommands(names) {
  const folder = mkdtempSync(join(tmpdir(), 'swel-tier-'));
  const notes = join(folder, 'used');
  for (const name of names)
    writeFileSync(join(folder, name), `#!/bin/sh\necho ${name} >> "\${0%/*}/used"\nexit 127\n`, {
      mode: 0o755,
    });
  const { PATH } = process.env;
  process.env.PATH = folder + delimiter + PATH;
  afterAll(() => {
    const used = existsSync(notes) ? new Set(readFileSync(notes, 'utf8').trim().split('\n')) : [];
    rmSync(folder, { recursive: true });
    process.env.PATH = PATH;
    expect([...used], 'this file ran commands of a higher tier').toEqual([]);
  });
}

/** Yosys is no command, but it cannot run without its folders in the cache, so files take their place. */
function cacheWithoutYosys() {
  const folder = join(CACHE, 'quick-tests-may-not-use-yosys');
  mkdirSync(folder, { recursive: true });
  mkdirSync(join(CACHE, 'chips'), { recursive: true });
  try {
    symlinkSync('../chips', join(folder, 'chips'));
  } catch (error) {
    if (error.code !== 'EEXIST') throw error;
  }
  for (const name of ['yosys', 'area']) writeFileSync(join(folder, name), '');
  return folder;
}

export function confineToTier() {
  const tier = currentTier();
  process.env.SWEL_CACHE = tier === 'quick' ? cacheWithoutYosys() : CACHE;
  if (tier === 'system') return;
  const higher = Object.keys(needsOf('system')).filter(
    (name) => !(name in needsOf(tier) || isAbsolute(name)),
  );
  hideCommands([...higher, 'npm']);
}
