// Breakpoints that a program cannot notice: they change a decoded slot and not memory, and cost it no cycle.
import { interpret } from './cpu/interpreter.js';
import { Stop } from './cpu/stop.js';
import type { Tlb } from './cpu/tlb.js';
import type { Process } from './linux/process.js';
import type { Thread } from './linux/thread.js';

type Listener = (thread: Thread) => void;

/** What `interpret` was given. */
interface Stretch {
  readonly tlb: Tlb;
  readonly budget: number;
  readonly window: number;
  readonly windowBytes: number;
  readonly stopsAtFences?: boolean;
  /** Whether the thread has run earlier instructions that have not yet had their cycles. */
  readonly ahead: boolean;
}

/** One process's listeners. */
export class Breakpoints {
  /** How often listeners have been called. */
  hits = 0;
  private readonly listeners = new Map<number, Set<Listener>>();
  private readonly exact = new Set<number>();

  constructor(private readonly process: Process) {}

  /** `listener` hears of a thread that is about to run `pc`. With `exact`, in that very cycle and no sooner. */
  add(pc: number, listener: Listener, { exact = false } = {}): void {
    const { code } = this.process;
    if (pc % 2 !== 0) return;
    code.setBreakpoint(pc);
    this.listeners.set(pc, (this.listeners.get(pc) ?? new Set()).add(listener));
    if (exact) this.exact.add(pc);
  }

  /** Goes on with an `interpret` that trapped, as if there were no breakpoints. An exact one ends the budget. */
  resume(thread: Thread, { tlb, budget, window, windowBytes, stopsAtFences, ahead }: Stretch): Stop {
    const { code } = this.process;
    const { hart } = thread;
    const run = (instructions: number) => {
      const stop = interpret(hart, code, tlb, instructions, window, windowBytes, stopsAtFences);
      retired += hart.justRetired;
      hart.justRetired = retired;
      return stop;
    };
    let retired = hart.justRetired;
    while (code.isBreakpoint(hart.pc)) {
      const exact = this.exact.has(hart.pc);
      if (exact && (ahead || retired > 0)) return Stop.Budget;
      this.hits++;
      for (const listener of this.listeners.get(hart.pc) ?? []) listener(thread);
      let stop = code.withoutBreakpoint(hart.pc, () => run(1));
      if (stop !== Stop.Budget || exact || retired === budget) return stop;
      if (hart.pc < window || hart.pc >= window + windowBytes) return Stop.Fetch;
      stop = run(budget - retired);
      if (stop !== Stop.Trap) return stop;
    }
    return Stop.Trap;
  }
}
