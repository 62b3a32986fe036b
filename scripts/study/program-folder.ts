// A RISC-V program's surroundings in a study. Each point has a working folder of its own, with copies of the files
// that the study names. So points cannot disturb one another, nor read anything that their key does not cover.
import {
  chmodSync,
  closeSync,
  constants,
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { devNull } from 'node:os';
import { dirname, join, relative } from 'node:path';
import type { ProgramOptions } from '../../sim/riscv/options.js';
import { commitFiles, shareHost } from '../../sim/riscv/program.js';
import { reading } from '../../sim/text/bytes.js';
import { writing } from '../cli/output.js';
import { filesAt } from './content.js';
import type { StudyWorkload } from './study.js';

const MAX_OUTPUT_BYTES = 2 ** 26;
const STREAM_FILES = { 1: 'stdout.txt', 2: 'stderr.txt' };

function copy(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true });
  copyFileSync(from, to, constants.COPYFILE_FICLONE);
}

export class ProgramFolder {
  readonly options: Required<Pick<ProgramOptions, 'workingFolder' | 'host' | 'print'>>;
  private readonly input: number;
  private readonly output: Record<1 | 2, Buffer[]> = { 1: [], 2: [] };
  private outputBytes = 0;

  constructor(
    { files, stdin = devNull }: StudyWorkload,
    scratchFolder: string,
    warn: (text: string) => void,
  ) {
    const workingFolder = writing('TMPDIR', scratchFolder, () => {
      const folder = mkdtempSync(join(scratchFolder, 'point-'));
      for (const [name, root] of Object.entries(files)) {
        if (statSync(root).isDirectory()) mkdirSync(join(folder, name), { recursive: true });
        for (const path of filesAt(root)) {
          const target = join(folder, name, relative(root, path));
          copy(path, target);
          // The key covers neither mode nor date. A later date also marks what the program has written.
          chmodSync(target, 0o644);
          utimesSync(target, 0, 0);
        }
      }
      return folder;
    });
    this.input = reading(stdin, () => openSync(stdin, 'r'));
    this.options = {
      workingFolder,
      host: shareHost(this.input),
      print: (descriptor, bytes) => {
        if ((this.outputBytes += bytes.length) <= MAX_OUTPUT_BYTES)
          this.output[descriptor].push(Buffer.from(bytes));
        else warn('the program printed over 64 MiB, and the rest is not kept');
      },
    };
  }

  /** The last line that the program printed, which often says why it failed. */
  lastWords(): string {
    const text = Buffer.concat(this.output[this.output[2].length > 0 ? 2 : 1])
      .subarray(-1000)
      .toString();
    return text.trim().split('\n').at(-1) ?? '';
  }

  /** Saves what the program printed, and the files that it wrote. */
  saveIn(folder: string): void {
    const { workingFolder, host } = this.options;
    commitFiles(host);
    mkdirSync(folder, { recursive: true });
    for (const descriptor of [1, 2] as const)
      writeFileSync(join(folder, STREAM_FILES[descriptor]), Buffer.concat(this.output[descriptor]));
    for (const path of filesAt(workingFolder))
      if (statSync(path).mtimeMs > 0) copy(path, join(folder, 'files', relative(workingFolder, path)));
  }

  close(): void {
    closeSync(this.input);
    rmSync(this.options.workingFolder, { recursive: true, force: true });
  }
}
