import { expect, test } from 'vitest';
import { Clock } from '../../../sim/riscv/linux/clock.js';
import { MIGRATION_DELAY_CYCLES, Scheduler } from '../../../sim/riscv/linux/scheduler.js';
import { TIME_SLICE_CYCLES } from '../../../sim/riscv/linux/scheduling.js';
import { Thread } from '../../../sim/riscv/linux/thread.js';

function machine(cores, threadCount, options) {
  const arrivals = [];
  const context = { cores, now: () => 0, wake() {}, migrated: (core) => arrivals.push(core) };
  const clock = new Clock(context);
  const scheduler = new Scheduler(context, clock, () => 'deadlock', options);
  const threads = Array.from({ length: threadCount }, (_, number) => new Thread(number, { retired: 0 }));
  threads.forEach((thread) => scheduler.start(thread));
  const running = () => Array.from({ length: cores }, (_, core) => scheduler.dispatch(core)?.number);
  /** The thread on each core, some cycles later. */
  const after = (cycles) => (clock.skip(cycles), running(), running());
  running();
  return { scheduler, threads, clock, after, arrivals };
}

test('threads that share a core take turns there, and a lone thread is left alone', () => {
  const { after, scheduler, threads } = machine(2, 3);
  expect(after(TIME_SLICE_CYCLES - 1)).toEqual([0, 1]);
  expect(after(1)).toEqual([2, 1]);
  expect(after(TIME_SLICE_CYCLES)).toEqual([0, 1]);
  expect(threads.map((thread) => scheduler.cpuCycles(thread) / TIME_SLICE_CYCLES)).toEqual([1, 2, 1]);
  scheduler.yield(threads[0]);
  expect(after(0)).toEqual([2, 1]);
});

test('a waiting thread moves only to a core that has stayed idle', () => {
  const { after, scheduler, threads } = machine(2, 3);
  after(1000);
  scheduler.block(threads[1], { deadline: Infinity });
  expect(after(MIGRATION_DELAY_CYCLES - 1000)).toEqual([0, undefined]);
  expect(after(1000)).toEqual([0, 2]);
});

test('a woken thread returns to its own core', () => {
  const { after, scheduler, threads } = machine(4, 3);
  for (const thread of threads.slice(1)) scheduler.block(thread, { deadline: Infinity });
  after(100_000);
  scheduler.wake(threads[2]);
  expect(after(0)).toEqual([0, undefined, 2, undefined]);
});

test('a timed wait ends on its cycle, and time jumps there once no thread can run', () => {
  const { after, scheduler, threads, clock } = machine(2, 2);
  scheduler.block(threads[1], { deadline: 123 });
  expect(after(122)).toEqual([0, undefined]);
  expect(after(1)).toEqual([0, 1]);
  scheduler.block(threads[0], { deadline: Infinity });
  scheduler.block(threads[1], { deadline: 1e9 });
  expect([after(0), clock.now()]).toEqual([[undefined, 1], 1e9]);
  scheduler.block(threads[1], { deadline: Infinity });
  expect(() => after(0)).toThrow('deadlock');
});

test('a pinned thread waits for its own core', () => {
  const { after, scheduler, threads } = machine(2, 3, { scheduler: 'pinned' });
  scheduler.block(threads[1], { deadline: Infinity });
  expect(after(TIME_SLICE_CYCLES - 1)).toEqual([0, undefined]);
});

test('a short time slice ends once the thread has had the instructions that an LR/SC loop needs', () => {
  const { after, threads } = machine(2, 3, { timeSliceCycles: 7 });
  expect(after(7)).toEqual([0, 1]);
  threads[0].hart.retired += 40;
  expect(after(0)).toEqual([2, 1]);
  threads[2].hart.retired += 40;
  expect([after(6), after(1)]).toEqual([
    [2, 1],
    [0, 1],
  ]);
});

test('forced migration takes each thread to the next core that it may use, and each move counts once', () => {
  const { after, scheduler, threads, clock, arrivals } = machine(3, 2, { migrateEveryCycles: 1000 });
  clock.onChip = true;
  scheduler.setAffinity(threads[1], new Set([0, 1]));
  const later = (cycles) => (
    threads.forEach(({ hart }) => (hart.retired += cycles)),
    after(cycles),
    after(0)
  );
  expect([0, 999, 1, 1000].map(later)).toEqual([
    [0, 1, undefined],
    [0, 1, undefined],
    [1, 0, undefined],
    [undefined, 1, 0],
  ]);
  expect(arrivals.sort()).toEqual([0, 1, 1, 2]);
});
