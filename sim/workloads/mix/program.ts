// One program of a running mix: its first run, which is measured, and the later ones, which only load the chip.
import { CheckFailure, InputError } from '../../../hw/errors.js';
import { measureOptionsOf, type MeasureOptions } from '../../harness/measure-options.js';
import type { Partition } from '../../harness/partition.js';
import type { CoreCounts, ProgramStatistics } from '../../harness/statistics.js';
import { TimedRun, type WindowListener } from '../../harness/timed-run.js';
import {
  pass,
  StepKind,
  type Execution,
  type InstructionStream,
  type ProgramInMix,
  type RunContext,
  type Step,
  type Workload,
} from '../../harness/workload.js';

export interface Member {
  readonly index: number;
  readonly name: string;
  /** Its name without the number of its copy, so that copies give each warning once. */
  readonly label: string;
  /** The file, the line and the name. */
  readonly place: string;
  readonly workload: Workload & MeasureOptions;
  readonly firstCore: number;
  readonly cores: number;
}

/** What a program needs of the mix round it. */
export interface Coordinator {
  readonly phase: 'warming' | 'timing' | 'over';
  readonly restarts: boolean;
  /** Call when a program has become ready, or has been measured. */
  update(): void;
}

/** The same error, with `place` before its message. */
export function blame({ index, place }: Pick<Member, 'index' | 'place'>, error: unknown): unknown {
  const Kind = [InputError, CheckFailure].find((kind) => error instanceof kind);
  if (!Kind) return error;
  return Object.assign(new Kind(`${place}: ${(error as Error).message}`, { cause: error }), {
    program: index,
  });
}

/** The index of the program that an error blames, or -1. */
export const culpritOf = (error: Error): number => ('program' in error ? Number(error.program) : -1);

const ignore = () => {};
const DEAF: WindowListener = { begin: ignore, pause: ignore, resume: ignore, end: ignore };

/** `a + sign * b`, figure by figure. */
function combined<Counts extends object>(a: Counts, sign: number, b?: Counts): Counts {
  if (!b) return a;
  const figures = Object.entries(a).map(([name, figure]) => {
    const other = b[name as keyof Counts];
    return [name, typeof figure === 'number' ? figure + sign * Number(other) : combined(figure, sign, other)];
  });
  return Object.fromEntries(figures);
}

export class RunningProgram implements ProgramInMix {
  readonly name: string;
  readonly partition: Partition;
  /** Its warm-up is over. */
  ready = false;
  measured = false;
  private run!: TimedRun;
  private restarts = 0;
  /** The cores on which the present run has yet to end. */
  private running = new Set<number>();
  private closed = false;
  /** Its figures are the partition's less `before`, while it is being timed, and else `total`. */
  private before?: CoreCounts;
  private total?: CoreCounts;
  private spinInstructions?: number;

  constructor(
    private readonly member: Member,
    private readonly context: RunContext,
    private readonly mix: Coordinator,
  ) {
    this.name = member.name;
    this.partition = context.partition!(member.firstCore, member.cores);
    try {
      this.start();
    } catch (error) {
      throw this.blamed(error);
    }
    this.ready = !this.run.schedule.warmsUp;
  }

  get execution(): Execution {
    return this.run.execution;
  }

  get progress(): number | undefined {
    return this.measured ? 1 : this.run.schedule.progress?.();
  }

  /** Of the present run. When that is over, it waits for the next. */
  streamOf(core: number): InstructionStream {
    const { run, running } = this;
    const own = run.schedule.streams.at(core);
    let drained = false;
    const next = (step: Step) => {
      if (!drained) {
        if (own && !run.abandoned) own.next(step);
        if (own && !run.abandoned && step.kind !== StepKind.Done) return;
        drained = true;
        return step.drain();
      }
      if (running.delete(core) && running.size === 0) this.endRun();
      if (this.mix.phase === 'over') pass(step, StepKind.Done, 0, 0);
      else pass(step, StepKind.Sleep, run === this.run ? Infinity : 1, 0);
    };
    return {
      fastPath: own?.fastPath?.bind(own),
      next: (step) => {
        try {
          next(step);
        } catch (error) {
          throw this.blamed(error);
        }
      },
    };
  }

  stop(): void {
    if (this.running.size > 0) this.run.stop();
    this.partition.wakeAll();
  }

  close(): void {
    if (!this.closed) this.run.execution.close?.();
    this.closed = true;
  }

  statistics(): ProgramStatistics {
    const { name, firstCore, cores } = this.member;
    const counts = this.counts();
    const misses = counts.loadMisses + counts.storeMisses;
    const spinInstructions = this.measured ? this.spinInstructions : this.run.spinInstructions;
    return {
      name,
      firstCore,
      cores,
      restarts: this.restarts,
      misses,
      missesPerKiloInstruction: counts.instructions && (1000 * misses) / counts.instructions,
      ...(spinInstructions !== undefined && { spinInstructions }),
      ...counts,
    };
  }

  private blamed(error: unknown): unknown {
    const { index, place } = this.member;
    return blame(
      { index, place: this.restarts > 0 ? `${place}, in its run ${this.restarts + 1}` : place },
      error,
    );
  }

  private counts(): CoreCounts {
    return this.total ?? combined(this.partition.counts(), -1, this.before);
  }

  private start(): void {
    const { context, partition, member } = this;
    const settings = {
      ...context,
      ...measureOptionsOf(context, member.workload),
      warn: (text: string) => context.warn(`${member.label}: ${text}`),
    };
    const asLoad = { warmUp: 0, maxInstructions: undefined, showOutput: false, warn: ignore };
    partition.newAddressSpace();
    this.run =
      this.restarts === 0
        ? new TimedRun(member.workload, partition, settings, this.listener())
        : new TimedRun(member.workload, partition, { ...settings, ...asLoad }, DEAF);
    this.closed = false;
    this.running = new Set(Array(member.cores).keys());
  }

  private listener(): WindowListener {
    return {
      begin: () => {
        if (this.mix.phase !== 'warming') this.before = this.partition.counts();
        this.ready = true;
        this.mix.update();
      },
      pause: () => this.pause(),
      resume: () => {
        this.before = combined(this.partition.counts(), -1, this.total);
        this.total = undefined;
        this.partition.setProfiled(true);
      },
      end: () => {
        this.endMeasure();
        if (!this.mix.restarts) this.stop();
      },
    };
  }

  private pause(): void {
    this.total = this.counts();
    this.partition.setProfiled(false);
  }

  private endMeasure(): void {
    if (this.measured) return;
    // One that ends in the warm-up has had no cycle.
    if (this.mix.phase === 'warming') this.before = this.partition.counts();
    this.pause();
    this.spinInstructions = this.run.spinInstructions;
    this.ready = this.measured = true;
    this.mix.update();
  }

  private endRun(): void {
    const { run, mix, context } = this;
    if (this.restarts === 0) {
      this.endMeasure();
      run.schedule.finish?.();
      run.execution.review?.();
    }
    this.close();
    if (this.total?.instructions === 0 && !context.interrupted())
      return context.warn(`${this.member.label} runs no instruction in its region: it may need more cores`);
    if (!mix.restarts || mix.phase === 'over' || context.interrupted()) return;
    this.restarts++;
    this.start();
    this.partition.run((core) => this.streamOf(core));
  }
}
