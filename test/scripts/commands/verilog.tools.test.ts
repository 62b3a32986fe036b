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

  test('writes a chip whose test bench passes by the command that it prints', () => {
    const out = join(scratchFolder(), 'new folder');
    const { stdout, status } = write(out, '--protocol', 'rswel');
    expect(status).toBe(0);
    expect(read(out, 'files.f').trim().split('\n').sort()).toEqual(modules(out));
    expect(
      runTool(out, 'verilator', '--lint-only', '-Wall', '--top-module', 'chip', '-f', 'files.f'),
    ).toEqual(CLEAN);
    expect(runTool(out, 'sh', '-c', stdout.trim().split('\n').at(-1)).output).toMatch(/^PASS/);

    const described = read(out, 'ports.md').match(/(?<=^\| `)\w+(?=` \| \w+ \| \d+ \| \w)/gm);
    const declared = read(out, 'chip.v').match(/(?<=^ {2}(in|out)put (wire|reg) (\S+ )?)(?!t1_)\w+/gm);
    expect(described.sort()).toEqual(declared.sort());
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
    expect(write(out, '--protocol', 'mesi').stderr).toMatch(/^swel: .*kept as .*router\.v\.bak\n$/);
    expect(modules(out)).not.toContain('bus.v');
    expect(read(out, 'router.v.bak')).toContain('my edit');
    expect(read(out, 'mine.v')).toBe('mine');
  });

  test('refuses bad usage', () => {
    expectRefusal(['verilog'], /--out/);
    expectRefusal(['verilog', '--out', scratchFile('')], /needs a folder/);
    expectRefusal(['verilog', '--out', scratchFolder(), '--protocol', 'mesi,swel'], /one chip/);
  });
});
