// The function that runs the tasks of one phase of a unit that are awake. It takes the instance's block.
import { FunctionBuilder, I32, I64 } from '../../wasm/code.js';
import type { Effect, Outlet } from './effects.js';
import { TaskEmitter } from './emit.js';
import { BASE } from './expressions.js';
import { placesReadAfterUpdate } from './hazards.js';
import { BLOCK } from './layout.js';
import type { Plan, Task } from './partition.js';
import { schedule, type Statement } from './schedule.js';
import { specialise } from './specialise.js';
import { Phase, PHASES } from './unit.js';
import { WORD_BYTES } from './words.js';

/** One test skips this many tasks if none is awake. */
const TASKS_PER_TEST = 6;
/** A task of so few is cheaper than a call to it. */
const MOST_INLINE_EFFECTS = 11;

/** `define` adds a function to the module, and returns its number. */
export function emitPhase(
  plan: Plan,
  phase: Phase,
  hostOnly: ReadonlySet<Outlet>,
  define: (code: FunctionBuilder, task?: Task) => number,
): number {
  const tasks = plan.tasks.filter((task) => task.phase === phase);
  const withoutLast = (effect: Effect) =>
    effect.outlet && hostOnly.has(effect.outlet) ? { ...effect, args: effect.args.slice(0, 1) } : effect;
  const compileRun = (run: Effect[]) => (plan.unwieldy ? schedule(run) : specialise(plan.unit.words, run));
  const bodies = new Map(
    tasks.map((task) => [task, task.runs.map((run) => compileRun(run.map(withoutLast)))]),
  );
  const deferred = placesReadAfterUpdate([...bodies.values()].flat());
  const code = new FunctionBuilder([I32], []);
  const emitter = new TaskEmitter(code, plan, deferred, hostOnly);
  const { now, next } = emitter;
  const anyAwake = (bits: bigint) => code.get(now).with(I64, 'and', bits).with(I64, 'ne', 0);

  // V8 allocates registers poorly in a very large function, and optimises only the functions that run often.
  const call = (task: Task, body: readonly Statement[]) => {
    const own = new FunctionBuilder([I32], [I64, I64]);
    const inner = new TaskEmitter(own, plan, deferred, hostOnly);
    inner.statements(body, task);
    code.get(BASE).call(define(own.get(inner.now).get(inner.next), task));
    for (const awake of [next, now]) code.get(awake).op(I64, 'or').set(awake);
  };
  const run = (task: Task) => {
    const inline =
      task.runs.length === 1 && (tasks.length === 1 || task.runs[0].length <= MOST_INLINE_EFFECTS);
    for (const body of bodies.get(task)!)
      if (inline) emitter.statements(body, task);
      else call(task, body);
  };
  const runEach = (some: readonly Task[]) => {
    for (const task of some) anyAwake(task.bit).if(() => run(task));
  };
  code.get(BASE).load(I64, BLOCK.awake).set(now);
  if (tasks.length === 1) run(tasks[0]);
  else if (tasks.length < 2 * TASKS_PER_TEST) runEach(tasks);
  else
    for (let first = 0; first < tasks.length; first += TASKS_PER_TEST) {
      const group = tasks.slice(first, first + TASKS_PER_TEST);
      anyAwake(group.reduce((bits, { bit }) => bits | bit, 0n)).if(() => runEach(group));
    }

  const bitWord = code.local(I32);
  code.get(BASE).get(now).with(I64, 'and', ~plan.phaseBits[phase]).get(next).op(I64, 'or');
  code.tee(now).store(I64, BLOCK.awake);
  code.get(BASE).load(I32, BLOCK.bitWord).set(bitWord);
  for (const later of PHASES) {
    if (plan.phaseBits[later] === 0n || (phase !== Phase.Clock && later <= phase)) continue;
    const offset = later * WORD_BYTES;
    code.get(bitWord).get(BASE).load(I64, BLOCK.bit).constant(I64, 0);
    anyAwake(plan.phaseBits[later]).select();
    code.get(bitWord).load(I64, offset).op(I64, 'or').store(I64, offset);
  }
  return define(code);
}
