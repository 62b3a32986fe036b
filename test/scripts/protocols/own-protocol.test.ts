// --protocol with a module of the user's, from a folder that knows nothing of the package.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { emitVerilog } from '../../../gen/verilog/emit.js';
import { buildChip } from '../../../hw/chip.js';
import { configure } from '../../../hw/configure.js';
import { InputError } from '../../../hw/errors.js';
import * as kit from '../../../hw/kit.js';
import { PROTOCOL_NAMES } from '../../../hw/protocols.js';
import { loadProtocol } from '../../../scripts/protocols/load.js';
import { expectRefusal, swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';

const CHIP = { cores: 2, l1SizeBytes: '1KiB', l2BankSizeBytes: '4KiB' };
const CHIP_FLAGS = ['--cores', '2', '--l1-size', '1KiB', '--l2-bank-size', '4KiB'];
const WORKLOAD = ['private', '--param', 'words=64'];

/** `edit` returns the file and the line that it changed. */
function copyOf(from, name = 'mine') {
  const cwd = scratchFolder();
  expect(swel(['new', 'protocol', name, '--from', from], { cwd })).toMatchObject({ status: 0, stderr: '' });
  const edit = (file, old, fresh) => {
    const path = join(cwd, name, file);
    const text = readFileSync(path, 'utf8');
    expect(text).toContain(old);
    writeFileSync(path, text.replace(old, fresh));
    return `${path}:${text.slice(0, text.indexOf(old)).split('\n').length}`;
  };
  return { cwd, path: join(cwd, name), edit };
}

function runsIn(cwd, ...flags) {
  const { status, stdout, stderr } = swel(['run', ...WORKLOAD, ...CHIP_FLAGS, ...flags, '--json', '-'], {
    cwd,
  });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return JSON.parse(stdout).runs;
}

const verilogOf = (protocol) =>
  emitVerilog(buildChip(configure({ ...CHIP, sharerBits: 1 }, protocol), protocol));

test.each(PROTOCOL_NAMES)('a copy of %s is the same hardware', (name) => {
  expect(verilogOf(loadProtocol(copyOf(name).path))).toEqual(verilogOf(name));
});

test('a copy runs beside its original, under the name of its folder, and takes the same settings', () => {
  const { cwd } = copyOf('mesi', 'My copy');
  const cycles = (...flags) => {
    const runs = runsIn(cwd, '--protocol', 'mesi,./My copy', ...flags);
    expect(runs.map(({ protocol }) => protocol)).toEqual(['mesi', 'My copy']);
    expect(runs[1]).toMatchObject({ cycles: runs[0].cycles, speedupOverMesi: 1 });
    return runs[1].cycles;
  };
  expect(cycles('--set', 'mesi-states=msi')).toBeGreaterThan(cycles());
});

describe('a module in JavaScript with a setting of its own', () => {
  const MODULE = `import { PROTOCOLS } from 'swel';
    import { defineProtocol } from 'swel/protocol';
    import { STATES } from './states.mjs';
    export default defineProtocol({
      name: 'unused',
      settings: { stateCount: { default: 4, min: 3, max: 4, meaning: 'stable states' } },
      build: (config) => PROTOCOLS.mesi({ ...config, mesiStates: STATES[config.stateCount] }),
    });`;
  const files = {
    'lib/states.mjs': "export const STATES = { 3: 'msi', 4: 'mesi' };",
    'lib/fewer.mjs': MODULE,
  };

  test('gets it from --set or a file, and reports it', () => {
    const cwd = scratchFolder({
      ...files,
      'lib/chip.toml': 'protocol = "./fewer.mjs"\n[set]\nstate-count = 3\n',
    });
    const [mesi, fewer] = runsIn(cwd, '--protocol', 'mesi,lib/fewer.mjs', '--set', 'stateCount=3');
    expect(fewer.cycles).toBeGreaterThan(mesi.cycles);
    expect([mesi.config['set.stateCount'], fewer.config['set.stateCount']]).toEqual([undefined, 3]);
    expect(runsIn(cwd, '--config', 'lib/chip.toml')[0].cycles).toBe(fewer.cycles);
    const refused = (setting, pattern) =>
      expectRefusal(['storage', '--protocol', 'lib/fewer.mjs', '--set', setting], pattern, { cwd });
    refused('stateCount=5', /--set stateCount cannot be "5": give a whole number from 3 to 4/);
    refused('states=3', /none of fewer has a setting "states"; choose from state-count/);
    refused('stateCount', /write it as NAME=VALUE/);
  });

  test('is an axis of a study, which notices a change in any file that the module imports', () => {
    const study = `protocols = ["mesi", "lib/fewer.mjs"]
      cores = 2
      l1-size = "1KiB"
      l2-bank-size = "4KiB"
      workloads = [{ source = "private", params = { words = 64 } }]
      set.state-count = [3, 4]`;
    const cwd = scratchFolder({ ...files, 'study.toml': study });
    const sweep = (...flags) => {
      const { status, stderr } = swel(['sweep', 'study.toml', '--out', 'out', ...flags], { cwd });
      expect(status, stderr).toBe(0);
      const { points } = JSON.parse(readFileSync(join(cwd, 'out/results.json'), 'utf8'));
      const own = points.filter(({ protocol }) => protocol === 'fewer');
      return [/\d+ simulations to run/.exec(stderr)[0], own.map(({ run }) => run.speedupOverMesi < 1)];
    };
    expect(sweep()).toEqual(['3 simulations to run', [true, false]]);
    expect(readFileSync(join(cwd, 'out/results.csv'), 'utf8')).toContain(',set.stateCount,');
    expect(sweep('--protocol', 'mesi,./lib/fewer.mjs')).toEqual(['0 simulations to run', [true, false]]);
    writeFileSync(join(cwd, 'lib/states.mjs'), "export const STATES = { 3: 'mesi', 4: 'msi' };");
    expect(sweep()).toEqual(['2 simulations to run', [false, true]]);
  });
});

describe("a mistake gets the author's file and line", () => {
  // prettier-ignore
  test.each([
    ['bad syntax', 'l1-table.ts', 'const getS = (c', 'const getS = = (c', /Unexpected "="/],
    ['a missing import', 'bank.ts', "'./bank-table.js'", "'./bank-tabel.js'", /Could not resolve/],
    ['an unknown state', 'l1-table.ts', "[getS],    'Reading')", "[getS], 'Raeding')", /the table has no state Raeding: it has I, M/],
    ['a second entry', 'l1-table.ts', "on('I',                   'Store'", "on('I', 'Load'", /two entries for event Load in state I/],
    ['an unknown name in an action', 'bank-table.ts', 'c.bank.retire()', 'c.bank.retier()', /retier is not a function/],
    ['a width that does not fit', 'bank.ts', 'directory.holders(bank.entry))', 'bank.line.and(bank.state))', /bits/],
  ])('%s', (_, file, old, fresh, cause) => {
    const { path, edit } = copyOf('mesi');
    const place = edit(file, old, fresh);
    const build = () => verilogOf(loadProtocol(path));
    expect(build).toThrow(InputError);
    expect(build).toThrow(`${place}: `);
    expect(build).toThrow(cause);
  });

  test('a pair with no entry points at its table, from a worker thread too', () => {
    const { cwd, edit } = copyOf('mesi');
    const place = edit('l1-table.ts', 'new Table<', 'new Table<');
    edit('l1-table.ts', "never(OTHERWISE, 'Inv',", "never([], 'Inv',");
    const { status, stderr } = swel(['run', ...WORKLOAD, '--protocol', './mine'], { cwd });
    expect([status, stderr]).toEqual([2, `swel: ${place}: the table says nothing of event Inv in state M\n`]);
  });
});

test.each([
  ['./absent', {}, /there is no protocol at .\/absent/],
  ['./a.txt', { 'a.txt': '' }, /a.txt is not a protocol: give a file that ends in .ts/],
  ['./d', { 'd/x.ts': '' }, /holds no index.ts/],
  ['./a.js', { 'a.js': 'export const x = 1;' }, /a.js: its default export must be a protocol/],
  ['./a.js', { 'a.js': 'export default () => ({});' }, /a.js: build must return/],
  ['./a.js', { 'a.js': '\nthrow new Error("no");' }, /a.js:2: no$/m],
  [
    './a.js',
    { 'a.js': 'export default { settings: { cores: {} }, build() {} };' },
    /cores belongs to the chip/,
  ],
  ['./mesi.js', { 'mesi.js': '' }, /the name of the built-in mesi: rename it/],
  ['./<b>.js', { '<b>.js': '' }, /would be called "<b>": rename it/],
])('%s is refused', (path, files, cause) =>
  expectRefusal(['storage', '--protocol', path], cause, { cwd: scratchFolder(files) }),
);

test('swel new protocol overwrites nothing', () => {
  const cwd = scratchFolder({ 'mine/index.ts': 'precious' });
  expectRefusal(['new', 'protocol', 'mine'], /mine is not empty/, { cwd });
  expect(readFileSync(join(cwd, 'mine/index.ts'), 'utf8')).toBe('precious');
});

test("the kit's page names every export", () => {
  const page = readFileSync(new URL('../../../docs/reference/protocol-kit.md', import.meta.url), 'utf8');
  expect(Object.keys(kit).filter((name) => !new RegExp(`\\b${name}\\b`).test(page))).toEqual([]);
});
