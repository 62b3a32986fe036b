// The requests that a bank is working on. A slot whose line is in a transient state locks that line's way and keeps
// the state; a slot that meets such a lock sleeps. So one busy line stops nothing but the requests for it.
import type { ChipConfig } from '../config.js';
import {
  all,
  any,
  called,
  mux,
  named,
  NO_RESET,
  probe,
  probeMemory,
  register,
  registerFile,
  scope,
  select,
  when,
  wire,
  type Bits,
} from '../hdl/index.js';
import { fromOneHot, lowestSet, maskOf, toOneHot } from '../lib/one-hot.js';
import type { SlotProbes } from './probes.js';

export interface RequestSlots {
  readonly vacancy: Bits;
  /** Some slot wants a pass through the pipeline, and the oldest such. Age order keeps every request from starving. */
  readonly waiting: Bits;
  readonly oldest: Bits;
  request(slot: Bits): Bits;
  /** A mask of the slots, at most one, that have locked this place: a set and a way. */
  lockOn(place: Bits): Bits;
  stateOf(slot: Bits): Bits;
  /** The mask of the slots whose latency begins: by an arrival, or by the end of their own lock. */
  readonly starts: Bits;
  readonly probes: SlotProbes;
  // The rest concern the slot that was named to `requestSlots`.
  lock(place: Bits, state: Bits): void;
  /** Also wakes the sleepers. */
  unlock(): void;
  sleep(): void;
  wake(): void;
  retire(): void;
}

export function requestSlots(
  config: ChipConfig,
  arrival: { valid: Bits; request: Bits },
  current: Bits,
  widths: { place: number; state: number },
): RequestSlots {
  const size = config.l2RequestSlots;
  const indices = Array.from({ length: size }, (_, i) => i);
  return scope('slots', () => {
    const requests = registerFile('requests', arrival.request.width, size);
    const [used, awake, asleep, locked] = ['used', 'awake', 'asleep', 'locked'].map((name) =>
      register(name, size),
    );
    const [locks, unlocks, sleeps, wakes, retires] = ['locks', 'unlocks', 'sleeps', 'wakes', 'retires'].map(
      (name) => wire(name, 1, 0),
    );
    const places = indices.map((i) => register(`place${i}`, widths.place, NO_RESET));
    const states = indices.map((i) => register(`state${i}`, widths.state, NO_RESET));
    /** For each slot, the slots that were in use when it was filled and have not been refilled since. */
    const elders = indices.map((i) => register(`elders${i}`, size));

    const vacancy = used.not().nonZero();
    const arrives = named('arrives', all(arrival.valid, vacancy));
    const filled = mux(arrives, lowestSet(used.not()), 0);
    when(arrives, () => {
      requests.write(fromOneHot(filled), arrival.request);
      elders.forEach((mask, i) => mask.set(mux(filled.bit(i), used, mask.and(filled.not()))));
    });

    const onlyIf = (test: Bits) => mux(test, toOneHot(current, size), 0);
    const roused = mux(unlocks, asleep, 0);
    used.set(used.or(filled).and(onlyIf(retires).not()));
    locked.set(locked.or(onlyIf(locks)).and(onlyIf(unlocks).not()));
    asleep.set(asleep.or(onlyIf(sleeps)).and(roused.not()));
    awake.set(
      awake
        .and(onlyIf(any(locks, sleeps)).not())
        .or(onlyIf(any(wakes, unlocks)))
        .or(filled)
        .or(roused)
        .and(onlyIf(retires).not()),
    );

    return {
      vacancy,
      waiting: awake.nonZero(),
      oldest: named(
        'oldest',
        fromOneHot(
          maskOf(
            indices.map((i) => called(`isOldest${i}`, all(awake.bit(i), elders[i].and(awake).isZero()))),
          ),
        ),
      ),
      starts: filled.or(onlyIf(all(any(wakes, unlocks), retires.not()))),
      probes: {
        requests: probeMemory(requests.read(0)),
        used: probe(used),
        awake: probe(awake),
        asleep: probe(asleep),
        locked: probe(locked),
        slots: indices.map((i) => ({
          place: probe(places[i]),
          state: probe(states[i]),
          elders: probe(elders[i]),
        })),
      },
      request: (slot) => requests.read(slot),
      lockOn: (place) =>
        mux(locked.nonZero(), maskOf(indices.map((i) => all(locked.bit(i), places[i].eq(place)))), 0),
      stateOf: (slot) => select(slot, states),
      lock(place, state) {
        locks.set(1);
        indices.forEach((i) =>
          when(current.eq(i), () => {
            places[i].set(place);
            states[i].set(state);
          }),
        );
      },
      unlock: () => unlocks.set(1),
      sleep: () => sleeps.set(1),
      wake: () => wakes.set(1),
      retire: () => retires.set(1),
    };
  });
}
