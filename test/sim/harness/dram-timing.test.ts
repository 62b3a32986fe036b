import { expect, test } from 'vitest';
import { configure } from '../../../hw/configure.js';
import { dramTiming } from '../../../sim/harness/dram-timing.js';
import { CHIPS } from '../../../sim/verify/stress/chips.js';
import { stress } from '../../../sim/verify/stress/stress.js';
import { load, runScript, store } from '../../support/script.js';

test('the jitter is uniform from 0 to its setting, both included (seed 1)', () => {
  const next = dramTiming(configure({ dramJitterCycles: 4 }), 1).latencyCycles;
  const counts = {};
  for (let i = 0; i < 10_000; i++) {
    const cycles = next();
    counts[cycles] = (counts[cycles] ?? 0) + 1;
  }
  expect(Object.keys(counts)).toEqual(['300', '301', '302', '303', '304']);
  for (const count of Object.values(counts)) expect(Math.abs(count - 2000)).toBeLessThan(160);
});

test('the seed moves the time of a miss only if there is jitter', () => {
  const moves = Array.from({ length: 12 }, (_, i) => load(0, 0x10000 + 64 * i));
  const times = (dramJitterCycles, seed) =>
    runScript('mesi', moves, { cores: 2, l2BankSizeBytes: '16KiB', dramJitterCycles }, { seed }).seen.map(
      ({ cycles }) => cycles,
    );
  const [plain, jittered] = [times(0, 1), times(9, 1)];
  expect(times(0, 2)).toEqual(plain);
  expect(times(9, 1)).toEqual(jittered);
  expect(times(9, 2)).not.toEqual(jittered);
  expect(jittered.map((cycles, i) => cycles - plain[i]).filter((more) => more < 0 || more > 9)).toEqual([]);
});

test("the stress test's random runs take the jitter (seed 1)", () => {
  const options = { protocol: 'mesi', chips: ['pair'], seed: 1, runs: 1, accesses: 50, directed: false };
  const longestWait = (dramJitterCycles) =>
    stress({ ...options, config: { dramJitterCycles } }).chips[0].longestWaitCycles;
  expect(longestWait(5000)).toBeGreaterThan(longestWait(0) + 1000);
});

test.each(['mesi', 'swel'])(
  '%s works with a memory that stalls both channels, and takes no request until it has answered (seed 1)',
  (protocol) => {
    const lineOf = (i) => 0x10000 + 64 * i;
    const all = (move) => Array.from({ length: 32 }, (_, i) => ({ ...move(i), at: 0 }));
    const moves = [...all((i) => store(i % 4, lineOf(i), BigInt(i))), ...all((i) => load(i % 4, lineOf(i)))];
    const cycles = { requestHeld: 0, heldBehindResponse: 0 };
    const eachCycle = ({ simulator }) => {
      const [asked, taken, answered] = ['Request_valid', 'Request_ready', 'Response_valid'].map((name) =>
        simulator.peek(`t0_dram${name}`),
      );
      if (asked && !taken) cycles[answered ? 'heldBehindResponse' : 'requestHeld']++;
    };
    const config = {
      ...CHIPS['fast-bus'],
      l2Ways: 4,
      l2BankSizeBytes: 256,
      dramLatencyCycles: 20,
      dramStallPercent: 70,
    };
    const { run, seen } = runScript(protocol, moves, config, { eachCycle });
    expect(seen.slice(32).map(({ value }) => Number(value))).toEqual([...Array(32).keys()]);
    expect(Math.min(run.l2.dramWrites, cycles.requestHeld, cycles.heldBehindResponse)).toBeGreaterThan(10);
    // The simulator skips cycles unless something watches each, and must lose no handshake by it.
    expect(runScript(protocol, moves, config).seen).toEqual(seen);
  },
);
