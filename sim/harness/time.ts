// Where the cycles go: every cycle of every core has exactly one cause. hw/causes.ts lists those of all protocols.
import type { Protocol } from '../../hw/protocol.js';

/** Core-cycles by cause. */
export type Time = Record<string, number>;

/** A protocol's causes as numbers, in their order, and the one that each event in a bank stands for. */
export class CauseTable {
  readonly names: readonly string[];
  readonly executing: number;
  readonly l1Hit: number;
  readonly instructionMiss: number;
  readonly dramQueue: number;
  readonly storeBuffer: number;
  readonly asleep: number;
  private readonly ofStates: number[];
  private readonly ofEntries: number[][];

  constructor({ causes, bank: { table } }: Protocol) {
    this.names = Object.keys(causes);
    this.executing = this.numberOf('executing');
    this.l1Hit = this.numberOf('l1Hit');
    this.instructionMiss = this.numberOf('instructionMiss');
    this.dramQueue = this.numberOf('dramQueue');
    this.storeBuffer = this.numberOf('storeBuffer');
    this.asleep = this.numberOf('asleep');
    const [states, events] = [Object.keys(table.states), Object.keys(table.events)];
    this.ofStates = states.map((state) => this.numberOf(table.states[state].cause ?? 'l2Hit'));
    this.ofEntries = states.map(() => []);
    for (const { state, event, actions, next } of table.transitions)
      this.ofEntries[states.indexOf(state)][events.indexOf(event)] = Math.max(
        this.ofStates[states.indexOf(next)],
        ...actions.map((action) => this.numberOf(table.charges.get(action) ?? 'l2Hit')),
      );
  }

  /** For a request that took this entry of the bank's table. */
  ofEntry(state: number, event: number): number {
    return this.ofEntries[state][event];
  }

  /** For a request that found its line, or its victim, busy in this state. */
  ofBusyLine(state: number): number {
    return this.ofStates[state];
  }

  named(cycles: ArrayLike<number>): Time {
    return Object.fromEntries(this.names.map((name, cause) => [name, cycles[cause]]));
  }

  private numberOf(name: string): number {
    const number = this.names.indexOf(name);
    if (number < 0)
      throw new RangeError(`the protocol's table names a cause ${name}, which it does not list`);
    return number;
  }
}

export interface Timed {
  readonly causes: CauseTable;
  /** Each has, as far as it is known, the cause of the cycles not yet charged. Cores that the workload does not use sleep. */
  readonly cores: readonly {
    readonly cycles: Float64Array;
    readonly chargedUntil: number;
    readonly cause: number;
  }[];
  readonly config: { readonly cores: number };
  readonly now: number;
  readonly cycles: number;
}

/**
 * By cause. What a wait is for is known only at its end, but computing and sleep need not be over to count. With the
 * open waits, it adds up exactly to the cores times the cycles.
 */
export function timeSoFar(
  { causes, cores, config, now, cycles }: Timed,
  withOpenWaits: boolean,
): Float64Array {
  const total = new Float64Array(causes.names.length);
  total[causes.asleep] = (config.cores - cores.length) * cycles;
  for (const { cycles: charged, chargedUntil, cause } of cores) {
    for (let each = 0; each < total.length; each++) total[each] += charged[each];
    if (withOpenWaits || cause === causes.executing || cause === causes.asleep)
      total[cause] += now - chargedUntil;
  }
  return total;
}
