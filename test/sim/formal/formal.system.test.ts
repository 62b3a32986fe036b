// The proofs that take seconds. `npm run campaign:formal` has every unit, protocol and fault.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { assert, assume, cover, defineModule, input, NO_RESET, register } from '../../../hw/hdl/index.js';
import { prove } from '../../../sim/formal/prover.js';
import { expectRefusal, json, swel } from '../../support/command.js';
import { scratchFolder } from '../../support/scratch-files.js';

const UNITS = ['queue', 'store-buffer', 'bus', 'obi-data', 'obi-fetch', 'dma-share', 'axi-lite'];

test('the quick units are proved, and reach all their cover points', () => {
  const [{ units }] = json('verify', 'formal', '--unit', UNITS.join()).runs;
  expect(units.map(({ name, status }) => [name, status])).toEqual(UNITS.map((name) => [name, 'proved']));
  for (const { covers } of units) expect(Math.max(...Object.values(covers))).toBeGreaterThan(1);
});

test("each one's seeded fault is caught, by the assertion that is there for it", () => {
  const { status, stdout } = swel(['verify', 'formal', '--unit', UNITS.join(), '--faults', '--json', '-']);
  expect(status).toBe(1);
  expect(JSON.parse(stdout).runs[0].units.map(({ status, reason }) => `${status}: ${reason}`)).toEqual([
    'failed: an item leaves changed or out of order',
    'failed: a load gets the wrong value',
    'failed: an L1 is sent a snoop before it has dealt with the last',
    'failed: a device sees an access too early, or one that is not for it',
    'failed: a fetch returns a wrong or stale word',
    'failed: a store-conditional succeeds after DMA has written its word',
    expect.stringMatching(/^failed: (a write is answered before|memory changes before)/),
  ]);
});

describe('the prover', () => {
  const proofOf = (body, options) =>
    prove(defineModule('top', body), { folder: scratchFolder(), timeoutSeconds: 1, ...options });
  const counter = (width) => {
    const count = register('count', width);
    count.set(count.increment());
    return count;
  };

  test('gives the cycle of a failure, and its waveform', () => {
    const proof = proofOf(() => assert(counter(4).ne(9), 'nine'), { trace: true });
    expect(proof).toMatchObject({ status: 'failed', reason: 'nine', cycles: 9 });
    const waveform = readFileSync(proof.trace, 'utf8');
    const [, code] = / (\S+) assert0_nine.propertyFails /.exec(waveform);
    expect(
      waveform
        .split('\n')
        .filter((line) => line.endsWith(` ${code}`))
        .at(-1),
    ).toBe(`b1 ${code}`);
  });

  test('lets a register without a reset start from any value', () => {
    expect(proofOf(() => assert(register('unknown', 4, NO_RESET).ne(5), 'five')).status).toBe('failed');
  });

  test('leaves undecided what it cannot finish, and what holds only by its assumptions', () => {
    const tooDeep = proofOf(() => assert(counter(48).ne(2 ** 47), 'too far'));
    expect(tooDeep).toMatchObject({ status: 'undecided', reason: expect.stringContaining('neither') });
    const vacuous = proofOf(() => {
      const asks = input('asks');
      assume(asks.not(), 'nobody asks');
      assert(asks.and(counter(2).eq(3)).not(), 'never');
      cover('asked', asks);
    });
    expect(vacuous).toMatchObject({ status: 'undecided', covers: { asked: null } });
  });
});

test('bad usage and a missing Yosys are refused', () => {
  expectRefusal(['verify', 'formal', '--unit', 'tile'], /--unit cannot be "tile": choose from queue/);
  expectRefusal(['verify', 'formal'], /yosys is not on PATH; install/, { env: { PATH: scratchFolder() } });
});
