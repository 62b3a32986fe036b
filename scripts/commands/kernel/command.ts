import type { Command } from 'commander';
import { copyFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, join } from 'node:path';
import { writeWhole } from '../../../gen/write-whole.js';
import { InputError } from '../../../hw/errors.js';
import { compileInit } from '../../../sim/riscv/kernel/init.js';
import { quote } from '../../../sim/text/quote.js';
import { addExample, collect, wholeNumber } from '../../cli/flags.js';
import { checkOutputFolder, INTERRUPTED_STATUS, note, print, writing } from '../../cli/output.js';
import { ProgressLine } from '../../cli/progress.js';
import { shellCommand } from '../../cli/shell.js';
import { MAX_THREADS } from '../../cli/workers.js';
import { buildKernel, DEBIAN_SOURCE, lostSettings, RESULTS } from './build.js';

interface Flags {
  out: string;
  source?: string;
  option?: string[];
  jobs?: string;
}

/** In a build of Debian's source with no further options. */
const USUAL_FILES = 563;

function settingOf(text: string): string {
  const [, name, value = 'y'] = /^(?:CONFIG_)?(\w+)(?:=([ -~]+))?$/.exec(text) ?? [];
  if (!name) throw new InputError(`--option ${quote(text)} is no setting: write it as in CONFIG_INET=y`);
  return `CONFIG_${name}=${value}`;
}

async function kernel(command: Command): Promise<void> {
  const { out, source = DEBIAN_SOURCE, option = [], jobs } = command.opts<Flags>();
  const options = option.map(settingOf);
  const request = {
    source,
    options,
    jobs: wholeNumber('--jobs', jobs, 1, MAX_THREADS) ?? availableParallelism(),
  };
  checkOutputFolder('--out', out);
  const line = new ProgressLine();
  const stop = new AbortController();
  const abort = () => stop.abort();
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, abort);
  try {
    const built = await buildKernel({
      ...request,
      signal: stop.signal,
      onStage: note,
      onCompiled(files) {
        const text = `${files} files compiled`;
        if (process.stderr.isTTY) line.update(text, files < USUAL_FILES ? files / USUAL_FILES : undefined);
        else if (files % 100 === 0) note(text);
      },
    }).finally(() => line.stop());
    const lost = lostSettings(built, options);
    if (lost.length > 0)
      note(`this kernel does not have ${lost.join(', ')}: check the names, and what they depend on`);
    for (const path of [...Object.keys(RESULTS).map((name) => join(built, name)), compileInit()])
      writing('--out', out, () =>
        writeWhole(join(out, basename(path)), (draft) => copyFileSync(path, draft)),
      );
    const image = join(out, 'Image');
    print(
      `The kernel is ${image}. To run a program under it:\n  ${shellCommand(['swel', 'run', './app', '--kernel', image])}`,
    );
  } catch (error) {
    if (!stop.signal.aborted) throw error;
    process.exitCode = INTERRUPTED_STATUS;
  } finally {
    for (const signal of ['SIGINT', 'SIGTERM']) process.off(signal, abort);
  }
}

export function register(program: Command): void {
  const command = program
    .command('kernel')
    .description('build a Linux kernel for swel run --kernel')
    .requiredOption('--out <dir>', 'the folder for the Image, and for the files that go with it')
    .option('--source <path>', `a Linux source tree, or a tar archive of one (${DEBIAN_SOURCE})`)
    .option('--option <setting>', "one more line of the kernel's configuration; repeatable", collect)
    .option('--jobs <n>', 'compilers to run at once (one per host core)')
    .action(() => kernel(command));
  addExample(
    command,
    'swel kernel --out linux',
    'swel kernel --out linux --source ~/linux --option CONFIG_INET=y',
  );
}
