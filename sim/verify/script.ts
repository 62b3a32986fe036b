// A test case as plain data: what each core does, and when. Any part of a script is a script, so it can be shrunk.
import { isRead, LINE_BYTES, MemoryOp, PAGE_BYTES } from '../../hw/cache/operations.js';
import type { Config } from '../../hw/config.js';

/** Beside the data port's operations: a fetch of the word at `offset`, and the flush of `fence.i`. */
export const [FETCH, FLUSH] = [-1, -2] as const;

/** Line number `index`, below 64, of those that live in `bank`. */
export interface Place {
  readonly bank: number;
  readonly index: number;
}

export interface Action {
  /** No action starts until all those of earlier phases have ended, and their stores are performed. */
  readonly phase: number;
  readonly core: number;
  /** From the end of the core's last action, or the start of the phase. */
  readonly delayCycles: number;
  readonly op: MemoryOp | typeof FETCH | typeof FLUSH;
  readonly place: Place;
  readonly offset: number;
  readonly sizeBytes: number;
  /** The operand's halves. A fence has its bits in `low`. */
  readonly low: number;
  readonly high: number;
  /** What a compare-and-swap must find. Without it, what the core last read. */
  readonly expected?: number;
}

export interface Script {
  /** Each core's are in program order. */
  readonly actions: readonly Action[];
  /**
   * Each DRAM read takes from 1 to the configured latency, drawn from this seed, as are DRAM's jitter and
   * stalls. Without it the latency is fixed.
   */
  readonly dramSeed?: number;
}

/** An 8-byte access to the start of the line in phase 0, unless `details` says otherwise. */
export const action = (
  core: number,
  op: Action['op'],
  place: Place,
  details: Partial<Action> = {},
): Action => ({
  phase: 0,
  core,
  delayCycles: 0,
  op,
  place,
  offset: 0,
  sizeBytes: 8,
  low: 0,
  high: 0,
  ...details,
});

/** Gives each group of actions a phase of its own. */
export const inPhases = (...groups: (Action | readonly Action[])[]): Action[] =>
  groups.flatMap((group, phase) => [group].flat().map((each) => ({ ...each, phase })));

/** This holds if, for each tile, page number `tile` is first touched by that tile, in order. */
export const addressOf = (config: Config, { bank, index }: Place): number =>
  config.placement === 'interleaved'
    ? (index * config.cores + bank) * LINE_BYTES
    : bank * PAGE_BYTES + index * LINE_BYTES;

export const hex = (low: number, high: number, sizeBytes = 8): string =>
  `0x${BigInt.asUintN(8 * sizeBytes, (BigInt(high) << 32n) | BigInt(low >>> 0)).toString(16)}`;

export const describePlace = ({ bank, index }: Place): string => `line ${index} of bank ${bank}`;

export function describeAction(each: Action): string {
  const { phase, core, delayCycles, op, place, offset, sizeBytes, low, high } = each;
  const start = `phase ${phase}, core ${core}: ${delayCycles > 0 ? `wait ${delayCycles}, ` : ''}`;
  if (op === FETCH) return `${start}Fetch byte ${offset} of ${describePlace(place)}`;
  if (op === FLUSH) return `${start}Flush the instruction cache`;
  if (op === MemoryOp.Fence) return `${start}Fence ${hex(low, 0, 1)}`;
  const operand = isRead(op) ? '' : ` ${hex(low, high, sizeBytes)}`;
  const bytes = `bytes ${offset}-${offset + sizeBytes - 1}`;
  return `${start}${Object.keys(MemoryOp)[op]}${operand} at ${bytes} of ${describePlace(place)}`;
}
