// Runs the first instructions of a trace, a built-in workload or a module straight on memory, with no chip.
import { perform } from './perform.js';
import type { Schedule } from './warm-up.js';
import { pass, Step, StepKind, type InstructionStream, type RunContext } from './workload.js';

const TURN_INSTRUCTIONS = 16;
const TURNS_PER_POLL = 2 ** 14;

/** A stream, and how far it has come. Once on the chip, it goes on from there. */
class Skipper implements InstructionStream {
  done = false;
  /** Of a stretch of computing. */
  rest = 0;
  private last: Step | undefined = new Step();

  constructor(
    private readonly stream: InstructionStream,
    private readonly context: RunContext,
  ) {}

  /** Whether it has just made an access. */
  get accessed(): boolean {
    return this.last!.kind === StepKind.Access;
  }

  /** Takes one step, or a part of one. Returns its instructions. */
  skip(most: number): number {
    const step = this.last!;
    if (this.rest === 0) {
      this.stream.next(step);
      this.done = step.kind === StepKind.Done;
      if (this.done) return 0;
      if (this.accessed) perform(step, this.context.memory.page(step.page));
      if (step.kind !== StepKind.Compute) return step.instructions;
      this.rest = step.instructions;
    }
    const instructions = Math.min(this.rest, most);
    this.rest -= instructions;
    return instructions;
  }

  next(step: Step): void {
    if (this.rest > 0) pass(step, StepKind.Compute, this.rest, this.rest);
    else if (this.done) pass(step, StepKind.Done, 0, 0);
    else {
      if (this.last) [step.loadedLow, step.loadedHigh] = [this.last.loadedLow, this.last.loadedHigh];
      this.last = undefined;
      this.stream.next(step);
    }
    this.rest = 0;
  }
}

/** What is left of `schedule` once the cores together have run `instructions`, in turns of equal length. */
export function afterSkipping(instructions: number, schedule: Schedule, context: RunContext): Schedule {
  const streams = schedule.streams.map((stream) => new Skipper(stream, context));
  let left = instructions;
  let turns = 0;
  const goesOn = () => left > 0 && (++turns % TURNS_PER_POLL !== 0 || !context.interrupted());
  const { nextTurn } = schedule;
  const rest = () => ({ ...schedule, streams, skipped: instructions - left });
  if (!nextTurn) {
    for (let live = streams; live.length > 0; live = live.filter(({ done }) => !done)) {
      const computing = Math.min(...live.map(({ rest }) => rest), left / live.length);
      const turn = Math.max(TURN_INSTRUCTIONS, Math.floor(computing));
      for (const stream of live) {
        if (!goesOn()) return rest();
        // A step without instructions uses up some of the turn too, or a core that sleeps would keep it for ever.
        for (let own = turn; own > 0 && left > 0 && !stream.done;) {
          const ran = stream.skip(Math.min(own, left));
          own -= ran || 1;
          left -= ran;
        }
      }
    }
    return rest();
  }
  /** The core whose turn has begun, but has not come to its access. */
  let midTurn = -1;
  function takeTurn(): number {
    const core = midTurn >= 0 ? midTurn : nextTurn!();
    midTurn = -1;
    return core;
  }
  for (let core; goesOn() && (core = takeTurn()) >= 0;) {
    const stream = streams[core];
    left -= stream.skip(left);
    if (!stream.done && !stream.accessed) midTurn = core;
  }
  return { ...rest(), nextTurn: takeTurn };
}
