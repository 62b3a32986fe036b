// One execution of a workload on its cores, and the window of it that is timed.
import { InputError } from '../../hw/errors.js';
import type { Facilities, Partition } from './partition.js';
import { scheduleOf, type Schedule } from './warm-up.js';
import { NEVER, type Execution, type RunContext, type Workload } from './workload.js';

export interface WindowListener {
  /** Every figure starts from zero. */
  begin(): void;
  pause(): void;
  resume(): void;
  /** The window has had its `maxInstructions`. The workload runs on until it is told to `stop`. */
  end(): void;
}

/** With more of a window than this spent spinning, the user is told. */
const MAX_SPIN_SHARE = 0.01;

export class TimedRun {
  readonly execution: Execution;
  readonly schedule: Schedule;
  /** It was stopped, and cannot finish. Its streams must not be asked again. */
  abandoned = false;
  private phase: 'before' | 'open' | 'paused' | 'closed' = 'before';
  /** The instructions that go through the chip between the start of the workload's region and that of the window. */
  private readonly lead: number;
  private readonly length: number;
  /** Of the window, as of its last pause. */
  private left = 0;
  private spun = 0;

  constructor(
    private readonly workload: Workload,
    private readonly partition: Partition,
    private readonly settings: Omit<RunContext, keyof Facilities>,
    private readonly listener: WindowListener,
  ) {
    const context = {
      ...settings,
      ...partition.facilities(),
      beginRegion: () => this.reachRegion(),
      pauseRegion: () => this.pause(),
      resumeRegion: () => this.resume(),
    };
    const execution = (this.execution = workload.start(context));
    const { lead, ...schedule } = scheduleOf(workload, execution, context);
    this.lead = lead;
    // Each program of a mix has a window of its own.
    this.length = (execution.programs ? undefined : settings.maxInstructions) ?? NEVER;
    if (this.length < NEVER || settings.skipInstructions) partition.quota.issueInPieces();
    partition.watchesSpins ||= this.length < NEVER && schedule.streams.length > 1;
    this.schedule = {
      ...schedule,
      warmsUp: schedule.warmsUp || lead > 0,
      nextTurn: schedule.nextTurn && (() => (this.abandoned ? -1 : schedule.nextTurn!())),
      progress: this.length < NEVER ? () => this.timed / this.length : schedule.progress,
      finish: () => this.finish(schedule),
    };
    if (schedule.warmsUp) partition.quota.set(NEVER);
    else if (lead > 0) this.reachRegion();
    else this.startCounting();
  }

  /** Within the window. It is known only where several cores share a limit on instructions. */
  get spinInstructions(): number | undefined {
    if (this.phase === 'open') this.spun += this.partition.takeSpinInstructions();
    return this.partition.watchesSpins ? this.spun : undefined;
  }

  /** Has the streams end soon, or else abandons the run. */
  stop(): void {
    if (this.execution.endRegion) this.execution.endRegion();
    else this.abandoned = true;
  }

  /** The window's instructions so far. */
  private get timed(): number {
    if (this.phase === 'before') return 0;
    return this.length - (this.phase === 'open' ? this.partition.quota.left : this.left);
  }

  /** A workload may begin its region again from inside it. */
  private reachRegion(): void {
    if (this.phase === 'closed') return;
    if (this.phase === 'before' && this.lead > 0) this.partition.quota.set(this.lead, () => this.open());
    else this.open();
  }

  private open(): void {
    this.startCounting();
    this.listener.begin();
  }

  private startCounting(): void {
    this.spun = 0;
    this.count(this.length);
  }

  private count(left: number): void {
    this.phase = 'open';
    this.partition.takeSpinInstructions();
    this.partition.quota.set(left, () => this.close());
  }

  private stopCounting(phase: 'paused' | 'closed', left: number): void {
    this.phase = phase;
    this.left = left;
    this.spun += this.partition.takeSpinInstructions();
    this.partition.quota.set(NEVER);
  }

  private pause(): void {
    if (this.phase !== 'open') return;
    this.stopCounting('paused', this.partition.quota.left);
    this.listener.pause();
  }

  private resume(): void {
    if (this.phase !== 'paused') return;
    this.count(this.left);
    this.listener.resume();
  }

  private close(): void {
    this.stopCounting('closed', 0);
    if (this.spun > MAX_SPIN_SHARE * this.length)
      this.settings.warn(
        `the threads of ${this.workload.name} spin, so equal numbers of instructions are not equal work, and the speed-ups mislead: time a whole region in place of --max-instructions`,
      );
    this.listener.end();
  }

  private finish(schedule: Schedule): void {
    if (!this.abandoned) schedule.finish?.();
    const { name } = this.workload;
    const { warmUp, skipInstructions: skip = 0, warn, interrupted } = this.settings;
    if (this.execution.programs || interrupted()) return;
    if (this.timed === 0 && (skip > 0 || this.lead > 0)) {
      const [flag, remedy] =
        skip >= this.lead ? [`--skip-instructions ${skip}`, ''] : [`--warm-up ${warmUp}`, ', or all'];
      const all =
        (schedule.skipped ?? 0) + this.lead - (this.phase === 'before' ? this.partition.quota.left : 0);
      throw new InputError(
        `${flag} leaves nothing to time, as ${name} has only ${all} instructions: give fewer${remedy}`,
      );
    }
    if (this.timed < this.length && this.length < NEVER)
      warn(`${name} ends before --max-instructions ${this.length}, so it is timed to its end`);
  }
}
