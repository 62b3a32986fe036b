// Warm-up for workloads that have no region of their own: traces, built-in workloads and modules.
import { afterSkipping } from './skip.js';
import {
  type Execution,
  type InstructionStream,
  pass,
  type RunContext,
  StepKind,
  type Workload,
} from './workload.js';

/** What the cores run. */
export type Schedule = Pick<Execution, 'streams' | 'nextTurn' | 'progress' | 'finish' | 'skipped'> & {
  warmsUp: boolean;
};

type Context = RunContext & Required<Pick<RunContext, 'beginRegion'>>;

const partsOf = (execution: Execution): Schedule => ({
  streams: execution.streams,
  nextTurn: execution.nextTurn?.bind(execution),
  progress: execution.progress?.bind(execution),
  finish: execution.finish?.bind(execution),
  warmsUp: execution.warmsUp ?? false,
  skipped: execution.skipped,
});

/** The region begins when every core is done with the prelude. */
function afterPrelude(prelude: Omit<Schedule, 'warmsUp'>, execution: Execution, context: Context): Schedule {
  const main = partsOf(execution);
  const running = new Set(main.streams.keys());
  let began = false;
  /** The cycle after the last core's prelude, by when the others have woken. */
  let beginsAt = Infinity;
  function begin(): void {
    began = true;
    context.beginRegion();
  }
  const streams = main.streams.map((stream, core): InstructionStream => {
    const first = prelude.streams.at(core);
    let inPrelude = first !== undefined;
    return {
      next(step) {
        if (!began && context.now() >= beginsAt) begin();
        if (began) return stream.next(step);
        if (inPrelude) {
          first!.next(step);
          inPrelude = step.kind !== StepKind.Done;
          if (!inPrelude) step.drain();
          return;
        }
        running.delete(core);
        if (main.nextTurn || running.size > 0) return pass(step, StepKind.Sleep, Infinity, 0);
        beginsAt = context.now() + 1;
        main.streams.forEach((_, other) => context.wake(other));
        pass(step, StepKind.Sleep, 1, 0);
      },
    };
  });
  function nextTurn(): number {
    const core = began ? -1 : prelude.nextTurn!();
    if (core >= 0) return core;
    if (!began) begin();
    return main.nextTurn!();
  }
  const progress = () => ((prelude.progress?.() ?? 1) + main.progress!()) / 2;
  return {
    ...main,
    streams,
    nextTurn: main.nextTurn && nextTurn,
    progress: main.progress && progress,
    warmsUp: true,
  };
}

function afterFullWarmUp(workload: Workload, execution: Execution, context: Context): Schedule {
  const streams = execution.setUp?.();
  if (streams?.length) return afterPrelude({ streams }, execution, context);
  if (context.skipInstructions) return partsOf(execution);
  if (!streams) return afterPrelude(partsOf(workload.start(context)), execution, context);
  context.warn(
    `${workload.name} writes no input before it starts, so --warm-up all warms nothing up: give a number of instructions`,
  );
  return partsOf(execution);
}

/**
 * What the cores run of `execution`, with the skip and the warm-up that the context asks for. The first `lead`
 * instructions of its region are still not to be timed.
 */
export function scheduleOf(
  workload: Workload,
  execution: Execution,
  context: Context,
): Schedule & { lead: number } {
  const { warmUp = 0, skipInstructions: skip = 0 } = context;
  const whole = partsOf(execution);
  if (execution.programs) return { ...whole, lead: 0 };
  if (execution.warmsUp !== undefined) return { ...whole, lead: skip - (execution.skipped ?? 0) };
  if (warmUp === 'all') return { ...afterFullWarmUp(workload, execution, context), lead: skip };
  return { ...(skip > warmUp ? afterSkipping(skip - warmUp, whole, context) : whole), lead: warmUp };
}
