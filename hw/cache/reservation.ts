// What an L1 remembers of the core's last load-reserved, and how it makes sure that an LR/SC loop ends.
//
// A load-reserved asks for write permission, as a store does. If it leaves the line in the L1, the L1 then holds: it
// takes no event but the store-conditional, which therefore hits and succeeds. The hold ends after `holdCycles`, or as
// soon as the core asks for anything else, so a core that spins on load-reserved delays nobody.
//
// A bank may serve a load-reserved itself, and then keeps the reservation, which other cores can break. After a few
// failures in a row a load-reserved therefore insists on having the line, and every bank must grant that.
import type { ChipConfig } from '../config.js';
import {
  all,
  any,
  bitsFor,
  called,
  constant,
  mux,
  named,
  NO_RESET,
  register,
  when,
  type Bits,
} from '../hdl/index.js';
import { countdown } from '../lib/countdown.js';
import { wordIndex, type DataRequest } from './access.js';
import { claimDelayCycles } from './core-port.js';
import type { Lanes } from './l1-lanes.js';
import { LINE_ADDRESS_BITS, MemoryOp } from './operations.js';

/** After this many store-conditionals have failed in a row, the next pair that fits in the hold succeeds. */
export const FAILURES_BEFORE_INSISTING = 2;

export class Reservation {
  /** The L1 has held the line ever since, so no other core has written it. */
  readonly intact = register('reservation_intact');
  readonly line = register('reservation_line', LINE_ADDRESS_BITS, NO_RESET);
  /** Only the core's store-conditional may enter the pipeline. */
  readonly holds: Bits;
  private readonly valid = register('reservation_valid');
  private readonly request: DataRequest;
  private readonly word;
  private readonly holdLeft;
  private readonly failures;

  /** With `keptInBanks`, a bank can answer for a reservation whose line this L1 does not hold. */
  constructor(
    private readonly config: ChipConfig,
    private readonly lanes: Lanes,
    private readonly keptInBanks: boolean,
  ) {
    const { port } = lanes;
    this.request = port.request;
    this.word = register('reservation_word', wordIndex(port.request.offset).width, NO_RESET);
    this.failures = keptInBanks
      ? register('reservation_failures', bitsFor(FAILURES_BEFORE_INSISTING + 1))
      : undefined;

    const delay = claimDelayCycles(config);
    const left = (this.holdLeft = countdown('hold_cyclesLeft', Math.max(config.holdCycles, delay)));
    const conditional = port.current.op.eq(MemoryOp.StoreConditional);
    this.holds = named('holds', all(left.nonZero(), any(port.arrives.not(), conditional)));
    // A store-conditional that has come in time is waited for, however slow the L1 is.
    when(all(port.arrives, left.nonZero()), () => left.set(mux(conditional, constant(delay, left.width), 0)));
  }

  /** The write in flight is a load-reserved that must get its line, with write permission, even if it is banished. */
  get insists(): Bits {
    const starves = this.failures?.eq(FAILURES_BEFORE_INSISTING) ?? constant(0, 1);
    return all(this.lanes.writer.op.eq(MemoryOp.LoadReserved), starves);
  }

  /** The core's request is a store-conditional that fails without asking anyone. */
  get refuses(): Bits {
    const alive = all(this.namesReservedWord, any(this.keptInBanks, this.intact));
    return all(this.request.op.eq(MemoryOp.StoreConditional), alive.not());
  }

  /** The core's request is over, and leaves its line in the L1 or not. `fails` matters for a store-conditional. */
  finish(holdsLine: Bits, fails: Bits): void {
    const { op, line, offset } = this.request;
    const { failures } = this;
    when(op.eq(MemoryOp.LoadReserved), () => {
      this.valid.set(1);
      this.intact.set(holdsLine);
      this.line.set(line);
      this.word.set(wordIndex(offset));
      when(holdsLine, () => this.holdLeft.set(this.config.holdCycles));
    });
    when(op.eq(MemoryOp.StoreConditional), () => {
      this.valid.set(0);
      if (failures)
        when(fails.not(), () => failures.set(0)).elseWhen(
          all(this.namesReservedWord, failures.ne(FAILURES_BEFORE_INSISTING)),
          () => failures.set(failures.increment()),
        );
    });
  }

  lose(line: Bits): void {
    when(all(this.intact, this.line.eq(line)), () => this.intact.set(0));
  }

  private get namesReservedWord(): Bits {
    const { line, offset } = this.request;
    return called('namesReservedWord', all(this.valid, this.line.eq(line), this.word.eq(wordIndex(offset))));
  }
}
