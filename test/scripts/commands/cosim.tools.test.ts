import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { COMMAND, expectRefusal, json } from '../../support/command.js';
import { scratchFile, scratchFolder } from '../../support/scratch-files.js';
import { TINY_FLAGS } from '../../support/verilog-tools.js';

describe('swel cosim', () => {
  const lines = Array.from(
    { length: 300 },
    (_, i) => `${i % 2} ${'rrw'[i % 3]} ${((i * 8248) % 20011).toString(16)}\n`,
  );

  test.each([[[]], [['--serial']]])(
    'finds no mismatch on a trace %j, in the cycles that run counts',
    (more) => {
      const args = [scratchFile(lines.join('')), '--protocol', 'swel', ...TINY_FLAGS, ...more];
      const { cycles } = json('run', ...args).runs[0];
      expect(json('cosim', ...args).runs).toMatchObject([{ protocol: 'swel', cycles, mismatches: 0 }]);
    },
  );

  test('finds no mismatch on a mix that restarts a program', () => {
    const programs = [1, 20].map((size) => ({ source: 'private', params: { size, words: 16 } }));
    const mix = scratchFile(JSON.stringify({ programs }), 'mix.json');
    const [run] = json('cosim', mix, '--protocol', 'swel', ...TINY_FLAGS).runs;
    expect(run).toMatchObject({ workload: 'mix.json', partial: false, mismatches: 0 });
  });

  test('still compares the cycles so far after Ctrl-C', async () => {
    const endless = scratchFile(
      `import { writeSync } from 'node:fs';
       export default (machine) => {
         const total = machine.array('total', 1);
         return { *thread(core) { writeSync(2, 'running'); for (;;) yield core.add(total, 0, 1); } };
       };`,
      'endless.mjs',
    );
    const child = spawn(process.execPath, [
      COMMAND,
      'cosim',
      endless,
      '--protocol',
      'swel',
      ...TINY_FLAGS,
      '--json',
      '-',
    ]);
    child.stderr.once('data', () => child.kill('SIGINT'));
    const [chunks, [status]] = await Promise.all([child.stdout.toArray(), once(child, 'close')]);
    const [run] = JSON.parse(chunks.join('')).runs;
    expect(run).toMatchObject({ partial: true, mismatches: 0 });
    expect(run.comparedStateValues).toBeGreaterThan(0);
    expect(status).toBe(130);
  });

  test('refuses to start without Verilator', () => {
    const env = { PATH: scratchFolder(), SWEL_VERILATOR: '' };
    expectRefusal(['cosim', 'private'], /Verilator is not on PATH; install it/, { env });
  });

  test('refuses an impossible chip and an unusable cache', () => {
    expectRefusal(['cosim', 'private', '--l1-size', '64'], /too small/);
    expectRefusal(['cosim', 'private', ...TINY_FLAGS], /set SWEL_CACHE/, {
      env: { SWEL_CACHE: scratchFile('') },
    });
  });
});
