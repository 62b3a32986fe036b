import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { startSlurm } from '../../support/slurm.js';
import { keysIn, PING_PONG, resultsIn, simulatedIn, SMALL_CHIP } from './support.js';

const STUDY = "it's `touch ran` $(touch ran); touch ran\n#SBATCH --bogus.toml";
const OUT = 'out %j "$HOME" $(touch ran)';

test("a job array gives the results of a local run, for a user's protocol too, and takes no name for a command", async () => {
  const env = { ...(await startSlurm()), SQUEUE_PARTITION: 'other', SQUEUE_STATES: 'failed' };
  const cwd = join(
    scratchFolder({
      [`a b;'c/${STUDY}`]: `${SMALL_CHIP}protocols = ["mesi", "./mine"]\nworkloads = ["$(touch ran).trace", "bad.trace"]\nseeds = [1, 2]`,
      "a b;'c/$(touch ran).trace": PING_PONG,
      "a b;'c/bad.trace": '0 r 0x10\n0 jump 0x10\n',
    }),
    "a b;'c",
  );
  expect(swel(['new', 'protocol', 'mine', '--from', 'swel'], { cwd }).status).toBe(0);
  const out = join(cwd, OUT);
  const logs = () =>
    readdirSync(join(out, 'slurm'))
      .filter((name) => name.endsWith('.log'))
      .sort();
  const onSlurm = (...more) => swel(['sweep', STUDY, '--out', OUT, '--slurm', '6%2', ...more], { cwd, env });

  const refused = onSlurm('--sbatch=--partition=nowhere');
  expect(refused.stderr).toMatch(/Slurm did not take the job \(.*invalid partition/);
  expect(refused.status).toBe(2);

  const { status, stdout, stderr } = onSlurm('--sbatch=--time=10', '--sbatch=--quiet');
  expect(stderr).toContain('forbids 6 tasks; sharing the points among 4');
  expect(stdout, stderr).toContain('4 of 8 points done, 4 failed.');
  expect(status).toBe(1);
  expect(logs()).toHaveLength(4);
  swel(['sweep', STUDY, '--out', 'local', '--jobs', '1'], { cwd });
  expect(simulatedIn(out)).toEqual(simulatedIn(join(cwd, 'local')));
  expect(existsSync(join(out, 'index.html'))).toBe(true);
  expect(readdirSync(cwd, { recursive: true }).filter((path) => /(^|\/)ran$/.test(path))).toEqual([]);

  // Shards 2 and 4 hold the failed points, and shard 1 the result that is lost.
  rmSync(join(out, 'points', resultsIn(out).points[0].key), { recursive: true });
  expect(onSlurm().stderr).toContain('with 3 tasks');
  expect(
    logs()
      .slice(4)
      .map((name) => name.split('_')[1]),
  ).toEqual(['1.log', '2.log', '4.log']);
  expect(keysIn(out)).toHaveLength(4);
});
