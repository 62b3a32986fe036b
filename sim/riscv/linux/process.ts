import { Random } from '../../harness/random.js';
import type { RunContext } from '../../harness/workload.js';
import { DecodeCache } from '../cpu/decode-cache.js';
import { Hart } from '../cpu/hart.js';
import { Processor } from '../cpu/processor.js';
import type { Output } from '../host/output.js';
import { InputReader } from '../host/standard-input.js';
import type { SymbolTable } from '../symbols.js';
import { Translations } from '../translate/translations.js';
import { AddressSpace } from './address-space.js';
import { Clock } from './clock.js';
import { describeDeadlock } from './diagnosis.js';
import { Descriptors } from './files/descriptors.js';
import { FileSystem } from './files/file-system.js';
import { specialFolders } from './files/special-files.js';
import { View } from './files/view.js';
import { InstructionCaches } from './instruction-caches.js';
import type { Launch } from './launch.js';
import { Libraries } from './libraries.js';
import { initialLimits, type Limit, Resource } from './limits.js';
import { load } from './loader.js';
import { Scheduler } from './scheduler.js';
import { type PendingSignal, type SignalAction, Thread } from './thread.js';

export type { Launch } from './launch.js';

/** A running program, and all that Linux would know about it. */
export class Process {
  readonly space: AddressSpace;
  readonly clock: Clock;
  readonly scheduler: Scheduler;
  readonly files: FileSystem;
  readonly descriptors: Descriptors;
  readonly libraries: Libraries;
  readonly code: DecodeCache;
  readonly instructionCaches: InstructionCaches;
  readonly processor: Processor;
  readonly translations: Record<'timed' | 'untimed', Translations>;
  readonly signalActions = new Map<number, SignalAction>();
  /** Sent to the process while every thread blocked them. */
  readonly pendingSignals: PendingSignal[] = [];
  /** By resource. */
  readonly limits: Limit[];
  readonly mainThread: Thread;
  /** The thread that made the latest system call. */
  caller: Thread;
  readonly heapStart: number;
  heapEnd: number;
  /** The commands by which it has registered for membarrier. */
  barrierRegistrations = 0;
  threadsCreated = 0;
  ended = false;
  /** Stays undefined if the user interrupts the program. */
  exitStatus?: number;
  /** What the process exits with if its threads end one by one. */
  mainThreadStatus = 0;
  private readonly random: Random;
  /** Those whose harts have not been freed. */
  private readonly threads = new Set<Thread>();

  constructor(
    readonly launch: Launch,
    readonly context: RunContext,
    output: Output,
  ) {
    const warn = (text: string) => context.warn(text);
    this.code = new DecodeCache(
      (page) => this.space.executablePage(page),
      (start, end) => Object.values(this.translations).forEach((each) => each.forget(start, end)),
    );
    this.libraries = new Libraries(launch);
    this.limits = initialLimits(launch.stackSizeBytes);
    this.random = new Random(context.seed);
    this.space = new AddressSpace(context, (first, end) => this.code.drop(first, end));
    this.processor = new Processor(context.memory.arena, {
      isExecutable: (pc) => this.code.contains(pc),
      permits: (page, forWriting) => this.space.permits(page, forWriting),
    });
    const translated = (timed: boolean) =>
      new Translations(this.processor, launch.hotVisits, {
        code: this.code,
        tlb: timed ? undefined : this.space.tlb,
        stopsAtFences: timed && context.buffersStores,
      });
    this.translations = { timed: translated(true), untimed: translated(false) };
    this.clock = new Clock(context);
    this.instructionCaches = new InstructionCaches(context.cores, this.clock);
    this.scheduler = new Scheduler(context, this.clock, () => describeDeadlock(this), launch.scheduling);
    const input = new InputReader(launch.input, () => {
      // The user may be waiting for a prompt.
      output.release();
      return !this.endIfInterrupted();
    });
    this.descriptors = new Descriptors(input, output, () => this.limits[Resource.Descriptors].soft);
    this.files = new FileSystem(new View(launch, specialFolders(this), warn), {
      warn,
      now: () => this.clock.now(),
      isOpen: (node) => this.descriptors.all().some(([, file]) => file.node === node),
    });
    const main = (this.mainThread = this.caller = this.newThread());
    this.heapStart = this.heapEnd = load(this, main);
    this.scheduler.start(main);
  }

  /** A new table whenever a library is loaded. */
  get symbols(): SymbolTable {
    return this.libraries.symbols;
  }

  newThread(): Thread {
    // A thread that has ended still needs its hart while its core stores for it.
    for (const thread of this.threads)
      if (thread.ended && !thread.writes.pending && this.threads.delete(thread)) thread.hart.free();
    const thread = new Thread(this.threadsCreated++, new Hart(this.processor));
    this.threads.add(thread);
    return thread;
  }

  randomBytes(length: number): Uint8Array {
    const words = Int32Array.from({ length: Math.ceil(length / 4) }, () => this.random.int32());
    return new Uint8Array(words.buffer, 0, length);
  }

  end(exitStatus?: number): void {
    this.exitStatus = exitStatus;
    this.ended = true;
    this.scheduler.wakeAllCores();
  }

  endIfInterrupted(): boolean {
    const interrupted = this.context.interrupted();
    if (interrupted) this.end();
    return interrupted;
  }
}
