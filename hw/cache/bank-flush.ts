// Empties a bank into memory, a set at a time, while it goes on serving requests.
//
// The flush takes a request slot, as an instruction fetch that never hits. So it evicts its victim through the table's
// own `Evict` entries, and needs nothing of a protocol. It chooses the victims itself: each way of the set, until it has
// seen that way empty. Only older requests can fill a way before it has, so the flush ends whatever the cores do.
import {
  all,
  constant,
  enumeration,
  expose,
  input,
  named,
  register,
  switchOn,
  when,
  wire,
  type Bits,
  type Shape,
  type Signal,
} from '../hdl/index.js';
import { indexOfFirst, maskOf } from '../lib/one-hot.js';
import type { CacheArrays } from './arrays.js';

export interface FlushPort {
  /** 1 for a cycle, while `busy` is 0. */
  readonly start: Signal;
  /** From the next cycle, until memory has taken every line that was dirty at the start. */
  readonly busy: Signal;
}

const Step = enumeration(['Idle', 'Yielding', 'Asking', 'Evicting', 'Draining'], 'Flush');

export class BankFlush {
  readonly port: FlushPort;
  readonly set: Signal;
  /** It wants a slot, and comes before the network. */
  readonly asks: Bits;
  /** Control: the event in the pipeline is the flush's. */
  readonly inPipeline = wire('flush_inPipeline');
  /** In Lookup: the way to evict, unless the set is done. */
  readonly victim: Bits;
  readonly setDone: Bits;
  private readonly step = register('flush_step', Step.width, Step.Idle);
  private readonly emptied: Signal;
  private readonly occupied: Bits;

  constructor(arrays: CacheArrays<Shape>, ways: number) {
    const { step } = this;
    this.port = { start: input('flush_start'), busy: expose('flush_busy', step.ne(Step.Idle)) };
    this.set = register('flush_set', arrays.setBits);
    this.emptied = register('flush_emptied', ways);
    const valid = Array.from({ length: ways }, (_, way) => arrays.entry(constant(way, arrays.wayBits)).valid);
    this.occupied = named('flush_occupied', maskOf(valid).and(this.emptied.not()));
    this.asks = named('flush_asks', step.eq(Step.Asking));
    this.victim = indexOfFirst(this.occupied.split());
    this.setDone = named('flush_setDone', all(this.inPipeline, this.occupied.isZero()));
  }

  /** `memoryFree`: no request is left waiting at the memory port after this cycle. */
  run(now: Record<'inLookup' | 'vacancy' | 'memoryFree', Bits>): void {
    const { step, set, emptied } = this;
    const lookUp = () =>
      when(this.setDone, () => {
        emptied.set(0);
        set.set(set.increment());
        when(set.not().isZero(), () => step.set(Step.Draining)).otherwise(() => step.set(Step.Yielding));
      }).otherwise(() => emptied.set(this.occupied.not()));
    switchOn(step, [
      [Step.Idle, () => when(this.port.start, () => step.set(Step.Asking))],
      // A waiting request gets the slot that the flush has just left.
      [Step.Yielding, () => step.set(Step.Asking)],
      [Step.Asking, () => when(now.vacancy, () => step.set(Step.Evicting))],
      [Step.Evicting, () => when(all(now.inLookup, this.inPipeline), lookUp)],
      [Step.Draining, () => when(now.memoryFree, () => step.set(Step.Idle))],
    ]);
  }
}
