// The broadcast bus (section 3.4): any bank to every data L1 at once.
//
// Arbitration and transmission are two stages, so one broadcast is arbitrated while another is on the wires. On an
// idle bus a line is snooped `busArbitrationCycles + busTransmissionCycles` after its bank asks.
//
// Requests, grants and the line cross the chip through registers. The handshake that ends a broadcast does not: every
// L1's `ready`, and the strobe that follows from them, each cross it within a cycle.
import { LINE_ADDRESS_BITS } from '../cache/operations.js';
import type { Config } from '../config.js';
import {
  all,
  constant,
  count,
  defineModule,
  expose,
  input,
  inputs,
  mux,
  named,
  pack,
  register,
  report,
  select,
  unpack,
  when,
  wire,
  type Bits,
  type CounterProbe,
  type Module,
  type Signal,
} from '../hdl/index.js';
import { roundRobin } from '../lib/arbiter.js';
import { countdown } from '../lib/countdown.js';
import { delay } from '../lib/delay.js';
import { fromOneHot, maskOf } from '../lib/one-hot.js';
import { busWires, pathCycles } from './bus-wires.js';

/** The bank holds `valid`, `line` and `detail` until `delivered`, which is 1 in the cycle of the snoop. */
export interface BroadcastPort {
  readonly valid: Signal;
  readonly line: Signal;
  /** Whatever else the protocol sends. It may have no bits. */
  readonly detail: Signal;
  readonly delivered: Signal;
}

/** `valid` is 1 for one cycle, and only after a cycle in which every L1 was `ready`. */
export interface SnoopPort {
  readonly valid: Signal;
  readonly line: Signal;
  readonly detail: Signal;
  readonly ready: Signal;
}

export interface BusPorts {
  readonly banks: readonly BroadcastPort[];
  readonly snoops: readonly SnoopPort[];
  readonly probes: Readonly<Record<'broadcasts' | 'busyCycles', CounterProbe>>;
}

/** One of the two stages. It has one broadcast at a time, for at most `cycles` unless the next stage holds it up. */
function stage(name: string, cycles: number) {
  const busy = register(`${name}_busy`);
  const cyclesLeft = countdown(`${name}_cyclesLeft`, cycles - 1);
  return { busy, cyclesLeft, over: all(busy, cyclesLeft.isZero()) };
}

/**
 * Requests travel to the middle of the chip, and a grant travels back. Once `over`, the bank of `winner` has it, until
 * `handsOver`.
 */
function arbitrate(config: Config, asking: Bits, handsOver: Bits): { over: Bits; winner: Bits } {
  const cycles = config.busArbitrationCycles;
  const wireCycles = pathCycles(config, (cycles - 2) / 2);
  const { busy, cyclesLeft, over } = stage('arbitration', cycles);
  const asked = delay('requestWires', asking, wireCycles);
  // A bank stops asking for a while after each broadcast.
  const granted = register('granted', asking.width);
  const requests = asked.and(granted.not());
  const arbiter = roundRobin('arbiter', requests);
  const grants = all(requests.nonZero(), busy.not().or(handsOver));
  const grant = mux(grants, arbiter.grant, 0);
  granted.set(granted.and(asked).or(grant));
  when(handsOver, () => busy.set(0));
  when(grants, () => {
    arbiter.advance();
    busy.set(1);
    // This cycle counts, and so does the one in which the count is zero. So does a request's way here, unless it waited.
    cyclesLeft.set(mux(handsOver, constant(cycles - 2, cyclesLeft.width), cycles - 2 - wireCycles));
  });
  const winner = register('winner', asking.width);
  winner.set(mux(handsOver, 0, winner).or(delay('grantWires', grant, wireCycles)));
  return { over, winner };
}

export function bus(config: Config, detailBits: number): Module<BusPorts> {
  const { cores, busTransmissionCycles } = config;
  const shape = { line: LINE_ADDRESS_BITS, detail: detailBits };
  return defineModule('bus', () => {
    const [snooping, delivered] = [register('snooping'), register('delivered', cores)];
    const banks = delivered.split().map((done, i) => ({
      ...inputs(`bank${i}`, { valid: 1, ...shape }),
      delivered: expose(`bank${i}_delivered`, done),
    }));

    // The bank that has the bus sends its line once, in the first cycle.
    const [sender, starts] = [register('sender', cores), register('sender_starts')];
    const sent = banks.map((bank, i) => ({ valid: all(starts, sender.bit(i)), payload: pack(shape, bank) }));
    const snoops = busWires(config, sent).map((payload, i) => {
      const { line, detail } = unpack(shape, payload);
      return {
        valid: expose(`snoop${i}_valid`, snooping),
        line: expose(`snoop${i}_line`, line),
        detail: expose(`snoop${i}_detail`, detail),
        ready: input(`snoop${i}_ready`),
      };
    });

    const transmission = stage('transmission', busTransmissionCycles);
    const allReady = named('allReady', all(...snoops.map(({ ready }) => ready)));
    // `ready` does not yet show a snoop of this very cycle.
    const delivers = all(transmission.over, allReady, snooping.not());
    snooping.set(delivers);
    delivered.set(mux(delivers, sender, 0));
    const probes = {
      busyCycles: count('busyCycles', transmission.busy),
      broadcasts: count('broadcasts', delivers),
    };
    when(delivers, () => {
      const bank = fromOneHot(sender);
      transmission.busy.set(0);
      report('broadcast', {
        bank,
        line: select(
          bank,
          banks.map(({ line }) => line),
        ),
      });
    });

    const handsOver = wire('handsOver');
    const { over, winner } = arbitrate(config, maskOf(banks.map(({ valid }) => valid)), handsOver);
    handsOver.set(all(over, transmission.busy.not().or(delivers)));
    starts.set(handsOver);
    when(handsOver, () => {
      sender.set(winner);
      transmission.busy.set(1);
      transmission.cyclesLeft.set(busTransmissionCycles - 1);
    });
    return { banks, snoops, probes };
  });
}
