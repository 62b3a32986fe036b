// The cores that one program has, with its address space: the whole chip, unless the program is one of a mix.
import { PAGE_BYTES } from '../../hw/cache/operations.js';
import type { Arena } from '../wasm/arena.js';
import { SpinsRecord } from './assembly.js';
import type { Core } from './core.js';
import type { Machine } from './machine.js';
import { Memory } from './memory.js';
import { Quota } from './quota.js';
import { countsOf, type CoreCounts } from './statistics.js';
import type { InstructionStream, RunContext } from './workload.js';

const ALL_PAGES = 2 ** 64 / PAGE_BYTES;
/** A loop that has read the same values for this many instructions is spinning, though its wait is not over yet. */
const LONG_SPIN_INSTRUCTIONS = 1000;

/** The part of a RunContext that its partition supplies. */
export type Facilities = Required<
  Pick<RunContext, 'cores' | 'memory' | 'bufferedStores' | 'wake' | 'discardPages' | 'migrated' | 'setMode'>
>;

export class Partition {
  readonly quota: Quota;
  /** Set it before the cores start, or never. */
  watchesSpins = false;
  /** Its own cores. There are none until the chip is built, nor for those that have no stream. */
  private cores: readonly Core[] = [];
  private spins: InstanceType<typeof SpinsRecord>[] = [];
  private loan?: ReturnType<Arena['lend']>;

  constructor(
    private readonly machine: Machine,
    private memory: Memory,
    readonly firstCore: number,
    readonly coreCount: number,
  ) {
    this.quota = new Quota(machine.arena);
  }

  /** The cores are numbered from 0. */
  facilities(): Facilities {
    const { machine, firstCore, coreCount } = this;
    return {
      cores: coreCount,
      memory: this.memory,
      bufferedStores: () => this.cores.flatMap((core) => core.unperformedStores()),
      wake: (core) => void (core < coreCount && machine.loop?.wake(firstCore + core, machine.now)),
      discardPages: (first, count) => machine.pages.discard(first, count, firstCore),
      migrated: (core) => void this.cores[core].migrations++,
      setMode: (core, mode) => this.cores[core].setMode(mode === 'kernel', machine.now),
    };
  }

  /** Gives the cores an empty address space of their own, and frees all that the last one's program allocated. */
  newAddressSpace(): void {
    const { machine, firstCore, coreCount } = this;
    if (this.loan) machine.pages.discard(0, ALL_PAGES, firstCore);
    this.loan?.repay();
    this.loan = machine.arena.lend();
    this.memory = new Memory(this.loan.arena);
    machine.pages.isolate(firstCore, coreCount, this.memory);
  }

  /** Call once the cores exist. It takes them from any partition that was bound before. */
  bind(): void {
    const { machine, quota, firstCore, coreCount } = this;
    const { native } = machine.loop;
    const recentFrames = native.newRecentFrames();
    this.cores = machine.cores.slice(firstCore, firstCore + coreCount);
    if (this.watchesSpins)
      this.spins = this.cores.map(() => new SpinsRecord(machine.arena, native.newSpins()));
    this.cores.forEach((core, i) =>
      Object.assign(core, {
        recentFrames,
        quota: quota.record.address,
        quotaUsed: () => quota.used(),
        spins: this.spins.at(i)?.address ?? 0,
      }),
    );
  }

  /** Gives each core another stream, from its next step on. */
  run(streamOf: (core: number) => InstructionStream): void {
    this.cores.forEach((core, i) => this.machine.loop.assign(core, streamOf(i)));
    this.wakeAll();
  }

  setProfiled(profiled: boolean): void {
    for (const core of this.cores) core.profiled = profiled;
  }

  wakeAll(): void {
    for (const { number } of this.cores) this.machine.loop.wake(number, this.machine.now);
  }

  /** Since the chip's region began. */
  counts(): CoreCounts {
    return countsOf(this.machine, this.firstCore, this.coreCount);
  }

  /** The instructions spent spinning since the last call. */
  takeSpinInstructions(): number {
    return this.spins.reduce((sum, spins) => {
      const { instructions, suspected } = spins;
      Object.assign(spins, { instructions: 0, suspected: 0, words: 0 });
      return sum + instructions + (suspected >= LONG_SPIN_INSTRUCTIONS ? suspected : 0);
    }, 0);
  }
}
