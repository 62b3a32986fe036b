// Makes sure that the tools a tier of tests needs are present, and installs the others if it has the rights.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { needsOf } from './tiers.js';

const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
/** @param {string} name */
const present = (name) =>
  isAbsolute(name) ? existsSync(name) : folders.some((folder) => existsSync(join(folder, name)));

const missing = Object.entries(needsOf(process.argv[2])).flatMap(([name, packages]) =>
  present(name) ? [] : [packages],
);
if (missing.length > 0) {
  const install = `apt-get update && apt-get install -y --no-install-recommends ${missing.join(' ')}`;
  const root = process.getuid?.() === 0;
  if (!present('apt-get') || !(root || spawnSync('sudo', ['-n', 'true']).status === 0)) {
    console.error(
      `The tests need tools that are missing. On Debian or Ubuntu, run:\n\n  sudo sh -c '${install}'\n`,
    );
    process.exit(2);
  }
  console.error(`Installing the Debian packages that the tests need: ${missing.join(' ')}`);
  const shell = ['env', 'DEBIAN_FRONTEND=noninteractive', 'sh', '-c', install];
  const [command, ...args] = root ? shell : ['sudo', '-n', ...shell];
  const { status } = spawnSync(command, args, { stdio: ['ignore', 'ignore', 2] });
  if (status !== 0) {
    console.error(`That failed. To see why, run as root: ${install}`);
    process.exit(2);
  }
}
