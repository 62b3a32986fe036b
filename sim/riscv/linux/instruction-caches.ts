import type { Clock } from './clock.js';

/**
 * Which of the chip's instruction caches may hold old code. As on Linux, a core runs `fence.i` when it is interrupted
 * for it, or else before it next takes up another thread.
 */
export class InstructionCaches {
  private readonly states: ('clean' | 'stale' | 'due')[];

  constructor(
    cores: number,
    private readonly clock: Clock,
  ) {
    this.states = Array.from({ length: cores }, () => 'clean');
  }

  /** Interrupts every core, or `onlyCore`. The caches are empty until the chip runs. */
  invalidate(onlyCore?: number): void {
    if (!this.clock.onChip) return;
    this.states.forEach((state, core) => {
      this.states[core] = state === 'due' || core === (onlyCore ?? core) ? 'due' : 'stale';
    });
  }

  switchThreads(core: number): void {
    if (this.states[core] === 'stale') this.states[core] = 'due';
  }

  isFlushDue(core: number): boolean {
    return this.states[core] === 'due';
  }

  flushed(core: number): void {
    this.states[core] = 'clean';
  }
}
