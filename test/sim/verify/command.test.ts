import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FAULT_NAMES } from '../../../sim/verify/faults/inject.js';
import { swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';
import { litmusText, storeBuffering } from './litmus-text.js';

const verify = (line, options) => swel(['verify', ...line.split(' ')], options);

test('stress fails with status 1, and prints a command that repeats the failure', () => {
  const { status, stdout, stderr } = verify(
    'stress --fault copy-not-recorded --accesses 60 --runs 200 --l2-latency 5',
  );
  expect({ status, stderr }).toEqual({ status: 1, stderr: 'swel: verify stress failed for swel\n' });
  const again = verify(/swel verify (.*--runs 1 .*--l2-latency 5)/.exec(stdout)[1]);
  const diagnosis = (text) => text.slice(text.indexOf('check failed'));
  expect(diagnosis(stdout)).toMatch(
    /Shrunk from \d+ actions to \d:\n[^]*What happens to the line:\n {2}cycle/,
  );
  expect(diagnosis(again.stdout)).toBe(diagnosis(stdout));
});

test('litmus prints a histogram, and writes the same as JSON', () => {
  const cwd = scratchFolder({});
  const { status, stdout } = verify(
    'litmus --protocol swel --test sb --trials 40 --cores 2 --json out.json',
    { cwd },
  );
  const { schema, runs } = JSON.parse(readFileSync(join(cwd, 'out.json'), 'utf8'));
  expect({ status, schema }).toEqual({ status: 0, schema: 1 });
  const { outcomes } = runs[0].tests[0];
  expect(outcomes.reduce((sum, { count }) => sum + count, 0)).toBe(40);
  for (const { outcome, count } of outcomes)
    expect(stdout.split('\n').find((line) => line.startsWith(outcome))).toMatch(new RegExp(`# +${count}$`));
});

test('litmus runs the files of a folder, prints them as litmus7 does, and names the one that it cannot read', () => {
  const cwd = scratchFolder({
    'in/a.litmus': litmusText(
      '0:s0=x; 0:t0=3',
      ['sw t0,(s0); lw a0,(s0)'],
      '~exists (0:a0=0 \\/ not x=3)',
      'own',
    ),
    'in/b.litmus': litmusText('', ['ecall'], ''),
    'in/c.litmus': 'AArch64 MP',
  });
  const { status, stdout, stderr } = verify('litmus in --protocol swel --trials 9 --json out.json', { cwd });
  expect(status).toBe(2);
  expect(stderr).toMatch(/^swel: in.b.litmus:4: the instruction "ecall" is not supported.*\n$/);
  expect(stdout.split('\n')).toEqual([
    'Test own Forbidden',
    'Histogram (1 states)',
    '9     :>0:x10=3; x=3;',
    'Ok',
    '',
    'Witnesses',
    'Positive: 9, Negative: 0',
    'Condition ~exists (0:a0=0 \\/ not x=3) is validated',
    'Observation own Never 0 9',
    'Protocol=swel',
    'Model=sc, which allows 1 states; 1 seen',
    '',
    '1 test read, 1 NOT READ, 1 for other architectures left out',
    'swel, seed 1: passed; 9 trials, 0 forbidden outcomes, 1 of 1 allowed ones seen under sc',
    '',
  ]);
  expect(JSON.parse(readFileSync(join(cwd, 'out.json'), 'utf8'))).toMatchObject({
    unread: [{ file: join('in', 'b.litmus') }],
    runs: [{ tests: [{ test: 'own', witnesses: 0, cores: 2 }] }],
  });
  expect(verify('litmus in --json in/a.litmus', { cwd }).stderr).toMatch(/would overwrite the input/);
});

test('litmus fails with status 1 on a forbidden outcome, and names it', () => {
  const cwd = scratchFolder({ 'sb.litmus': storeBuffering() });
  const { status, stdout } = verify('litmus sb.litmus --protocol mesi --consistency tso --model sc', { cwd });
  expect(status).toBe(1);
  expect(stdout).toMatch(
    /\*>0:x10=0; 1:x10=0;\n[^]*FAILED.*\nsc forbids, in sb.litmus: 0:x10=0; 1:x10=0;\n$/,
  );
});

test('a flag that a check cannot use gets a note', () => {
  const { stderr } = verify('explore --protocol mesi --max-states 9 --seed 2 --banished-reply word');
  expect(stderr.match(/\S+(?= has no effect here)/g)).toEqual(['--banished-reply', '--seed']);
  expect(verify('litmus --protocol mesi --test SB --cores 2 --trials 1 --link-energy 0').stderr).toMatch(
    /^swel: --link-energy has no effect here/,
  );
});

test('the seeded faults are listed', () => {
  const { stdout } = verify('faults');
  expect(stdout.match(/^\S+/gm)).toEqual(FAULT_NAMES);
  expect(stdout).toMatch(/^void-grant-obeyed \(swel\): rule 3: a grant/m);
});

test('explore says plainly whether it finished', () => {
  const bounded = verify('explore --protocol swel --max-states 500');
  expect(bounded.stdout).toMatch(/^swel: NOT FINISHED/);
  expect(bounded.status).toBe(0);
  expect(verify('explore --protocol swel --max-states 500 --require-finished').status).toBe(1);
  const whole = verify('explore --protocol mesi --own-lines 0 --require-finished --json -');
  expect(whole.status).toBe(0);
  expect(JSON.parse(whole.stdout).runs).toMatchObject([{ protocol: 'mesi', l1s: 2, finished: true }]);
});

test('explore stops before the heap is full, and keeps its result', () => {
  const env = { NODE_OPTIONS: '--max-old-space-size=100' };
  const { status, stdout } = verify('explore --protocol swel --cores 4 --shared-lines 4', { env });
  expect(status).toBe(0);
  expect(stdout).toMatch(/^swel: NOT FINISHED; no fault up to the end of Node's memory/);
});

test.each([
  ['stress --chip huge', /--chip cannot be "huge": choose from pair,/],
  ['stress --chip slow-mesh --runs 0', /leaves nothing to run/],
  ['stress --l1-ways 8', /--l1-size 64B is too small for 8 ways/],
  ['litmus --cores 2', /WRC has 3 threads: give --cores 4/],
  ['litmus absent.litmus', /cannot read absent.litmus/],
  ['litmus --model rvwmo', /--model cannot be "rvwmo": choose from sc, tso/],
  ['litmus --fault none', /--fault cannot be "none"/],
  ['explore --cores 9', /--cores cannot be "9"/],
])('verify %s is refused in one line', (line, cause) => {
  const { status, stdout, stderr } = verify(line);
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
  expect(stderr).toMatch(/^swel: .*\n$/);
  expect(stderr).toMatch(cause);
});
