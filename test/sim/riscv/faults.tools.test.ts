import { describe, expect, test } from 'vitest';
import { CheckFailure } from '../../../hw/errors.js';
import { assemble, compile, errorOf, run } from './support.js';

const failure = (scene, region) =>
  errorOf(() => run(compile('scenarios.c'), { args: [scene], region, maxLatency: 1 }));

describe.each(['threads', 'whole'])('in the region "%s"', (region) => {
  test.each([
    [
      'wild_store',
      /segmentation fault: store to 0x10 in thread 1 at pc 0x\w+ \(store_nowhere\+0x\w+\), called from start_thread$/,
    ],
    [
      'wild_jump',
      /segmentation fault: jump to 0x10 in thread 0 at pc 0x\w+ \(wild_jump\+0x\w+\), called from main$/,
    ],
    ['constant_store', /segmentation fault: store to 0x\w+ in thread 0 at pc 0x\w+ \(constant_store/],
    ['overflow', /segmentation fault: .*\(recurse.*: the stack overflowed, so/],
    ['illegal', /illegal instruction 0x0ab51533 in thread 0 at pc 0x\w+ \(illegal\).*-march=rv64gc$/],
    ['bad_rounding', /illegal instruction .*its rounding mode does not exist$/],
    ['misaligned', /bus error: misaligned atomic access to 0x\w+ \(hot_counter\+0x2\)/],
    ['breakpoint', /breakpoint \(ebreak.*\(breakpoint\)/],
    ['give_up', /abort \(SIGABRT\) in thread 0 .*abort < give_up < main$/],
    ['terminated', /signal SIGTERM in thread 0 at pc/],
    [
      'data_jump',
      /segmentation fault: jump to 0x\w+ in thread 0 at pc 0x\w+ \((call_stale|data_jump).*not executable/,
    ],
    ['stale_code', /illegal instruction 0x0000 .*must call __builtin___clear_cache/],
    ['blocked_pipe', /deadlock: thread 0 waits on descriptor 3 at pc .*blocked_pipe < main$/],
    ['fail', /scenarios exited with status 3$/],
    [
      'deadlock',
      /deadlock: thread 0 waits on .*deadlock < main; thread 1 waits on 0x\w+ \(second_lock\) at pc .*lock_both.*; thread 2 waits on 0x\w+ \(first_lock\)/,
    ],
  ])('%s fails with its cause and its place', (scene, message) => {
    const error = failure(scene, region);
    expect(error).toBeInstanceOf(CheckFailure);
    expect(error.message).toMatch(message);
  });

  test('what a failing program printed is shown, once', () => {
    expect(failure('fail', region).output.stdout).toBe('usage\n');
    expect(failure('give_up', region).output.stderr).toBe('giving up\n');
  });
});

test.each([
  ['a jump past the code', 'j . + 0x8000', [], /segmentation fault: no code to run in thread 0 at pc 0x\w+$/],
  ['an address beyond 38 bits', 'li t0, 1 << 40; add t0, t0, sp; ld t0, (t0)', [], /load from 0x13f\w{8} /],
  ['a load that runs off its page', 'li t0, 0x3ffffff000; ld t0, -4(t0)', [], /load from 0x3fffffeffc /],
  ['a jump beyond 53 bits', 'li t0, -1; srli t0, t0, 1; jr t0', [], /jump to 0x7ffffffffffffffe in/],
  ['a store to the code', 'lla t0, _start; sw t0, (t0)', [], /store to 0x\w+ \(_start\)/],
  [
    'a return to code that is unmapped',
    'lla a0, _start; srli a0, a0, 12; slli a0, a0, 12; li a1, 4096; li a7, 215; ecall; nop',
    [],
    /no code to run/,
  ],
])('%s is a fault', (_, text, flags, message) => {
  expect(() => run(assemble('fault', text, ['-static', ...flags]))).toThrow(message);
});
