import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';

/** Stand-ins for Slurm's commands, as shell scripts: a second cluster would need an accounting database. */
function withCommands(commands, ...flags) {
  const cwd = scratchFolder({ 'study.toml': 'workloads = "fft"' });
  for (const [name, script] of Object.entries(commands))
    writeFileSync(join(cwd, name), `#!/bin/sh\necho ${name} "$@" >> "$PATH/calls"\n${script}`, {
      mode: 0o755,
    });
  const { status, stderr } = swel(['sweep', 'study.toml', '--out', 'out', ...flags], {
    cwd,
    env: { PATH: cwd },
  });
  return { status, stderr, calls: readFileSync(join(cwd, 'calls'), 'utf8').trim().split('\n') };
}

test('the wait is on the cluster that took the job, whose limit on arrays is found by trying', () => {
  const { stderr, calls } = withCommands(
    {
      sbatch:
        'case "$*" in *--array=1-4*) echo Invalid job array specification >&2; exit 1;; esac; echo "12 hours left"; echo "77;far"',
      squeue: 'echo "CLUSTER: far"; [ -e seen ] || echo "77_[1-2%1]"; : > seen',
    },
    '--slurm=4%1',
    '--sbatch=-HQ',
  );
  expect(stderr).toContain('submitted job 77 on far with 2 tasks');
  expect(calls).toEqual([
    expect.stringContaining('--array=1-4%1'),
    expect.stringContaining(' -H --array=1-2%1'),
    ...Array(2).fill(expect.stringMatching(/^squeue .*--jobs=77 --clusters=far$/)),
  ]);
});

test('a job that sbatch does not name is not said to be refused', () =>
  expect(withCommands({ sbatch: '' }, '--slurm=2')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('sbatch named no job, so there is none to wait for'),
  }));

test('without Slurm, --slurm says so', () => {
  const cwd = scratchFolder({ 'study.toml': 'workloads = "fft"' });
  const { status, stderr } = swel(['sweep', 'study.toml', '--out', 'out', '--slurm', '2'], {
    cwd,
    env: { PATH: cwd },
  });
  expect(stderr).toContain('--slurm cannot run sbatch: no such file or directory; run it on a login node');
  expect(status).toBe(2);
});
