import { appendFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { expectRefusal, swel } from '../../support/command.js';
import { scratchFile, scratchFolder } from '../../support/scratch-files.js';
import { CLEAN, runTool, TINY_FLAGS } from '../../support/verilog-tools.js';

describe('swel verilog', () => {
  const write = (out, ...more) => swel(['verilog', '--out', out, ...TINY_FLAGS, ...more]);
  const read = (folder, file) => readFileSync(join(folder, file), 'utf8');
  const modules = (folder) => readdirSync(folder).filter((file) => file.endsWith('.v'));

  function expectEveryPortDescribed(out, top) {
    const described = read(out, 'ports.md').match(/(?<=^\| `)\w+(?=` \| \w+ \| \d+ \| \w)/gm);
    const declared = read(out, top).match(/(?<=^ {2}(in|out)put (wire|reg) (\S+ )?)(?!t1_)\w+/gm);
    expect(described.sort()).toEqual(declared.sort());
  }

  test('writes a chip whose test bench passes by the command that it prints', () => {
    const out = join(scratchFolder(), 'new folder');
    const { stdout, stderr, status } = write(out, '--protocol', 'rswel');
    expect(stderr).toMatch(/first-touch placement.*bank 0/);
    expect(status).toBe(0);
    expect(read(out, 'files.f').trim().split('\n').sort()).toEqual(modules(out));
    expect(
      runTool(out, 'verilator', '--lint-only', '-Wall', '--top-module', 'chip', '-f', 'files.f'),
    ).toEqual(CLEAN);
    expect(runTool(out, 'sh', '-c', stdout.trim().split('\n').at(-1)).output).toMatch(/^PASS/);
    expectEveryPortDescribed(out, 'chip.v');
  });

  test('writes soc under a prefix, with its header, and again from its config.json', () => {
    const [out, again] = [scratchFolder(), scratchFolder()];
    const { stdout, stderr } = write(
      out,
      '--soc',
      '--dma',
      '--prefix',
      'my_',
      '--uncached-base',
      '0x10000000',
    );
    expect(stderr).not.toContain('first-touch');
    expect(modules(out).filter((file) => !read(out, file).includes(`module my_`))).toEqual([]);
    expect(read(out, 'my_soc.core').match(/\w+\.v$/gm)).toEqual([
      ...read(out, 'files.f').trim().split('\n'),
      'testbench.v',
    ]);
    expect(
      runTool(out, 'verilator', '--lint-only', '-Wall', '--top-module', 'my_soc', '-f', 'files.f'),
    ).toEqual(CLEAN);
    expect(runTool(out, 'sh', '-c', stdout.trim().split('\n').at(-1)).output).toMatch(/^PASS/);
    expectEveryPortDescribed(out, 'my_soc.v');

    const sum = 'MY_SOC_REGISTER_BASE + MY_SOC_COUNTER(1, MY_SOC_COUNTER_STORES) + MY_SOC_FLUSH';
    const program = scratchFile(`#include "my_soc.h"\nstatic_assert(${sum} == 0x1ffff218);`);
    expect(runTool(out, 'g++', '-xc++', '-fsyntax-only', '-Wall', '-I.', program)).toEqual(CLEAN);
    swel(['verilog', '--out', again, '--config', join(out, 'config.json')]);
    expect(read(again, '.swel-files.json')).toBe(read(out, '.swel-files.json'));
  });

  test('writes the same bytes again from its config.json', () => {
    const [first, second] = [scratchFolder(), scratchFolder()];
    write(first, '--protocol', 'mesi');
    swel(['verilog', '--out', second, '--config', join(first, 'config.json')]);
    expect(runTool(first, 'diff', '-r', first, second)).toEqual(CLEAN);
  });

  test('removes what is left of an earlier chip, and loses no edit', () => {
    const out = scratchFolder({ 'mine.v': 'mine' });
    write(out);
    appendFileSync(join(out, 'router.v'), '// my edit\n');
    expect(modules(out)).toContain('bus.v');
    expect(write(out, '--protocol', 'mesi', '--placement', 'interleaved').stderr).toMatch(
      /^swel: .*kept as .*router\.v\.bak\n$/,
    );
    expect(modules(out)).not.toContain('bus.v');
    expect(read(out, 'router.v.bak')).toContain('my edit');
    expect(read(out, 'mine.v')).toBe('mine');
  });

  test('refuses bad usage', () => {
    expectRefusal(['verilog'], /--out/);
    expectRefusal(['verilog', '--out', scratchFile('')], /needs a folder/);
    expectRefusal(['verilog', '--out', scratchFolder(), '--protocol', 'mesi,swel'], /one chip/);
    expectRefusal(['verilog', '--out', scratchFolder(), '--prefix', 'a b'], /--prefix cannot be "a b"/);
    expectRefusal(
      ['verilog', '--out', scratchFolder(), '--soc', '--placement', 'first-touch'],
      /interleaves/,
    );
    const file = scratchFile('[soc]\naxi-bits = 64\n');
    expectRefusal(
      ['verilog', '--out', scratchFolder(), '--config', file],
      /:2: unknown key "axi-bits" of soc/,
    );
  });
});
