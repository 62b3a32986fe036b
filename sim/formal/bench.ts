// Parts for proof benches. A bench is a module round a unit, whose inputs the prover chooses freely in every cycle.
//
// A bench keeps the rules of the unit's neighbours by construction where it can, and with `assume` where it cannot.
import type { Config } from '../../hw/config.js';
import {
  all,
  assert,
  bitsFor,
  connect,
  constant,
  input,
  join,
  mux,
  named,
  register,
  scope,
  when,
  type Bits,
  type Signal,
  type Value,
} from '../../hw/hdl/index.js';
import type { Protocol } from '../../hw/protocol.js';
import type { WordBus } from '../../hw/soc/word-bus.js';
import type { Edit } from '../verify/faults/edits.js';

export interface Subject {
  readonly protocol: Protocol;
  readonly config: Config;
  /** Wide data is followed in this one bit, modulo its width. */
  readonly bit: number;
}

export interface ProofUnit {
  /** What is proved, beside the unit's own assertions. */
  readonly claim: string;
  /** Whether this protocol has one. */
  readonly exists?: (protocol: Protocol) => boolean;
  /** Overrides the defaults of the proofs' small chip. */
  readonly chip?: Partial<Config>;
  describe(subject: Subject): void;
  readonly fault: { readonly meaning: string; readonly edit: Edit };
}

export const free = input;

/** Free in the bits of `mask`, and zero in the others. */
export const sparse = (name: string, width: number, mask: number): Bits => free(name, width).and(mask);

/** The number of the byte that `bit` lies in, modulo 2 ** `width`. */
export const byteOfBit = (bit: number, width: number): Bits => constant((bit >> 3) % 2 ** width, width);

/** 1 from the cycle after `raises`, until the cycle after `clears`. Raising wins. */
export function flag(name: string, raises: Bits, clears: Value = 0): Bits {
  const held = register(name);
  when(raises, () => held.set(1)).elseWhen(clears, () => held.set(0));
  return held;
}

/** `value`, as it was in the last cycle in which `when` was 1. */
export function sampled(name: string, value: Bits, test: Value = 1): Bits {
  const held = register(name, value.width);
  when(test, () => held.set(value));
  return held;
}

export function upDown(name: string, most: number, up: Bits, down: Bits): Bits {
  const count = register(name, bitsFor(most + 1));
  when(up.xor(down), () => count.set(mux(up, count.increment(), count.decrement())));
  return count;
}

/** Drives `valid` and `payload` with `fields` at a time of the prover's choice, once `may`, and holds them until `taken`. */
export function offer<Field extends string>(
  name: string,
  { valid, payload }: { valid: Signal; payload: Readonly<Record<Field, Signal>> },
  taken: Bits,
  fields: Partial<Record<NoInfer<Field>, Value>> = {},
  may: Value = 1,
): { starts: Bits; fires: Bits } {
  return scope(name, () => {
    const waits = register('waits');
    const starts = named('starts', all(waits.not(), free('wants'), may));
    valid.set(waits.or(starts));
    waits.set(all(valid, taken.not()));
    for (const [field, signal] of Object.entries<Signal>(payload)) {
      const held = register(`${field}_held`, signal.width);
      signal.set(mux(waits, held, fields[field as Field] ?? free(field, signal.width)));
      held.set(signal);
    }
    return { starts, fires: named('fires', all(valid, taken)) };
  });
}

/** Asserts that `valid` and `fields` keep still until `taken`. */
export function keepsStill(name: string, valid: Bits, taken: Bits, fields: readonly Bits[]): void {
  const waited = sampled(`${name}_waited`, all(valid, taken.not()));
  const before = sampled(`${name}_before`, join(fields));
  when(waited, () => assert(all(valid, before.eq(join(fields))), `${name} changes before it is taken`));
}

/** Takes items with any back-pressure, under which `fields` must keep still. Returns 1 when one moves. */
export function accept(
  name: string,
  { valid, ready }: { valid: Bits; ready: Signal },
  fields: readonly Bits[],
  may: Value = 1,
): Bits {
  ready.set(all(free(`${name}_ready`), may));
  keepsStill(name, valid, ready, fields);
  return named(`${name}_fires`, all(valid, ready));
}

/** Makes requests on a word bus. */
export function wordRequests(
  name: string,
  bus: WordBus,
  fields: Partial<Record<keyof WordBus['request'], Value>>,
) {
  const result = offer(name, { valid: bus.valid, payload: bus.request }, bus.done, fields);
  when(bus.done, () => assert(all(bus.valid, result.starts.not()), `${name} is answered without a request`));
  return result;
}

/** Answers the requests of a word bus after any time. `watched` is the part of a store's data that must keep still. */
export function wordAnswers(
  name: string,
  bus: WordBus,
  watched: Bits,
  data: Bits = free(`${name}_data`, bus.response.data.width),
): Bits {
  const { op, word, strobes } = bus.request;
  const waiting = sampled(`${name}_waiting`, all(bus.valid, bus.done.not()));
  bus.done.set(all(waiting, free(`${name}_ends`)));
  connect(bus.response, { data, error: free(`${name}_error`) });
  keepsStill(name, bus.valid, bus.done, [op, word, strobes, watched]);
  return bus.done;
}

/** Bit `bit` of each byte. */
export const plane = (data: Bits, bit: number): Bits => join(data.split(8).map((byte) => byte.bit(bit % 8)));

/** `data`, but with `value` in bit `index`. */
export const withBit = (data: Bits, index: number, value: Bits): Bits =>
  join([data.slice(0, index), value, data.slice(index + 1)]);
