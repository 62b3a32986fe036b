// Runs the commands of a guide as its reader would: in order, in one empty folder, with `swel` on PATH.
import { readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect } from 'vitest';
import { spawnSync } from '../support/children.js';
import { COMMAND } from '../support/command.js';
import { scratchFolder } from '../support/scratch-files.js';
import { flagsFor, SMALLEST_CHIP, TINY_FLAGS } from '../support/verilog-tools.js';

const NUMBER = /\d[\d,]*(\.\d+)?/g;
const wordsOf = (line) => line.replace(NUMBER, '#').replace(/ +/g, ' ');
const numbersOf = (line) => (line.match(NUMBER) ?? []).map((text) => Number(text.replaceAll(',', '')));

/** Another C library, or a small change to the hardware, moves the figures a little. */
const resembles = (line, shown) =>
  wordsOf(line) === wordsOf(shown) &&
  numbersOf(shown).every((value, i) => Math.abs(numbersOf(line)[i] - value) <= 1 + 0.1 * value);

/**
 * A block is a file if its first line is a comment that names one. An `sh` block is a script. In a `text` block, the
 * lines that start with `$` are a script, and the others, but for `...`, are lines that it prints.
 */
export function stepsOf(page) {
  return [...page.matchAll(/^```(\w*)\n(.*?)^```$/gms)].flatMap(([, language, text]) => {
    if (language === 'sh') return { script: text, shown: [] };
    const [, file] = /^(?:#|\/\/) ([\w-]+\.\w+)\n/.exec(text) ?? [];
    if (file) return { file, text };
    const lines = text.trimEnd().split('\n');
    const commands = lines.filter((line) => line.startsWith('$ '));
    const shown = lines.filter((line) => !commands.includes(line) && line !== '...');
    return commands.length > 0 ? { script: commands.map((line) => line.slice(2)).join('\n'), shown } : [];
  });
}

export const readPage = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

/** A test installs nothing, so `sudo apt-get install` only checks that the packages exist and are installed. */
const SUDO = '[ "$1 $2" = "apt-get install" ] && shift 2 && dpkg-query --status "$@" > /dev/null';

/** Yosys, Verilator and Icarus take minutes on a whole chip, so they get the small ones that other tests use. */
const SWEL = `case $1 in
  area) set -- "$@" ${flagsFor(SMALLEST_CHIP).join(' ')} ;;
  cosim | verilog) set -- "$@" ${TINY_FLAGS.join(' ')} ;;
esac
exec '${process.execPath}' '${COMMAND}' "$@"`;

/** `files` stand for what the page takes to be the reader's own, and `before` is a script that builds more. */
export function followGuide(page, { files = {}, before, env = {} } = {}) {
  const bin = scratchFolder();
  let cwd = scratchFolder(files);
  const commands = { swel: SWEL, sudo: SUDO };
  for (const [name, script] of Object.entries(commands))
    writeFileSync(join(bin, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  const PATH = bin + delimiter + process.env.PATH;

  for (const { file, text, script, shown } of [
    ...(before ? [{ script: before, shown: [] }] : []),
    ...stepsOf(page),
  ]) {
    if (file) {
      writeFileSync(join(cwd, file), text);
      continue;
    }
    // `bash -e` passes over a failure of the first command in `a && b`.
    const strict = script.replace(/^(.* && .*)$/gm, '$1\n[ $? = 0 ]');
    const { status, stdout, stderr } = spawnSync(
      'bash',
      ['-eo', 'pipefail', '-c', `${strict}\npwd > '${bin}/cwd'`],
      {
        cwd,
        env: { ...process.env, ...env, PATH },
        encoding: 'utf8',
        maxBuffer: 2 ** 28,
      },
    );
    expect(status, `${script}\n${stderr}`).toBe(0);
    cwd = readFileSync(join(bin, 'cwd'), 'utf8').trimEnd();
    const lines = (stdout + stderr).split('\n');
    const missing = shown.filter((each) => !lines.some((line) => resembles(line, each)));
    expect(missing, `${script}\n${stdout}${stderr}`).toEqual([]);
  }
}
