// Random operations on files, against what the host does with the same ones. All of it happens in scratch folders.
import {
  chmodSync,
  constants,
  linkSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { commitFiles, shareHost } from '../../../sim/riscv/program.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { compile, errorOf, run, runOnQemu } from './support.js';

const SEED = Number(process.env.SWEL_FILES_SEED ?? 1);
const RUNS = Number(process.env.SWEL_FILES_RUNS ?? 45);
const { O_WRONLY, O_RDWR, O_CREAT, O_EXCL, O_TRUNC, O_APPEND } = constants;
/** RISC-V's numbers, where the host's may differ. */
const [O_DIRECTORY, O_NOFOLLOW, O_PATH] = [0o200000, 0o400000, 0o10000000];
const [AT_NOFOLLOW, AT_REMOVEDIR, AT_EMPTY_PATH] = [0x100, 0x200, 0x1000];
const TOO_LONG = 'y'.repeat(256);

const step = (name, path = '', other = '', number = 0, slot = 0) => ({ name, slot, path, other, number });
const create = (path) => step('open', path, '1644', O_WRONLY | O_CREAT | O_TRUNC);
const write = (text) => step('write', '', text, 0, 1);
const argumentsOf = (steps) =>
  steps.flatMap(({ name, slot, path, other, number }) => [name, `${slot}`, path, other, `${number}`]);
const linesOf = ({ stdout }) => stdout.split('\n').slice(0, -1);

function onSwel(steps, workingFolder, options = {}) {
  const { output, warnings } = run(compile('operations.c'), {
    args: argumentsOf(steps),
    workingFolder,
    region: 'markers',
    cores: 1,
    ...options,
  });
  return { results: linesOf(output), warnings };
}

const onHost = (steps, workingFolder) =>
  linesOf(runOnQemu(compile('operations.c'), { args: argumentsOf(steps), workingFolder }));

/** Everything in a folder, but for what `except` names. It opens up what it could not read otherwise. */
function snapshot(path, except) {
  const status = lstatSync(path);
  if (status.isSymbolicLink()) return `link to ${readlinkSync(path)}`;
  const permissions = status.mode.toString(8);
  chmodSync(path, status.mode | (status.isFile() ? 0o400 : 0o700));
  if (status.isFile()) return `${permissions} ${status.nlink} ${readFileSync(path, 'latin1')}`;
  const inside = (name) =>
    snapshot(Buffer.concat([Buffer.from(path), Buffer.from(`/${name}`, 'latin1')]), except);
  const names = readdirSync(path, 'latin1').filter((name) => name !== except);
  return { permissions, ...Object.fromEntries(names.map((name) => [name, inside(name)])) };
}

/** The working folder lies so deep that no path below could leave the scratch folder, even if nothing stopped it. */
function world({ withOutside = true } = {}) {
  const root = scratchFolder();
  const above = join(root, ...'12345678');
  const work = join(above, 'work');
  mkdirSync(join(work, 'a/b'), { recursive: true });
  for (const name of ['f', 'a/f']) writeFileSync(join(work, name), `in ${name}`);
  linkSync(join(work, 'f'), join(work, 'a/g'));
  const links = {
    l: 'a',
    'a/l': 'f',
    'a/b/l': 'missing',
    loop: 'loop',
    out: '../other',
    'a/out': '../../other/f',
  };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(work, name));
  if (withOutside) {
    mkdirSync(join(above, 'other/a'), { recursive: true });
    writeFileSync(join(above, 'other/f'), 'outside');
    symlinkSync('..', join(above, 'other/l'));
    symlinkSync('/dev/null', join(above, 'other/g'));
  }
  return { root, work, above };
}

const name = fc.oneof(
  { weight: 12, arbitrary: fc.constantFrom('a', 'b', 'f', 'g', 'l', 'n') },
  { weight: 3, arbitrary: fc.constantFrom('.', '..', 'out', 'other', 'work', 'loop', 'n%', TOO_LONG) },
);
const rarely = (value, otherwise) => fc.constantFrom(...Array(7).fill(otherwise), value);
const path = fc.oneof(
  {
    weight: 12,
    arbitrary: fc
      .tuple(fc.constantFrom('', '', 'a/', 'l/', 'a/b/', 'n/', 'b/'), name, rarely('/', ''))
      .map((parts) => parts.join('')),
  },
  { weight: 3, arbitrary: fc.array(name, { maxLength: 3 }).map((names) => names.join('/')) },
  { weight: 1, arbitrary: name.map((each) => `../other/${each}/../work/f`) },
  { weight: 1, arbitrary: name.map((each) => `out/../work/${each}`) },
);
const someOf = (...flags) =>
  fc.tuple(...flags.map((flag) => rarely(flag, 0))).map((all) => all.reduce((a, b) => a | b));
const permissions = fc.constantFrom(0o777, 0o755, 0o700, 0o666, 0o644, 0o500, 0o400, 0o1777, 0);
const descriptor = fc.integer({ min: 1, max: 3 });
const openFlags = fc
  .tuple(
    fc.constantFrom(0, O_WRONLY, O_RDWR, O_RDWR | O_CREAT, O_WRONLY | O_CREAT),
    someOf(O_EXCL, O_TRUNC, O_APPEND, O_NOFOLLOW, O_PATH),
  )
  .map(([access, rest]) => access | rest);
const openAs = fc.tuple(descriptor, permissions).map(([slot, bits]) => `${slot}${bits.toString(8)}`);
const base = fc.constantFrom(0, 0, 0, 0, 0, 0, 0, 0, 1, 2);
const kind = (weight, name, fields) => ({
  weight,
  arbitrary: fc.record(fields).map((chosen) => ({ ...step(name), ...chosen })),
});
const anyStep = fc.oneof(
  kind(6, 'open', { slot: base, path, other: openAs, number: openFlags }),
  kind(1, 'open', { slot: base, path, other: openAs, number: fc.constant(O_DIRECTORY) }),
  kind(5, 'write', { slot: descriptor, other: fc.constantFrom('x', 'more text') }),
  kind(2, 'read', { slot: descriptor }),
  kind(1, 'ftruncate', { slot: descriptor, number: fc.nat(12) }),
  kind(1, 'fchmod', { slot: descriptor, number: permissions }),
  kind(1, 'fchdir', { slot: descriptor }),
  kind(4, 'mkdir', { slot: base, path, number: permissions }),
  kind(4, 'unlink', { slot: base, path, number: fc.constantFrom(0, AT_REMOVEDIR) }),
  kind(8, 'rename', { slot: base, path, other: path, number: rarely(1, 0) }),
  kind(1, 'truncate', { path, number: fc.nat(12) }),
  kind(1, 'chmod', { slot: base, path, number: permissions }),
  kind(2, 'stat', { slot: base, path, number: fc.constantFrom(0, AT_NOFOLLOW) }),
  kind(1, 'stat', { slot: fc.nat(3), number: fc.constant(AT_EMPTY_PATH) }),
  kind(1, 'access', { slot: base, path, number: fc.nat(7) }),
  kind(1, 'readlink', { slot: base, path }),
  kind(1, 'list', { slot: base, path }),
  kind(1, 'chdir', { path: path.filter((each) => !each.includes('..')) }),
  kind(1, 'getcwd', {}),
  kind(1, 'umask', { number: fc.constantFrom(0, 0o022, 0o077) }),
);
const anySteps = fc.array(anyStep, { minLength: 1, maxLength: 120, size: 'max' });

/** Which steps swel refused for leading outside: it warns of each, and then a step that warns marks the place. */
function refusedSteps(steps, work) {
  const marked = steps.flatMap((each) => [each, step('open', '/marker', '00')]);
  const { results, warnings } = onSwel(marked, work);
  const refused = [false];
  for (const warning of warnings) {
    if (warning.includes('"/marker"')) refused.push(false);
    else refused[refused.length - 1] = true;
  }
  return { refused, results: results.filter((_, i) => i % 2 === 0) };
}

describe(`random operations (seed ${SEED})`, () => {
  test('give the results and leave the files that they do on the host, and nothing outside changes', () => {
    const outcomes = new Set();
    const agrees = (steps) => {
      const [ours, theirs] = [world(), world()];
      const outside = snapshot(ours.root, 'work');
      const { refused, results } = refusedSteps(steps, ours.work);
      expect(snapshot(ours.root, 'work')).toEqual(outside);
      const expected = onHost(
        steps.map((each, i) => (refused[i] ? step('nothing') : each)),
        theirs.work,
      );
      expect(results).toEqual(expected.map((result, i) => (refused[i] ? 'EACCES' : result)));
      expect(snapshot(theirs.root, 'work')).toEqual(outside);
      expect(snapshot(ours.work)).toEqual(snapshot(theirs.work));
      steps.forEach(({ name }, i) => outcomes.add(/^E[A-Z]+$/.test(results[i]) ? results[i] : name));
    };
    fc.assert(fc.property(anySteps, agrees), { seed: SEED, numRuns: RUNS });
    const errors = 'EACCES EBUSY EEXIST EINVAL EISDIR ELOOP ENAMETOOLONG ENOENT ENOTDIR ENOTEMPTY';
    const successes = 'open write read mkdir unlink rename truncate chmod fchmod stat list chdir';
    expect([...outcomes]).toEqual(expect.arrayContaining(`${errors} ${successes}`.split(' ')));
  });

  test('give the same results whatever is outside', () => {
    const resultsIn = (steps, withOutside) => {
      const { work } = world({ withOutside });
      const { results } = onSwel(steps, work);
      snapshot(work);
      return results;
    };
    const same = (steps) => void expect(resultsIn(steps, true)).toEqual(resultsIn(steps, false));
    fc.assert(fc.property(anySteps, same), { seed: SEED, numRuns: Math.ceil(RUNS / 3) });
  });
});

test('a rename that the host would refuse leaves the link in place, so nothing is made through it', () => {
  const { root, work } = world();
  const outside = snapshot(root, 'work');
  const mkdir = (path) => step('mkdir', path, '', 0o755);
  const steps = [mkdir('new'), step('rename', 'out', `new/${TOO_LONG}`), mkdir('out'), create('out/new')];
  expect(onSwel(steps, work).results).toEqual(['0', 'ENAMETOOLONG', 'EEXIST', 'EACCES']);
  expect(snapshot(root, 'work')).toEqual(outside);
});

test('a rename to another file system is refused, and the file is kept', () => {
  const work = scratchFolder();
  const elsewhere = mkdtempSync('/dev/shm/swel-test-');
  onTestFinished(() => rmSync(elsewhere, { recursive: true }));
  const steps = [create('draft'), write('kept'), step('rename', 'draft', `${elsewhere}/final`)];
  expect(onSwel(steps, work, { allowFolders: [elsewhere] }).results).toEqual(['0', '4', 'EXDEV']);
  expect([readFileSync(join(work, 'draft'), 'utf8'), readdirSync(elsewhere)]).toEqual(['kept', []]);
});

test('a path too long to be saved is refused', () => {
  const steps = Array(20)
    .fill([step('mkdir', 'y'.repeat(255), '', 0o755), step('chdir', 'y'.repeat(255))])
    .flat();
  expect(onSwel(steps, scratchFolder()).results.at(-2)).toBe('ENAMETOOLONG');
});

test('a link from outside still leads in, and an allowed folder cannot be moved away', () => {
  const { work, above } = world();
  symlinkSync('../work', join(above, 'other/back'));
  const steps = [
    step('stat', `${above}/other/back/f`),
    step('rename', 'a', 'n'),
    step('unlink', 'a/b', '', AT_REMOVEDIR),
  ];
  const { results } = onSwel(steps, work, { allowFolders: [join(work, 'a/b')] });
  expect(results).toEqual([expect.stringMatching(/ 4 2 0$/), 'EBUSY', 'EBUSY']);
});

describe('if the host has changed by the time that the files are saved', () => {
  function saveAfter(steps, change) {
    const { root, work } = world();
    const host = shareHost(-1);
    expect(onSwel(steps, work, { host }).results.filter((result) => result.startsWith('E'))).toEqual([]);
    change((name) => join(work, name));
    const outside = snapshot(root, 'work');
    const { message } = errorOf(() => commitFiles(host));
    expect(snapshot(root, 'work')).toEqual(outside);
    return { message, files: snapshot(work) };
  }
  const replaceByLink = (name, target) => (at) => (
    renameSync(at(name), at('moved')),
    symlinkSync(target, at(name))
  );

  test.each([
    ['a new file', [create('a/new'), write('x')], 'a', '../other'],
    ['a new folder', [step('mkdir', 'a/new', '', 0o755)], 'a', '../other'],
    ['a removal', [step('unlink', 'a/f')], 'a', '../other'],
    ['a rename', [step('rename', 'a/f', 'new')], 'a', '../other'],
    ['new contents', [create('f'), write('x')], 'f', '../other/f'],
    ['new permissions', [step('chmod', 'f', '', 0o700)], 'f', '../other/f'],
  ])('%s does not go through a new link', (_, steps, name, target) => {
    expect(saveAfter(steps, replaceByLink(name, target)).message).toMatch(/no longer a|has become a link/);
  });

  test('what depends on a change that fails is left out, and the rest is saved', () => {
    const steps = [
      step('rename', 'out', 'n'),
      step('mkdir', 'out', '', 0o755),
      create('out/new'),
      create('apart'),
    ];
    const { message, files } = saveAfter(steps, (at) => mkdirSync(at('n')));
    expect(message).toMatch(/work\/n \(it is a folder\), and so left out 2 of its later changes/);
    expect(files).toMatchObject({ out: 'link to ../other', apart: expect.any(String) });
  });

  test('a file is neither replaced nor removed when its successor could not be written', () => {
    const steps = [create('draft'), write('new'), step('rename', 'draft', 'f'), step('unlink', 'a/f')];
    const { files } = saveAfter(steps, (at) => mkdirSync(at('draft')));
    expect([files.f, files.a.f]).toEqual([expect.stringMatching(/in f$/), expect.stringMatching(/in a\/f$/)]);
  });
});
