import {
  closeSync,
  constants,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { commitFiles, shareHost } from '../../../sim/riscv/program.js';
import { execFileSync } from '../../support/children.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { compile, hostWithInput, run, runOnQemu } from './support.js';

function contentsOf(folder) {
  const contents = (path) => (statSync(path).isFile() ? readFileSync(path, 'latin1') : 'a folder');
  return Object.fromEntries(
    readdirSync(folder, { recursive: true }).map((name) => [name, contents(join(folder, name))]),
  );
}

function folderForFiles() {
  const folder = scratchFolder({ 'in.txt': 'the first line\n' });
  symlinkSync('in.txt', join(folder, 'link'));
  return folder;
}

test('calls on files give the results, and leave the files, that they do on qemu', () => {
  const [ours, theirs] = [folderForFiles(), folderForFiles()];
  const host = hostWithInput('6 7\n');
  const { output } = run(compile('files.c'), { workingFolder: ours, host });
  commitFiles(host);
  expect(output).toEqual(runOnQemu(compile('files.c'), { workingFolder: theirs, input: '6 7\n' }));
  expect(contentsOf(ours)).toEqual(contentsOf(theirs));
});

describe('the runs of a comparison', () => {
  const copy = (options) => run(compile('copy.c'), options);
  const files = { 'in.txt': 'file', 'out.txt': 'old ' };

  test('see the same input and files, and the host changes only when they are committed', () => {
    const options = { workingFolder: folderForFiles(), host: hostWithInput('6 7\n') };
    const before = contentsOf(options.workingFolder);
    const [first, second] = [options, structuredClone(options)].map((each) => run(compile('files.c'), each));
    expect([second.output, second.cycles]).toEqual([first.output, first.cycles]);
    expect(contentsOf(options.workingFolder)).toEqual(before);
  });

  test('print and save only where output is shown', () => {
    const options = { workingFolder: scratchFolder(files), host: hostWithInput('typed ') };
    expect(copy(options).output.stdout).toBe('???TYPED FILE??');
    expect(copy({ ...options, context: { showOutput: false } }).output.stdout).toBe('');
    commitFiles(options.host);
    expect(contentsOf(options.workingFolder)).toEqual({ ...files, 'out.txt': 'old ???TYPED FILE??' });
  });

  test('a run on its own has empty input, and saves its files as it ends', () => {
    const workingFolder = scratchFolder(files);
    copy({ workingFolder, context: { showOutput: false } });
    expect(contentsOf(workingFolder)).toEqual(files);
    copy({ workingFolder });
    expect(contentsOf(workingFolder)['out.txt']).toBe('old ???FILE??');
  });

  test('a file that cannot be saved is named, and the others are saved', () => {
    const options = {
      workingFolder: scratchFolder(),
      host: hostWithInput(''),
      args: ['try_paths', '>one', '>two'],
    };
    run(compile('scenarios.c'), options);
    mkdirSync(join(options.workingFolder, 'one'));
    expect(() => commitFiles(options.host)).toThrow(
      /cannot save what the program wrote to .*one \(file already exists\)/,
    );
    expect(existsSync(join(options.workingFolder, 'two'))).toBe(true);
  });
});

describe('a program reaches only the allowed folders', () => {
  function tryPaths(paths, allowed = []) {
    const root = scratchFolder({ 'work/own': '', 'work-other/data': '' });
    symlinkSync('../work-other', join(root, 'work/out'));
    symlinkSync('../work-other/new', join(root, 'work/dangling'));
    symlinkSync('loop', join(root, 'work/loop'));
    const args = ['try_paths', ...paths.map((path) => path.replace('ROOT', root))];
    const options = {
      args,
      region: 'whole',
      workingFolder: join(root, 'work'),
      allowFolders: allowed.map((name) => join(root, name)),
    };
    const { output, warnings } = run(compile('scenarios.c'), options);
    return {
      results: output.stdout.trim().split('\n'),
      warnings,
      root,
      other: readdirSync(join(root, 'work-other')),
    };
  }
  const outside = [
    '../work-other/data',
    'ROOT/work-other/data',
    'out/data',
    '>out/data',
    '>dangling',
    '>../work-other/new',
  ];

  test('whatever the path or the link, and learns nothing of what is outside', () => {
    const { results, warnings, root, other } = tryPaths([
      ...outside,
      '../missing/file',
      '../work-other/data/file',
    ]);
    expect(new Set(results)).toEqual(new Set(['Permission denied']));
    expect(other).toEqual(['data']);
    expect(warnings[0]).toContain(`add --allow-folder "${root}/work-other"`);
  });

  test('which the user can add to', () => {
    const { results, other } = tryPaths(outside, ['work-other']);
    expect(new Set(results)).toEqual(new Set(['opened']));
    expect(other).toEqual(['data', 'new']);
  });

  test('without a warning for what the C library merely looks for', () => {
    const { results, warnings } = tryPaths([
      '../work/own',
      'ROOT/work/own',
      'loop',
      '/etc/localtime',
      '/proc/sys/vm/overcommit_memory',
    ]);
    expect(results).toEqual([
      'opened',
      'opened',
      'Too many levels of symbolic links',
      'No such file or directory',
      'No such file or directory',
    ]);
    expect(warnings).toEqual([]);
  });
});

describe('standard input', () => {
  /** A pipe whose writer never closes it. */
  function openPipe() {
    const path = join(scratchFolder(), 'pipe');
    execFileSync('mkfifo', [path]);
    const descriptor = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
    onTestFinished(() => closeSync(descriptor));
    return { host: shareHost(descriptor), type: (text) => writeSync(descriptor, text) };
  }
  const scene = (name, options) => run(compile('scenarios.c'), { args: [name], ...options });

  test('is not touched by a program that does not read it', () => {
    const { host } = openPipe();
    expect(scene('chance', { host }).cycles).toBeGreaterThan(0);
    expect(host.input.chunks.byteLength).toBe(0);
  });

  test('arrives in full reads, like a file', () => {
    const input = Buffer.from(Array.from({ length: 140_000 }, (_, i) => i % 251));
    const hash = [50_000, 100_000, 140_000].reduce(
      (sum, end, i) => sum * 31 + end - 50_000 * i + input[end - 1],
      0,
    );
    expect(scene('sum_input', { host: hostWithInput(input) }).output.stdout).toBe(`3 reads, hash ${hash}\n`);
  });

  test('may be typed after a prompt, which is shown once though the program then runs again', () => {
    const { host, type } = openPipe();
    let polls = 0;
    const interrupted = () => ++polls === 100 && type('x\n') < 0;
    expect(scene('prompt', { host, context: { interrupted } }).output.stdout).toBe('name? x\n');
  });

  test('can be interrupted while the program waits for it', () => {
    let polls = 0;
    const context = { interrupted: () => ++polls > 100 };
    expect(scene('prompt', { host: openPipe().host, context }).output.stdout).toBe('name? ');
  });
});
