// The package as a stranger gets it, in an empty folder outside the checkout.
import { cpSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { execFileSync, spawnSync } from '../support/children.js';
import { scratchFolder } from '../support/scratch-files.js';
import { flagsFor, SMALLEST_CHIP, TINY_FLAGS } from '../support/verilog-tools.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
// Settings that `npm test` hands down would point npm back at the checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local_prefix)|GIT_)/.test(name),
  ),
);
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });

function tarball() {
  const folder = scratchFolder();
  run(root, 'npm', 'pack', '--ignore-scripts', '--pack-destination', folder);
  return join(folder, readdirSync(folder)[0]);
}

/** A repository of the sources as they are now, with no build in it. */
function gitUrl() {
  const folder = scratchFolder();
  for (const name of readdirSync(root))
    if (!['.git', 'dist', 'node_modules'].includes(name))
      cpSync(join(root, name), join(folder, name), { recursive: true });
  run(folder, 'git', 'init');
  run(folder, 'git', 'add', '.');
  run(
    folder,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@localhost',
    '-c',
    'commit.gpgsign=false',
    'commit',
    '-m',
    'Sources',
  );
  return `git+${pathToFileURL(folder)}`;
}

const listing = (folder) =>
  readdirSync(folder, { recursive: true }).map((name) => `${name} ${statSync(join(folder, name)).mtimeMs}`);

const TYPED_USE = `
  import { defineModule, expose, input } from 'swel/hdl';
  import { Engine, type RunResult } from 'swel';
  export const level: bigint = new Engine(defineModule('inverter', () => expose('y', input('a').not()))).peek('y');
  // @ts-expect-error: cycles are a number
  export const cycles = (run: RunResult): string => run.cycles;`;

test.each([tarball, gitUrl].map((source) => [source.name, source]))(
  'installed from a %s, the commands work and leave the package alone',
  (_, source) => {
    const folder = scratchFolder({ 'package.json': '{}', 'use.mts': TYPED_USE });
    run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source());
    const installed = join(folder, 'node_modules/swel');
    const before = listing(installed);
    const swel = (...args) => run(folder, join(folder, 'node_modules/.bin/swel'), ...args);
    const json = (...args) => JSON.parse(swel(...args, '--json', '-'));

    // These configurations are those of other tests, whose builds are in the cache.
    const workload = ['private', '--param', 'words=64', '--protocol', 'swel', ...TINY_FLAGS];
    const [{ cycles }] = json('run', ...workload, '--html', 'run.html').runs;
    expect(json('cosim', ...workload).runs).toMatchObject([{ cycles, mismatches: 0 }]);
    swel('verilog', '--out', 'rtl', '--protocol', 'swel', ...TINY_FLAGS);
    expect(json('storage', '--protocol', 'swel').designs[0].built.l2BitsPerLine).toBe(3);
    expect(
      json('area', '--protocol', 'mesi', ...flagsFor(SMALLEST_CHIP)).designs[0].gateEquivalents,
    ).toBeGreaterThan(1000);
    for (const file of [
      'run.html',
      'rtl/chip.v',
      'rtl/files.f',
      'node_modules/swel/sim/riscv/include/swel.h',
    ])
      expect(existsSync(join(folder, file)), file).toBe(true);
    expect(listing(installed)).toEqual(before);
    const map = JSON.parse(readFileSync(join(installed, 'dist/hw/chip.js.map'), 'utf8'));
    expect(map.sourcesContent).toEqual([readFileSync(join(root, 'hw/chip.ts'), 'utf8')]);

    const compiler = join(root, 'node_modules/typescript/bin/tsc');
    const typed = spawnSync(process.execPath, [compiler, '--strict', '--module', 'nodenext', 'use.mts'], {
      cwd: folder,
      encoding: 'utf8',
    });
    expect([typed.status, typed.stdout]).toEqual([0, '']);
    expect(
      run(folder, process.execPath, '-e', 'import("./use.mjs").then(({ level }) => console.log(`${level}`))'),
    ).toBe('1\n');
  },
);
