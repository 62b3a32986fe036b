// One run of a mix. The programs warm up side by side and wait for one another, so that all are timed from the same
// cycle. The run is over when the last has been measured.
import { InputError } from '../../../hw/errors.js';
import { pageName } from '../../harness/profile/profiler.js';
import { STOPPED, type Execution, type InstructionStream, type RunContext } from '../../harness/workload.js';
import { RunningProgram, type Coordinator, type Member } from './program.js';
import type { Surroundings } from './surroundings.js';

export class MixExecution implements Execution, Coordinator {
  readonly programs: RunningProgram[] = [];
  readonly streams: InstructionStream[];
  readonly warmsUp: boolean;
  phase: Coordinator['phase'] = 'warming';
  /** By core. */
  private readonly owners: RunningProgram[] = [];
  private readonly held = new Set<RunningProgram>();

  constructor(
    members: readonly Member[],
    private readonly context: RunContext,
    readonly restarts: boolean,
    private readonly surroundings: Surroundings,
  ) {
    if (!context.partition) throw new InputError('a mix runs only on the chip: give it to runWorkload');
    try {
      if (context.showOutput) surroundings.open(context.warn);
      for (const member of members) {
        const program = new RunningProgram(member, context, this);
        this.programs.push(program);
        for (let core = 0; core < member.cores; core++) this.owners[member.firstCore + core] = program;
      }
    } catch (error) {
      this.close();
      throw error;
    }
    this.streams = Array.from(
      this.owners,
      (owner, core) => owner?.streamOf(core - owner.partition.firstCore) ?? STOPPED,
    );
    this.warmsUp = this.programs.some(({ ready }) => !ready);
    if (this.warmsUp) this.holdTheReady();
    else this.phase = 'timing';
  }

  update(): void {
    const { programs, context } = this;
    if (this.phase === 'warming') {
      if (programs.some(({ ready }) => !ready)) return this.holdTheReady();
      this.phase = 'timing';
      context.beginRegion?.();
      for (const { partition } of this.held) {
        partition.quota.release();
        partition.wakeAll();
      }
    }
    if (this.phase === 'over' || programs.some(({ measured }) => !measured)) return;
    this.phase = 'over';
    context.pauseRegion?.();
    for (const program of programs) program.stop();
  }

  progress(): number {
    return Math.min(...this.programs.map(({ progress }) => progress ?? 0));
  }

  symbolAt(address: number, core: number): string | undefined {
    const { name, execution } = this.owners[core];
    const symbol = execution.symbolAt?.(address, 0);
    return symbol && `${name}: ${symbol}`;
  }

  dataAt(address: number, sizeBytes: number, core: number): string {
    const { name, execution } = this.owners[core];
    return `${name}: ${execution.dataAt?.(address, sizeBytes, 0) ?? pageName(BigInt(address))}`;
  }

  functionOn(core: number, fetching: boolean): string {
    const { name, execution, partition } = this.owners[core];
    const own = execution.functionOn?.(core - partition.firstCore, fetching);
    return own === undefined ? name : `${name}: ${own}`;
  }

  close(): void {
    for (const program of this.programs) program.close();
    if (this.context.showOutput) this.surroundings.close();
  }

  private holdTheReady(): void {
    for (const program of this.programs) {
      if (!program.ready || this.held.has(program)) continue;
      this.held.add(program);
      program.partition.quota.hold();
    }
  }
}
